"""Gets the columns out of any table, and writes its first rows as text to be judged."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.foreign import library_of, to_numpy
from motifsketch.errors import InputError, InputTypeError
from motifsketch.sources.options import ReadOptions

SAMPLE_ROWS = 4096
#: For columns that the sample leaves open.
LONG_SAMPLE_ROWS = 1 << 15
_SAMPLE_CELLS = 1 << 17
_CELL_CHARS = 120


class Numbered(dict[int, Any]):
    """Columns that have no names, under their numbers from 1."""


class Table(NamedTuple):
    labels: list[Any]
    columns: Sequence[Any]
    has_names: bool = True

    @property
    def rows(self) -> int:
        return len(self.columns[0]) if len(self.columns) else 0

    def piece(self, column: int, first: int, rows: int) -> NDArray[Any]:
        values = self.columns[column]
        return to_numpy(getattr(values, "iloc", values)[first : first + rows])

    def first_rows(self, most: int = SAMPLE_ROWS) -> list[list[str]]:
        rows = max(8, min(most, _SAMPLE_CELLS // max(len(self.columns), 1)))
        cells = (self._texts(column, min(rows, self.rows)) for column in range(len(self.columns)))
        return list(map(list, zip(*cells, strict=True)))

    def _texts(self, column: int, rows: int) -> list[str]:
        try:
            return _as_text(self.piece(column, 0, rows))
        except MemoryError:
            raise
        except Exception:  # A column of any type may lie beside the ends, and is no fault.
            return [""] * rows


def numbered(columns: Any) -> Numbered:
    return Numbered(enumerate(columns, 1))


def table_of(value: Any, options: ReadOptions) -> Table:
    library = library_of(value)
    if isinstance(value, Mapping):
        table = Table(list(value), list(value.values()), not isinstance(value, Numbered))
    elif isinstance(value, np.ndarray):
        names = list(value.dtype.names or ())
        table = Table(names, [value[name].reshape(-1) for name in names])
    elif "pandas" in library:
        table = _with_index(value if value.ndim == 2 else value.to_frame(), options)
    elif "polars" in library:
        table = Table(value.columns, value.get_columns())
    else:
        table = Table(value.schema.names, value.columns)
    if not all(
        hasattr(c, "__getitem__")
        and hasattr(c, "__len__")
        and not isinstance(c, str | Mapping | np.generic)
        for c in table.columns
    ):
        raise InputTypeError("a dict must map the names of columns to sequences of ids")
    if len(set(map(len, table.columns))) > 1:
        raise InputError(f"the columns differ in length: {[len(c) for c in table.columns]}")
    return table


def _with_index(frame: Any, options: ReadOptions) -> Table:
    """The columns of a pandas frame, and those levels of its index that may hold vertices."""
    labels, columns, index = list(frame.columns), [c for _, c in frame.items()], frame.index
    if type(index).__name__ == "RangeIndex" and index.name is None:
        return Table(labels, columns)
    if index.nlevels == 1 and not options.chooses_ends and len(columns) >= 2 and len(index):
        is_square = len(index) == len(columns) and set(index) == set(labels)
        may_be_labels = index.name is None or frame.columns.name is not None or is_square
        if (
            may_be_labels
            and (is_square or len(columns) > 2)
            and all(c.dtype.kind in "biuf" for c in columns)
            and options.choices().sign is None
        ):
            # As in a file, the labels of a matrix's rows stand under an empty corner.
            return Table(["", *labels], [index, *columns])
    if index.nlevels == 1 and index.name is None:
        return Table(labels, columns)
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    names = [
        f"index {i}" if name is None or name in labels else name
        for i, name in enumerate(index.names, 1)
    ]
    # Numbers that choose columns count the frame's own.
    is_numbered = any(isinstance(choice, int) for choice in options.choices()[:3])
    are_ends = (
        len(levels) >= 2 and None not in index.names and _overlap(levels) >= _overlap(columns)
    )
    if not is_numbered and (are_ends or len(columns) < 2):
        return Table([*names, *labels], [*levels, *columns])
    return Table([*labels, *names], [*columns, *levels])


def _overlap(columns: list[Any]) -> float:
    """The share of the values of the first two columns that are in both, if they are many."""
    if len(columns) < 2:
        return 0
    table = Table([], columns)
    one, other = (set(_as_text(table.piece(i, 0, SAMPLE_ROWS))) for i in (0, 1))
    return len(one & other) / (len(one | other) + 12)


def _as_text(values: NDArray[Any]) -> list[str]:
    if values.ndim != 1:
        return [""] * len(values)
    if values.dtype.kind in "iuf":
        return list(map(str, values.tolist()))
    return list(map(_cell, values.astype(str) if values.dtype.kind in "mM" else values.tolist()))


def _cell(value: object) -> str:
    if value is None or isinstance(value, list | tuple | dict | np.ndarray):
        return ""
    text = value if isinstance(value, str | bytes) else str(value)
    if len(text) > _CELL_CHARS:
        text = f"{text[: _CELL_CHARS // 2]!r}{text[-_CELL_CHARS // 2 :]!r}"
    elif isinstance(text, bytes):
        text = text.decode("latin-1")
    return text if text.isascii() else text.encode(errors="replace").decode()
