"""Exact local counts: the orbits of each vertex, and the copies of a pattern through each edge."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._calls.answering import report_edges
from motifsketch._calls.request import Request
from motifsketch._patterns.question import Question
from motifsketch._results.listing import CountListing, Rows, VertexListing, top_rows
from motifsketch._results.vertex_index import VertexIndex
from motifsketch._support import checks
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch.errors import ParameterError
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sources.options import READ_OPTIONS

__all__ = ["EdgeCounts", "Orbits", "edge_counts", "orbits"]


@also_takes(READ_OPTIONS)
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

    A role is called an orbit, and a vertex's counts are its graphlet degree vector. The whole graph
    is held in memory. Directions, repeated edges and self-loops are ignored.

    For size 4, an edge takes time in proportion to about the smaller of its ends' degrees, so hubs
    are cheap. For size 5, the time grows at least with the sum of the squared degrees.

    Args:
        graph: Any source of edges that [`count`][motifsketch.count] accepts.
        size: The largest number of vertices in a subgraph. Size 4 has 15 orbits, and size 5 has 73.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the source
            decides.
        threads: The largest number of threads to use. The default is one for each core.
        max_work: The limit on the work, in multiply-adds. A count that is predicted to exceed it
            raises `CostError` before it starts. The default is about an hour on one core.
        progress: True shows a progress bar and False hides it. None shows it only on a terminal. A
            function is called with the fraction that is done.
        **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `source` and `ids`.
    """
    question = Question.checked(0.95, max_work, progress)
    request = Request(graph, read_options | {"bipartite": bipartite, "threads": threads})
    return orbits_for(request, size, question)[0]


def orbits_for(request: Request, size: int, question: Question) -> tuple[Orbits, int]:
    """Returns the orbits in the source of `request`, and the number of edges in that source."""
    size = checks.integer("size", size, 4, 5)
    whole = request.whole_graph(directed=False, with_names=True)
    edges = report_edges(whole, request.reporter)
    way_out = "Ask for size 4" if size == 5 else "Estimate single patterns with vertex_counts"
    with question.counting("the count of orbits", way_out) as how:
        columns, found = _native.count_orbits(whole._native, size, how)
    index = VertexIndex(found.ids, found.on_right).as_read(request.reading)
    return Orbits(size, whole.bipartite, _counts(found).reshape(columns, -1).T, index), edges


@also_takes(READ_OPTIONS)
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
    """Counts exactly the copies of a pattern that use each edge.

    A copy counts for each of its edges, so the counts add up to the total times the pattern's
    number of edges. The whole graph is held in memory. Repeated edges and self-loops are ignored.

    Undirected triangles, 4-cycles, diamonds and cliques have fast code of their own. For other
    patterns of 5 or more vertices, the time may grow with the sum of the squared degrees, or
    faster.

    Args:
        graph: Any source of edges that [`count`][motifsketch.count] accepts. Its edges are read as
            directed if the pattern is directed.
        pattern: A name, an edge string or anything else that [`Pattern`][motifsketch.Pattern]
            accepts.
        induced: Whether to count a copy only if its vertices have no other edges among them. None
            means False, but gives a `PatternWarning` for a triad's code such as `"030T"`.
        directed: Whether a pattern that is given as a list of edges is directed.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the source
            decides.
        threads: The largest number of threads to use. The default is one for each core.
        max_work: The limit on the work, in multiply-adds. A count that is predicted to exceed it
            raises `CostError` before it starts. The default is about an hour on one core.
        progress: True shows a progress bar and False hides it. None shows it only on a terminal. A
            function is called with the fraction that is done.
        **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `source` and `ids`.
    """
    wanted = Pattern(pattern, directed=directed)
    question = Question.checked(0.95, max_work, progress, induced=induced, about=[wanted])
    request = Request(graph, read_options | {"bipartite": bipartite, "threads": threads})
    return edge_counts_for(request, wanted, question)


def edge_counts_for(request: Request, wanted: Pattern, question: Question) -> EdgeCounts:
    whole = request.whole_graph(directed=wanted.directed, with_names=True)
    report_edges(whole, request.reporter)
    with question.counting("the count for each edge", "Choose a smaller pattern") as how:
        (sources, targets), found = _native.count_per_edge(whole._native, wanted._native, how)
    index = VertexIndex(found.ids, found.on_right).as_read(request.reading)
    counts = _counts(found)
    return EdgeCounts(wanted, question.induced, whole.bipartite, counts, index, sources, targets)


def _counts(found: _native.LocalCounts) -> NDArray[Any]:
    """Returns the counts as 64-bit integers, or as Python integers if any count needs more bits."""
    counts = found.small.view(np.int64).astype(object if found.large else np.int64, copy=False)
    for place, count in found.large:
        counts[place] = count
    return counts


@dataclass(frozen=True, eq=False, repr=False)
class Orbits(VertexListing[NDArray[Any]]):
    """The graphlet degree vectors of a graph, as a table. Each vertex that has an edge has a row.

    `table[vertex]` takes an id or a name and returns its row of counts, which is all zeros if the
    vertex has no row. `vertex in table` tells whether it has a row. `len(table)` is the number of
    rows, and iterating yields the rows as named tuples, so `pandas.DataFrame(table)` works.

    The orbits are numbered as in ORCA (Hočevar and Demšar, 2014). The first 15 are:

    | Subgraph | Orbits |
    |---|---|
    | edge | 0, which is the degree |
    | `wedge` | 1 for an end, 2 for the middle |
    | `triangle` | 3 |
    | `path4` | 4 for an end, 5 for an inner vertex |
    | `star3` | 6 for a leaf, 7 for the center |
    | `cycle4` | 8 |
    | `paw` | 9, 10 and 11, for the vertices of degree 1, 2 and 3 |
    | `diamond` | 12 and 13, for the vertices of degree 2 and 3 |
    | `clique4` | 14 |

    Attributes:
        size: The largest number of vertices in the subgraphs that were counted.
        bipartite: Whether sources and targets are separate sets of vertices.
        counts: A matrix with a row for each vertex and a column for each orbit. It holds 64-bit
            integers, or Python integers if any count needs more bits.
    """

    _ROW_NAME = "VertexOrbits"

    size: int
    bipartite: bool
    counts: NDArray[Any]
    _index: VertexIndex
    _whole: Orbits | None = None

    def _look_up(self, vertex: Hashable) -> NDArray[Any]:
        whole = self._all_rows
        if (row := whole._index.row_of(vertex)) is None:
            return np.zeros(self.counts.shape[1], self.counts.dtype)
        return np.array(whole.counts[row])

    def top(self, k: int = 10, *, orbit: int = 0) -> Orbits:
        """Returns a table of the rows with the largest counts for one orbit, largest first.

        `table[vertex]` still finds the vertices that were left out.

        Args:
            k: The number of rows to keep.
            orbit: The number of the orbit to sort by. Orbit 0 is the degree.
        """
        column = self.counts[:, checks.integer("orbit", orbit, 0, self.counts.shape[1] - 1)]
        return self._take(top_rows(column, k))

    def side(self, side: Literal["source", "target"]) -> Orbits:
        """Returns the rows of one side of a bipartite graph.

        If the two sides share ids, you must choose a side before you look a vertex up.

        Args:
            side: `"source"` for the vertices at which edges start, or `"target"` for those at which
                edges end.
        """
        rows = self._index.is_on(side, bipartite=self.bipartite)
        return replace(self._take(rows), _whole=self._side_of_whole(side))

    def _take(self, rows: Rows) -> Orbits:
        index = self._index.take(rows)
        return replace(self, counts=self.counts[rows], _index=index, _whole=self._all_rows)

    def to_dict(self) -> dict[str, Any]:
        """Returns the table as a dictionary of columns, which any data frame library accepts.

        The columns are `vertex`, then `side` for a bipartite graph, and then `orbit0`, `orbit1` and
        so on. If the vertices are a mix of names and numbers, Polars needs `strict=False`.
        """
        columns: dict[str, Any] = {"vertex": self._index.column}
        if self.bipartite:
            columns["side"] = self._index.sides
        return columns | {f"orbit{orbit}": column for orbit, column in enumerate(self.counts.T)}

    def _title(self) -> str:
        return f"orbits of up to {self.size} vertices (exact)"


@dataclass(frozen=True, eq=False, repr=False)
class EdgeCounts(CountListing[int]):
    """The number of copies of a pattern that use each edge, as a table.

    Every edge has a row, even if its count is 0. `table[u, v]` takes ids or names and returns the
    edge's count, which is 0 if there is no such edge. `(u, v) in table` tells whether the edge has
    a row. The ends of an undirected edge may be given in either order, unless the two sides of a
    bipartite graph share ids. In that case `u` is the source and `v` is the target.

    `len(table)` is the number of rows, and iterating yields the rows as named tuples. So
    `pandas.DataFrame(table)` works, but `pandas.DataFrame(table.to_dict())` is much faster.

    Attributes:
        pattern: The pattern that was counted.
        induced: Whether only induced copies were counted.
        bipartite: Whether sources and targets are separate sets of vertices.
        counts: The count of each row, as 64-bit integers, or as Python integers if any count needs
            more bits.
    """

    _ROW_NAME = "EdgeCount"

    pattern: Pattern
    induced: bool
    bipartite: bool
    counts: NDArray[Any]
    _index: VertexIndex
    #: The ends of each edge, as rows of `_index`. Unless the table is a part of another, it is
    #: sorted by source and then by target.
    _sources: NDArray[np.uint32]
    _targets: NDArray[np.uint32]
    _whole: EdgeCounts | None = None

    @cached_property
    def sources(self) -> NDArray[Any]:
        """The source of each edge: the vertex's name if it has one, and otherwise its id."""
        return self._labels_at(self._sources)

    @cached_property
    def targets(self) -> NDArray[Any]:
        """The target of each edge: the vertex's name if it has one, and otherwise its id."""
        return self._labels_at(self._targets)

    def _labels_at(self, rows: NDArray[np.uint32]) -> NDArray[Any]:
        if not self._index.names:
            return self._index.ids[rows]
        if len(rows) < len(self._index.bits):
            return np.fromiter(self._index.take(rows).labels, object)
        return np.fromiter(self._index.labels, object)[rows]

    def __len__(self) -> int:
        return len(self.counts)

    def _look_up(self, edge: tuple[Hashable, Hashable]) -> int:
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
        """Returns the ends of `edge` as rows of `_index`, or None if either vertex is unknown.

        The ends of an undirected edge are put in the order in which the table lists them.
        """
        if not (isinstance(edge, tuple) and len(edge) == 2):
            raise ParameterError(f"an edge must be a pair of vertices, not {edge!r:.60}")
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
        """Returns a table of the rows with the largest counts, largest first.

        Equal counts are ordered by the ids of the ends. `table[u, v]` still finds the edges that
        were left out.

        Args:
            k: The number of rows to keep.
        """
        return self._take(top_rows(self.counts, k))

    def _take(self, rows: Rows) -> EdgeCounts:
        return replace(
            self,
            counts=self.counts[rows],
            _sources=self._sources[rows],
            _targets=self._targets[rows],
            _whole=self._all_rows,
        )

    def to_dict(self) -> dict[str, Any]:
        """Returns the table as a dictionary of columns, which any data frame library accepts.

        The columns are `source`, `target` and `count`. If the vertices are a mix of names and
        numbers, Polars needs `strict=False`.
        """
        ends = {"source": self.sources, "target": self.targets}
        # Polars and Arrow can infer the type of a list of names, but not of an array of objects.
        lists = {name: end.tolist() for name, end in ends.items() if self._index.names}
        return ends | lists | {"count": self.counts}

    def _title(self) -> str:
        return f"{'induced ' * self.induced}{self.pattern.name} through each edge (exact)"
