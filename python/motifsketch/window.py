"""The sliding window over a stream of events."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from motifsketch import _native
from motifsketch._edges.columns import CHUNK_ROWS, Columns
from motifsketch._state.mergeable import PLAIN_TYPES, Mergeable
from motifsketch._support import checks
from motifsketch._support.checks import byte_count, format_bytes
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import DEFAULT_MEMORY, machine
from motifsketch._support.warning import warn_caller
from motifsketch._times import Clock, TimeError, Times, TimeUnit, doubts, is_one_time
from motifsketch._times.columns import IsoColumn
from motifsketch._times.durations import in_words
from motifsketch._times.pieces import TimePieces
from motifsketch.errors import InputError, InputTypeError, InputWarning, ParameterError
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.events import Events, read_events
from motifsketch.sources.options import READ_OPTIONS, options_after

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Self

MOST_STEPS = 2**32 - 1
_Outcome = TypeVar("_Outcome", bound="_native.WindowOutcome | None")


class Window(Mergeable[_native.Window]):
    """The graph of the most recent events of a stream, in fixed memory.

    The window covers the times `start <= time < end`, and moves in whole steps. It ends with the
    newest step that it has seen. An edge is in the graph if at least one of its events is in the
    window. Events may come twice and in any order, but they cannot be deleted. To count patterns,
    take a `snapshot`.

    Any number of threads may use one window, and an operation that fails changes nothing.

    `a + b`, `a += b` and `sum(windows)` merge windows, as `merge` does. `a == b` is true if both
    windows have the same parameters, end and edges, even if `late` differs. A window can be
    pickled.

    Args:
        length: The length of the window: text such as "24h", a `timedelta` or a number. It must be
            a whole number of steps.
        step: How far the window moves at a time, in the same forms as `length`. Steps start at
            multiples of `step` from time 0, which for dates is the start of 1970 in UTC.
        memory: The memory for the edges, in bytes or as text such as "8MiB". Counts are exact while
            the window's edges fit. An edge takes about one byte more than in a plain sample.
        seed: Decides which edges are kept when they do not all fit. Windows can be merged only if
            their seeds are equal.
        threads: The largest number of threads to use. No result depends on it.
        directed: Whether edges have a direction.
        bipartite: Whether sources and targets are separate sets of vertices, even where their ids
            are equal.
        time_unit: The unit of times and durations that are plain numbers. The default is seconds.
        time_format: The format of times that are text, in the notation of `strptime`. Common
            formats, such as ISO 8601, are recognised without it.
    """

    def __init__(
        self,
        length: object,
        *,
        step: object,
        memory: int | str = DEFAULT_MEMORY,
        seed: int = 0,
        threads: int | None = None,
        directed: bool = False,
        bipartite: bool = False,
        time_unit: TimeUnit | None = None,
        time_format: str | None = None,
    ) -> None:
        clock = Clock(time_unit, time_format)
        length_ns, step_ns = clock.duration("length", length), clock.duration("step", step)
        native = _new_native(
            _whole_steps("length", length_ns, step_ns),
            step_ns,
            memory=memory,
            seed=seed,
            threads=threads,
            directed=directed,
            bipartite=bipartite,
        )
        self._adopt(native, clock)

    @classmethod
    def _of_steps(cls, steps: int, step_ns: int, **options: Any) -> Self:
        """Makes a window for a caller that computes step numbers itself and calls `_add_step`."""
        whole_steps = _whole_steps("length", steps * step_ns, step_ns)
        return object.__new__(cls)._adopt(_new_native(whole_steps, step_ns, **options), Clock())

    def _adopt(self, native: _native.Window, clock: Clock) -> Self:
        self._native, self._settings, self._clock = native, native.settings(), clock
        return self

    def _add_step(
        self, sources: NDArray[np.uint64], targets: NDArray[np.uint64], step: int
    ) -> None:
        """Adds edges that all belong to `step`. The window moves there with no check for gaps."""
        self._native.advance(step)
        sources, targets = (np.require(end, requirements="A") for end in (sources, targets))
        steps = np.broadcast_to(np.int64(step), len(sources))
        outcome = self._native.update(sources, targets, steps, self._settings.step_ns, True)
        assert outcome is not None

    def update(self, edges: ArrayLike, targets: ArrayLike | None = None, *, times: Any) -> None:
        """Adds a batch of events, and moves the window forward to the newest event.

        The events may be in any order. Events from before the window's `start` are left out, and
        counted in `late`. If the call fails, no event is added.

        One wrong time far in the future would empty the window. So a batch is refused if it has a
        *gap*, a run of empty steps at least as long as the window, unless one of these is true:

        - The gap is at most four times as long as an earlier gap that was accepted in this batch.
        - At least 16 events follow the gap, and the batch's events before the gap, or those after
          it, cover a longer time than the gap.
        - The window has seen no time yet, and most of the events follow the gap.

        If a gap is real, call `advance` first. There is an `InputWarning` if a gap is accepted and
        at most 15 events follow it.

        Args:
            edges: An (n, 2) array or a list of pairs, or only the column of sources. An array of
                integers is not copied.
            targets: The column of targets, if `edges` has only the sources.
            times: The time of each event, as numbers, text, or the timestamps of Python, NumPy,
                pandas, Polars or Arrow. One time stands for all events of the batch.

        Raises:
            InputError: An id or a time cannot be read, or a gap is refused.
        """
        clock, step_ns = self._clock.copy(), self._settings.step_ns
        if is_one_time(times):
            columns, (tick, tick_ns) = (
                Columns(edges, targets, has_times=True),
                clock.column(times),
            )
            edges, targets = columns.sources, columns.targets
            times = Times(np.broadcast_to(tick, len(columns)), tick_ns)
        pieces = TimePieces(times, clock)
        if self._native.newest() is None:
            doubts.check_first_batch(pieces.piece(0), clock, "step", step_ns)
        if (step := self._add(edges, targets, pieces, clock).too_far_ahead) is not None:
            row = pieces.row_in(step, step_ns)
            raise self._too_far_ahead(
                "a time" if row is None else f"row {row}: the time", step, clock
            )
        self._clock = clock

    def _add(
        self, edges: object, targets: object, times: TimePieces, clock: Clock
    ) -> _native.WindowOutcome:
        def in_place(first: object, second: object) -> _native.WindowOutcome | None:
            whole = times.whole
            return whole and self._warned(
                partial(self._native.update, first, second, *whole), clock
            )

        if {type(edges), type(targets)} <= PLAIN_TYPES and (outcome := in_place(edges, targets)):
            return outcome
        columns = Columns(edges, targets, has_times=True)
        if len(columns) != len(times):
            raise InputError(f"the lengths differ: {len(columns)} edges but {len(times)} times")
        if (arrays := columns.unmasked()) and (outcome := in_place(*arrays[:2])):
            return outcome
        # A later chunk may still be refused, so all chunks first go into a draft: a temporary
        # window that `commit` adds to this window.
        draft = self._native.draft()
        for chunk, batch in enumerate(columns.batches()):
            draft.update(batch.sources, batch.targets, *times.piece(chunk * CHUNK_ROWS), False)
        return self._warned(partial(self._native.commit, draft), clock)

    def _warned(self, add: Callable[[bool], _Outcome], clock: Clock) -> _Outcome:
        """Calls `add`. If the batch needs warnings, they come first, because they may raise."""
        outcome = add(False)
        if outcome is None or outcome.is_added or outcome.too_far_ahead is not None:
            return outcome
        if events := outcome.first_late:
            warn_caller(
                InputWarning(
                    f"left out {events:,} late event{'s' * (events > 1)} from before the window's "
                    "start. Further late events are counted in Window.late, without a warning"
                )
            )
        if outcome.lone is not None:
            step, events = outcome.lone
            warn_caller(
                InputWarning(
                    f"a time in the step that starts at {self._shown(step, clock)} follows a "
                    "period without events that is at least as long as the window, so the window "
                    f"holds at most {events} event{'s' * (events > 1)}. If that time is wrong, "
                    "start again without it, because a window cannot move back"
                )
            )
        return add(True)

    @also_takes(READ_OPTIONS)
    def read(self, source: Any, /, **options: Any) -> None:
        """Adds the events of a file, a data frame or another source with columns.

        The source is read in bounded memory, but the rules of `update` apply to it as one batch.
        Its rows may be in any order, and may cover a much longer time than the window.

        Args:
            source: Any source that [`count`][motifsketch.count] reads, with a column of times.
            **options: The fields of [`ReadOptions`][motifsketch.sources.options.ReadOptions].
                `time` chooses the column of times. `time_unit` and `time_format` default to the
                window's own. `zone` is the zone of times that name none, but moves no step.
        """
        chosen = options_after(self._clock, options)
        clock = chosen.clock().merged(self._clock)
        reading = Reading(chosen, clock=clock)

        def into_draft(events: Events) -> _native.Window:
            draft, tick_ns = self._native.draft(), (reading.clock or clock).tick_ns or 1
            for batch in events.batches:
                assert batch.times is not None
                draft.update(batch.sources, batch.targets, batch.times, tick_ns, False)
            return draft

        draft = read_events(
            source,
            reading,
            into_draft,
            directed=self.directed,
            bipartite=self.bipartite,
            in_order=False,
            duration=("step", self._settings.step_ns),
        )
        clock = self._clock.merged(reading.clock or clock)
        reading.announce()
        outcome = self._warned(partial(self._native.commit, draft), clock)
        if (step := outcome.too_far_ahead) is not None:
            place = reading.origin.name if reading.origin else None
            raise self._too_far_ahead(f"{place}: a time" if place else "a time", step, clock)
        self._clock = clock

    def advance(self, now: Any) -> None:
        """Moves the window forward, by any distance, until it contains the time `now`.

        Call this when time passes without events, so that old edges leave the window.

        Args:
            now: One time, in any form that `update` accepts. Text in ISO 8601 is accepted even if
                the window has another `time_format`. A time before `end` does not move the window.
        """
        clock = self._clock.copy()
        try:
            ticks, tick_ns = clock.column([now], lambda _: "now")
        except TimeError:
            if not (isinstance(now, str) and re.fullmatch(r"\d{4}-\d\d-\d\d[ -~]*", now, re.ASCII)):
                raise
            text = IsoColumn.joined(now.encode(), np.array([len(now)]))
            ticks, tick_ns = clock.column(text, lambda _: "now")
        self._native.advance(int(ticks[0]) * tick_ns // self._settings.step_ns)
        self._clock = clock

    def snapshot(self, last: object = None) -> Sketcher:
        """Returns the window's graph as a sample, in which any pattern can be counted.

        The result is a [`Sketcher`][motifsketch.Sketcher] with `method="sample"`. It holds each
        edge once, and later events do not change it.

        Args:
            last: A duration such as "12h", to take only the newest part of the window. It must be
                a whole number of steps. The default is the whole window.
        """
        steps, step_ns = self._settings.steps, self._settings.step_ns
        if last is not None:
            last_ns = self._clock.copy().duration("last", last)
            if last_ns > steps * step_ns:
                raise ParameterError(
                    f"last must be at most the window's length, {in_words(steps * step_ns)}, "
                    f"but it is {in_words(last_ns)}"
                )
            steps = _whole_steps("last", last_ns, step_ns)
        sample = object.__new__(Sketcher)
        sample._adopt(self._native.snapshot(steps))
        sample._sampling("a snapshot").is_of_window = True
        return sample

    @property
    def start(self) -> Any:
        """The first time in the window, or None if the window has seen no time yet.

        It is a number if the first times were numbers, and otherwise a `datetime64` in UTC.
        """
        return self._time_before_end(self._settings.steps)

    @property
    def end(self) -> Any:
        """The end of the newest step, which is the first time after the window.

        It has the same type as `start`, and is None if the window has seen no time yet.
        """
        return self._time_before_end(0)

    def _time_before_end(self, steps: int) -> Any:
        if (newest := self._native.newest()) is None:
            return None
        return self._clock.restore(newest + 1 - steps, self._settings.step_ns)

    @property
    def late(self) -> int:
        """The number of events that were left out because they were too old when they arrived.

        An event is too old if its step left the window before its batch arrived.
        """
        return self._native.late()

    @property
    def nbytes(self) -> int:
        """The number of bytes that the edges currently take, which is at most `memory`."""
        return self._native.nbytes()

    @property
    def memory(self) -> int:
        """The largest number of bytes that the edges may take."""
        return self._settings.memory

    @property
    def seed(self) -> int:
        """The seed that decides which edges are kept when they do not all fit."""
        return self._settings.seed

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._settings.directed

    @property
    def bipartite(self) -> bool:
        """Whether sources and targets are separate sets of vertices."""
        return self._settings.bipartite

    def merge(self, other: Window) -> Self:
        """Adds the events of another window to this window, and returns this window.

        The merged window ends at the later of the two ends. There is an `InputWarning` if the ends
        are more than `length` apart and at most 15 edges remain, since the later time may be wrong.

        Args:
            other: A window with the same `length`, `step`, `memory`, `seed`, `directed` and
                `bipartite`.

        Raises:
            MismatchError: The parameters of the two windows differ.
        """
        if not isinstance(other, Window):
            raise InputTypeError(f"a window merges with a window, not with {type(other).__name__}")
        clock = self._clock.merged(other._clock)
        ours, theirs = self._native.newest(), other._native.newest()
        if ours is not None and theirs is not None and abs(ours - theirs) > self._settings.steps:
            # The warning may raise, so it is about a copy and comes before the merge.
            trial = self.copy()
            trial._native.merge(other._native)
            if 0 < (edges := trial.snapshot().distinct_edges) <= doubts.HANDFUL:
                later, earlier = (self._shown(pick(ours, theirs), clock) for pick in (max, min))
                warn_caller(
                    InputWarning(
                        f"one window has reached the step that starts at {later}, and the other "
                        f"only {earlier}. So all edges of the earlier window were dropped, and the "
                        f"number of edges in the merged window is only {edges}. If the later time "
                        "is wrong, merge the shards again without that event"
                    )
                )
        self._native.merge(other._native)
        self._clock = clock
        return self

    def copy(self) -> Self:
        """Returns an equal window. Later changes to one window do not affect the other."""
        return object.__new__(type(self))._adopt(self._native.copy(), self._clock)

    def to_bytes(self) -> bytes:
        """Returns the window as bytes, which `from_bytes` reads."""
        return self._native.to_bytes(self._clock.to_bytes())

    def _open(self, data: bytes, max_bytes: int, machine: _native.Machine) -> None:
        native, clock = _native.Window.from_bytes(data, max_bytes, machine)
        self._adopt(native, Clock.from_bytes(clock))

    def __repr__(self) -> str:
        steps, step_ns = self._settings.steps, self._settings.step_ns
        span = "no time yet" if (end := self.end) is None else f"up to {end}"
        return (
            f"<Window of {in_words(steps * step_ns)} by {in_words(step_ns)}: {span}, "
            f"in {format_bytes(self.nbytes)}>"
        )

    def _shown(self, step: int, clock: Clock) -> str:
        try:
            return str(clock.restore(step, self._settings.step_ns))
        except InputError:
            return f"{step:,} steps after time 0"

    def _too_far_ahead(self, subject: str, step: int, clock: Clock) -> InputError:
        shown = self._shown(step, clock)
        return InputError(
            f"{subject} in the step that starts at {shown} follows a silence (a period without "
            "events) at least as long as the window. It would empty the window, so no events were "
            "added. If the time is right, first move the window there with advance()"
        )


def _whole_steps(name: str, length_ns: int, step_ns: int) -> int:
    steps, rest = divmod(length_ns, step_ns)
    if rest or steps > MOST_STEPS:
        raise ParameterError(
            f"{name} must be a whole number of steps, from 1 to {MOST_STEPS:,}, but it is "
            f"{in_words(length_ns)} and step is {in_words(step_ns)}"
        )
    return steps


def _new_native(
    steps: int,
    step_ns: int,
    *,
    memory: int | str = DEFAULT_MEMORY,
    seed: int = 0,
    threads: int | None = None,
    directed: bool = False,
    bipartite: bool = False,
) -> _native.Window:
    settings = _native.WindowSettings(
        step_ns=step_ns,
        steps=steps,
        seed=checks.seed(seed),
        memory=byte_count("memory", memory),
        directed=checks.flag("directed", directed),
        bipartite=checks.flag("bipartite", bipartite),
    )
    return _native.Window(settings, machine(threads))
