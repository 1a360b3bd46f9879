"""Counts in a sketch or a whole graph that has been read, and reports what happened."""

from __future__ import annotations

import logging
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, TypeAlias, TypeVar

from motifsketch._calls.whole_graph import WholeGraph
from motifsketch._patterns.question import Question, Wanted
from motifsketch._support.table import printable
from motifsketch.errors import CostError
from motifsketch.estimate import Estimates
from motifsketch.pattern import Pattern
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import dropped_note
from motifsketch.vertices import VertexCounts

#: What a source is read into for counting: a sketch, or the whole graph.
Held: TypeAlias = Sketcher | WholeGraph
_Answer = TypeVar("_Answer")

# Below this `max_work`, a count raises `CostError` instead of thinning its sample, since the
# counters would raise it too.
_LEAST_WORK_TO_THIN = 1e9
_LEAST_THINNED_BYTES = 1024


class Reporter:
    """Tells a Python caller what happened, through the logger and through warnings.

    The command line uses a subclass.
    """

    def note(self, message: str) -> None:
        logging.getLogger("motifsketch").warning("%s", printable(message))

    def relay(self, reading: Reading) -> None:
        reading.announce()

    def watching(self, graph: Any, reading: Reading) -> AbstractContextManager[object]:
        """Returns a context that is open while `graph` is read. A subclass can show progress."""
        return nullcontext()


class Counted(NamedTuple):
    """The estimate for each pattern, and the sketch or whole graph that was counted."""

    estimates: Estimates
    held: Held
    #: Whether the sample had to be thinned further, to keep the count within `max_work`.
    was_thinned: bool


def count_in(
    held: Held, patterns: Sequence[Wanted], question: Question, reporter: Reporter
) -> Counted:
    estimates, asked = _within_work(
        held, lambda each: each._estimates(patterns, question), question, reporter
    )
    return Counted(estimates, held, was_thinned=asked is not held)


def vertex_counts_in(
    held: Held, pattern: Pattern, question: Question, reporter: Reporter
) -> VertexCounts:
    counts, _ = _within_work(
        held, lambda each: each._vertex_counts(pattern, question), question, reporter
    )
    return counts


def _within_work(
    held: Held, ask: Callable[[Held], _Answer], question: Question, reporter: Reporter
) -> tuple[_Answer, Held]:
    """Calls `ask` on `held`. While a count in a sample would exceed `max_work`, thins and retries.

    Returns the answer, and the sketch or graph that gave the answer. `held` itself is not thinned.
    """
    if isinstance(held, WholeGraph) or held.method == "counters":
        return ask(held), held
    asked = held
    while True:
        try:
            answer = ask(asked)
        except CostError:
            if question.max_work < _LEAST_WORK_TO_THIN or asked.nbytes < _LEAST_THINNED_BYTES:
                raise
            asked = asked._with_native(asked._native.shrunk_to(asked.nbytes * 2 // 3))
            continue
        if asked is not held:
            reporter.note(
                f"counting in the whole sample would exceed max_work, so {asked.sampling_rate:.2%} "
                "of the edges were used; --max-work (max_work=) allows more"
            )
        return answer, asked


def report_edges(held: Held, reporter: Reporter, *, is_running: bool = False) -> int:
    """Reports the rows that were left out of the counted graph, and returns its number of edges.

    `is_running` means that more of the stream will follow. Notes that contain a number are then
    left out, because the number would change and the note would be printed again each time.
    """
    if isinstance(held, WholeGraph):
        if held.dropped:
            reporter.note(f"repeated edges and self-loops dropped: {held.dropped:,}")
        return held.edges
    if held.self_loops > 0 and not is_running:
        reporter.note(f"self-loops skipped: {held.self_loops:,}")
    rows = held.edges
    if held.method == "counters" or (edges := held.distinct_edges) >= rows:
        return rows
    if held.sampling_rate < 1:
        reporter.note(
            "repeated edges were ignored, and the graph does not fit in the sample, so its number "
            'of edges is an estimate; --repeats drop (repeats="drop") makes that number exact'
        )
    elif not is_running:
        reporter.note(dropped_note(rows - edges, held))
    return edges
