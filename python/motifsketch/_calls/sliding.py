"""Moves a window over the events of a source, and counts patterns in it at the end of each step.

A step is *open* while its events are read, and *closes* when an event of a later step arrives.
"""

from __future__ import annotations

import heapq
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from motifsketch._calls.answering import Reporter, count_in
from motifsketch._calls.request import Request
from motifsketch._patterns.question import Question, Wanted
from motifsketch._support.machine import machine
from motifsketch._support.overlap import overlapped
from motifsketch._support.progress import Progress, watched
from motifsketch._times import Clock
from motifsketch._times.steps import Steps
from motifsketch.errors import ParameterError, PatternError
from motifsketch.estimate import Estimate
from motifsketch.sketcher import Sketcher
from motifsketch.sources._time_order import TimeSorter, times_of
from motifsketch.sources.batch import Batch
from motifsketch.sources.events import Events, read_events
from motifsketch.window import MOST_STEPS, Window

#: The most rows of a timeline, or on a live stream, the most rows between two events.
MAX_ROWS = 1_000_000
# Each count needs scratch memory in proportion to its sample, so only a few counts run in parallel.
_MOST_AT_ONCE = 4
_MEMORY_AT_ONCE = 32 << 20
# On a live stream, an event is *far ahead* if it follows all earlier events by more than this many
# steps, and by more than the window's length. Its time may be wrong, so it is held back until the
# next event arrives.
_FAR_STEPS = 30


class Step(NamedTuple):
    """The counts in the window `start <= time < end`.

    `is_partial` says that a window of a fixed length begins before the first event.
    """

    start: Any
    end: Any
    estimates: list[Estimate]
    edges: int
    is_partial: bool


class Slider:
    """Computes the timeline of one source. The options are checked before anything is read.

    After `_numbered` has converted a batch, the batch's `times` field holds step numbers.
    """

    def __init__(
        self,
        request: Request,
        wanted: list[Wanted],
        question: Question,
        *,
        step: Any,
        length: Any,
        origin: Any,
    ) -> None:
        self._request, self._question, options = request, question, request.reading.options
        if options.repeats == "keep":
            raise ParameterError("a timeline counts simple graphs, so it cannot keep repeats")
        self._wanted = wanted
        self._directed = any(each and each.directed for each in wanted)
        if self._directed and not all(each and each.directed for each in wanted):
            raise PatternError(
                "one timeline cannot mix directed patterns with undirected patterns: make a "
                "separate timeline for the directed patterns"
            )
        self._reporter = _ThinningReporter(request.reporter)
        self._threads = machine(request.options.get("threads")).threads
        # Count in an empty sample, to find errors in the options or the patterns before reading.
        empty = self._new_sample(bool(request.options.get("bipartite")), 1)
        self._ask(empty, False)
        self._memory = empty.memory

        clock = request.reading.clock = options.clock()
        self.steps = Steps(clock, step, origin)
        #: The length of the window in steps, or None if nothing ever leaves it.
        self._length = None if length is None else self.steps.count_in(length, clock)
        #: On a live stream, the number of events that arrived after their step had closed.
        self.late = 0
        #: The step that was open when the first late event arrived.
        self._late_at = 0
        #: On a live stream, the number of events that `_without_strays` left out.
        self._strays = 0

    @property
    def clock(self) -> Clock:
        """The current clock. It is replaced whenever the source is read again."""
        assert self._request.reading.clock is not None
        return self._request.reading.clock

    def all_steps(self) -> list[Step]:
        """Returns the counts of all steps.

        The whole source is read and sorted before any counting. So its events may be in any order,
        and an error in the input is raised early.
        """
        with self._request.read():
            sorter, bipartite, count = self._read(self._collect)
        at_once = min(self._threads, _MOST_AT_ONCE, max(_MEMORY_AT_ONCE // self._memory, 1))
        steps: list[Step] = []
        with (
            closing(sorter),
            watched("the timeline", self._question.progress, "Use less memory") as report,
            closing(self._slide(sorter.batches(), bipartite, MAX_ROWS, at_once)) as sliding,
        ):
            for step in sliding:
                steps.append(step)
                if report:
                    report(len(steps) / count)
        return steps

    def follow(self, show: Callable[[Step], object]) -> None:
        """Reads a live stream, and calls `show` with each step as soon as that step closes."""
        reading = self._request.reading
        reading.every = 1

        def consume(events: Events) -> None:
            believed = self._without_strays(self._numbered(events.batches))
            for step in self._slide(self._without_jumps(believed), events.bipartite, MOST_STEPS):
                if self.late:
                    reading.doubt(
                        "some events came after their step had been printed, because a time in the "
                        f"step that starts at {self._time(self._late_at)} had moved the window on. "
                        "These events count only in later windows that contain their time. Correct "
                        "the time that moved the window, sort the stream, or give it as a file"
                    )
                self._request.reporter.relay(reading)
                show(step)

        self._read(consume)
        if self.late:
            reading.note(f"events that came after their step had been printed: {self.late:,}")
        if self._strays:
            reading.note(f"events left out for being far ahead of the stream: {self._strays:,}")
        self._request.reporter.relay(reading)

    def _read(self, consume: Callable[[Events], Any]) -> Any:
        request = self._request
        kind: dict[str, Any] = {
            "directed": self._directed,
            "bipartite": request.options.get("bipartite"),
            "duration": ("step", self.steps.step_ns),
        }
        return read_events(request.graph, request.reading, consume, **kind, in_order=False)

    def _collect(self, events: Events) -> tuple[TimeSorter, bool, int]:
        sorter, count = TimeSorter(), 0
        try:
            for batch, count in self._limited(self._numbered(events.batches)):  # noqa: B007
                sorter.add(batch)
        except BaseException:
            sorter.close()
            raise
        return sorter, events.bipartite, count

    def _numbered(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """Replaces each time by the number of its step."""
        for batch in batches:
            yield batch._replace(times=self.steps.numbers(times_of(batch), self.clock))

    def _without_strays(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """Leaves out each event that is far ahead of all earlier events and of the next event."""
        far = max(_FAR_STEPS, min(self._length or 0, MAX_ROWS))
        reached, waiting = None, None
        for batch in batches:
            if waiting is not None:
                batch = Batch.joined([waiting, batch])
            steps = times_of(batch)
            reached = steps[0] if reached is None else reached
            is_contradicted = np.append(steps[:-1] - steps[1:] > far, False)
            believed = np.append(reached, np.where(is_contradicted, reached, steps))
            is_ahead = steps - np.maximum.accumulate(believed)[:-1] > far
            if (is_stray := is_ahead & is_contradicted).any() and not self._strays:
                self._request.reading.doubt(
                    f"left out an event in the step that starts at "
                    f"{self._time(int(steps[is_stray.argmax()]))}, because it is far ahead of the "
                    "events before and after it. If its time is right, sort the stream or give the "
                    "stream as a file"
                )
            self._strays += int(is_stray.sum())
            is_kept = ~is_stray
            is_kept[-1] = not is_ahead[-1]
            waiting = None if is_kept[-1] else batch.rows(slice(-1, None))
            if is_kept.any():
                reached = max(reached, steps[is_kept].max())
                yield batch if is_kept.all() else batch.rows(is_kept)
        if waiting is not None:
            yield waiting

    def _limited(self, batches: Iterator[Batch]) -> Iterator[tuple[Batch, int]]:
        """Yields each batch with the number of steps so far. Refuses more than `MAX_ROWS` rows."""
        first, last = 2**63, -(2**63)
        for batch in batches:
            steps = times_of(batch)
            first, last = min(first, int(steps.min())), max(last, int(steps.max()))
            self._check_span(first, last, "the times range")
            yield batch, last - first + 1

    def _without_jumps(self, batches: Iterator[Batch]) -> Iterator[Batch]:
        """Refuses an event of a live stream that would print more than `MAX_ROWS` rows at once."""
        reached = np.empty(0, np.int64)
        for batch in batches:
            reached = np.maximum.accumulate(np.append(reached[-1:], times_of(batch)))
            if len(reached) > 1:
                row = int(np.diff(reached).view(np.uint64).argmax())
                self._check_span(int(reached[row]), int(reached[row + 1]), "the times jump")
            yield batch

    def _check_span(self, first: int, last: int, subject: str) -> None:
        if (rows := (last - first + 1) * len(self._wanted)) > MAX_ROWS:
            raise ParameterError(
                f"{subject} from {self._time(first)} to {self._time(last)}, which would give at "
                f"least {rows:,} rows, and the limit is {MAX_ROWS:,}: choose a longer step, or "
                "look for a wrong time"
            )

    def _slide(
        self, batches: Iterator[Batch], bipartite: bool, most_steps: int, at_once: int = 1
    ) -> Generator[Step, None, None]:
        """Yields the counts of each step. `at_once` counts run in parallel, sharing the threads."""
        held = self._new_held(bipartite, most_steps, self._threads // at_once)
        spans: deque[range] = deque()
        first = None

        def samples() -> Iterator[Sketcher]:
            for steps in self._closed_spans(batches, held):
                spans.append(steps)
                yield held.sample_at(steps.start)

        with closing(overlapped(self._ask, samples(), at_once)) as answers:
            for estimates, edges in answers:
                for step in spans.popleft():
                    first = step if first is None else first
                    start = first if self._length is None else step + 1 - self._length
                    is_partial = self._length is not None and self._is_early(start, first)
                    yield Step(
                        self._time(start), self._time(step + 1), estimates, edges, is_partial
                    )

    def _is_early(self, step: int, first: int) -> bool:
        """Whether `step` starts before the first event, which is in the step `first`."""
        return step <= first and self.steps.start_ns(step) < (self.clock.survey.lowest or 0)

    def _closed_spans(self, batches: Iterator[Batch], held: _Held) -> Iterator[range]:
        """Adds the events to `held`, and yields the steps as they close.

        Consecutive steps that have the same graph come as one range, so they are counted once.
        """
        current = None
        for step, part in _runs(batches):
            current = step if current is None else current
            while current < step:
                following = min(step, held.next_change(current))
                yield range(current, following)
                current = following
            if not self.late:
                self._late_at = current
            self.late += len(part.sources) * (step < current)
            held.add(part, step, current)
        if current is not None:
            yield range(current, current + 1)

    def _time(self, step: int) -> Any:
        return self.steps.start(step, self.clock)

    def _new_sample(self, bipartite: bool, threads: int) -> Sketcher:
        given: dict[str, Any] = {"bipartite": bipartite, "threads": threads}
        return Sketcher(method="sample", directed=self._directed, **self._request.options | given)

    def _new_held(self, bipartite: bool, most_steps: int, threads: int) -> _Held:
        sample = self._new_sample(bipartite, threads)
        if self._length is None:
            return _Held(sample)
        # No edge ever leaves a window that is as long as the timeline.
        length = min(self._length, most_steps)
        window = Window._of_steps(
            length,
            self.steps.step_ns,
            memory=sample.memory,
            seed=sample.seed,
            threads=threads,
            directed=self._directed,
            bipartite=bipartite,
        )
        return _Held(window, length)

    def _ask(self, sample: Sketcher, progress: Progress) -> tuple[list[Estimate], int]:
        question = replace(self._question, progress=progress)
        estimates = count_in(sample, self._wanted, question, self._reporter).estimates
        return estimates, sample.distinct_edges


class _Held:
    """The edges of the window, and the steps at which events leave it.

    In a period without new events, the graph changes only at those steps, so the other steps need
    no new count. A timeline without a length uses a plain sample, from which no event leaves.
    """

    def __init__(self, edges: Window | Sketcher, length: int = MAX_ROWS) -> None:
        self._edges, self._length = edges, length
        #: The steps at which some events leave, as a heap and as a set.
        self._leaving: list[int] = []
        self._is_leaving: set[int] = set()

    def add(self, part: Batch, step: int, current: int) -> None:
        if isinstance(self._edges, Sketcher):
            self._edges.update(part.sources, part.targets)
        elif (end := step + self._length) > current:
            self._edges._add_step(part.sources, part.targets, step)
            if end not in self._is_leaving:
                self._is_leaving.add(end)
                heapq.heappush(self._leaving, end)

    def next_change(self, step: int) -> int:
        """The first step after `step` at which some events leave, or 2**64 if there is none."""
        while self._leaving and self._leaving[0] <= step:
            self._is_leaving.remove(heapq.heappop(self._leaving))
        return self._leaving[0] if self._leaving else 2**64

    def sample_at(self, step: int) -> Sketcher:
        if isinstance(self._edges, Sketcher):
            # `filling` packs (compresses) the new edges. Without this call, the sample that is
            # returned for each step would have to pack the same edges again.
            self._edges._native.filling()
            return self._edges.copy()
        nothing = np.empty(0, np.uint64)
        self._edges._add_step(nothing, nothing, step)
        return self._edges.snapshot()


class _ThinningReporter(Reporter):
    """Passes on only the first note that a sample was thinned, since every step may repeat it."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter: Reporter | None = reporter

    def note(self, message: str) -> None:
        if self._reporter is not None:
            self._reporter.note(f"in one step or more, {message}")
        self._reporter = None


def _runs(batches: Iterator[Batch]) -> Iterator[tuple[int, Batch]]:
    """Splits batches into parts of one step each.

    A late event is yielded after the newer step that was open when the event arrived.
    """
    for batch in batches:
        steps = times_of(batch)
        reached = np.maximum.accumulate(steps)
        if (steps != reached).any():
            # Among the events that come while one step is open, the newest go first.
            batch = batch.rows(np.lexsort((~steps, reached)))
            steps = times_of(batch)
        cuts = np.flatnonzero(steps[1:] != steps[:-1]) + 1
        for start, end in pairwise([0, *cuts.tolist(), len(steps)]):
            yield int(steps[start]), batch.rows(slice(start, end))
