"""A quick way to read the times of a live counter, for calls with a few events."""

from __future__ import annotations

import datetime
from typing import Any, NamedTuple

import numpy as np

from motifsketch._edges.foreign import library_of
from motifsketch._times import Clock, Times
from motifsketch._times.durations import UNIT_NS, YEAR
from motifsketch._times.values import LARGEST, parse
from motifsketch.errors import InputError

_EPOCH = datetime.datetime(1970, 1, 1)
_EPOCH_IN_UTC = _EPOCH.replace(tzinfo=datetime.timezone.utc)
_MICROSECOND = datetime.timedelta(microseconds=1)
_INT64 = np.dtype(np.int64)
_TICKS_NS = {np.dtype(f"M8[{unit}]"): UNIT_NS[unit] for unit in ("s", "ms", "us", "ns")}


class Familiar(NamedTuple):
    """The times that a clock would read without learning anything, and that are not far ahead.

    The clock's checks take several times as long as counting an event. So they are made once, on
    the ends of a range of times around the newest.

    Attributes:
        clock: The stored form of the clock that was asked.
        unit_ns: The unit of numbers, or None if numbers are not familiar.
        takes_dates: Whether dates are familiar.
    """

    clock: bytes = b""
    earliest_ns: int = 0
    latest_ns: int = -1
    unit_ns: int | None = None
    takes_dates: bool = False

    def around(self, now_ns: int | None, clock: Clock) -> Familiar:
        """Returns what is familiar after `clock` has read times up to `now_ns`."""
        stored = clock.to_bytes()
        if now_ns is None or (stored == self.clock and now_ns <= self.latest_ns - YEAR // 2):
            return self

        def is_known(times: Any) -> bool:
            trial = clock.copy()
            try:
                trial.column(times)
            except InputError:
                return False
            return trial.to_bytes() == stored

        ends = now_ns - YEAR, now_ns + YEAR
        takes_numbers = not clock.time_format and is_known([end // clock.unit_ns for end in ends])
        unit_ns = clock.unit_ns if takes_numbers else None
        return Familiar(stored, *ends, unit_ns, is_known(np.zeros(1, "M8[s]")))

    def read(self, times: Any) -> Times | None:
        """Returns the times, or None if the clock must read them.

        Only the first and the last time are checked, so the result is valid only if it is sorted.
        """
        if type(times) is list and len(times) == 1 and not isinstance(times[0], np.ndarray):
            times = times[0]
        ticks, tick_ns = self._column(times) if type(times) is np.ndarray else self._one(times)
        if tick_ns is None or not len(ticks):
            return None
        # The least integer stands for a missing date.
        first, last = ticks.item(0), ticks.item(-1)
        is_near = self.earliest_ns <= first * tick_ns and last * tick_ns <= self.latest_ns
        return Times(ticks, tick_ns) if is_near and first >= -LARGEST else None

    def _column(self, times: Any) -> tuple[Any, int | None]:
        if times.ndim != 1 or not times.flags.aligned:
            return None, None
        if times.dtype == _INT64:
            return np.ascontiguousarray(times), self.unit_ns
        if self.takes_dates and (tick_ns := _TICKS_NS.get(times.dtype)):
            return np.ascontiguousarray(times).view(_INT64), tick_ns
        return None, None

    def _one(self, time: Any) -> tuple[Any, int | None]:
        kind = type(time)
        if (kind is int and abs(time) <= LARGEST) or kind is np.int64:
            return np.array([time], _INT64), self.unit_ns
        if kind is float and self.unit_ns and 1 <= time < 1e15:
            return parse(np.array([time]), self.unit_ns, None, None).times
        if kind is datetime.datetime and self.takes_dates:
            epoch = _EPOCH if time.utcoffset() is None else _EPOCH_IN_UTC
            return np.array([(time - epoch) // _MICROSECOND], _INT64), 1000
        if kind.__name__ == "Timestamp" and "pandas" in library_of(time):
            time, kind = time.to_datetime64(), np.datetime64
        if kind is np.datetime64:
            return self._column(np.array([time]))
        return None, None
