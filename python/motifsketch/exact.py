"""Exact counts, for graphs that fit in memory."""

from __future__ import annotations

from typing import Any

from motifsketch import _native
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress, watched
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sources.batch import Reading
from motifsketch.sources.collect import collect
from motifsketch.sources.options import ReadOptions


def exact_count(
    edges: Any,
    pattern: PatternLike = "triangle",
    *,
    bipartite: bool | None = None,
    threads: int | None = None,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **read_options: Any,
) -> int:
    """Counts the copies of `pattern` exactly. Repeated edges and self-loops are ignored.

    The edges, from any source that `count` takes, are directed if the pattern is. A count that
    would take more than `max_work` multiply-adds is refused with `CostError`.
    """
    wanted = Pattern(pattern)
    if bipartite is not None:
        bipartite = checks.flag("bipartite", bipartite)
    chosen, max_work = machine(threads), checks.positive("max_work", max_work)
    reading = Reading(ReadOptions(**read_options))
    ids, bipartite = collect(edges, reading, directed=wanted.directed, bipartite=bipartite)
    reading.announce()
    with watched("the exact count", progress, "Estimate it with a Sketcher") as report:
        graph = _native.WholeGraph(
            ids, directed=wanted.directed, bipartite=bipartite, machine=chosen
        )
        how = _native.Counting(induced=False, max_work=max_work, progress=report)
        return graph.count([wanted._native], how)[0]
