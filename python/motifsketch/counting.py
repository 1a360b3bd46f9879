"""Counting in one call, from any source."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias, overload

from motifsketch._calls.answering import report_edges
from motifsketch._calls.request import Request
from motifsketch._calls.request import sketch_maker as sketch_maker
from motifsketch._calls.to_error import count_to_error
from motifsketch._patterns.question import Question, census_patterns, wanted_patterns
from motifsketch._support import checks
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch._support.sketch_options import SKETCH_OPTIONS
from motifsketch.estimate import Estimate, Estimates
from motifsketch.pattern import Pattern, PatternLike, spellings
from motifsketch.sources.options import READ_OPTIONS
from motifsketch.vertices import VertexCounts

OnePattern: TypeAlias = Pattern | str | Iterable[tuple[Hashable, Hashable]]


@overload
def count(graph: Any, /, pattern: OnePattern = "triangle", **options: Any) -> Estimate: ...
@overload
def count(graph: Any, /, pattern: Iterable[PatternLike], **options: Any) -> Estimates: ...
@also_takes(SKETCH_OPTIONS, READ_OPTIONS)
def count(
    graph: Any,
    /,
    pattern: PatternLike | Iterable[PatternLike] = "triangle",
    *,
    induced: bool | None = None,
    exact: bool = False,
    error: float | None = None,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> Any:
    """Estimates the copies of a pattern in a source of edges.

    By default it uses a sample, which ignores repeated edges and is exact while the graph fits in
    `memory`. It uses the counters if you pass `method="counters"`, `repeats="keep"` or an option
    that only the counters have. The logger `motifsketch` reports what was dropped or chosen.

    Args:
        graph: The source: a file, array, data frame, graph or iterator.
        pattern: The [`Pattern`][motifsketch.Pattern] to count, in any spelling, or
            `"transitivity"`. A list of these is counted in one pass.
        induced: Whether to count only the copies that have no further edges among their vertices.
            The counters cannot do so. `None` means `False`, but gives a `PatternWarning` for a
            triad's code such as `"030T"`.
        exact: Whether to count exactly. The whole graph is then held in memory, whatever its size.
        error: The relative standard error to reach, such as 0.01. The first pass over the source
            uses 8 MiB, and each further pass uses the size that the previous pass predicts. The
            limit is `memory`, which then defaults to 1 GiB. An `AccuracyWarning` says if the error
            was not reached. A source that can be read only once is refused before it is read.
        confidence: The confidence level of the interval.
        max_work: The most multiply-adds that the count may take. The default is about an hour on
            one core. If the count in a sample would take more, and `max_work` is at least 10⁹, the
            sample is thinned until the count is within the limit. A note in the log says so.
        progress: Whether to show a progress bar, or a function to call with the share that is
            done. By default, a long count shows a bar on a terminal.
        **options: The options of [`Sketcher`][motifsketch.Sketcher], such as `memory` and `seed`,
            and of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as `source`.

    Returns:
        An [`Estimate`][motifsketch.Estimate], or [`Estimates`][motifsketch.Estimates] for a list of
            patterns.

    Raises:
        CostError: The count would exceed `max_work`, and thinning a sample is not possible.
    """
    given, is_list = spellings(pattern)
    patterns = wanted_patterns(given if is_list else given[0], options.pop("directed", None))
    question = Question.checked(confidence, max_work, progress, induced=induced, about=patterns)
    request = Request(graph, options)
    request.choose_method(sample_for="induced counts" if induced and not exact else None)
    counted = count_to_error(request, patterns, question, exact=exact, error=error)
    report_edges(counted.held, request.reporter)
    return counted.estimates if is_list else counted.estimates[0]


@also_takes(SKETCH_OPTIONS, READ_OPTIONS)
def census(
    graph: Any,
    /,
    size: int | None = None,
    *,
    induced: bool = True,
    directed: bool | None = False,
    exact: bool = False,
    error: float | None = None,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> Estimates:
    """Estimates the copies of every connected pattern of one size in a source of edges.

    It uses a sample, as [`count`][motifsketch.count] does, and shares the work between patterns.

    Args:
        graph: The source: a file, array, data frame, graph or iterator.
        size: The number of vertices in the patterns: 3, 4 or 5. The default is 4, or 3 if
            `directed` is true.
        induced: Whether to count only the copies that have no further edges among their vertices.
        directed: Whether edges have a direction. `size` must then be 3, for the 13 connected
            triads, or 4, for the 199 connected directed patterns.
        exact: Whether to count exactly. The whole graph is then held in memory, whatever its size.
        error: The relative standard error to reach for every pattern. As in `count`, the source is
            read again with more memory until the error is reached.
        confidence: The confidence level of each interval.
        max_work: The most multiply-adds that the counts may take. As in `count`, the sample is
            thinned if they would take more.
        progress: Whether to show a bar, or a function to call with the share that is done.
        **options: The options that [`Sketcher`][motifsketch.Sketcher] takes for a sample, such as
            `memory`, and the options of [`ReadOptions`][motifsketch.sources.options.ReadOptions].
    """
    question = Question.checked(confidence, max_work, progress, induced=induced)
    patterns = census_patterns(size, directed is not None and checks.flag("directed", directed))
    request = Request(graph, options)
    request.choose_method(sample_for="a census")
    counted = count_to_error(request, patterns, question, exact=exact, error=error)
    report_edges(counted.held, request.reporter)
    return counted.estimates


@also_takes(SKETCH_OPTIONS, READ_OPTIONS)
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
    """Estimates the copies of a pattern that contain each vertex, in one pass over a source.

    It uses a sample, as [`count`][motifsketch.count] does. The result lists text ids as the source
    spells them. The text ids of the sample's vertices take extra memory, beyond `memory`.

    A copy counts once for each of its vertices, whatever the vertex's role in the pattern.

    Args:
        graph: The source: a file, array, data frame, graph or iterator.
        pattern: The [`Pattern`][motifsketch.Pattern] to count, in any spelling.
        induced: Whether to count only the copies that have no further edges among their vertices.
        exact: Whether to count exactly. The whole graph is then held in memory, whatever its size.
        confidence: The confidence level of each interval.
        max_work: The most multiply-adds that the counts may take. As in `count`, the sample is
            thinned if they would take more.
        progress: Whether to show a bar, or a function to call with the share that is done.
        **options: The options that [`Sketcher`][motifsketch.Sketcher] takes for a sample, such as
            `memory`, and the options of [`ReadOptions`][motifsketch.sources.options.ReadOptions].
    """
    wanted = Pattern(pattern, directed=options.pop("directed", None))
    question = Question.checked(confidence, max_work, progress, induced=induced, about=[wanted])
    request = Request(graph, options)
    counts, held = request.vertex_counts(wanted, question, exact=exact)
    report_edges(held, request.reporter)
    return counts
