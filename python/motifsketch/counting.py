"""Counting in one call, from any source."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from motifsketch import _native
from motifsketch._census import census_patterns
from motifsketch._counters.method import COUNTER_OPTIONS
from motifsketch._edges.names import Names
from motifsketch._question import Question, needs_sample
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch.errors import CostError, ParameterError
from motifsketch.estimate import Estimate, Estimates
from motifsketch.exact import WholeGraph
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import dropped_note, sketch_source
from motifsketch.sources.options import ReadOptions
from motifsketch.sources.sink import Maker
from motifsketch.vertices import VertexCounts

_Answer = TypeVar("_Answer")
_Held = TypeVar("_Held", bound=Sketcher | WholeGraph)

# Within less work than this, the counters could not answer either.
_LEAST_WORK_TO_THIN = 1e9
_LEAST_THINNED_BYTES = 1024


def count(
    graph: Any,
    /,
    pattern: PatternLike = "triangle",
    *,
    induced: bool = False,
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
    what was dropped or chosen. `induced` counts only the copies that have no further edges among
    their vertices, and needs the sample.
    """
    Question.checked(confidence, max_work, progress, induced=induced)
    reading = Reading(ReadOptions.take_from(options))
    options["method"] = method_for_counting(options, reading)
    if induced and options["method"] == "counters":
        raise needs_sample("induced counts")
    sketch = sketch_source(graph, sketch_maker([Pattern(pattern)], options), reading)
    return _answer(
        sketch,
        reading,
        lambda held: held.estimate(
            induced=induced, confidence=confidence, max_work=max_work, progress=progress
        ),
        max_work,
    )


def census(
    graph: Any,
    /,
    size: int,
    *,
    induced: bool = True,
    directed: bool = False,
    exact: bool = False,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> Estimates:
    """Counts every connected pattern of `size` vertices, 3, 4 or 5, in one pass over a source.

    With `directed`, those are the 13 connected triads, or the 199 digraphs of 4 vertices. `exact`
    holds the whole graph, whatever its size, in place of a sample. The rest is as in `count`.
    """
    question = Question.checked(confidence, max_work, progress, induced=induced)
    patterns = census_patterns(size, checks.flag("directed", directed))
    reading = Reading(ReadOptions.take_from(options))
    held = hold(graph, reading, options, directed=directed, exact=exact)
    return _answer(held, reading, lambda each: each._estimates(patterns, question), max_work)


def vertex_counts(
    graph: Any,
    /,
    pattern: PatternLike = "triangle",
    *,
    induced: bool = False,
    exact: bool = False,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> VertexCounts:
    """Counts the copies of `pattern` through each vertex, in one pass over a source.

    Text ids come back as the names that the source has. Those of the vertices in the sample are
    held beside it, outside `memory`. `exact` and the rest are as in `census`.
    """
    question = Question.checked(confidence, max_work, progress, induced=induced)
    wanted = Pattern(pattern, directed=options.pop("directed", None))
    reading = Reading(ReadOptions.take_from(options))
    held = hold(graph, reading, options, directed=wanted.directed, exact=exact, with_names=True)
    counts = _answer(held, reading, lambda each: each._vertex_counts(wanted, question), max_work)
    counts = counts._named(reading.names or Names())
    return replace(counts, _has_signed_ids=True) if _is_signed(graph) else counts


def _is_signed(graph: Any) -> bool:
    """Whether an array or a pandas frame has signed integers, and no unsigned ones."""
    types = [graph.dtype] if hasattr(graph, "dtype") else getattr(graph, "dtypes", [])
    return {getattr(each, "kind", None) for each in types} & {"i", "u"} == {"i"}


def hold(
    graph: Any,
    reading: Reading,
    options: dict[str, Any],
    *,
    directed: bool,
    exact: bool,
    with_names: bool = False,
) -> Sketcher | WholeGraph:
    """Reads a source into a sample with these `options`, or whole. Names go to `reading.names`."""
    if method_for_counting(options, reading) == "counters":
        raise needs_sample("a census or counts for each vertex")
    options = {**options, "method": options.get("method") or "sample", "directed": directed}
    if checks.flag("exact", exact):
        # The options that size a sample have no effect, but a wrong one is still an error.
        Sketcher(**options | {"bipartite": bool(options.get("bipartite"))})
        reading.names = Names() if with_names else None
        bipartite, threads = options.get("bipartite"), options.get("threads")
        return WholeGraph(graph, reading, directed=directed, bipartite=bipartite, threads=threads)

    made: list[Sketcher] = []

    def make(bipartite: bool) -> Sketcher:
        made.append(sketch_maker(None, options)(bipartite))
        return made[-1]

    if with_names:
        reading.names = Names(alive=lambda: np.unique(_native.ids_in_sample(made[-1]._native)))
    return sketch_source(graph, make, reading)


def _answer(
    held: _Held, reading: Reading, ask: Callable[[_Held], _Answer], max_work: float
) -> _Answer:
    """Says what was read, and then asks `held`."""
    if isinstance(held, Sketcher) and (note := edges_without_repeats(held).note):
        reading.notes.append(note)
    reading.announce()
    return within_work(held, ask, max_work, logging.getLogger("motifsketch").warning)


def within_work(
    sketch: _Held,
    ask: Callable[[_Held], _Answer],
    max_work: float,
    note: Callable[[str], object],
) -> _Answer:
    """Asks `sketch`, or if it is a sample that would take too long, ever thinner copies of it."""
    if isinstance(sketch, WholeGraph):
        return ask(sketch)
    asked: Any = sketch
    while True:
        try:
            answer = ask(asked)
        except CostError:
            is_hopeless = max_work < _LEAST_WORK_TO_THIN or asked.nbytes < _LEAST_THINNED_BYTES
            if asked.method == "counters" or is_hopeless:
                raise
            asked = asked._with_native(asked._native.shrunk_to(asked.nbytes * 2 // 3))
            continue
        if asked is not sketch:
            note(
                f"counting in the whole sample would pass max_work, so {asked.sampling_rate:.2%} "
                "of the edges were used; --max-work (max_work=) allows more"
            )
        return answer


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


def sketch_maker(
    patterns: Iterable[PatternLike] | None, options: dict[str, Any]
) -> Maker[Sketcher]:
    """Leaves it to the source whether the sketch is bipartite, unless the options say."""

    def make(bipartite: bool) -> Sketcher:
        sketch = Sketcher(patterns, **{"bipartite": bipartite, **options})
        # A sample's draft may pass its memory until it is read, and so is packed less often.
        return sketch._draft() if sketch.method == "sample" else sketch

    return make
