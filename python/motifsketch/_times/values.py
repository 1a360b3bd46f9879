"""Converts one column of times to ticks, and converts ticks back to numbers or dates."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.foreign import Column
from motifsketch._edges.text import TextColumn
from motifsketch._times.columns import EPOCH_UNITS_NS, IsoColumn, aligned
from motifsketch._times.durations import SECOND, UNIT_NS, in_words
from motifsketch._times.zones import Zone
from motifsketch.errors import InputError

#: Gives the name of a row, for messages.
Place = Callable[[int], str] | None

LARGEST = 2**63 - 1
_TOO_LARGE = "is too far from time 0 to be kept in 64 bits"


class TimeError(InputError):
    """A time cannot be read.

    Attributes:
        row: The index of the time in its column.
        cause: The message without the place.
        fault: The kind of error. It is "unsettled" if the order of day and month is unknown, and
            "large" or "fine" if the time does not fit the scale. A second pass over the source may
            fix these three kinds.
        tick_ns: A scale that the time would fit, if the time does not fit the clock's scale.
    """

    row = 0
    cause = ""
    fault = ""
    tick_ns: int | None = None


class Times(NamedTuple):
    """Times as counts of ticks since time 0, where a tick is `tick_ns` nanoseconds long."""

    values: NDArray[np.int64]
    tick_ns: int

    def steps(self, step_ns: int) -> NDArray[np.int64]:
        """The step that each time falls in. Step 0 starts at time 0."""
        steps = np.empty(len(self.values), np.int64)
        try:
            _native.time_steps(_for_rust(self.values, np.int64), self.tick_ns, step_ns, steps)
        except _native.BadTime as error:
            raise InputError(
                f"row {error.args[0]}: the time is so far from time 0 that its step number does "
                f"not fit in 64 bits: use a longer step than {in_words(step_ns)}"
            ) from None
        return steps

    def largest_ns(self) -> int:
        """The largest absolute value of the times, in nanoseconds."""
        return max(int(self.values.max()), -int(self.values.min())) * self.tick_ns

    def divisor_ns(self, least_ns: int) -> int:
        """The greatest common divisor of the times if `least_ns` divides it, and otherwise 1."""
        # The first few times usually decide, which saves a slow pass over the rest.
        for ticks in self.values[:8], self.values:
            divisor = abs(int(np.gcd.reduce(ticks))) * self.tick_ns
            if divisor % least_ns:
                return 1
        return divisor


class Parsed(NamedTuple):
    """The times of a column.

    Attributes:
        spelling: Describes how the dates are written. It is None for numbers.
        zoned: Whether the dates name their zone, for the whole column or for each row.
        local: The times as they are written, if `in_zone` has moved them.
        unclear: Marks the times that a change of the clocks in that zone repeats or skips.
    """

    times: Times
    spelling: str | None = None
    day_first: bool | None = None
    zoned: bool | NDArray[np.bool_] = False
    local: Times | None = None
    unclear: NDArray[np.bool_] | None = None

    def in_zone(self, zone: Zone) -> Parsed:
        """Takes the dates that name no zone to be in `zone`."""
        if self.spelling is None or np.all(self.zoned):
            return self
        ticks, tick_ns = np.empty_like(self.times.values), math.gcd(self.times.tick_ns, SECOND)
        _native.rescale_times(*self.times, tick_ns, ticks)
        local = ticks // (SECOND // tick_ns)
        utc, unclear = zone.resolved(local)
        shifts = np.where(self.zoned, 0, utc - local) * (SECOND // tick_ns)
        moved = ticks + shifts
        if (wrapped := (moved < ticks) != (shifts < 0)).any():
            raise _native.BadTime(int(wrapped.argmax()), "large", _TOO_LARGE)
        unclear &= np.logical_not(self.zoned)
        return self._replace(times=Times(moved, tick_ns), local=self.times, unclear=unclear)


def parse(column: Column, unit_ns: int, format: str | None, day_first: bool | None) -> Parsed:
    """Reads a column that is not empty, or raises `_native.BadTime`."""
    if isinstance(column, TextColumn):
        format = None if isinstance(column, IsoColumn) else format
        reader = _native.TimeReader(unit_ns, format, day_first)
        ticks, zoned = np.empty(len(column), np.int64), np.empty(len(column), np.bool_)
        times = Times(ticks, reader.read(*buffers(column), ticks, zoned))
        if (spelling := reader.spelling) is None:
            return Parsed(times, None, day_first)
        return Parsed(times, format or spelling, reader.day_first, zoned)
    if column.dtype.kind == "M":
        has_zone = "has_zone" in (column.dtype.metadata or ())
        return Parsed(_from_datetime64(column), "timestamps", day_first, has_zone)
    if column.dtype.kind == "f" or format in EPOCH_UNITS_NS:
        ticks = np.empty(len(column), np.int64)
        tick_ns = _native.float_times(_for_rust(column, np.float64), unit_ns, format, ticks)
        return Parsed(Times(ticks, tick_ns), format, day_first, format == "%s")
    if column.dtype.kind == "u" and int(column.max()) > LARGEST:
        raise _native.BadTime(int(np.argmax(column > np.uint64(LARGEST))), "large", _TOO_LARGE)
    return Parsed(Times(_for_rust(column, np.int64), unit_ns), None, day_first)


def mark_unreadable(column: Column, unit_ns: int, format: str | None) -> NDArray[np.bool_]:
    if not isinstance(column, TextColumn):
        return np.asarray(~np.isfinite(column))
    marks = np.empty(len(column), np.bool_)
    reader = _native.TimeReader(unit_ns, None if isinstance(column, IsoColumn) else format, None)
    reader.mark_unreadable(*buffers(column), marks)
    return marks


def written(column: Column, row: int) -> str:
    """One time as the user wrote it."""
    if not isinstance(column, TextColumn):
        return str(column[row])
    data, (start, end) = column[row : row + 1].packed()
    return str(data[start:end][:60].tobytes().decode(errors="replace").strip())


def shown(column: Column, row: int) -> str:
    """One time for a message, in quotes if it is text."""
    return repr(written(column, row)) if isinstance(column, TextColumn) else written(column, row)


def _for_rust(array: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """Returns a contiguous, aligned array of type `dtype`. It copies only if it must."""
    return np.require(array, dtype, ["C", "A"])


def buffers(column: TextColumn) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    return aligned(*column.packed())


def _from_datetime64(column: NDArray[np.datetime64]) -> Times:
    column = _for_rust(column, column.dtype.newbyteorder("="))
    values = column.view(np.int64)
    if values.min() == -LARGEST - 1:
        raise _native.BadTime(int(values.argmin()), "missing", "is missing")
    unit, multiple = np.datetime_data(column.dtype)
    if unit in UNIT_NS and UNIT_NS[unit] * multiple <= LARGEST:
        return Times(values, UNIT_NS[unit] * multiple)
    is_finer = unit in ("ps", "fs", "as")
    converted = column.astype("M8[ns]" if is_finer else "M8[D]")
    # NumPy wraps around where a conversion overflows.
    if not is_finer and (wrapped := converted.astype(column.dtype) != column).any():
        raise _native.BadTime(int(wrapped.argmax()), "large", _TOO_LARGE)
    return _from_datetime64(converted)


def as_number(count: Any, tick_ns: int, unit_ns: int) -> Any:
    """Ticks as a number of units: an integer if a tick is a whole number of units."""
    if not isinstance(count, np.ndarray):
        nanoseconds = int(count) * tick_ns
        return nanoseconds / unit_ns if tick_ns % unit_ns else nanoseconds // unit_ns
    common = math.gcd(tick_ns, unit_ns)
    factor, divisor = tick_ns // common, unit_ns // common
    if _largest(count) * factor > LARGEST:
        return np.array([as_number(one, tick_ns, unit_ns) for one in count.tolist()])
    if divisor == 1:
        return count * factor
    # A float cannot hold a larger numerator, so the whole part of such a number is found first.
    parts = count * factor
    whole = np.where(np.abs(parts) < 2**53, 0, parts // divisor)
    return whole + (parts - whole * divisor) / divisor


def as_date(count: Any, tick_ns: int) -> Any:
    """Ticks as `datetime64`, in seconds unless a tick needs a finer unit."""
    unit: Any = next(unit for unit in ("s", "ms", "us", "ns") if tick_ns % UNIT_NS[unit] == 0)
    factor, is_array = tick_ns // UNIT_NS[unit], isinstance(count, np.ndarray)
    if (_largest(count) if is_array else abs(int(count))) * factor > LARGEST:
        raise InputError(f"a time {_TOO_LARGE}, as a datetime64[{unit}]")
    if is_array:
        return (count * factor).astype(f"M8[{unit}]")
    return np.datetime64(int(count) * factor, unit)


def _largest(counts: NDArray[np.int64]) -> int:
    """The largest absolute value, or 1 if that is more."""
    return max(int(counts.max(initial=1)), -int(counts.min(initial=0)))
