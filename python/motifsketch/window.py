"""The sliding window over a stream of events."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from motifsketch import _native
from motifsketch._edges.columns import Columns
from motifsketch._sketch import _PLAIN
from motifsketch._stored import Storable
from motifsketch._support import checks
from motifsketch._support.checks import byte_count, format_bytes
from motifsketch._support.machine import DEFAULT_MEMORY, machine
from motifsketch._support.warning import warn_caller
from motifsketch._times import Clock, TimeError, Times, doubts
from motifsketch._times.columns import IsoColumn
from motifsketch._times.durations import in_words
from motifsketch.errors import InputError, InputTypeError, InputWarning, ParameterError
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.events import Events, read_events
from motifsketch.sources.options import ReadOptions

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self

_MOST_STEPS = 2**32 - 1


class Window(Storable):
    """The graph of the events in the last `length` of time, in fixed memory.

    Steps start at multiples of `step` from time 0, and the window ends with the newest step that
    it has seen. Events may come twice, and in any order. Any number of threads may use one window,
    and an operation that fails changes nothing.

    Args:
        length: How long the window is: a text such as "24h", a `timedelta` or a number.
        step: How far it moves at a time. `length` must be a whole number of steps.
        memory: The budget. Counts are exact while the window's edges fit.
        seed: Windows merge only if their seeds are equal.
        threads: The most threads to use. No result depends on it.
        directed: Edges have a direction.
        bipartite: The two columns are separate id spaces.
        time_unit: What a plain number counts, as a time or as a duration. The default is seconds.
        time_format: How text times are written, in the notation of `strptime`.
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
        time_unit: Literal["s", "ms", "us", "ns"] | None = None,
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
        """A window for a caller that numbers the steps itself, and feeds it with `_add_step`."""
        whole_steps = _whole_steps("length", steps * step_ns, step_ns)
        return object.__new__(cls)._adopt(_new_native(whole_steps, step_ns, **options), Clock())

    def _adopt(self, native: _native.Window, clock: Clock) -> Self:
        self._native, self._settings, self._clock = native, native.settings(), clock
        return self

    def _add_step(self, sources: ArrayLike, targets: ArrayLike, step: int) -> None:
        """Moves to `step`, however far that is, and adds edges that all came in it."""
        self._native.advance(step)
        steps = np.broadcast_to(np.int64(step), np.shape(sources))
        self._add(sources, targets, Times(steps, self._settings.step_ns))

    def update(self, edges: ArrayLike, targets: ArrayLike | None = None, *, times: Any) -> None:
        """Adds a batch of events, whole or not at all, and moves the window to the newest.

        A batch is refused if it has a time so far after the others that it is probably wrong.
        `advance` makes a jump that is meant.

        Args:
            edges: An (n, 2) array, or the column of sources. Integers are read where they lie.
            targets: The column of targets, if `edges` has only the sources.
            times: The time of each event: numbers, timestamps of any library, or text.
        """
        clock, before = self._clock.copy(), self._native.newest()
        column = clock.column(times)
        outcome = self._add(edges, targets, column)
        if (step := outcome.too_far_ahead) is not None:
            row = np.argmax(column.steps(self._settings.step_ns) == step)
            raise self._too_far_ahead(f"row {row}: the time", step, clock)
        self._clock = clock
        self._warn_of_late_events(outcome)
        if before is None:
            doubts.check_first_batch(column, clock, "step", self._settings.step_ns)
        if self._has_jumped(before):
            self._warn_of_lone_events(
                Times(doubts.latest_times(column.values), column.tick_ns), before
            )

    def _add(self, edges: object, targets: object, times: Times) -> _native.WindowOutcome:
        if {type(edges), type(targets)} <= _PLAIN and (
            outcome := self._native.update(edges, targets, *times)
        ):
            return outcome
        columns = Columns(edges, targets, has_times=True)
        if len(columns) != len(times.values):
            raise InputError(
                f"the lengths differ: {len(columns)} edges but {len(times.values)} times"
            )
        if (arrays := columns.unmasked()) and (outcome := self._native.update(*arrays[:2], *times)):
            return outcome
        # A later chunk may still be refused, so all go into a draft first.
        draft, first = self._native.draft(), 0
        for batch in columns.batches():
            ticks = times.values[first : first + len(batch.sources)]
            draft.update(batch.sources, batch.targets, ticks, times.tick_ns)
            first += len(ticks)
        return self._native.commit(draft)

    def read(self, source: Any, /, **options: Any) -> None:
        """Adds the events of a file, data frame or other source with columns, as one batch.

        The rows may be in any order, and may span a history far longer than the window.

        Args:
            source: Anything that `count` reads, if it has a column of times.
            options: Those of `ReadOptions`. `time` names the column of times.
        """
        for name in "time_unit", "time_format":
            if options.get(name) is None:
                options[name] = getattr(self._clock, name)
        chosen = ReadOptions(**options)
        clock = Clock(chosen.time_unit, chosen.time_format).merged(self._clock)
        reading = Reading(chosen, clock=clock)

        def into_draft(events: Events) -> tuple[_native.Window, Times]:
            latest = np.empty(0, np.int64)
            draft, tick_ns = self._native.draft(), (reading.clock or clock).tick_ns or 1
            for batch in events.batches:
                assert batch.times is not None
                draft.update(batch.sources, batch.targets, batch.times, tick_ns)
                latest = doubts.latest_times(batch.times, latest)
            return draft, Times(latest, tick_ns)

        draft, latest = read_events(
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
        before = self._native.newest()
        outcome = self._native.commit(draft)
        if (step := outcome.too_far_ahead) is not None:
            place = reading.origin.name if reading.origin else None
            raise self._too_far_ahead(f"{place}: a time" if place else "a time", step, clock)
        self._clock = clock
        self._warn_of_late_events(outcome)
        if self._has_jumped(before):
            self._warn_of_lone_events(latest, before)

    def advance(self, now: Any) -> None:
        """Moves the window on until it holds the time `now`, however far that is.

        Call it when time passes without events. An earlier time changes nothing. A text may be
        in ISO 8601, whatever `time_format` is.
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
        """The window's graph as a `Sketcher(method="sample")`, which answers for any pattern.

        Each edge is in it once, and later events do not change it.

        Args:
            last: The length of a shorter window that ends at the same time, in whole steps.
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
        """The first time in the window, as a number or a `datetime64`. None before any time."""
        return self._time_before_end(self._settings.steps)

    @property
    def end(self) -> Any:
        """The first time after the window, which closes the newest step. None before any time."""
        return self._time_before_end(0)

    def _time_before_end(self, steps: int) -> Any:
        if (newest := self._native.newest()) is None:
            return None
        return self._clock.restore(newest + 1 - steps, self._settings.step_ns)

    @property
    def late(self) -> int:
        """The events that were left out, because their step had left before their batch came."""
        return self._native.late()

    @property
    def nbytes(self) -> int:
        """The memory that the edges take now, which is at most `memory`."""
        return self._native.nbytes()

    @property
    def memory(self) -> int:
        """The budget, in bytes."""
        return self._settings.memory

    @property
    def seed(self) -> int:
        return self._settings.seed

    @property
    def directed(self) -> bool:
        return self._settings.directed

    @property
    def bipartite(self) -> bool:
        return self._settings.bipartite

    def merge(self, other: Window) -> Self:
        """Adds the events of `other`, and returns this window. It ends at the later of the ends."""
        if not isinstance(other, Window):
            raise InputTypeError(f"a window merges with a window, not with {type(other).__name__}")
        clock = self._clock.merged(other._clock)
        ours, theirs = self._native.newest(), other._native.newest()
        self._native.merge(other._native)
        self._clock = clock
        if ours is not None and theirs is not None and self._has_jumped(min(ours, theirs)):
            # A snapshot packs its window, which could change the levels, so it is taken of a copy.
            edges = self.copy().snapshot().distinct_edges
            if 0 < edges <= doubts.HANDFUL:
                later, earlier = (self._shown(pick(ours, theirs), clock) for pick in (max, min))
                warn_caller(
                    InputWarning(
                        f"one window has reached the step that starts at {later}, and the other "
                        f"only {earlier}, so all the other's edges have left, and the merged "
                        f"window holds only {edges}. If the later time is wrong, merge the shards "
                        "again without it"
                    )
                )
        return self

    def __add__(self, other: Window) -> Self:
        return self.copy().merge(other) if isinstance(other, Window) else NotImplemented

    def __radd__(self, other: int) -> Self:
        # sum() starts from 0.
        return self.copy() if isinstance(other, int) and other == 0 else NotImplemented

    def __iadd__(self, other: Window) -> Self:
        return self.merge(other) if isinstance(other, Window) else NotImplemented

    def __eq__(self, other: object) -> bool:
        """Whether both have the same parameters, end and edges. `late` may differ."""
        return self._native.equals(other._native) if isinstance(other, Window) else NotImplemented

    def copy(self) -> Self:
        return object.__new__(type(self))._adopt(self._native.copy(), self._clock)

    def to_bytes(self) -> bytes:
        """The stored form, which `from_bytes` opens."""
        return self._native.to_bytes(self._clock.to_bytes())

    def _open(self, data: bytes, max_bytes: int, machine: _native.Machine) -> None:
        native, clock = _native.Window.from_bytes(data, max_bytes, machine)
        self._adopt(native, Clock.from_bytes(clock))

    def __sizeof__(self) -> int:
        return super().__sizeof__() + self.nbytes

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

    def _has_jumped(self, before: int | None) -> bool:
        """Whether a silence as long as the window may have passed since the step `before`."""
        return before is None or (self._native.newest() or 0) - before > self._settings.steps

    def _warn_of_lone_events(self, latest: Times, before: int | None) -> None:
        steps = [time * latest.tick_ns // self._settings.step_ns for time in latest.values.tolist()]
        if (step := doubts.lone_step(steps, before, self._settings.steps)) is not None:
            events = sum(each >= step for each in steps)
            warn_caller(
                InputWarning(
                    f"a time in the step that starts at {self._shown(step, self._clock)} follows a "
                    "silence at least as long as the window, so all has left it but "
                    f"{events} event{'s' * (events > 1)} at most. If that time is wrong, start "
                    "again without it, since a window cannot move back"
                )
            )

    def _too_far_ahead(self, subject: str, step: int, clock: Clock) -> InputError:
        shown = self._shown(step, clock)
        return InputError(
            f"{subject} in the step that starts at {shown} follows a silence at least as long as "
            "the window, and would empty it, so nothing was added. If the time is right, first "
            "move the window there with advance()"
        )

    def _warn_of_late_events(self, outcome: _native.WindowOutcome) -> None:
        if events := outcome.first_late:
            warn_caller(
                InputWarning(
                    f"left out {events:,} late event{'s' * (events > 1)}, from before the window's "
                    "start; Window.late goes on counting them, without another warning"
                )
            )


def _whole_steps(name: str, length_ns: int, step_ns: int) -> int:
    steps, rest = divmod(length_ns, step_ns)
    if rest or steps > _MOST_STEPS:
        raise ParameterError(
            f"{name} must be a whole number of steps, from 1 to {_MOST_STEPS:,}, but it is "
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
