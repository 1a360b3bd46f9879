"""Counting a pattern in one call, from any source."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import sketch_source
from motifsketch.sources.options import ReadOptions
from motifsketch.sources.sink import Maker


def count(
    graph: Any,
    /,
    pattern: PatternLike = "triangle",
    *,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> Estimate:
    """Estimates the copies of `pattern` in a file, array, data frame, graph or iterator.

    Repeated and reversed edges are dropped if the source has no signs and can be read twice, and
    the logger "motifsketch" says how many. The `options` are those of `Sketcher`, such as `memory`
    and `seed`, and those of `sources.options.ReadOptions`, such as `source` and `sign_column`.
    """
    checks.confidence(confidence)
    reading = Reading(ReadOptions.take_from(options))
    sketch = sketch_source(graph, sketch_maker([Pattern(pattern)], options), reading)
    reading.announce()
    return sketch.estimate(confidence=confidence, max_work=max_work, progress=progress)


def sketch_maker(patterns: Iterable[PatternLike], options: dict[str, Any]) -> Maker[Sketcher]:
    """Leaves it to the source whether the sketch is bipartite, unless the options say."""
    return lambda bipartite: Sketcher(patterns, **{"bipartite": bipartite, **options})
