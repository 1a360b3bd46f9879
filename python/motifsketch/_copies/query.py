"""Turns a selection and the cells of a host into the query of the native search."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch._copies.cells import Cells, Values, comparable, passing
from motifsketch._copies.conditions import Term
from motifsketch._copies.selection import Selection
from motifsketch._copies.shapes import FIRST_EDGE, Shape

_NO_BITS = np.empty(0, np.uint64)


class Query(NamedTuple):
    """The fields of `Query` in rust/core/src/copies/query.rs."""

    edges: Any
    first: int
    row_bits: NDArray[np.uint64]
    vertex_bits: NDArray[np.uint64]
    values: list[NDArray[np.int64]]
    comparisons: list[Any]
    through: NDArray[np.bool_]
    absent: list[tuple[int, int]]
    increasing: list[tuple[int, int]]
    rivals: list[list[int]]
    reported: list[int]


class Filter:
    """The condition, applied to each row of the edges and of the table of vertices.

    A comparison with constants is settled here, for all rows at once. So is a missing value. Only
    a comparison between two columns is left to the search.

    Attributes:
        allowed: For each slot that the condition names, the rows that it may be bound to.
    """

    def __init__(
        self, selection: Selection, edges: Mapping[str, Cells], vertices: Mapping[str, Cells]
    ) -> None:
        self._selection, self._edges, self._vertices = selection, edges, vertices
        self.allowed: dict[int, NDArray[np.bool_]] = {}
        #: The columns of `Query.values`, each with a slot that it is for.
        self._values: list[tuple[int, Values]] = []
        self._comparisons: list[Any] = []
        # Comparisons that differ only in their slots share their values.
        first_column: dict[Any, int] = {}
        for comparison, place in selection.comparisons.items():
            sides = [self.cells(term) for term in comparison.terms]
            slots = [term.slot for term in comparison.terms]
            if len(slots) == 1:
                self._allow(slots[0], passing(comparison, sides[0], place))
                continue
            key = comparison.mode, *sides, *(term.steps for term in comparison.terms)
            if (first := first_column.setdefault(key, len(self._values))) == len(self._values):
                self._values += zip(slots, comparable(comparison, sides), strict=True)
            for slot, (_, side) in zip(slots, self._values[first:], strict=False):
                self._allow(slot, side.present)
            self._comparisons.append((slots, [first, first + 1], comparison.passes))

    def cells(self, term: Term) -> Cells:
        return (self._vertices if term.slot < FIRST_EDGE else self._edges)[term.column]

    def _allow(self, slot: int, rows: NDArray[np.bool_]) -> None:
        self.allowed[slot] = self.allowed[slot] & rows if slot in self.allowed else rows

    def useful_rows(self) -> NDArray[np.bool_] | None:
        """The rows that some edge may be bound to, or None if an edge may be bound to any."""
        masks = [rows for slot, rows in self.allowed.items() if slot >= FIRST_EDGE]
        if len(masks) < len(self._selection.shape.edges):
            return None
        useful: NDArray[np.bool_] = np.logical_or.reduce(masks)
        return useful

    def query(
        self,
        ids: NDArray[np.uint64],
        rows: NDArray[np.intp] | slice,
        listed: tuple[NDArray[np.intp], NDArray[np.bool_]] | None,
        *,
        induced: bool,
    ) -> tuple[Query, list[dict[int, int]]]:
        """Returns the query for a host, and the pattern's symmetries that keep the condition.

        The host has the vertices `ids`, and these `rows` of the edges. `listed` has the row of each
        of its vertices in the table of vertices, and whether the vertex has one.
        """
        selection, shape = self._selection, self._selection.shape

        def in_host(slot: int, column: NDArray[Any]) -> NDArray[Any]:
            return column[listed[0] if listed and slot < FIRST_EDGE else rows]

        masks = {slot: in_host(slot, mask) for slot, mask in self.allowed.items()}
        if listed:
            masks |= {slot: mask & listed[1] for slot, mask in masks.items() if slot < FIRST_EDGE}
        first = _rarest_vertex(shape, masks)
        kept, rivals = _split_symmetries(selection)
        reported = list(shape.slots.values())
        if not shape.is_temporal and all(slot < FIRST_EDGE for slot, _ in selection.shown):
            reported = reported[: len(shape.letters)]
        through = np.fromiter(selection.through or (), np.uint64)
        query = Query(
            shape.edges,
            first,
            _bits({s - FIRST_EDGE: mask for s, mask in masks.items() if s >= FIRST_EDGE}),
            _bits({slot: mask for slot, mask in masks.items() if slot < FIRST_EDGE}),
            [aligned(in_host(slot, side.values)) for slot, side in self._values],
            self._comparisons,
            np.isin(ids[: 0 if selection.through is None else None], through),
            shape.absent_edges() if induced else [],
            _increasing(shape, kept, first),
            [[rival[vertex] for vertex in range(len(shape.letters))] for rival in rivals],
            [] if selection.is_count else reported,
        )
        return query, kept


def aligned(column: NDArray[Any]) -> NDArray[Any]:
    """The column in a form that Rust can borrow."""
    return np.require(column, requirements=["C", "A"])


def _bits(masks: dict[int, NDArray[np.bool_]]) -> NDArray[np.uint64]:
    """Packs masks into bits. A bit without a mask is set. If all are set, the result is empty."""
    cleared = [
        (~mask).astype(np.uint64) << np.uint64(bit) for bit, mask in masks.items() if not mask.all()
    ]
    return ~np.bitwise_or.reduce(cleared) if cleared else _NO_BITS


def _rarest_vertex(shape: Shape, masks: dict[int, NDArray[np.bool_]]) -> int:
    """The vertex to start from: the one that the condition allows least, or else the busiest."""
    shares = {slot: np.count_nonzero(mask) / max(len(mask), 1) for slot, mask in masks.items()}

    def rank(vertex: int) -> tuple[float, int]:
        edges = [FIRST_EDGE + edge for edge, ends in enumerate(shape.edges) if vertex in ends]
        return shares.get(vertex, 1) * min(shares.get(slot, 1) for slot in edges), -len(edges)

    return min(range(len(shape.letters)), key=rank)


def _split_symmetries(selection: Selection) -> tuple[list[dict[int, int]], list[dict[int, int]]]:
    """The symmetries of the pattern that turn the condition into itself, and the other ones."""
    kept: list[dict[int, int]] = []
    rivals: list[dict[int, int]] = []
    comparisons = selection.comparisons.keys()
    for symmetry in () if selection.shape.is_temporal else selection.shape.symmetries():
        is_kept = all(not comparisons.isdisjoint(each.moved(symmetry)) for each in comparisons)
        (kept if is_kept else rivals).append(symmetry)
    return kept, rivals


def _increasing(shape: Shape, group: list[dict[int, int]], first: int) -> list[tuple[int, int]]:
    """Orders pairs of vertices, to leave one of the layouts that `group` maps to each other.

    Each vertex in turn must be the least of its orbit, and is then held fixed (Grochow and Kellis,
    2007).
    """
    pairs = []
    for vertex in shape.distances(first):
        orbit = {symmetry[vertex] for symmetry in group} - {vertex}
        pairs += [(vertex, other) for other in sorted(orbit)]
        group = [symmetry for symmetry in group if symmetry[vertex] == vertex]
    return pairs
