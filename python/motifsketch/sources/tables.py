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
        self._may_be_signs = True
        self._column_with_minus: Any = None

    def narrow(self, names: list[str]) -> list[str]:
        """The only columns that the parts need to have."""
        source, target, sign, watched = self._roles(names)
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
        *roles, watched = self._roles(labels)
        for first in range(0, len(columns[0]), BATCH_ROWS):
            pieces = [None if i is None else _to_numpy(_piece(columns[i], first)) for i in roles]
            if watched is not None and self._may_be_signs:
                self._watch(labels[watched], _to_numpy(_piece(columns[watched], first)))
            sources, targets, signs = pieces
            checked = Columns(sources, targets, _signs(signs), first_row=self.rows)
            yield from from_columns(checked)
            self.rows += len(checked)

    def finish(self) -> None:
        if self._may_be_signs and (label := self._column_with_minus) is not None:
            raise InputError(
                f"the column {label!r} holds only 1 and -1: pass --sign-column "
                f"(sign_column={label!r}) if -1 deletes an edge, or --no-signs "
                "(sign_column=False) if every row is an edge"
            )

    def _roles(self, labels: list[Any]) -> tuple[int, int, int | None, int | None]:
        # In a frame whose labels are integers, a number means the label.
        by_label: dict[str, Any] = {
            role: str(choice)
            for role in ("source", "target", "sign_column")
            if type(choice := getattr(self._options, role)) is int and choice in labels
        }
        choices = replace(self._options, **by_label).choices()
        try:
            roles = _native.assign_roles([str(label) for label in labels], choices)
        except ValueError as error:
            raise InputError(str(error)) from None
        source, target, sign, watched, by_position = roles
        if by_position and not self.rows and isinstance(labels[source], str):
            self._reading.notes.append(
                f"took the edges from the columns {labels[source]!r} and {labels[target]!r}"
            )
        return source, target, sign, watched

    def _watch(self, label: Any, values: NDArray[Any]) -> None:
        values = _signs(values)
        if values.dtype.kind == "O":
            values = np.array(
                [v if isinstance(v, int | float) else 0 for v in values if v is not None]
            )
        if values.dtype.kind not in "if" or values.ndim != 1 or (np.abs(values) != 1).any():
            self._may_be_signs = False
        elif (values < 0).any():
            self._column_with_minus = label


_SPELLED_SIGNS = {"+": 1, "+1": 1, "1": 1, "-": -1, "-1": -1}


def _signs(values: Any) -> Any:
    """Turns the signs that are text into numbers, and leaves all else to be checked later."""
    if values is None or values.dtype.kind not in "OTU":
        return values
    signs = (_SPELLED_SIGNS.get(v, v) if isinstance(v, str) else v for v in values.tolist())
    return np.fromiter(signs, object, len(values))
