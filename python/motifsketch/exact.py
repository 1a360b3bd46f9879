"""Exact counts, for graphs that fit in memory."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from motifsketch import _native, _options
from motifsketch._arrays import Columns
from motifsketch._progress import Progress, watched
from motifsketch.pattern import Pattern, PatternLike


def exact_count(
    edges: ArrayLike,
    pattern: PatternLike = "triangle",
    *,
    bipartite: bool = False,
    threads: int | None = None,
    max_work: float = _options.MAX_WORK,
    progress: Progress = None,
) -> int:
    """Counts the copies of `pattern` exactly. Repeated edges and self-loops are ignored.

    The edges are directed if the pattern is. A count that would take more than `max_work`
    multiply-adds is refused with `CostError`.
    """
    native_pattern = Pattern(pattern)._native
    options = (
        _options.flag("bipartite", bipartite),
        _options.machine(threads)[0],
        _options.positive("max_work", max_work),
    )
    columns = Columns(edges)
    ids = np.empty((2, len(columns)), np.uint64)
    first = 0
    for sources, targets, _ in columns.chunks():
        rows = slice(first, first := first + len(sources))
        ids[0, rows], ids[1, rows] = sources, targets
    with watched("the exact count", progress, "Estimate it with a Sketcher") as report:
        high, low = _native.exact_count(ids.T, native_pattern, *options, report)
    return high << 128 | low
