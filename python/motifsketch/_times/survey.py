"""A small summary of a source's times, from which `doubts` decides what to warn of."""

from __future__ import annotations

import math
import operator
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from motifsketch import _native
from motifsketch._edges.foreign import Column
from motifsketch._edges.text import TextColumn
from motifsketch._times.columns import EPOCH_UNITS_NS, TimeCells
from motifsketch._times.durations import SECOND, UNIT_NS, YEAR
from motifsketch._times.values import Parsed, Times, buffers, shown

#: The units in which programs write Unix times. Each is a thousandth of the one before.
UNIX_UNITS = ("s", "ms", "us", "ns")
#: Every divisor that a rule looks for is a multiple of this, except in a spreadsheet's days.
_LEAST_DIVISOR_NS = 16 * SECOND
#: The fifth decimal of a number of days.
DAY_DECIMAL_NS = UNIT_NS["D"] // 10**5
MANY = (-3, -2, -1)


def recent_seconds() -> range:
    """The Unix seconds of recent decades: from 1980 until 2030, or two years from now if later."""
    return range(315_532_800, max(1_893_456_000, int(time.time()) + 2 * YEAR // SECOND))


class Survey(NamedTuple):
    """What a clock has seen. JSON can hold it, and the parts' surveys add up to the whole one.

    Attributes:
        rows: The number of times that were read.
        skipped: The number of times that were dropped as unreadable.
        column: The name of the first column.
        spelling: How the first dates are written, or None if there are only numbers.
        lowest: The earliest time, in nanoseconds.
        highest: The latest time, in nanoseconds.
        divisor: The greatest common divisor of the times as they are written, in nanoseconds. It is
            1 in place of any divisor that no rule looks for.
        midnights: How many dates are at midnight, as they are written.
        times_of_day: The different times of day in nanoseconds, or `MANY` for more than two.
        named_unit: The first unit that was taken from the name of a column.
        sizes: How many numbers are too small to be recent Unix times, how many could be Unix
            seconds, how many are between those and Unix milliseconds, and so on for `UNIX_UNITS`.
        unlikely: How many numbers were taken for seconds by default, but are not recent.
        float_gap: The largest gap between neighbouring floats, in nanoseconds, and their type.
        rounded: How many numbers are written with an exponent.
        last_digit: The least that the last digit of such a number stands for, in nanoseconds.
        zoned: How many dates name their zone.
        unzoned: How many dates do not.
        unclear: How many of those a change of the clocks repeats or skips, in the given zone.
        first_unclear: The first such date, as it is written.
    """

    rows: int = 0
    skipped: int = 0
    column: str | None = None
    spelling: str | None = None
    lowest: int | None = None
    highest: int | None = None
    divisor: int = 0
    midnights: int = 0
    times_of_day: Sequence[int] = ()
    named_unit: str | None = None
    sizes: Sequence[int] = (0,) * (2 * len(UNIX_UNITS) + 1)
    unlikely: int = 0
    float_gap: tuple[int, str] | None = None
    rounded: int = 0
    last_digit: int | None = None
    zoned: int = 0
    unzoned: int = 0
    unclear: int = 0
    first_unclear: str | None = None

    def plus(self, later: Survey) -> Survey:
        def combined(field: str, ours: Any, theirs: Any) -> Any:
            if ours is None or theirs is None:
                return theirs if ours is None else ours
            return (
                ours if isinstance(ours, str) else _COMBINE.get(field, operator.add)(ours, theirs)
            )

        return Survey(*map(combined, self._fields, self, later))


#: Other numbers are added, and of two texts the first is kept.
_COMBINE: dict[str, Callable[[Any, Any], Any]] = {
    "lowest": min,
    "highest": max,
    "divisor": math.gcd,
    "times_of_day": lambda ours, theirs: _few({*ours, *theirs}),
    "sizes": lambda ours, theirs: tuple(map(operator.add, ours, theirs)),
    "float_gap": lambda ours, theirs: max(tuple(ours), tuple(theirs)),
    "last_digit": min,
}


def of_batch(
    cells: TimeCells, column: Column, parsed: Parsed, unit_ns: int, time_format: str | None
) -> Survey:
    """Surveys one batch, which is not empty. `column` is the plain form of `cells`."""
    ticks, tick_ns = times = parsed.times
    lowest, highest = int(ticks.min()) * tick_ns, int(ticks.max()) * tick_ns
    local = parsed.local or times
    divisor = local.divisor_ns(DAY_DECIMAL_NS if time_format == "excel" else _LEAST_DIVISOR_NS)
    found = Survey(len(ticks), 0, cells.name, parsed.spelling, lowest, highest, divisor)
    found = found._replace(times_of_day=_times_of_day(local))
    if parsed.spelling is None:
        found = found._replace(sizes=_sizes(times, lowest, highest, unit_ns))
    else:
        zoned = int(np.count_nonzero(np.broadcast_to(parsed.zoned, len(ticks))))
        day = _ticks_in_day(local)
        midnights = int(np.count_nonzero(local.values // day * day == local.values))
        found = found._replace(zoned=zoned, unzoned=len(ticks) - zoned, midnights=midnights)
    if parsed.unclear is not None and len(rows := np.flatnonzero(parsed.unclear)):
        found = found._replace(unclear=len(rows), first_unclear=shown(column, int(rows[0])))
    if time_format is not None:
        # In a number such as 20240301, the last digit is a day.
        unit_ns = EPOCH_UNITS_NS.get(time_format, UNIT_NS["D"])
    is_numbers = parsed.spelling is None or time_format in EPOCH_UNITS_NS
    if isinstance(column, TextColumn) and is_numbers:
        rounded, place = _native.written_precision(*buffers(column))
        if rounded:
            last_digit = int(unit_ns * 10.0 ** min(place, 30))
            found = found._replace(rounded=rounded, last_digit=last_digit)
    if isinstance(floats := cells.values, np.ndarray) and floats.dtype.kind == "f":
        gap = float(np.spacing(np.abs(floats).max()))
        # Whole numbers are exact until the gap exceeds 1.
        if math.isfinite(gap) and (gap > 1 or (floats != np.floor(floats)).any()):
            found = found._replace(float_gap=(int(gap * unit_ns), floats.dtype.name))
    return found


def _ticks_in_day(times: Times) -> int:
    """The fewest ticks that make a whole number of days."""
    return UNIT_NS["D"] // math.gcd(UNIT_NS["D"], times.tick_ns)


def _times_of_day(times: Times) -> tuple[int, ...]:
    # A few times from all over the batch usually decide, which saves a slow pass over the rest.
    for ticks in times.values[:: len(times.values) // 7 + 1], times.values:
        different = np.unique(ticks % _ticks_in_day(times))[:3].tolist()
        if (found := _few({tick * times.tick_ns % UNIT_NS["D"] for tick in different})) == MANY:
            break
    return found


def _few(values: set[int]) -> tuple[int, ...]:
    return tuple(sorted(values)) if len(values) <= 2 else MANY


def _sizes(times: Times, lowest: int, highest: int, unit_ns: int) -> tuple[int, ...]:
    recent, rows = recent_seconds(), len(times.values)
    below = [0]
    for power in range(len(UNIX_UNITS)):
        for seconds in recent.start, recent.stop:
            bound = seconds * 1000**power * unit_ns
            if lowest < bound <= highest:
                below.append(int(np.count_nonzero(times.values < -(-bound // times.tick_ns))))
            else:
                below.append(0 if bound <= lowest else rows)
    return tuple(map(operator.sub, [*below[1:], rows], below))
