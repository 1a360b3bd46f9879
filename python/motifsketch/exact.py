"""Exact counts, for graphs that fit in memory."""

from __future__ import annotations

from typing import Any

from motifsketch._answering import Request
from motifsketch._question import Question
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sources.options import ReadOptions


def exact_count(
    edges: Any,
    pattern: PatternLike = "triangle",
    *,
    induced: bool | None = None,
    bipartite: bool | None = None,
    threads: int | None = None,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **read_options: Any,
) -> int:
    """Counts the copies of `pattern` exactly. Repeated edges and self-loops are ignored.

    Args:
        edges: Any source that `count` takes. The edges are directed if the pattern is.
        pattern: A name, an edge string or a `Pattern`.
        induced: Whether a copy counts only if its vertices have no further edges among them.
        bipartite: Whether sources and targets are separate sets. By default the source says.
        threads: The most threads to use. By default there is one for each core.
        max_work: A count that would take more multiply-adds is refused with `CostError`.
        progress: Whether to show a bar, or a function to call with the share that is done.
        read_options: Those of `sources.options.ReadOptions`, such as `source` and `sign_column`.
    """
    wanted = Pattern(pattern)
    question = Question.checked(0.95, max_work, progress, induced=induced, about=[wanted])
    # A request would also accept the options of a sketch, which mean nothing here.
    ReadOptions(**read_options)
    request = Request(edges, read_options | {"bipartite": bipartite, "threads": threads})
    return request.whole_graph(directed=wanted.directed).copies([wanted], question)[0]
