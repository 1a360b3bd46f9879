"""Counting in one call, from any source."""

from __future__ import annotations

from typing import Any

from motifsketch._answering import Request, report_edges
from motifsketch._answering import sketch_maker as sketch_maker
from motifsketch._question import Question, census_patterns
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch._to_error import count_to_error
from motifsketch.estimate import Estimate, Estimates
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.vertices import VertexCounts


def count(
    graph: Any,
    /,
    pattern: PatternLike = "triangle",
    *,
    induced: bool | None = None,
    exact: bool = False,
    error: float | None = None,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> Estimate:
    """Estimates the copies of `pattern` in a file, array, data frame, graph or iterator.

    It uses a sample, which is exact while the graph fits in `memory` and ignores repeated edges.
    `method="counters"`, an option that only the counters have or `repeats="keep"` chooses those.
    The logger "motifsketch" says what was dropped or chosen.

    Args:
        graph: The source of the edges.
        pattern: The pattern to count.
        induced: Count only the copies that have no further edges among their vertices. The
            counters cannot. Unless it is given, a triad's code such as "030T" draws a warning.
        exact: Hold the whole graph, whatever its size, in place of a sketch.
        error: The relative standard error to reach, such as 0.01. The source is read again with
            more memory until it is reached. `memory` is then the limit, by default 1 GiB.
        confidence: The level of the interval.
        max_work: The most multiply-adds that the count may take.
        progress: Whether to show a bar, or a function to call with the share that is done.
        options: Those of `Sketcher`, such as `memory` and `seed`, and those of
            `sources.options.ReadOptions`, such as `source` and `sign_column`.
    """
    patterns = [Pattern(pattern, directed=options.pop("directed", None))]
    question = Question.checked(confidence, max_work, progress, induced=induced, about=patterns)
    request = Request(graph, options)
    request.choose_method(sample_for="induced counts" if induced and not exact else None)
    counted = count_to_error(request, patterns, question, exact=exact, error=error)
    report_edges(counted.held, request.reporter)
    return counted.estimates[0]


def census(
    graph: Any,
    /,
    size: int,
    *,
    induced: bool = True,
    directed: bool = False,
    exact: bool = False,
    error: float | None = None,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> Estimates:
    """Counts every connected pattern of `size` vertices, 3, 4 or 5, in one pass over a source.

    With `directed`, those are the 13 connected triads, or the 199 digraphs of 4 vertices. `error`
    must be reached for every pattern. The rest is as in `count`.
    """
    question = Question.checked(confidence, max_work, progress, induced=induced)
    patterns = census_patterns(size, checks.flag("directed", directed))
    request = Request(graph, options)
    request.choose_method(sample_for="a census")
    counted = count_to_error(request, patterns, question, exact=exact, error=error)
    report_edges(counted.held, request.reporter)
    return counted.estimates


def vertex_counts(
    graph: Any,
    /,
    pattern: PatternLike = "triangle",
    *,
    induced: bool | None = None,
    exact: bool = False,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> VertexCounts:
    """Counts the copies of `pattern` through each vertex, in one pass over a source.

    Text ids come back as the names that the source has. Those of the vertices in the sample are
    held beside it, outside `memory`. The arguments are as in `count`.
    """
    wanted = Pattern(pattern, directed=options.pop("directed", None))
    question = Question.checked(confidence, max_work, progress, induced=induced, about=[wanted])
    request = Request(graph, options)
    counts, held = request.vertex_counts(wanted, question, exact=exact)
    report_edges(held, request.reporter)
    return counts
