"""Counting a pattern in one call, from any source."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from motifsketch._counters.method import COUNTER_OPTIONS
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch.errors import ParameterError
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import dropped_note, sketch_source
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

    It uses a sample, which is exact while the graph fits in `memory` and ignores repeated edges.
    `method="counters"`, an option that only the counters have or `repeats="keep"` chooses those.
    The `options` are those of `Sketcher`, such as `memory` and `seed`, and those of
    `sources.options.ReadOptions`, such as `source` and `sign_column`. The logger "motifsketch" says
    what was dropped or chosen.
    """
    checks.confidence(confidence)
    reading = Reading(ReadOptions.take_from(options))
    options["method"] = method_for_counting(options, reading)
    sketch = sketch_source(graph, sketch_maker([Pattern(pattern)], options), reading)
    if note := edges_without_repeats(sketch).note:
        reading.notes.append(note)
    reading.announce()
    return sketch.estimate(confidence=confidence, max_work=max_work, progress=progress)


def method_for_counting(options: dict[str, Any], reading: Reading) -> Any:
    """The method for a count whose sketch is not kept, and so need merge with no other."""
    method, keeps_repeats = options.get("method"), reading.options.repeats == "keep"
    if method == "sample" and keeps_repeats:
        raise ParameterError("a sample counts the simple graph, so it cannot keep repeats")
    if method is not None:
        return method
    has_option = any(options.get(name) is not None for name in COUNTER_OPTIONS)
    return "counters" if has_option or keeps_repeats else "sample"


class EdgeCount(NamedTuple):
    edges: int
    #: Says that there were repeats.
    note: str | None


def edges_without_repeats(sketch: Sketcher) -> EdgeCount:
    """The edges of the graph that `sketch` counts in."""
    rows = sketch.edges
    if sketch.method == "counters" or (edges := sketch.distinct_edges) >= rows:
        return EdgeCount(rows, None)
    if sketch.sampling_rate == 1:
        return EdgeCount(edges, dropped_note(rows - edges, sketch))
    return EdgeCount(
        edges,
        "repeated edges were ignored, and the graph does not fit, so its number of edges is an "
        'estimate; --repeats drop (repeats="drop") makes that exact',
    )


def sketch_maker(patterns: Iterable[PatternLike], options: dict[str, Any]) -> Maker[Sketcher]:
    """Leaves it to the source whether the sketch is bipartite, unless the options say."""
    return lambda bipartite: Sketcher(patterns, **{"bipartite": bipartite, **options})
