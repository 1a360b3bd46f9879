"""Counting to a target error, by reading a source again with more memory."""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple, cast

from motifsketch._calls.answering import Counted
from motifsketch._calls.request import Request
from motifsketch._patterns.question import TRANSITIVITY, Question, Wanted
from motifsketch._support import checks
from motifsketch._support.checks import byte_count, format_bytes
from motifsketch._support.machine import DEFAULT_MEMORY
from motifsketch._support.warning import warn_caller
from motifsketch.errors import AccuracyWarning, InputError, ParameterError
from motifsketch.estimate import Estimate
from motifsketch.sketcher import Sketcher
from motifsketch.sources.rewind import rewinder

_MOST_MEMORY = 1 << 30
# Each pass gets this many times the predicted memory. The prediction is rough, and slightly too
# little memory would cost a whole further pass.
_SPARE = 1.25


class _Pass(NamedTuple):
    """What the next pass needs to know about the sketch of the previous pass."""

    edges: int
    nbytes: int


def count_to_error(
    request: Request,
    patterns: Sequence[Wanted],
    question: Question,
    *,
    exact: bool,
    error: float | None,
) -> Counted:
    """Counts `patterns`, and counts again with more memory while any estimate misses `error`."""
    target = None if error is None else _checked(error)
    if checks.flag("exact", exact) or target is None:
        return request.count(patterns, question, exact=exact)
    if request.options.get("colors") is not None:
        raise ParameterError("error chooses the size of the sketch, so do not give colors too")
    if (rewind := rewinder(request.graph)) is None:
        raise ParameterError(
            "--error (error=) may read the source several times, and this one can be read only "
            "once: save it to a file first, or choose --memory (memory=) instead"
        )
    most = request.options.get("memory", _MOST_MEMORY)
    memory, before = min(byte_count("memory", DEFAULT_MEMORY), most), None
    while True:
        counted = request.count(patterns, question, exact=False, memory=memory)
        sketch = cast(Sketcher, counted.held)
        if before is not None and sketch.edges != before.edges:
            raise InputError(
                f"the source gave {before.edges:,} edges and then {sketch.edges:,}, but --error "
                "(error=) needs the same edges on each pass: save it to a file first"
            )
        short = [each for each in counted.estimates if not _reaches(each, target)]
        if not short or (limit := _limit(counted, before, memory == most, most)):
            break
        needed = max(_memory_for(each, target, memory) for each in short)
        memory = min(max(int(_SPARE * needed), 2 * memory), most)
        before = _Pass(sketch.edges, sketch.nbytes)
        # Free this sketch before the next pass makes a larger sketch.
        del counted, sketch
        rewind.step()
    if short:
        warn_caller(AccuracyWarning(_missed(short, target, limit)))
    return counted


def _checked(error: float) -> float:
    if (target := checks.positive("error", error)) >= 1:
        raise ParameterError(f"error is a share of the count, such as 0.01 for 1%, not {error}")
    return target


def _memory_for(estimate: Estimate, target: float, memory: int) -> float:
    if estimate.pattern != TRANSITIVITY:
        return estimate.memory_for(target)
    # A ratio has no forecast. Its variance falls at least as fast as the memory grows.
    return memory * (min(_error_of(estimate), 1.0) / target) ** 2


def _reaches(estimate: Estimate, target: float) -> bool:
    return estimate.exact or _error_of(estimate) <= target


def _error_of(estimate: Estimate) -> float:
    """Returns the relative standard error, or a larger value if the interval is unusually wide.

    An interval is unusually wide if its longer side is over twice what a normal distribution with
    the same standard error gives. Such an interval allows for copies that a sample may have missed.
    """
    widest = 2 * NormalDist().inv_cdf((1 + estimate.confidence) / 2)
    spread = max(estimate.stderr, estimate._margin / widest)
    return spread / estimate.count if estimate.count > 0 else math.inf


def _limit(counted: Counted, before: _Pass | None, is_full: bool, most: int) -> str:
    """Says why another pass cannot lower the error, or returns "" if another pass can."""
    sketch = cast(Sketcher, counted.held)
    if counted.was_thinned:
        return "within max_work; --max-work (max_work=) allows more"
    if is_full:
        return f"in {format_bytes(most)}; --memory (memory=) allows more"
    if sketch.method == "counters" and before is not None and sketch.nbytes == before.nbytes:
        return 'by the largest counters for this pattern; try --method sample (method="sample")'
    return ""


def _missed(short: Sequence[Estimate], target: float, limit: str) -> str:
    def reached(each: Estimate) -> str:
        if _error_of(each) >= 1:
            return f"{each.pattern} has an interval that is too wide"
        return f"{each.pattern} has an error of {100 * _error_of(each):.2g}%"

    more = f", and {len(short) - 3} more patterns miss the target" * (len(short) > 3)
    shown = ", ".join(map(reached, short[:3]))
    return f"{shown}{more}: the target error of {100 * target:g}% was not reached {limit}"
