"""Edges that Rust cannot read where they lie: checking them, and converting them in chunks."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.foreign import to_numpy
from motifsketch._edges.ids import exact_bits, text_ids
from motifsketch.errors import InputError, InputTypeError

CHUNK_ROWS = 1 << 18

Array: TypeAlias = NDArray[Any]
Chunk: TypeAlias = tuple[Array, Array, Array | None]


class Columns:
    """Sources, targets and signs of equal length, in whatever type they came."""

    def __init__(
        self,
        edges: object,
        targets: object = None,
        signs: object = None,
        *,
        first_row: int = 0,
        as_written: bool = False,
    ) -> None:
        self._first_row, self._as_written = first_row, as_written
        if targets is None:
            self.sources, self.targets = _split(_as_array(edges, "edges"))
        else:
            self.sources, self.targets = _column(edges, "sources"), _column(targets, "targets")
        self.signs = None if signs is None else _column(signs, "signs")
        for name, column in ("targets", self.targets), ("signs", self.signs):
            if column is not None and len(column) != len(self):
                raise InputError(
                    f"the lengths differ: {len(self)} sources but {len(column)} {name}"
                )

    def __len__(self) -> int:
        return len(self.sources)

    def unmasked(self) -> Chunk | None:
        """The columns as they are, unless a mask would be lost."""
        columns = self.sources, self.targets, self.signs
        return None if any(map(_is_masked, columns)) else columns

    def chunks(self) -> Iterator[Chunk]:
        """Yields the rows as aligned native integers, a bounded number at a time."""
        for start in range(0, len(self), CHUNK_ROWS):
            rows, first = slice(start, start + CHUNK_ROWS), self._first_row + start
            signs = None if self.signs is None else _signs(self.signs[rows], first)
            sources = _ids(self.sources[rows], first, self._as_written)
            yield sources, _ids(self.targets[rows], first, self._as_written), signs


def _is_masked(values: object) -> bool:
    # Comparing with np.ma.MaskedArray would import numpy.ma, which takes a while.
    return isinstance(values, np.ndarray) and hasattr(values, "mask")


def _as_array(values: Any, name: str) -> Array:
    if _is_masked(values):
        return values  # type: ignore[no-any-return]
    try:
        # Left to itself, numpy would turn bools among integers into 0 and 1, and wide integers
        # among negative ones into floats.
        is_python = isinstance(values, list | tuple | int)
        array = np.array(values, dtype=object) if is_python else np.asarray(to_numpy(values))
    except (TypeError, ValueError, RuntimeError, BufferError) as error:
        raise InputTypeError(f"cannot read {name} as an array: {error}") from None
    if array.ndim == 0 and not isinstance(values, int | np.integer):
        raise InputTypeError(
            f"{name} must be an array or a list, not {type(values).__name__}; "
            "Sketcher.read takes files, graphs and iterators"
        )
    return array


def _column(values: object, name: str) -> Array:
    column = np.atleast_1d(_as_array(values, name))
    if column.ndim != 1:
        raise InputError(f"{name} must have one dimension, not the shape {column.shape}")
    return column


def _split(edges: Array) -> tuple[Array, Array]:
    if edges.ndim == 2 and edges.shape[1] == 2:
        return edges[:, 0], edges[:, 1]
    if edges.shape == (0,):
        return edges, edges
    fields = edges.dtype.names or ()
    if edges.ndim == 1 and len(fields) == 2:
        return edges[fields[0]], edges[fields[1]]
    hints = []
    if edges.ndim == 2 and edges.shape[0] == 2:
        hints.append("for a (2, n) array, pass its transpose: edges.T")
    if edges.ndim == 2 and edges.shape[1] == 3:
        hints.append("if the third column holds signs, pass edges[:, :2] and signs=edges[:, 2]")
    if edges.ndim == 1:
        for row, edge in enumerate(edges if edges.dtype == object else ()):
            if not hasattr(edge, "__len__") or len(edge) != 2:
                hints.append(f"row {row} is {edge!r:.60}, not a pair")
                break
        hints.append("two columns go as two arguments")
    raise InputError("; ".join([f"edges must have the shape (n, 2), not {edges.shape}", *hints]))


def _refuse(column: Array, bad: Array, first: int, why: str) -> NoReturn:
    row = int(np.argmax(bad))
    raise InputError(f"row {first + row}: {why}, not {column[row]!s:.60}")


def _without_mask(column: Array, first: int) -> Array:
    if _is_masked(column) and (masked := np.ma.getmaskarray(column)).any():
        raise InputError(f"row {first + int(np.argmax(masked))}: the value is masked")
    return np.asarray(column)


def _ids(column: Array, first: int, as_written: bool) -> Array:
    column = _without_mask(column, first)
    kind = column.dtype.kind
    if kind in "iu":
        return column.astype(np.uint64)
    if kind == "f":
        bits = exact_bits(column.dtype)
        with np.errstate(invalid="ignore"):
            bad = ~((np.abs(column) < 2.0**bits) & (column == np.rint(column)))
        if bad.any():
            _refuse(column, bad, first, f"a {column.dtype} id must be an integer below 2**{bits}")
        return column.astype(np.int64)
    if kind == "O" and set(map(type, column)) == {int}:
        try:
            return column.astype(np.int64)
        except OverflowError:
            pass
    if kind in "OSTU":
        return text_ids(column, first, as_written=as_written)
    raise InputTypeError(f"row {first}: ids must be integers or text, not {column.dtype}")


def _signs(column: Array, first: int) -> Array:
    column = _without_mask(column, first)
    if column.dtype.kind == "O":
        is_number = [isinstance(sign, int | float | np.number) for sign in column]
        good = np.array(
            [
                number and not isinstance(sign, bool) and sign in (1, -1)
                for number, sign in zip(is_number, column, strict=True)
            ]
        )
    elif column.dtype.kind in "iuf":
        good = (column == 1) | (column == -1)
    else:
        raise InputTypeError(f"row {first}: signs must be +1 or -1, not {column.dtype}")
    if not good.all():
        _refuse(column, ~good, first, "a sign must be +1 (insert) or -1 (delete)")
    return column.astype(np.int8)
