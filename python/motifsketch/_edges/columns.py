"""Edges in memory: the batch of ids that every source gives, and the columns given to `update`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.foreign import (
    Column,
    column_of,
    columns_of,
    is_frame,
    is_masked,
    library_of,
    piece_of,
    to_numpy,
    value_at,
)
from motifsketch._edges.ids import Dictionary, checked_ids, is_null
from motifsketch._edges.joining import joined_columns
from motifsketch._edges.text import TextColumn
from motifsketch.errors import InputError, InputTypeError

CHUNK_ROWS = 1 << 18
_SHORT_LIST = 1 << 10

Array: TypeAlias = NDArray[Any]

#: What a source declares about its edges. An "undirected" source lists each edge in only one
#: direction, a "bipartite" source has two sets of vertices, and "pairs" declares nothing.
Kind = Literal["pairs", "undirected", "bipartite"]


class Batch(NamedTuple):
    """Edges as contiguous columns. Use `rows`, `joined` and `_replace`, which drop no column.

    Attributes:
        times: The time of each edge, if the source is read with a clock.
        numbers: The number of each edge's row in its source, if the `Reading` asks for them.
        extras: The extra columns that the `Reading` asks for, by name. A text file gives text, in
            which an empty cell is a null. A table gives its own types.
    """

    sources: NDArray[np.uint64]
    targets: NDArray[np.uint64]
    signs: NDArray[np.int8] | None = None
    kind: Kind = "pairs"
    times: NDArray[np.int64] | None = None
    numbers: NDArray[np.int64] | None = None
    extras: Mapping[str, Column] | None = None

    def rows(self, chosen: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Batch:
        """The rows that a slice, a mask or an array of indexes selects."""
        sources, targets, signs, kind, times, numbers, extras = self
        if extras is not None:
            is_mask = not isinstance(chosen, slice) and chosen.dtype == bool
            picks: Any = np.flatnonzero(chosen) if is_mask else chosen  # type: ignore[arg-type]
            extras = {name: column[picks] for name, column in extras.items()}
        return Batch(
            sources[chosen],
            targets[chosen],
            None if signs is None else signs[chosen],
            kind,
            None if times is None else times[chosen],
            None if numbers is None else numbers[chosen],
            extras,
        )

    @staticmethod
    def joined(batches: Sequence[Batch]) -> Batch:
        """The rows of one or more batches. All that are not empty must have the same columns."""
        batches = [batch for batch in batches if len(batch.sources)] or batches[:1]
        if len(batches) == 1:
            return batches[0]
        sources, targets, signs, kinds, times, numbers, extras = zip(*batches, strict=True)
        return Batch(
            np.concatenate(sources),
            np.concatenate(targets),
            None if signs[0] is None else np.concatenate(signs),
            kinds[0],
            None if times[0] is None else np.concatenate(times),
            None if numbers[0] is None else np.concatenate(numbers),
            extras[0] and {n: joined_columns([each[n] for each in extras]) for n in extras[0]},
        )


class Columns:
    """Sources, targets and signs of equal length, not yet converted to ids.

    `has_times` says that the caller takes times and no signs. It changes only the advice in the
    error about a third column.
    """

    def __init__(
        self,
        edges: object,
        targets: object = None,
        signs: object = None,
        *,
        has_times: bool = False,
    ) -> None:
        if targets is None:
            self.sources, self.targets = _split(edges, has_times)
        else:
            self.sources, self.targets = _column(edges, "sources"), _column(targets, "targets")
        self.signs = None if signs is None else to_numpy(_column(signs, "signs"))
        for name, column in ("targets", self.targets), ("signs", self.signs):
            if column is not None and len(column) != len(self):
                raise InputError(
                    f"the lengths differ: {len(self)} sources but {len(column)} {name}"
                )

    def __len__(self) -> int:
        return len(self.sources)

    def unmasked(self) -> tuple[Array, Array, Array | None] | None:
        """The columns if all are arrays without masks, or else None. Rust would ignore a mask."""
        columns = self.sources, self.targets, self.signs
        are_arrays = isinstance(self.sources, np.ndarray) and isinstance(self.targets, np.ndarray)
        return columns if are_arrays and not any(map(is_masked, columns)) else None

    def batches(self) -> Iterator[Batch]:
        """Yields the rows as ids, a bounded number at a time. Any null is an error."""
        dictionaries = Dictionary(), Dictionary()
        for first in range(0, len(self), CHUNK_ROWS):
            signs = None
            if self.signs is not None:
                signs = _checked_signs(self.signs[first : first + CHUNK_ROWS], first)
            sources, targets = (
                checked_ids(piece_of(end, first, CHUNK_ROWS), first, dictionary)
                for end, dictionary in zip((self.sources, self.targets), dictionaries, strict=True)
            )
            yield Batch(sources, targets, signs)

    def whole(self) -> Batch:
        """All the rows as one batch."""
        nothing = np.empty(0, np.uint64)
        return Batch.joined(list(self.batches()) or [Batch(nothing, nothing)])


def listed_pairs(edges: list[Any], targets: object) -> NDArray[np.uint64] | None:
    """The (n, 2) ids of a list of pairs or of two short lists, or None if they need more checks.

    This fast path lets a caller who adds a few edges at a time skip the checks in `Columns`.
    """
    if targets is None:
        return _native.pair_ids(edges)
    if type(targets) is list and len(edges) == len(targets) <= _SHORT_LIST:
        return _native.pair_ids(list(zip(edges, targets, strict=True)))
    return None


def sign_refusal(column: Column, row: int, place: str) -> InputError:
    """The error for a row whose sign is neither 1 nor -1."""
    value = value_at(column, row)
    shown = "null" if is_null(value) else f"{value!s:.60}"
    return InputError(f"{place}: a sign must be +1 (insert) or -1 (delete), not {shown}")


def sign_numbers(column: Column, *, reads_text: bool = True) -> NDArray[np.float64]:
    """The sign in each row, NaN for a null, and 0 for anything else."""
    if isinstance(column, TextColumn):
        return _native.text_signs(column)
    if column.ndim != 1 or column.dtype.kind not in "iufOTU":
        return np.zeros(len(column))
    if column.dtype.kind not in "iuf":
        return np.array([_sign(value, reads_text) for value in column.tolist()], float)
    values = np.asarray(column)
    signs = np.where((values == 1) | (values == -1) | (values != values), values, 0).astype(float)
    return np.where(np.ma.getmaskarray(column), np.nan, signs) if is_masked(column) else signs


def _sign(value: Any, reads_text: bool) -> float:
    if type(value) is int:
        return value if value in (1, -1) else 0
    if isinstance(value, str) and reads_text:
        return (_native.spelled_sign(value.strip()) or 0) if value.strip() else np.nan
    if is_null(value):
        return np.nan
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    return float(value) if is_number and value in (1, -1) else 0


def _checked_signs(column: Array, first: int) -> NDArray[np.int8]:
    if column.dtype.kind not in "iufO":
        raise InputTypeError(f"row {first}: signs must be +1 or -1, not {column.dtype}")
    signs = sign_numbers(column, reads_text=False)
    if (bad := np.abs(signs) != 1).any():
        row = int(np.argmax(bad))
        raise sign_refusal(column, row, f"row {first + row}")
    return signs.astype(np.int8)


def _converted(values: Any, name: str) -> Any:
    """Converts `values` to an array or a `TextColumn`.

    A column with very many texts is returned unchanged, and is converted later in pieces.
    """
    if isinstance(values, np.ndarray) and values.ndim:
        return values if is_masked(values) else np.asarray(values)
    try:
        if isinstance(values, list | tuple | int):
            # Without `dtype=object`, NumPy would turn bools among integers into 0 and 1, and would
            # turn a mix of very large and negative integers into floats.
            return np.array(values, dtype=object)
        column = values if _is_long_text(values) else column_of(values)
    except (TypeError, ValueError, RuntimeError, BufferError) as error:
        raise InputTypeError(f"cannot read {name} as an array: {error}") from None
    if getattr(column, "ndim", 1) == 0 and not isinstance(values, np.integer):
        raise InputTypeError(
            f"{name} must be an array or a list, not {type(values).__name__}; "
            "Sketcher.read takes files, graphs and iterators"
        )
    return column


def _is_long_text(values: Any) -> bool:
    is_foreign = library_of(values) & {"pandas", "polars", "pyarrow"} and hasattr(values, "__len__")
    if not is_foreign or len(values) <= CHUNK_ROWS or is_frame(values):
        return False
    return isinstance(piece_of(values, 0, 1), TextColumn)


def _column(values: object, name: str) -> Any:
    column = _converted(values, name)
    if not isinstance(column, np.ndarray):
        return column
    if column.ndim > 1:
        raise InputError(f"{name} must have one dimension, not the shape {column.shape}")
    return column if column.ndim else column.reshape(1)


def _split(values: Any, has_times: bool) -> tuple[Any, Any]:
    if type(values) is list and (pairs := _native.pair_ids(values)) is not None:
        return pairs[:, 0], pairs[:, 1]
    if is_frame(values):
        if len(columns := columns_of(values)[1]) == 2:
            return _column(columns[0], "sources"), _column(columns[1], "targets")
        # Only the shape matters now, for the error below.
        values = np.broadcast_to(0, (len(values), len(columns)))
    edges = _converted(values, "edges")
    if not isinstance(edges, np.ndarray):
        edges = np.broadcast_to(0, len(edges))
    if edges.ndim == 2 and edges.shape[1] == 2:
        return edges[:, 0], edges[:, 1]
    if edges.shape == (0,):
        return edges, edges
    fields = list(edges.dtype.names or ())
    if edges.ndim == 1 and len(fields) == 2:
        return edges[fields[0]], edges[fields[1]]
    hints = []
    if edges.ndim == 2 and edges.shape[0] == 2:
        hints.append("for a (2, n) array, pass its transpose: edges.T")
    if edges.ndim == 2 and edges.shape[1] > 2 and has_times:
        hints.append(
            'pass two columns and times=, as in df[["src", "dst"]], times=df["ts"] or '
            "edges[:, :2], times=edges[:, 2]"
        )
    elif edges.ndim == 2 and edges.shape[1] == 3:
        hints.append("if the third column holds signs, pass edges[:, :2] and signs=edges[:, 2]")
    if edges.ndim == 1:
        for row, edge in enumerate(edges if edges.dtype == object else ()):
            if not hasattr(edge, "__len__") or len(edge) != 2:
                hints.append(f"row {row} is {edge!r:.60}, not a pair")
                break
        hints.append("pass one edge as [(u, v)], or two columns as two arguments")
    raise InputError("; ".join([f"edges must have the shape (n, 2), not {edges.shape}", *hints]))
