"""Blocks of the result's rows: decoding them, drawing from them and joining them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch._copies.conditions import Term
from motifsketch._copies.query import Filter
from motifsketch._copies.selection import Selection
from motifsketch._copies.shapes import FIRST_EDGE
from motifsketch._edges.joining import joined_columns
from motifsketch._results.tabular import cells_of
from motifsketch._results.vertex_index import SIDES, VertexIndex
from motifsketch._support.checks import format_bytes
from motifsketch.errors import AllocationError
from motifsketch.sources.batch import Reading

#: Some rows of the result, as its columns.
Block: TypeAlias = dict[str, NDArray[Any]]
#: Gives the cells of one column for some rows of the edges.
Lookup: TypeAlias = Callable[[NDArray[Any]], NDArray[Any]]

#: The size that is assumed for the object behind a cell. The names of vertices are shared.
_OBJECT_BYTES = 64
_KEY = ""


def column_names(selection: Selection, reading: Reading) -> dict[str, tuple[int, str | None]]:
    """The result's columns in order. Each has a slot and its column, or None for its label."""
    shape = selection.shape
    owners = {slot: name for name, slot in shape.slots.items()}
    cells: list[tuple[int, str]] = [(0, "side")] if reading.bipartite and not shape.directed else []
    for slot in owners:
        if shape.is_temporal and slot >= FIRST_EDGE:
            cells += [(slot, "row")] * reading.is_numbered + [(slot, "time")]
        cells += [cell for cell in selection.shown if cell[0] == slot]
    vertices = {letter: (vertex, None) for vertex, letter in enumerate(shape.letters)}
    return vertices | {f"{owners[slot]}.{name}": (slot, name) for slot, name in cells}


@dataclass
class Decoder:
    """Turns the cells of the native search in one host into a block. See `Finder.search`."""

    selection: Selection
    filter: Filter
    reading: Reading
    ids: NDArray[np.uint64]
    on_right: NDArray[np.bool_]
    rows: NDArray[np.intp] | slice
    listed: tuple[NDArray[np.intp], NDArray[np.bool_]] | None
    lookups: dict[str, Lookup]
    symmetries: list[dict[int, int]]

    def block(self, cells: NDArray[np.uint32]) -> Block:
        slots = list(self.selection.shape.slots.values())[: cells.shape[1]]
        if self.reading.bipartite and (swap := self._swap_of_sides) is not None:
            swapped = cells[:, [slots.index(swap[slot]) for slot in slots]]
            cells = np.where(self.on_right[cells[:, :1]], swapped, cells)
        bound = dict(zip(slots, cells.T.astype(np.intp, order="C"), strict=True))
        names = column_names(self.selection, self.reading)
        return {name: self._column(slot, what, bound[slot]) for name, (slot, what) in names.items()}

    def _column(self, slot: int, name: str | None, bound: NDArray[np.intp]) -> NDArray[Any]:
        if name is None:
            return self._labels(bound)
        if slot >= FIRST_EDGE:
            rows = bound if isinstance(self.rows, slice) else self.rows[bound]
            return (self.lookups.get(name) or self.filter.cells(Term(slot, name)).shown)(rows)
        if self.listed is None or (slot, name) not in self.selection.shown:
            return np.array(SIDES, object)[self.on_right[bound].astype(np.intp)]
        cells = self.filter.cells(Term(slot, name)).shown(self.listed[0][bound])
        if not (is_listed := self.listed[1][bound]).all():
            cells = np.fromiter(cells_of(cells), object, len(cells))
            cells[~is_listed] = None
        return cells

    @cached_property
    def _swap_of_sides(self) -> dict[int, int] | None:
        """A symmetry that moves the first vertex to the other side, so that it can be a source."""
        distances = self.selection.shape.distances(0)
        return next((each for each in self.symmetries if distances[each[0]] % 2), None)

    def _labels(self, vertices: NDArray[np.intp]) -> NDArray[Any]:
        labels, is_known = self._known_labels
        if is_known is not None and len(new := np.unique(vertices[~is_known[vertices]])):
            index = VertexIndex(self.ids[new], self.on_right[new]).as_read(self.reading)
            labels[new], is_known[new] = np.fromiter(index.labels, object, len(new)), True
        return labels[vertices]

    @cached_property
    def _known_labels(self) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
        """The label of each vertex, and whether it is filled in. Only copies get their names."""
        if self.reading.names:
            return np.empty(len(self.ids), object), np.zeros(len(self.ids), bool)
        return VertexIndex(self.ids, self.on_right).as_read(self.reading).ids, None


class Draw:
    """A uniform sample of copies. Each copy gets a random key, and the least keys are kept."""

    def __init__(self, size: int, seed: int) -> None:
        self._size, self._random, self._threshold = size, np.random.default_rng(seed), 1.0
        self._held: list[Block] = []

    def offer(
        self, cells: NDArray[Any], decode: Callable[[NDArray[Any]], Block], memory: int
    ) -> None:
        keys = self._random.random(len(cells))
        self._lower_threshold(keys)
        if (is_drawn := keys < self._threshold).any():
            self._held.append(decode(cells[is_drawn]) | {_KEY: keys[is_drawn]})
            rows = sum(len(block[_KEY]) for block in self._held)
            _check_size(self._held[-1], min(rows, self._size), memory)
            if rows > 2 * self._size:
                self._cut()

    def block(self) -> Block | None:
        """The drawn copies, in the order in which they were found."""
        if not self._held:
            return None
        self._cut()
        return {name: column for name, column in self._held[0].items() if name != _KEY}

    def _cut(self) -> None:
        block = _joined(self._held)
        self._lower_threshold(keys := block[_KEY])
        self._held = [{name: column[keys < self._threshold] for name, column in block.items()}]

    def _lower_threshold(self, keys: NDArray[np.float64]) -> None:
        if len(keys := keys[keys < self._threshold]) > self._size:
            self._threshold = np.partition(keys, self._size)[self._size]


def collected(blocks: Iterable[Block], memory: int) -> Block:
    """Joins one or more blocks, and fails as soon as they exceed `memory`."""
    held, rows = [], 0
    for block in blocks:
        held.append(block)
        rows += len(next(iter(block.values())))
        _check_size(block, rows, memory)
    return _joined(held)


def _check_size(block: Block, rows: int, memory: int) -> None:
    objects = sum(column.dtype == object and "." in name for name, column in block.items())
    if rows * (sum(each.itemsize for each in block.values()) + _OBJECT_BYTES * objects) > memory:
        raise AllocationError(
            f"at least {rows:,} copies were found, and their rows exceed the memory limit of "
            f"{format_bytes(memory)}. Choose fewer with limit, sample, through or where, or raise "
            "--memory (memory=). The command `motifsketch copies --csv` writes any number of rows."
        )


def _joined(blocks: list[Block]) -> Block:
    """Joins the blocks. It empties them column by column, so that the rows are not held twice."""

    def join(parts: list[NDArray[Any]]) -> Any:
        are_alike = {part.dtype.kind for part in parts} in ({"i", "f"}, {"M"})
        return np.concatenate(parts) if are_alike else joined_columns(parts)

    if len(blocks) == 1:
        return blocks[0]
    return {name: join([block.pop(name) for block in blocks]) for name in list(blocks[0])}
