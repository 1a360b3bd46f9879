"""Runs the native search for one pattern, and turns what it finds into columns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._calls.answering import Reporter
from motifsketch._copies.blocks import Block, Decoder, Draw, Lookup, column_names
from motifsketch._copies.cells import Cells, cells_in, check_kinds
from motifsketch._copies.query import Filter
from motifsketch._copies.selection import Selection
from motifsketch._copies.vertex_table import VertexTable
from motifsketch._support import checks
from motifsketch._support.machine import machine
from motifsketch._support.progress import Progress, watched
from motifsketch.errors import CostError
from motifsketch.sources.batch import Batch, Reading

_BLOCK_ROWS = 1 << 16
#: A longer list of texts is likely to be general, so the source need not have them all.
_FEW_TEXTS = 8
_EARLY_ROWS = 1000


@dataclass
class Budget:
    """The limits that all searches of one call share, and the work that they have done."""

    threads: int | None
    memory: int
    max_work: float
    progress: Progress
    work: int = 0

    @classmethod
    def checked(
        cls, threads: int | None, memory: object, max_work: float, progress: Progress
    ) -> Budget:
        return cls(
            threads,
            checks.byte_count("memory", memory),
            checks.positive("max_work", max_work),
            progress,
        )


class Finder:
    """The search for one selection, in one host or in one host after another.

    Attributes:
        count: The number of copies found so far.
    """

    def __init__(
        self, selection: Selection, table: VertexTable | None, reading: Reading, budget: Budget
    ) -> None:
        self.selection, self._table, self._reading, self._budget = selection, table, reading, budget
        self.count, self._has_read, self._has_seen = 0, False, False
        self._has_listed_vertex: bool | None = None
        self._unseen = dict(selection.through or {})
        #: For each text in the condition that no cell has had yet, some of its column's cells.
        self._unmatched: dict[tuple[bool, str, Any], list[Any]] = {}
        #: The first example for each column and each way in which it may have been misread.
        self._doubts: dict[tuple[str, str], str] = {}
        self._draw = None if selection.sample is None else Draw(selection.sample, selection.seed)

    @property
    def is_full(self) -> bool:
        return self.selection.limit is not None and self.count >= self.selection.limit

    def filter(self, cells: dict[str, Cells]) -> Filter:
        return Filter(self.selection, cells, self._table.cells if self._table else {})

    def check_early(self, batch: Batch) -> None:
        """Applies the condition to the source's first rows, so that a mistake stops the reading."""
        if self.selection.comparisons and not self._has_read:
            first = batch.rows(slice(_EARLY_ROWS))
            self.filter(cells_in(first, self._reading))
        self._has_read = True

    def see(self, filter_: Filter, *ids: NDArray[np.uint64]) -> None:
        """Looks at all the cells and ids that were read, for signs of a mistake in the options."""
        for column in ids:
            if self._unseen:
                is_wanted = np.isin(column, np.fromiter(self._unseen, np.uint64))
                for id_ in np.unique(column[is_wanted]).tolist():
                    del self._unseen[id_]
            if self._table and len(column) and not self._has_listed_vertex:
                self._has_listed_vertex = bool(self._table.rows_of(column)[1].any())
        for comparison, place in self.selection.comparisons.items():
            sides = [filter_.cells(term) for term in comparison.terms]
            for cells, term in dict(zip(sides, comparison.terms, strict=True)).items():
                for doubt, example in cells.doubts(comparison):
                    self._doubts.setdefault((term.column, doubt), example)
            if not self._has_seen:
                check_kinds(comparison, sides, place)
            is_watched = comparison.mode == "text" and len(comparison.right) <= _FEW_TEXTS
            for text in sorted(comparison.right, key=str) if is_watched else ():
                key = *comparison.left.key, text
                if not self._has_seen:
                    self._unmatched[key] = sides[0].examples()
                if key in self._unmatched and sides[0].matches([text]).values.any():
                    del self._unmatched[key]
        self._has_seen = True

    def report(self, reporter: Reporter) -> None:
        """Warns of the likely mistakes, once the whole source has been seen."""
        remarks = Reading(self._reading.options)
        if self._unseen:
            names = ", ".join(f"{name!r:.40}" for name in list(self._unseen.values())[:5])
            more = f" and {len(self._unseen) - 5:,} more" if len(self._unseen) > 5 else ""
            remarks.doubt(f"through: no edge has the vertex {names}{more}")
        for (_, column, text), examples in self._unmatched.items():
            cells = ", ".join(f"{cell!r:.40}" for cell in examples) or "empty"
            remarks.doubt(f"where: no cell of {column!r} is {text!r:.40}. The first are {cells}")
        if self._has_listed_vertex is False:
            remarks.doubt(
                "no vertex of the edges is in the table of vertices, whose first column is the id"
            )
        for (column, doubt), example in self._doubts.items():
            remarks.doubt(f"where: in the column {column!r}, {doubt}: {example}")
        reporter.relay(remarks)

    def search(
        self,
        host: _native.CopyHost,
        filter_: Filter,
        rows: NDArray[np.intp] | slice,
        lookups: dict[str, Lookup],
        *,
        induced: bool = False,
    ) -> Iterator[Block]:
        """Yields the copies in `host`, which has these `rows` of the edges.

        `lookups` gives the columns that every edge of a copy shows, beside those of `columns`.
        """
        selection, budget = self.selection, self._budget
        ids, on_right = host.vertices()
        listed = self._table.rows_of(ids) if self._table else None
        query, symmetries = filter_.query(ids, rows, listed, induced=induced)
        search = _native.CopySearch(host, query, budget.work)
        decoder = Decoder(
            selection, filter_, self._reading, ids, on_right, rows, listed, lookups, symmetries
        )
        # With a limit, other threads could only search beyond the last copy that is wanted.
        chosen = machine(budget.threads if selection.limit is None else 1)
        with watched("the search for copies", budget.progress, self._way_out()) as report:
            # Each block ends with a report of 1, which is true only of the last block.
            partial = report and (lambda done: done < 1 and report(done))
            how = _native.Counting(induced=induced, max_work=budget.max_work, progress=partial)
            while not self.is_full:
                wanted = _BLOCK_ROWS if selection.limit is None else selection.limit - self.count
                try:
                    copies, cells = search.next(min(wanted, _BLOCK_ROWS), chosen, how)
                except CostError:
                    raise CostError(f"it took over {budget.max_work:.1e} multiply-adds") from None
                self.count, budget.work = self.count + copies, search.work()
                if not copies:
                    break
                if self._draw is not None:
                    self._draw.offer(cells.reshape(copies, -1), decoder.block, budget.memory)
                elif not selection.is_count:
                    yield decoder.block(cells.reshape(copies, -1))
            if report:
                report(1.0)

    def finished(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Yields at least one block of the result, from the blocks of every `search`."""
        first = next(blocks, None)
        if self._draw is not None:
            first = self._draw.block()
        names = column_names(self.selection, self._reading)
        yield first or {name: np.empty(0, object) for name in names}
        yield from blocks

    def _way_out(self) -> str:
        shorter = "Shorten within" if self.selection.shape.is_temporal else "Take a smaller pattern"
        options = "where" if self.selection.is_count else "where, through or limit"
        return f"{shorter}, narrow the search with {options}"


def rows_to_search(
    batch: Batch, filter_: Filter | None, reading: Reading
) -> NDArray[np.intp] | slice:
    """The rows that are not self-loops, and that some edge of the pattern may be bound to."""
    is_kept = (batch.sources != batch.targets) | reading.bipartite
    if filter_ is not None and (is_useful := filter_.useful_rows()) is not None:
        is_kept &= is_useful
    return slice(None) if is_kept.all() else np.flatnonzero(is_kept)
