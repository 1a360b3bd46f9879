"""Turns the copies that were counted in a sample into estimates for the whole graph."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

from motifsketch import _native
from motifsketch._patterns.question import TRANSITIVITY, Question
from motifsketch._sample.interval import Spread, Tally, hidden_copies
from motifsketch._sample.sizing import SampleModel
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern

# A sample is thinned only when it is full, and the next level keeps at least half of its edges. So
# a thinned sample that fills less than this share of its memory must have shrunk through deletions.
_SHRUNK_SHARE = 0.25


def copies(
    pattern: Pattern,
    strata: Sequence[_native.Stratum],
    filling: _native.Filling,
    memory: int,
    question: Question,
    is_of_window: bool,
) -> Estimate:
    """Estimates the copies of a pattern in the whole graph.

    Induced counts need no special variance, because an induced copy is kept or lost whole, like any
    other copy. An induced count is a signed sum of several patterns' counts. The halvings compute
    the same sum, and so they include the covariances of its terms.
    """
    confidence, induced = question.confidence, question.induced
    if filling.rate == 1:
        whole = SampleModel(pattern, float(strata[0].copies), filling.bytes)
        return Estimate._exactly(pattern.name, strata[0].copies, confidence, whole, induced)
    spread = _spread(strata, pattern.vertices, filling)
    has_shrunk = not is_of_window and filling.bytes < _SHRUNK_SHARE * memory
    # The level of a window, or of a sample that has shrunk, was set when the memory was full.
    whole_bytes = (memory if has_shrunk or is_of_window else filling.bytes) / filling.rate
    low, high = spread.bounds(confidence, copies_per_set(pattern, induced))
    with_hidden = spread.value + hidden_copies(pattern, strata, spread.value)
    model = SampleModel(
        pattern,
        max(spread.value, spread.weight),
        whole_bytes,
        filling.rate,
        spread.together,
        has_shrunk,
        may_hide_copies=with_hidden > high,
    )
    high = max(high, with_hidden)
    value, stderr = spread.value, spread.variance**0.5
    return Estimate(
        pattern.name,
        value,
        stderr,
        low,
        high,
        confidence,
        value,
        model,
        method="sample",
        induced=induced,
    )


def copies_per_set(pattern: Pattern, induced: bool) -> int:
    """The most copies that one set of vertices can hold."""
    return 1 if induced else math.factorial(pattern.vertices) // pattern.automorphisms


def transitivity(
    triangles: Sequence[_native.Stratum],
    wedges: Sequence[_native.Stratum],
    filling: _native.Filling,
    confidence: float,
) -> Estimate:
    """Estimates the ratio, with a variance from its linear approximation (the delta method).

    The errors of the two counts are correlated, because the counts come from the same edges.
    """

    def result(ratio: float, stderr: float, low: float, high: float) -> Estimate:
        return Estimate._of_ratio(TRANSITIVITY, ratio, stderr, low, high, confidence, "sample")

    if filling.rate == 1:
        return exact_transitivity(triangles[0].copies, wedges[0].copies, confidence)
    above, below = _spread(triangles, 3, filling), _spread(wedges, 3, filling)
    if below.value == 0:
        return result(0.0, 0.5, 0.0, 1.0)
    ratio = 3 * above.value / below.value
    # The residual is triangles − ratio × wedges / 3. A triangle holds three wedges, and so adds
    # 1 − ratio. Each wedge that is not in a triangle adds −ratio / 3.
    residuals = [
        Tally(
            closed.bits,
            closed.copies - ratio / 3 * paths.copies,
            closed.copies * (1 - ratio) ** 2 + (paths.copies - 3 * closed.copies) * ratio**2 / 9,
            [t - ratio / 3 * w for t, w in zip(closed.unsplit, paths.unsplit, strict=True)],
        )
        for closed, paths in zip(triangles, wedges, strict=True)
    ]
    residual = Spread.of(residuals, 3, filling.buckets)
    spread = replace(residual, value=above.value)
    low, high = spread.bounds(confidence)
    high = max(high, above.value + hidden_copies(Pattern("triangle"), triangles, above.value))
    if ratio > 0.5:
        # Most wedges are in triangles. The other (open) wedges are rare, so a sample may miss them.
        open_wedges = replace(residual, value=below.value / 3 - above.value)
        low = min(low, below.value / 3 - open_wedges.bounds(confidence)[1])
    scale = 3 / below.value
    return result(ratio, scale * spread.variance**0.5, scale * low, scale * high)


def exact_transitivity(triangles: int, wedges: int, confidence: float) -> Estimate:
    # Without wedges there are no triangles, and the ratio is 0 by convention.
    ratio = 3 * triangles / max(wedges, 1)
    return Estimate._of_ratio(
        TRANSITIVITY, ratio, 0.0, ratio, ratio, confidence, "sample", exact=True
    )


def _spread(strata: Sequence[_native.Stratum], vertices: int, filling: _native.Filling) -> Spread:
    tallies = [Tally(each.bits, each.copies, each.copies, each.unsplit) for each in strata]
    return Spread.of(tallies, vertices, filling.buckets)
