"""Divides time into the numbered steps of a timeline.

Steps either have a fixed length, or follow a calendar. Calendar steps start at the same day of the
month or the same time of day on a zone's clocks, so their lengths vary.
"""

from __future__ import annotations

import datetime
import math
import re
from contextlib import suppress
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch._times.advice import UNIT
from motifsketch._times.clock import Clock
from motifsketch._times.durations import SECOND, UNIT_NS
from motifsketch._times.survey import recent_seconds
from motifsketch._times.values import LARGEST, Times
from motifsketch._times.zones import Zone
from motifsketch.errors import InputError, ParameterError

_DAY = UNIT_NS["D"] // SECOND
_MONTHS_IN = {"M": 1, "MS": 1, "mo": 1, "mon": 1, "month": 1, "q": 3, "quarter": 3}
_MONTHS_IN |= {"y": 12, "yr": 12, "year": 12}
_PART = r"(\d{1,6}(?:\.\d{1,6})?) *([A-Za-z]+),? *"
#: A zone's offset on this day, 1 January 2024, decides where its steps of a fixed length start.
_RECENT_DAY = 19_723
#: Calendar steps cover the times up to this many seconds from 1970, which is 35 million years.
_MOST_SECONDS = 2**50


class Steps:
    """The steps of one timeline. Consecutive steps have consecutive numbers.

    Attributes:
        step_ns: The length of a step. A month counts as 30 days here.
    """

    def __init__(self, clock: Clock, step: object, origin: object) -> None:
        self._step, self._months, self._zone = step, _months("step", step), clock.zone
        self.step_ns = clock.duration("step", f"{30 * self._months}d" if self._months else step)
        #: The origin, if it is a number that would be meaningless among dates.
        self._plain_origin: object = None
        origin_ns = None if origin is None else self._read_origin(origin, clock)
        # On the zone's clocks, a shorter step would be skipped in spring and be doubled in autumn.
        is_long = self.step_ns > UNIT_NS["h"] and self.step_ns % SECOND == 0
        self._is_calendar = bool(self._months) or (is_long and self._zone is not None)
        if self._is_calendar:
            if self.step_ns > _MOST_SECONDS * SECOND:
                raise ParameterError(f"step is too long for a calendar: {step!r:.60}")
            if origin_ns and (origin_ns % SECOND or abs(origin_ns) > _MOST_SECONDS * SECOND):
                raise ParameterError(
                    f"origin must be a date in whole seconds for these steps, not {origin!r:.60}"
                )
            #: A time at which a step starts, in seconds on the zone's clocks.
            self._local_origin = 0 if origin_ns is None else self._as_written(origin_ns // SECOND)
            self._tick_ns = math.gcd(self.step_ns, SECOND)
            return
        if origin_ns is None:
            origin_ns = (int(self._utc(_RECENT_DAY * _DAY)[0]) - _RECENT_DAY * _DAY) * SECOND
        #: The start of step 0.
        self._phase_ns = origin_ns % self.step_ns
        #: Every step starts at a multiple of this length.
        self._tick_ns = math.gcd(self.step_ns, self._phase_ns)
        if self.step_ns // self._tick_ns > LARGEST:
            raise ParameterError(f"origin has too many digits for a step of {step!r:.60}")

    def _read_origin(self, origin: object, clock: Clock) -> int:
        try:
            origin_ns = clock.moment("origin", origin)
        except ParameterError:
            raise _origin_error(origin) from None
        is_number = clock.time_format is None and re.fullmatch(r"[-+]?[\d.]+", str(origin).strip())
        if is_number and origin_ns and origin_ns // SECOND not in recent_seconds():
            self._plain_origin, may_be_year = origin, 1900 <= origin_ns // SECOND <= 2100
            if clock.time_unit is None and (self._months or (clock.is_real and may_be_year)):
                raise _origin_error(origin, f'. If it is a number of seconds, pass {UNIT} "s"')
        return origin_ns

    def count_in(self, length: object, clock: Clock) -> int:
        """The number of steps in a window of this `length`."""
        months = _months("length", length)
        if bool(months) != bool(self._months):
            raise ParameterError(
                "months vary in length, so step and length must both be in months or years, or "
                f"neither: step is {self._step!r:.60} and length is {length!r:.60}"
            )
        steps, rest = divmod(
            months or clock.duration("length", length), self._months or self.step_ns
        )
        if rest:
            raise ParameterError(
                f"length must be a whole number of steps, but it is {length!r:.60} "
                f"and step is {self._step!r:.60}"
            )
        return steps

    def numbers(self, ticks: NDArray[np.int64], clock: Clock) -> NDArray[np.int64]:
        """The step that each of the clock's `ticks` falls in. There must be at least one."""
        if self._plain_origin is not None and clock.kind == "dates":
            raise _origin_error(self._plain_origin)
        times = Times(ticks, clock.tick_ns or 1)
        if not self._is_calendar:
            ticks = times.steps(self._tick_ns)
            if not self._phase_ns:
                return ticks
            steps, rests = np.divmod(ticks, self.step_ns // self._tick_ns)
            return np.asarray(steps - (rests < self._phase_ns // self._tick_ns))
        seconds = times.steps(SECOND)
        ends = np.array([seconds.min(), seconds.max()])
        if ends[0] < -_MOST_SECONDS or ends[1] > _MOST_SECONDS:
            raise InputError("a time is millions of years away, so it has no place in a calendar")
        first, last = self._calendar_numbers(ends).tolist()
        if last - first > len(seconds):
            return self._calendar_numbers(seconds)
        # A search among the few starts is faster than a conversion of every time.
        starts = self._calendar_starts(np.arange(first + 1, last + 1))
        return np.asarray(first + starts.searchsorted(seconds, "right"), np.int64)

    def start_ns(self, step: int) -> int:
        if not self._is_calendar:
            return step * self.step_ns + self._phase_ns
        if abs(step) * self.step_ns > 3 * _MOST_SECONDS * SECOND:
            raise ParameterError("length is too long for a calendar: leave it out")
        return int(self._calendar_starts(np.array([step]))[0]) * SECOND

    def start(self, step: int, clock: Clock) -> Any:
        """The start of a step, as a number or a date. In a zone, a date is a `datetime`."""
        start_ns = self.start_ns(step)
        if self._zone is not None and clock.kind == "dates" and self._tick_ns % 1000 == 0:
            with suppress(OverflowError):  # A `datetime` ends with the year 9999.
                epoch = datetime.datetime.fromtimestamp(0, datetime.timezone.utc)
                moment = epoch + datetime.timedelta(microseconds=start_ns // 1000)
                return moment.astimezone(python_zone(self._zone))
        # Calendar steps start at whole seconds, which are usually whole numbers of the times' unit.
        is_whole = self._is_calendar and clock.kind != "dates" and start_ns % clock.unit_ns == 0
        tick_ns = clock.unit_ns if is_whole else self._tick_ns
        return clock.restore(start_ns // tick_ns, tick_ns)

    def are_whole_days(self) -> bool:
        """Whether all steps start at midnight."""
        phase_ns = self._local_origin * SECOND if self._is_calendar else self._phase_ns
        return math.gcd(self.step_ns, phase_ns) % UNIT_NS["D"] == 0

    def _calendar_numbers(self, seconds: NDArray[np.int64]) -> NDArray[np.int64]:
        local = seconds if self._zone is None else self._zone.local(seconds)
        if self._months:
            steps = (
                _month_of(local) - _month_of(self._local_origin) % self._months
            ) // self._months
        else:
            step = self.step_ns // SECOND
            steps = (local - self._local_origin % step) // step
        # The step may start later in its month, or the clocks may have changed near its start.
        while (is_before := seconds < self._calendar_starts(steps)).any():
            steps -= is_before
        while (is_after := seconds >= self._calendar_starts(steps + 1)).any():
            steps += is_after
        return np.asarray(steps)

    def _calendar_starts(self, steps: NDArray[np.int64]) -> NDArray[np.int64]:
        if not self._months:
            step = self.step_ns // SECOND
            return self._utc(steps * step + self._local_origin % step)
        origin_month = _month_of(self._local_origin)
        day, time_of_day = divmod(self._local_origin - _start_of(origin_month), _DAY)
        months = steps * self._months + origin_month % self._months
        # A month that lacks the origin's day uses its own last day.
        days = np.minimum(_start_of(months) + day * _DAY, _start_of(months + 1) - _DAY)
        return self._utc(days + time_of_day)

    def _utc(self, local: Any) -> NDArray[np.int64]:
        """The first moments at which the zone's clocks have reached the times `local`."""
        if self._zone is None:
            return np.atleast_1d(local)
        reached = self._zone.utc(local)
        # A time that the clocks skip is reached when they change, which bisection finds.
        before = reached - (self._zone.local(reached) - local)
        while (reached - before > 1).any():
            middle = (before + reached + 1) // 2
            is_reached = self._zone.local(middle) >= local
            before = np.where(is_reached, before, middle)
            reached = np.where(is_reached, middle, reached)
        return reached

    def _as_written(self, moment: int) -> int:
        """The local time of `moment`. If the clocks skipped midnight then, it is that midnight."""
        if self._zone is None:
            return moment
        before, local = self._zone.local([moment - 1, moment]).tolist()
        return int(local - local % _DAY if before // _DAY < local // _DAY else local)


def python_zone(zone: Zone | None) -> datetime.tzinfo:
    """The zone in which results show their dates. It is UTC if Python does not know `zone`."""
    import zoneinfo

    with suppress(zoneinfo.ZoneInfoNotFoundError):
        if zone is not None:
            return zoneinfo.ZoneInfo(zone.name)
    return datetime.timezone.utc


def _origin_error(origin: object, advice: str = "") -> ParameterError:
    return ParameterError(
        'origin must be a date such as "2024-01-01" or "2024-01-01 06:00", or a number if the '
        f"times are numbers, but it is {origin!r:.60}{advice}"
    )


def _month_of(seconds: Any) -> Any:
    return np.asarray(seconds, np.int64).astype("M8[s]").astype("M8[M]").astype(np.int64)


def _start_of(months: Any) -> Any:
    return np.asarray(months, np.int64).astype("M8[M]").astype("M8[s]").astype(np.int64)


def _months(name: str, length: object) -> int:
    """The months in a length such as "3mo" or "1y", or 0 if it is not in months or years."""
    if isinstance(length, np.timedelta64) and np.datetime_data(length.dtype)[0] in ("Y", "M"):
        length = str(length)
    if not (isinstance(length, str) and len(length) < 100):
        return 0
    parts = [
        (
            Fraction(number),
            _MONTHS_IN.get(word) or _MONTHS_IN.get(word.lower().removesuffix("s"), 0),
        )
        for number, word in re.findall(_PART, length)
    ]
    if not any(size for _, size in parts):
        return 0
    months = sum(number * size for number, size in parts)
    is_plain = re.fullmatch(f"(?:{_PART})+", length.strip()) and all(size for _, size in parts)
    if not (is_plain and months and months == int(months)):
        raise ParameterError(
            f'{name} must be a positive whole number of months, such as "3mo" or "1y", or have no '
            f"months or years in it, but it is {length!r}"
        )
    return int(months)
