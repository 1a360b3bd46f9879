"""Exact local counts: the orbits of each vertex, and the copies of a pattern through each edge."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._answering import Request, report_edges
from motifsketch._question import Question
from motifsketch._results.listing import Listing, VertexListing, top_rows
from motifsketch._results.vertex_index import VertexIndex
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch.errors import ParameterError
from motifsketch.pattern import Pattern, PatternLike

__all__ = ["EdgeCounts", "Orbits", "edge_counts", "orbits"]


def orbits(
    graph: Any,
    /,
    size: int = 4,
    *,
    bipartite: bool | None = None,
    threads: int | None = None,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **read_options: Any,
) -> Orbits:
    """Counts exactly how often each vertex has each role in a small induced subgraph.

    The whole graph is held in memory. Directions, repeated edges and self-loops are ignored.

    Args:
        graph: Any source that `count` takes.
        size: The most vertices of a subgraph. With 4 there are 15 orbits, and with 5 there are 73.
        bipartite: Whether sources and targets are separate sets. By default the source says.
        threads: The most threads to use. The default is one for each core.
        max_work: A count that would take more multiply-adds is refused with `CostError`.
        progress: True or False shows or hides a bar. A function is called with the share done.
        read_options: Those of `ReadOptions`, such as `source` and `ids`.
    """
    question = Question.checked(0.95, max_work, progress)
    return orbits_for(_request(graph, read_options, bipartite, threads), size, question)[0]


def orbits_for(request: Request, size: int, question: Question) -> tuple[Orbits, int]:
    """The orbits in the source of `request`, and its number of edges."""
    size = checks.integer("size", size, 4, 5)
    whole = request.whole_graph(directed=False, with_names=True)
    edges = report_edges(whole, request.reporter)
    way_out = "Ask for size 4" if size == 5 else "Estimate single patterns with vertex_counts"
    with question.counting("the count of orbits", way_out) as how:
        columns, found = _native.count_orbits(whole._native, size, how)
    index = VertexIndex(found.ids, found.on_right).as_read(request.reading)
    return Orbits(size, whole.bipartite, _counts(found).reshape(columns, -1).T, index), edges


def edge_counts(
    graph: Any,
    /,
    pattern: PatternLike = "triangle",
    *,
    induced: bool | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
    threads: int | None = None,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **read_options: Any,
) -> EdgeCounts:
    """Counts exactly the copies of `pattern` that use each edge.

    The whole graph is held in memory. Repeated edges and self-loops are ignored.

    Args:
        graph: Any source that `count` takes. Its edges are directed if the pattern is.
        pattern: A name, an edge string or anything else that `Pattern` takes.
        induced: Count a copy only if its vertices have no further edges among them.
        directed: Whether a pattern that is given as a list of edges is directed.
        bipartite: Whether sources and targets are separate sets. By default the source says.
        threads: The most threads to use. The default is one for each core.
        max_work: A count that would take more multiply-adds is refused with `CostError`.
        progress: True or False shows or hides a bar. A function is called with the share done.
        read_options: Those of `ReadOptions`, such as `source` and `ids`.
    """
    wanted = Pattern(pattern, directed=directed)
    question = Question.checked(0.95, max_work, progress, induced=induced, about=[wanted])
    request = _request(graph, read_options, bipartite, threads)
    whole = request.whole_graph(directed=wanted.directed, with_names=True)
    report_edges(whole, request.reporter)
    with question.counting("the count for each edge", "Choose a smaller pattern") as how:
        (sources, targets), found = _native.count_per_edge(whole._native, wanted._native, how)
    index = VertexIndex(found.ids, found.on_right).as_read(request.reading)
    counts = _counts(found)
    return EdgeCounts(wanted, question.induced, whole.bipartite, counts, index, sources, targets)


def _request(
    graph: Any, read_options: dict[str, Any], bipartite: bool | None, threads: int | None
) -> Request:
    request = Request(graph, read_options)
    for name in request.options:
        raise TypeError(f"an exact count of each vertex or edge has no option {name!r}")
    request.options = {"bipartite": bipartite, "threads": threads}
    return request


def _counts(found: _native.LocalCounts) -> NDArray[Any]:
    """An array of 64-bit integers, or of Python's integers if those are too narrow."""
    counts = found.small.view(np.int64).astype(object if found.large else np.int64, copy=False)
    for place, count in found.large:
        counts[place] = count
    return counts


@dataclass(frozen=True, eq=False, repr=False)
class Orbits(VertexListing):
    """The graphlet degree vectors of a graph: a row for each vertex that has an edge.

    `orbits[vertex]` takes an id or a name, and gives zeros for a vertex that has no row.
    `pandas.DataFrame` takes the table as it is, and any data frame takes `to_dict()`.

    Attributes:
        size: The most vertices of the subgraphs that were counted.
        bipartite: Whether sources and targets are separate sets.
        counts: A matrix with a row for each vertex and a column for each orbit, numbered as in
            ORCA. It holds 64-bit integers, or Python's integers if some count needs more bits.
    """

    _ROW_NAME = "VertexOrbits"

    size: int
    bipartite: bool
    counts: NDArray[Any]
    _index: VertexIndex
    _whole: Orbits | None = None

    def __getitem__(self, vertex: Hashable) -> NDArray[Any]:
        whole = self._all_rows
        if (row := whole._index.row_of(vertex)) is None:
            return np.zeros(self.counts.shape[1], self.counts.dtype)
        return np.array(whole.counts[row])

    def top(self, k: int = 10, *, orbit: int = 0) -> Orbits:
        """The `k` rows with the most of one `orbit`, largest first. Orbit 0 is the degree."""
        column = self.counts[:, checks.integer("orbit", orbit, 0, self.counts.shape[1] - 1)]
        return self._take(top_rows(column, k), self._all_rows)

    def side(self, side: Literal["source", "target"]) -> Orbits:
        """The rows of one column of a bipartite graph's edges."""
        rows = self._index.is_on(side, bipartite=self.bipartite)
        return self._take(rows, None if self._whole is None else self._whole.side(side))

    def _take(self, rows: NDArray[Any], whole: Orbits | None) -> Orbits:
        return replace(self, counts=self.counts[rows], _index=self._index.take(rows), _whole=whole)

    def to_dict(self) -> dict[str, Any]:
        """The columns: vertex, side in a bipartite graph, and then orbit0, orbit1 and so on."""
        columns: dict[str, Any] = {"vertex": self._index.column}
        if self.bipartite:
            columns["side"] = self._index.sides
        return columns | {f"orbit{orbit}": column for orbit, column in enumerate(self.counts.T)}

    def _title(self) -> str:
        return f"orbits of up to {self.size} vertices (exact)"


@dataclass(frozen=True, eq=False, repr=False)
class EdgeCounts(Listing):
    """The copies of a pattern through each edge: a row for each edge, even if it is in none.

    `counts[u, v]` takes ids or names, and gives 0 for a pair that is no edge. The ends of an
    undirected edge may come in either order. `pandas.DataFrame` takes the table as it is, and any
    data frame takes `to_dict()`, which is faster. If names and numbers are mixed, Polars needs
    `strict=False`.

    Attributes:
        pattern: What was counted.
        induced: Whether only induced copies were counted.
        bipartite: Whether sources and targets are separate sets.
        counts: The copies through each edge, as 64-bit integers, or as Python's integers if some
            count needs more bits.
    """

    _ROW_NAME = "EdgeCount"

    pattern: Pattern
    induced: bool
    bipartite: bool
    counts: NDArray[Any]
    _index: VertexIndex
    #: The ends, as rows of `_index`. The whole table is sorted by source, and then by target.
    _sources: NDArray[np.uint32]
    _targets: NDArray[np.uint32]
    _whole: EdgeCounts | None = None

    @cached_property
    def sources(self) -> NDArray[Any]:
        """Where each edge starts: its name if it has one, and otherwise its id."""
        return self._labels_at(self._sources)

    @cached_property
    def targets(self) -> NDArray[Any]:
        """Where each edge ends, likewise."""
        return self._labels_at(self._targets)

    def _labels_at(self, rows: NDArray[np.uint32]) -> NDArray[Any]:
        if not self._index.names:
            return self._index.ids[rows]
        if len(rows) < len(self._index.bits):
            return np.fromiter(self._index.take(rows).labels, object)
        return np.fromiter(self._index.labels, object)[rows]

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, edge: tuple[Hashable, Hashable]) -> int:
        whole = self._all_rows
        if (ends := self._ends_of(edge)) is not None:
            first, end = (np.searchsorted(whole._sources, ends[0], at) for at in ("left", "right"))
            row = first + np.searchsorted(whole._targets[first:end], ends[1])
            if row < end and whole._targets[row] == ends[1]:
                return int(whole.counts[row])
        return 0

    def __contains__(self, edge: tuple[Hashable, Hashable]) -> bool:
        if (ends := self._ends_of(edge)) is None:
            return False
        return bool((self._targets[self._sources == ends[0]] == ends[1]).any())

    def _ends_of(self, edge: tuple[Hashable, Hashable]) -> NDArray[np.uint32] | None:
        """The rows of an edge's ends among the vertices, in the order in which it is listed."""
        if not (isinstance(edge, tuple) and len(edge) == 2):
            raise ParameterError(f"an edge is a pair of vertices, not {edge!r:.60}")
        index = self._index
        if index.sides_share_ids:
            rows = [index.row_on(edge[0], "source"), index.row_on(edge[1], "target")]
        else:
            rows = [index.row_of(vertex) for vertex in edge]
        if None in rows:
            return None
        ends = np.array(rows, np.uint32)
        return ends if self.pattern.directed else np.sort(ends)

    def top(self, k: int = 10) -> EdgeCounts:
        """The `k` rows with the largest counts, largest first. Ties go by the ids of the ends."""
        rows = top_rows(self.counts, k)
        return replace(
            self,
            counts=self.counts[rows],
            _sources=self._sources[rows],
            _targets=self._targets[rows],
            _whole=self._all_rows,
        )

    def to_dict(self) -> dict[str, Any]:
        """The columns: source, target and count."""
        ends = {"source": self.sources, "target": self.targets}
        # Polars and Arrow find the type of a list of names, but not of an array of objects.
        lists = {name: end.tolist() for name, end in ends.items() if self._index.names}
        return ends | lists | {"count": self.counts}

    def _title(self) -> str:
        return f"{'induced ' * self.induced}{self.pattern.name} through each edge (exact)"
