"""The clock of a stream, which makes sure that all batches of times are read in the same way."""

from __future__ import annotations

import re
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.foreign import Column
from motifsketch._support import checks
from motifsketch._times import advice, doubts, durations, survey
from motifsketch._times.advice import ASK_FOR_UNIT
from motifsketch._times.columns import IsoColumn, TimeCells, plain_column
from motifsketch._times.durations import SECOND
from motifsketch._times.survey import Survey
from motifsketch._times.units import UNITS, unit_in_name
from motifsketch._times.values import (
    LARGEST,
    Parsed,
    Place,
    TimeError,
    Times,
    as_date,
    as_number,
    mark_unreadable,
    parse,
    shown,
)
from motifsketch._times.zones import Zone
from motifsketch.errors import FormatError, MismatchError, ParameterError

Kind = Literal["numbers", "dates"]


class _State(NamedTuple):
    """What a clock knows about its stream. A call replaces the whole state when it has succeeded.

    Attributes:
        kind: Whether the first times were numbers or dates. Results use the same kind.
        day_first: Whether 03/04/2024 is in April. None until a row has shown the order.
        is_real: Whether the clock has seen a date, or a duration with a unit. Numbers must then be
            real times, and cannot count something else, such as blocks.
        has_huge_numbers: Whether there were numbers without a unit that cannot be seconds.
        tick_ns: The scale of `Clock.ticks`.
        duration_digits: The number of digits in the nanoseconds of the longest duration.
    """

    kind: Kind | None = None
    day_first: bool | None = None
    is_real: bool = False
    has_huge_numbers: bool = False
    tick_ns: int | None = None
    duration_digits: int = 0


#: A stored clock has one byte for its unit and one for each field of its state. Each byte is an
#: index into the matching tuple here. `time_format` follows in UTF-8, if there is one.
_STORED_VALUES: tuple[tuple[Any, ...], ...] = (
    (None, *UNITS),
    (None, "numbers", "dates"),
    (None, False, True),
    (False, True),
    (False, True),
    (None, *(10**power for power in range(10))),
    tuple(range(30)),
)


class Clock:
    """Reads the durations of one stream, and then its times. A call that fails changes nothing.

    Numbers count from 1970, so a stream may have both numbers and dates. `to_bytes` stores the
    unit, the format and the `_State`. The other attributes serve only while one source is read.

    Attributes:
        zone: The zone of dates that name none. None stands for UTC.
        survey: A summary of the times that `ticks` and `observe` have read.
        guessed: On a clock from `scouting`, the error that the first guess took the place of.
    """

    def __init__(
        self, time_unit: str | None = None, time_format: str | None = None, zone: str | None = None
    ) -> None:
        if time_unit is not None:
            checks.choice("time_unit", time_unit, *UNITS)
        if time_format is not None:
            advice.check_format(time_format)
        self.time_unit, self.time_format = time_unit, time_format
        self.zone = None if zone is None else Zone(zone)
        self.survey = Survey()
        self.guessed: str | None = None
        self._state, self._may_guess = _State(), False
        #: Whether an option was a plain number. It has the unit of the times, so a column's name
        #: can no longer change that unit.
        self._has_plain_option = False

    @property
    def unit_ns(self) -> int:
        return UNITS[self.time_unit or self.survey.named_unit or "s"].ns

    @property
    def kind(self) -> Kind | None:
        return self._state.kind

    @property
    def tick_ns(self) -> int | None:
        return self._state.tick_ns

    @property
    def day_first(self) -> bool | None:
        return self._state.day_first

    @property
    def is_real(self) -> bool:
        return self._state.is_real

    def duration(self, name: str, value: object, *, may_be_zero: bool = False) -> int:
        """Reads the option `name` as nanoseconds. The result has at most 93 bits."""
        length, has_unit = durations.nanoseconds(name, value, self.unit_ns)
        if length < 0 or (length == 0 and not may_be_zero):
            least = "must not be negative" if may_be_zero else "must be positive"
            raise ParameterError(f"{name} {least}, but it is {value!r:.80}")
        state = self._state
        if has_unit and state.has_huge_numbers:
            raise ParameterError(
                f"{name} has a unit, but the times are too large to be seconds: pass {name} as a "
                f"plain number, or {ASK_FOR_UNIT}"
            )
        digits = max(state.duration_digits, len(str(length)))
        self._state = state._replace(is_real=state.is_real or has_unit, duration_digits=digits)
        self._has_plain_option |= not has_unit and length > 0
        return length

    def moment(self, name: str, value: object) -> int:
        """Reads the option `name` as nanoseconds since time 0. It may always be in ISO 8601."""
        column = plain_column([value], self.time_format)
        try:
            try:
                parsed, _ = self._read(column, lambda _: name)
            except TimeError:
                if not (
                    isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d[ -~]*", value, re.A)
                ):
                    raise
                text = IsoColumn.joined(value.encode(), np.array([len(value)]))
                parsed, _ = self._read(text, lambda _: name)
        except TimeError as error:
            raise ParameterError(str(error)) from None
        self._has_plain_option |= parsed.spelling is None
        return int(parsed.times.values[0]) * parsed.times.tick_ns

    def column(self, values: Any, place: Place = None) -> Times:
        """Reads a column, or one time, on a scale of its own. `place` names a row in errors."""
        parsed, self._state = self._read(plain_column(values, self.time_format), place)
        return parsed.times

    def observe(self, values: Any, place: Place = None) -> None:
        """Adds a batch of a source to `survey`, as `ticks` does, but puts it on no scale."""
        _, _, self._state, self.survey = self._surveyed(values, place)

    def ticks(self, values: Any, place: Place = None) -> NDArray[np.int64]:
        """Reads a batch of a source on the clock's scale, `tick_ns`. The first batch sets it."""
        column, times, state, seen = self._surveyed(values, place)
        ticks, own_ns = times
        if not len(ticks):
            return ticks
        tick_ns = state.tick_ns or self._first_tick(times, state)
        if tick_ns != own_ns:
            ticks = np.empty_like(ticks)
            try:
                _native.rescale_times(times.values, own_ns, tick_ns, ticks)
            except _native.BadTime as bad:
                raise self._off_scale(bad, column, place, times, tick_ns) from None
        self._state, self.survey = state._replace(tick_ns=tick_ns), seen
        return ticks

    def restore(self, count: Any, tick_ns: int) -> Any:
        """Converts `count` ticks to a number or a date, by `kind`. `count` may be an array."""
        if self.kind == "dates":
            return as_date(count, tick_ns)
        return as_number(count, tick_ns, self.unit_ns)

    def unreadable(self, values: Any) -> NDArray[np.bool_]:
        """Marks the rows whose value is missing or is not a time, and counts them as skipped."""
        column = plain_column(values, self.time_format)
        marks = mark_unreadable(column, self.unit_ns, self.time_format)
        self.survey = self.survey.plus(Survey(skipped=int(np.count_nonzero(marks))))
        return marks

    def describe(self) -> str:
        """Says how the times in `survey` were read, and gives their range."""
        seen = self.survey
        if seen.lowest is None or seen.highest is None:
            return "no times"
        ends, unit = (seen.lowest, seen.highest), UNITS[self.time_unit or seen.named_unit or "s"]
        if seen.spelling is None:
            first, last = (end / unit.ns if end % unit.ns else end // unit.ns for end in ends)
            if self._state.has_huge_numbers:
                return (
                    f"numbers too large to be {unit.plural}, from {first} to {last}: {ASK_FOR_UNIT}"
                )
            return f"numbers of {unit.plural}, from {first} to {last}"
        zones = f"without a zone, so {self.zone.name if self.zone else 'UTC'}"
        if seen.zoned:
            zones = f"with zones, or {zones}" if seen.unzoned else "with zones"
        start, end = (np.datetime64(min(max(e // SECOND, -LARGEST), LARGEST), "s") for e in ends)
        return f"{seen.spelling} {zones}, from {start} to {end}" + " UTC" * bool(self.zone)

    def copy(self) -> Clock:
        clock = object.__new__(type(self))
        clock.__dict__.update(self.__dict__)
        return clock

    def knowing(self, *, day_first: bool | None = None, tick_ns: int | None = None) -> Clock:
        """Returns a copy for a second pass, with the day order or scale found in the first pass."""
        clock, state = self.copy(), self._state
        day_first = state.day_first if day_first is None else day_first
        clock._state = state._replace(day_first=day_first, tick_ns=tick_ns or state.tick_ns)
        return clock

    def scouting(self) -> Clock:
        """Returns a copy that reads 03/04/2024 as April until a row shows the order.

        If its `guessed` is then set, the times must be read again, `knowing` its `day_first`.
        """
        clock = self.copy()
        clock._may_guess = True
        return clock

    def merged(self, other: Clock) -> Clock:
        """Returns a clock for both streams together, with the options and scale of this clock."""
        ours, theirs = self._state, other._state
        orders = {ours.day_first, theirs.day_first} - {None}
        clock = self.copy()
        clock._state = _State(
            kind="dates" if "dates" in (ours.kind, theirs.kind) else ours.kind or theirs.kind,
            day_first=orders.pop() if len(orders) == 1 else None,
            is_real=ours.is_real or theirs.is_real,
            has_huge_numbers=ours.has_huge_numbers or theirs.has_huge_numbers,
            tick_ns=ours.tick_ns,
            duration_digits=max(ours.duration_digits, theirs.duration_digits),
        )
        if clock._state.is_real and clock._state.has_huge_numbers:
            raise MismatchError(
                "one stream has dates or a duration with a unit, but the times of the other stream "
                f"are numbers too large to be seconds: {ASK_FOR_UNIT}"
            )
        return clock

    def to_bytes(self) -> bytes:
        fields = zip(_STORED_VALUES, (self.time_unit, *self._state), strict=True)
        codes = bytes(allowed.index(value) for allowed, value in fields)
        return codes + (self.time_format or "").encode()

    @classmethod
    def from_bytes(cls, stored: bytes) -> Clock:
        codes, time_format = stored[: len(_STORED_VALUES)], stored[len(_STORED_VALUES) :]
        try:
            unit, *state = (allowed[i] for allowed, i in zip(_STORED_VALUES, codes, strict=True))
            clock = cls(unit, bytes(time_format).decode() or None)
            clock._state = _State(*state)
            if clock._state.is_real and clock._state.has_huge_numbers:
                raise ValueError("a clock cannot reach this state")
        except (IndexError, ValueError):
            raise FormatError("the stored description of the times is damaged") from None
        return clock

    def _surveyed(self, values: Any, place: Place) -> tuple[Column, Times, _State, Survey]:
        cells = values if isinstance(values, TimeCells) else TimeCells(values)
        column, unit = plain_column(cells, self.time_format), self._named_unit(cells.name)
        try:
            parsed, state = self._read(column, place, unit)
        except TimeError as error:
            # `time_min` may be the least of several Unix times, which are too large for minutes.
            if error.fault != "unit" or UNITS[unit or "s"].ns <= SECOND:
                raise
            unit, (parsed, state) = None, self._read(column, place)
        if not len(column):
            return column, parsed.times, state, self.survey
        unit_ns = UNITS[self.time_unit or unit or "s"].ns
        found = survey.of_batch(cells, column, parsed, unit_ns, self.time_format)
        if parsed.spelling is None and self.time_unit is None:
            found = found._replace(
                named_unit=unit, unlikely=0 if unit else found.rows - found.sizes[1]
            )
        return column, parsed.times, state, self.survey.plus(found)

    def _named_unit(self, name: str | None) -> str | None:
        """The unit in a column's name, unless the options have already given numbers a unit."""
        has_plain_durations = self._state.duration_digits and not self._state.is_real
        is_decided = self.time_unit or self._has_plain_option or has_plain_durations
        return None if is_decided else unit_in_name(name)

    def _read(self, column: Column, place: Place, unit: str | None = None) -> tuple[Parsed, _State]:
        state, unit = self._state, self.time_unit or unit or "s"
        if not len(column):
            return Parsed(Times(np.empty(0, np.int64), self.unit_ns)), state
        try:
            parsed = self._parse(column, place, UNITS[unit].ns)
            if parsed.spelling is not None:
                if state.has_huge_numbers:
                    cause = "is a date, but the numbers before it are too large to be seconds"
                    raise _native.BadTime(0, "unit", f"{cause}: {ASK_FOR_UNIT}")
                parsed = parsed.in_zone(self.zone) if self.zone else parsed
                kind = state.kind or "dates"
                return parsed, state._replace(kind=kind, day_first=parsed.day_first, is_real=True)
            is_huge = self.time_unit is None and doubts.check_numbers(
                parsed.times,
                unit,
                is_real=state.is_real,
                is_first=state.kind is None,
                earlier=self.survey,
            )
        except _native.BadTime as bad:
            raise _time_error(column, place, *bad.args) from None
        is_huge = is_huge or state.has_huge_numbers
        return parsed, state._replace(kind=state.kind or "numbers", has_huge_numbers=is_huge)

    def _parse(self, column: Column, place: Place, unit_ns: int) -> Parsed:
        try:
            return parse(column, unit_ns, self.time_format, self._state.day_first)
        except _native.BadTime as bad:
            if not (self._may_guess and bad.args[1] == "unsettled"):
                raise
            self.guessed = self.guessed or str(_time_error(column, place, *bad.args))
        return parse(column, unit_ns, self.time_format, True)._replace(day_first=None)

    def _first_tick(self, times: Times, state: _State) -> int:
        """The finest scale that leaves room for the times that are likely to follow."""
        reach_ns = times.largest_ns()
        if not state.is_real and self.time_unit is None:
            # These numbers may count anything. Read as seconds, they may grow far beyond the 292
            # years that 64 bits of nanoseconds can hold.
            reach_ns = max(4 * reach_ns, 10 ** (state.duration_digits + 5))
        return _finest_tick(reach_ns, times)

    def _off_scale(
        self, bad: _native.BadTime, column: Column, place: Place, times: Times, tick_ns: int
    ) -> TimeError:
        row, fault, cause = bad.args
        if self.tick_ns is not None:
            cause += f", since the first times set the resolution to {durations.in_words(tick_ns)}"
        if fault == "large" and self.time_unit is None and self.kind == "numbers":
            cause += f": if the times are not seconds, {ASK_FOR_UNIT}"
        error = _time_error(column, place, row, fault, cause)
        # If the scale must become coarser, leave room for times that keep growing.
        reach_ns = times.largest_ns() * (1 if fault == "fine" else 10**6)
        error.tick_ns = _finest_tick(reach_ns, times)
        return error


def _finest_tick(reach_ns: int, times: Times) -> int:
    """Returns the shortest tick, a power of ten, at which `reach_ns` fits in 64 bits.

    Only ticks that keep `times` exact are tried. If none is long enough, the longest is returned.
    """
    exact: list[int] = [10**power for power in range(10) if times.tick_ns % 10**power == 0]
    return next((tick_ns for tick_ns in exact if reach_ns <= LARGEST * tick_ns), exact[-1])


def _time_error(column: Column, place: Place, row: int, fault: str, cause: str) -> TimeError:
    if fault in ("unreadable", "unsettled"):
        cause += f": {advice.for_text(column, row)}"
    cause = (
        "the time is missing" if fault == "missing" else f"the time {shown(column, row)} {cause}"
    )
    error = TimeError(f"{place(row) if place else f'row {row}'}: {cause}")
    error.row, error.cause, error.fault = row, cause, fault
    return error
