"""Gets the columns of any table, and converts its first rows to text for `judging`."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from motifsketch._edges.foreign import (
    Column,
    columns_of,
    is_frame,
    library_of,
    period_labels,
    piece_of,
    to_numpy,
)
from motifsketch._edges.ids import is_null
from motifsketch.errors import InputError, InputTypeError
from motifsketch.sources.options import ReadOptions

SAMPLE_ROWS = 4096
#: The number of rows to judge when the first `SAMPLE_ROWS` do not decide the columns.
LONG_SAMPLE_ROWS = 1 << 15
_SAMPLE_CELLS = 1 << 17
_CELL_CHARS = 120


class Numbered(dict[int, Any]):
    """Columns that have no names, keyed by their numbers from 1."""


class Table(NamedTuple):
    """The columns of any table, still in the types of their library.

    Attributes:
        has_names: False if the labels are only the numbers of the columns.
        optional: For rows that are dicts, the keys that the first row lacks. None for other tables.
        place: Gives the name of a row for messages. If it is None, rows are numbered from 0 across
            all parts.
        numbers: The number of each row in the source, if the rows have been counted already.
        periods: The labels of the integer columns that stand for pandas periods.
    """

    labels: list[Any]
    columns: Sequence[Any]
    has_names: bool = True
    optional: Set[Any] | None = None
    place: Callable[[int], str] | None = None
    numbers: Sequence[int] | None = None
    periods: Set[Any] = frozenset()

    @property
    def rows(self) -> int:
        return len(self.columns[0]) if len(self.columns) else 0

    def piece(self, column: int, first: int, rows: int) -> Column:
        return piece_of(self.columns[column], first, rows)

    def first_rows(self, most: int = SAMPLE_ROWS) -> list[list[str]]:
        rows = max(8, min(most, _SAMPLE_CELLS // max(len(self.columns), 1)))
        cells = (self._texts(column, min(rows, self.rows)) for column in range(len(self.columns)))
        return list(map(list, zip(*cells, strict=True)))

    def _texts(self, column: int, rows: int) -> list[str]:
        try:
            return as_text(self.piece(column, 0, rows))
        except MemoryError:
            raise
        except Exception:  # An unused column may have any type, so this is not an error.
            return [""] * rows


def numbered(columns: Any) -> Numbered:
    return Numbered(enumerate(columns, 1))


def is_table(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    library = library_of(value)
    if "pandas" in library and getattr(value, "ndim", 0) == 1 and hasattr(value, "to_frame"):
        # A Series that `groupby` made has the ends in its index.
        has_levels = hasattr(value, "iloc") and value.index.nlevels > 1
        return bool(
            has_levels and len(value) and not isinstance(value.iloc[0], tuple | list | np.ndarray)
        )
    # The edges of a networkx graph are a mapping too, but iterating over them gives pairs.
    is_dict = isinstance(value, Mapping) and not isinstance(value, Set)
    return is_dict or is_frame(value)


def table_of(value: Any, options: ReadOptions) -> Table:
    if isinstance(value, Table):
        return value
    if isinstance(value, Mapping):
        table = Table(list(value), list(value.values()), not isinstance(value, Numbered))
    elif isinstance(value, np.ndarray):
        names = list(value.dtype.names or ())
        table = Table(names, [value[name].reshape(-1) for name in names])
    elif "pandas" in library_of(value):
        table = _with_index(value if value.ndim == 2 else value.to_frame(), options)
    else:
        table = Table(*columns_of(value), periods=period_labels(value))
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
            and not options.chosen_columns
        ):
            # The index may label the rows of a matrix. As in a file, it becomes a first column with
            # an empty name.
            return Table(["", *labels], [index, *columns])
    if index.nlevels == 1 and index.name is None:
        return Table(labels, columns)
    levels = [index.get_level_values(level) for level in range(index.nlevels)]
    names = [
        f"index {i}" if name is None or name in labels else name
        for i, name in enumerate(index.names, 1)
    ]
    # If a column was chosen by number, the index goes last, so that it does not shift the numbers.
    is_numbered = any(isinstance(choice, int) for choice in options.chosen_columns.values())
    are_ends = (
        len(levels) >= 2 and None not in index.names and _overlap(levels) >= _overlap(columns)
    )
    if not is_numbered and (are_ends or len(columns) < 2):
        return Table([*names, *labels], [*levels, *columns])
    return Table([*labels, *names], [*columns, *levels])


def _overlap(columns: list[Any]) -> float:
    """The share of distinct values that the first two columns have in common.

    The denominator is enlarged, so that a few shared values give only a low score.
    """
    if len(columns) < 2:
        return 0
    table = Table([], columns)
    one, other = (set(as_text(table.piece(i, 0, SAMPLE_ROWS))) for i in (0, 1))
    return len(one & other) / (len(one | other) + 12)


def as_text(column: Column) -> list[str]:
    """The values as a text file would have them. A null becomes an empty string."""
    values = to_numpy(column)
    if values.ndim != 1:
        return [""] * len(values)
    if values.dtype.kind in "iu":
        return list(map(str, values.tolist()))
    if values.dtype.kind == "f":
        return [str(value) if value == value else "" for value in values.tolist()]
    if values.dtype.kind in "mM":
        values = np.where(np.isnat(values), "", values.astype(str))
    return list(map(_cell, values.tolist()))


def _cell(value: object) -> str:
    if type(value) not in (str, int) and (
        is_null(value) or isinstance(value, list | tuple | dict | np.ndarray)
    ):
        return ""
    text = value if isinstance(value, str | bytes) else str(value)
    if len(text) > _CELL_CHARS:
        text = f"{text[: _CELL_CHARS // 2]!r}{text[-_CELL_CHARS // 2 :]!r}"
    elif isinstance(text, bytes):
        text = text.decode("latin-1")
    return text if text.isascii() else text.encode(errors="replace").decode()
