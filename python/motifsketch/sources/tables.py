"""Tables with named columns: pandas and Polars frames, Arrow data, dicts and record arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.columns import Columns
from motifsketch.errors import InputError, InputTypeError
from motifsketch.sources.batch import BATCH_ROWS, Batch, Reading, from_columns


def library_of(value: object) -> set[str]:
    """The packages that define the class of `value` and its bases. Nothing is imported."""
    return {cls.__module__.partition(".")[0] for cls in type(value).__mro__}


def is_table(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    is_frame = bool(library_of(value) & {"pandas", "polars", "pyarrow"})
    # The edges of a networkx graph are a mapping too, but they iterate as a set of pairs.
    is_dict = isinstance(value, Mapping) and not isinstance(value, Set)
    return is_dict or (is_frame and len(getattr(value, "shape", ())) == 2)


def _columns_of(table: Any) -> tuple[list[Any], Sequence[Any]]:
    if isinstance(table, Mapping):
        return list(table), list(table.values())
    if isinstance(table, np.ndarray):
        names = list(table.dtype.names or ())
        return names, [table[name].reshape(-1) for name in names]
    if "pandas" in library_of(table):
        return list(table.columns), [column for _, column in table.items()]
    if "polars" in library_of(table):
        return table.columns, table.get_columns()
    return table.schema.names, table.columns


def _piece(column: Any, first: int) -> Any:
    return getattr(column, "iloc", column)[first : first + BATCH_ROWS]


def _to_numpy(piece: Any) -> NDArray[Any]:
    """Converts a column. One with nulls becomes objects, for its integers would become floats."""
    library = library_of(piece)
    if "pandas" in library:
        values = piece.to_numpy(object, na_value=None) if piece.hasnans else piece.to_numpy()
    elif "polars" in library:
        is_exact = not piece.null_count() and "128" not in str(piece.dtype)
        values = piece.to_numpy() if is_exact else piece.to_list()
    elif "pyarrow" in library:
        values = piece.to_pylist() if piece.null_count else piece.to_numpy(zero_copy_only=False)
    else:
        values = piece
    if isinstance(values, list | tuple):
        return np.fromiter(values, object, len(values))
    return np.asanyarray(values)


class TableReader:
    """Reads the parts of one table in turn. `finish` makes the check that needs them all."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._options = reading.options
        self.rows = 0
        # Made at the first batch, for until then the reader must be able to travel as a pickle.
        self._watches: dict[Any, _native.SignWatch] | None = None

    def narrow(self, names: list[str]) -> list[str]:
        """The only columns that the parts need to have."""
        roles = self._roles(names)
        source, target, sign, watched = roles.source, roles.target, roles.sign, roles.watched
        self._options = replace(self._options, source=names[source], target=names[target])
        if sign is not None:
            self._options = replace(self._options, sign_column=names[sign])
        return [names[index] for index in (source, target, sign, watched) if index is not None]

    def batches(self, table: Any) -> Iterator[Batch]:
        labels, columns = _columns_of(table)
        if not all(hasattr(c, "__len__") and not isinstance(c, str | Mapping) for c in columns):
            raise InputTypeError("a dict must map the names of columns to sequences of ids")
        if len(set(map(len, columns))) > 1:
            raise InputError(f"the columns differ in length: {[len(c) for c in columns]}")
        roles = self._roles(labels)
        wanted, watched = (roles.source, roles.target, roles.sign), roles.watched
        for first in range(0, len(columns[0]), BATCH_ROWS):
            pieces = [None if i is None else _to_numpy(_piece(columns[i], first)) for i in wanted]
            if watched is not None:
                self._watch(labels[watched], _piece(columns[watched], first))
            sources, targets, signs = pieces
            checked = Columns(sources, targets, _signs(signs), first_row=self.rows)
            yield from from_columns(checked)
            self.rows += len(checked)

    def finish(self) -> None:
        for label, watch in (self._watches or {}).items():
            watch.check(repr(label))

    def _roles(self, labels: list[Any]) -> _native.Roles:
        # In a frame whose labels are integers, a number means the label.
        by_label: dict[str, Any] = {
            role: str(choice)
            for role in ("source", "target", "sign_column")
            if type(choice := getattr(self._options, role)) is int and choice in labels
        }
        choices = replace(self._options, **by_label).choices()
        roles = _native.assign_roles([str(label) for label in labels], choices.native())
        source, target = labels[roles.source], labels[roles.target]
        if roles.by_position and not self.rows and isinstance(source, str):
            self._reading.notes.append(f"took the edges from the columns {source!r} and {target!r}")
        return roles

    def _watch(self, label: Any, piece: Any) -> None:
        self._watches = self._watches or {}
        watch = self._watches.setdefault(label, _native.SignWatch())
        if watch.is_cleared:
            return
        values = _signs(_to_numpy(piece))
        if values.dtype.kind == "O":
            values = np.array(
                [v if v in (1, -1) else 0 for v in map(_number, values) if v is not None]
            )
        is_numeric = values.dtype.kind in "if" and values.ndim == 1
        watch.see(np.array(values, float) if is_numeric else np.zeros(1))


def _number(value: object) -> float | None:
    return value if value is None or isinstance(value, int | float) else 0


def _signs(values: Any) -> Any:
    """Turns the signs that are text into numbers, and leaves all else to be checked later."""
    if values is None or values.dtype.kind not in "OTU":
        return values
    signs = (_native.spelled_sign(v) or v if isinstance(v, str) else v for v in values.tolist())
    return np.fromiter(signs, object, len(values))
