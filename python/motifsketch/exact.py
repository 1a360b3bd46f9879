"""Exact counts, for graphs that fit in memory."""

from __future__ import annotations

from typing import Any

from motifsketch._calls.request import Request
from motifsketch._copies.counts import static_count
from motifsketch._copies.shapes import static_shape
from motifsketch._patterns.question import Question
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sources.options import READ_OPTIONS


@also_takes(READ_OPTIONS)
def exact_count(
    edges: Any,
    pattern: PatternLike = "triangle",
    *,
    where: str | None = None,
    vertices: Any = None,
    induced: bool | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
    threads: int | None = None,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **read_options: Any,
) -> int:
    """Counts the copies of a pattern exactly, with the whole graph in memory.

    Repeated edges and self-loops are ignored.

    Args:
        edges: The source: a file, array, data frame, graph or iterator. Its edges are read as
            directed if the pattern is directed.
        pattern: The [`Pattern`][motifsketch.Pattern] to count, in any spelling.
        where: A condition that the copies must pass, as in [`copies`][motifsketch.copies]. Each
            copy is then visited, which can be far slower.
        vertices: A table or a file with the columns of the vertices, for `where`.
        induced: Whether to count only the copies that have no further edges among their vertices.
        directed: Whether a pattern that is given as a list of edges is directed.
        bipartite: Whether the two columns hold separate sets of vertices. By default this is true
            only if the source declares it.
        threads: The most threads to use. The default is one for each core.
        max_work: The most multiply-adds that the count may take.
        progress: Whether to show a bar, or a function to call with the share that is done.
        **read_options: The options of [`ReadOptions`][motifsketch.sources.options.ReadOptions],
            such as `source` and `sign_column`.

    Raises:
        CostError: The count would exceed `max_work`.
    """
    shape, wanted = (
        (None, Pattern(pattern, directed=directed))
        if where is None
        else static_shape(pattern, directed)
    )
    question = Question.checked(0.95, max_work, progress, induced=induced, about=[wanted])
    request = Request(edges, read_options | {"bipartite": bipartite, "threads": threads})
    if shape is not None:
        return static_count(request, shape, question, where, vertices)
    return request.whole_graph(directed=wanted.directed).copies([wanted], question)[0]
