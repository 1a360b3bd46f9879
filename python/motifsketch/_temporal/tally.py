"""Wraps the Rust temporal counter, for `TemporalCounter`, `temporal_counts`, Dask and Spark."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._patterns.temporal import TemporalPattern, as_temporal_patterns
from motifsketch._support import checks
from motifsketch._support.checks import byte_count, format_bytes
from motifsketch._support.progress import Progress, watched
from motifsketch._times import Clock
from motifsketch._times.durations import SECOND, in_words
from motifsketch.errors import AllocationError, CostError, InputError
from motifsketch.sources.batch import Batch

Ties: TypeAlias = Literal["strict", "input"]

DEFAULT_MEMORY = "1GiB"


@dataclass(frozen=True)
class TemporalQuestion:
    """The patterns to count, with the rules and limits. It is plain data, so it can be pickled."""

    patterns: tuple[TemporalPattern, ...]
    within_ns: int
    is_strict: bool
    memory: int
    max_work: float
    lateness_ns: int | None = None

    @classmethod
    def checked(
        cls, patterns: Any, within: object, ties: str, memory: object, max_work: float, clock: Clock
    ) -> TemporalQuestion:
        """Validates the user's options. `clock` parses `within`, and records if it had a unit."""
        return cls(
            as_temporal_patterns(patterns),
            clock.duration("within", within, may_be_zero=True),
            checks.choice("ties", ties, "strict", "input") == "strict",
            byte_count("memory", memory),
            checks.positive("max_work", max_work),
        )

    def counter(
        self, machine: _native.Machine, is_bipartite: bool = False
    ) -> _native.TemporalCounter:
        events = [pattern.edges for pattern in self.patterns]
        return _native.TemporalCounter(
            events,
            within=self.within_ns,
            is_strict=self.is_strict,
            machine=machine,
            lateness=self.lateness_ns,
            is_bipartite=is_bipartite,
        )

    def within_in_words(self, clock: Clock) -> str:
        if clock.is_real and self.within_ns:
            return in_words(self.within_ns)
        whole, rest = divmod(self.within_ns, clock.unit_ns)
        return str(self.within_ns / clock.unit_ns if rest else whole)

    def check(self, outcome: _native.TemporalOutcome, clock: Clock) -> None:
        """Raises the matching error if the batch was refused.

        The batch was passed in time order. So a refusal for any reason other than memory or work
        means that another thread changed the times.
        """
        if outcome.refusal == "memory":
            # Add 1%, so that the rounded size in the message is enough when given as `memory`.
            needed = format_bytes(outcome.needed_bytes * 1.01)
            waits = self.lateness_ns is not None
            raise AllocationError(
                f"at the time {restored(outcome.time, clock)}, the events of the last "
                f"{self.within_in_words(clock)}{' and those that wait' * waits} exceed the memory "
                f"limit of {format_bytes(self.memory)}. At the peak there are "
                f"{outcome.needed_events:,} events, which need {'at most ' * outcome.is_bound}"
                f"{needed}. Raise --memory (memory=), or shorten --within (within=)"
                f"{' or lateness=' * waits}."
            )
        if outcome.refusal == "work":
            raise CostError(
                f"the count stopped at the time {restored(outcome.time, clock)}, because it had "
                f"exceeded the limit of {self.max_work:.1e} multiply-adds. Shorten --within "
                "(within=) or the patterns, or raise --max-work (max_work=)."
            )
        if outcome.refusal is not None:
            raise InputError("the times were changed while they were being read")


def restored(time_ns: int, clock: Clock) -> Any:
    """Converts nanoseconds to a date or a number, whichever the user gave, for display.

    It uses the coarsest unit, up to seconds, in which the time is a whole number.
    """
    tick_ns = next(tick for tick in (SECOND, 10**6, 10**3, 1) if time_ns % tick == 0)
    return clock.restore(time_ns // tick_ns, tick_ns)


def rows_in(outcome: _native.TemporalOutcome, patterns: int) -> NDArray[Any]:
    """The copies that each event of an update completes, with the events in time order."""
    assert outcome.cells is not None
    rows: NDArray[Any] = outcome.cells.reshape(-1, patterns)
    if wide := outcome.wide:
        rows = rows.astype(object)
        for row, column, copies in wide:
            rows[row, column] = copies
    return rows


class Totals(NamedTuple):
    """The counts for a stream, or for a part of a stream. `plus` adds two parts."""

    copies: list[int]
    events: int
    self_loops: int
    #: The number of events that have the same time as another event.
    tied: int

    @classmethod
    def of(cls, counter: _native.TemporalCounter) -> Totals:
        totals = counter.totals()
        return cls(counter.copies(), totals.events, totals.self_loops, totals.tied)

    def plus(self, other: Totals) -> Totals:
        copies = [a + b for a, b in zip(self.copies, other.copies, strict=True)]
        loops = self.self_loops + other.self_loops
        return Totals(copies, self.events + other.events, loops, self.tied + other.tied)

    def notes(self, question: TemporalQuestion) -> Iterator[str]:
        if self.self_loops:
            yield f"self-loops skipped: {self.self_loops:,}"
        if self.tied and question.is_strict:
            yield (
                f"{self.tied:,} of {self.events:,} events share their time with another, and "
                "events with equal times are never in the same copy; "
                '--ties input (ties="input") orders equal times by row instead'
            )


class Pass:
    """One pass over batches that come in time order. `max_work` is for all of them together.

    `start` is the counter to add them to, or the machine for a new counter.
    """

    def __init__(
        self,
        question: TemporalQuestion,
        start: _native.Machine | _native.TemporalCounter,
        clock: Clock,
        *,
        progress: Progress = False,
        credits: _native.TemporalCredits | None = None,
    ) -> None:
        self._question, self._clock = question, clock
        self._progress, self._credits = progress, credits
        self._counter = question.counter(start) if isinstance(start, _native.Machine) else start
        self._work = 0

    def add(
        self, batch: Batch, *, is_warm_up: bool = False, per_event: bool = False
    ) -> _native.TemporalOutcome:
        """Adds a batch whose times are in the clock's ticks.

        If `is_warm_up` is true, the events are held, but the copies that they complete are not
        counted.
        """
        assert batch.times is not None and self._clock.tick_ns is not None
        with watched("counting", self._progress, "") as progress:
            outcome = self._counter.update(
                batch.sources,
                batch.targets,
                np.ascontiguousarray(batch.times),
                self._clock.tick_ns,
                memory=self._question.memory,
                max_work=self._question.max_work - self._work,
                per_event=per_event,
                progress=progress,
                is_warm_up=is_warm_up,
                credits=self._credits,
            )
        assert outcome is not None
        self._question.check(outcome, self._clock)
        self._work += outcome.work
        return outcome

    def totals(self) -> Totals:
        return Totals.of(self._counter)
