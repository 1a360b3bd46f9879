"""The rules for times that can be read, but are probably not what the user meant.

| Function | Applies to | Outcome |
|---|---|---|
| `check_numbers` | Each batch of numbers that has no `time_unit` | A refusal |
| `of_source` | A source's `Survey`, so that parts and partitions give the same result | Warnings |
| `check_first_batch` | The first `times=` of a window or a counter | A warning |
| `check_not_far_ahead` | Each batch of a counter | A refusal |
"""

from __future__ import annotations

import time
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._support.warning import warn_caller
from motifsketch._times.advice import ASK_FOR_UNIT, FORMAT, ONLY_DATES, TWO_COLUMNS, UNIT
from motifsketch._times.durations import SECOND, UNIT_NS, YEAR, in_words, roughly
from motifsketch._times.neighbours import Neighbours
from motifsketch._times.survey import DAY_DECIMAL_NS, MANY, UNIX_UNITS, Survey, recent_seconds
from motifsketch._times.units import UNITS
from motifsketch._times.values import LARGEST, Place, Times
from motifsketch._times.zones import Zone
from motifsketch.errors import InputError, InputWarning

#: If at most this many events follow a gap, they may all have a wrong time, so there is a warning.
#: This is one less than `MANY_EVENTS` in rust/core/src/window/arrivals.rs.
HANDFUL = 15
_DAY_NS = UNIT_NS["D"]
#: Numbers from 10**11 on are not taken for seconds. As seconds, 10**11 is after the year 5000. As
#: milliseconds, it is in 1973.
_HUGE_NS = 10**11 * SECOND
#: Rounded times are too coarse for a duration that is shorter than this many of their steps.
_STEPS_IN_DURATION = 100
#: Fewer rows than this may share a time of day by chance, or by design.
_TELLING_ROWS = 20
#: The dates that databases and spreadsheets put in place of an unknown one.
_PLACEHOLDERS = np.array(
    ["0001-01-01", "1753-01-01", "1899-12-30", "1900-01-01", "1970-01-01"], "M8[s]"
)
_FAR_NS = 2 * YEAR

#: The name and the nanoseconds of an option such as `step`.
Duration = tuple[str, int]


class Clock(Protocol):
    """The parts of `clock.Clock` that the rules use. That class imports this module."""

    time_unit: str | None
    time_format: str | None
    zone: Zone | None
    survey: Survey

    @property
    def kind(self) -> str | None: ...
    @property
    def is_real(self) -> bool: ...
    def restore(self, count: Any, tick_ns: int) -> Any: ...


def check_numbers(
    times: Times, unit: str, *, is_real: bool, is_first: bool, earlier: Survey
) -> bool:
    """Returns whether numbers without `time_unit` are too large for `unit`.

    If they must be real times, this function raises `BadTime` instead of returning True. It then
    also refuses a first batch of numbers that look like dates.
    """
    is_huge, unit_ns = times.largest_ns() >= _HUGE_NS, UNITS[unit].ns
    if is_real and is_huge:
        sizes = np.abs(times.values * float(times.tick_ns))
        cause = f"is too large to be in {UNITS[unit].plural}: {ASK_FOR_UNIT}"
        recent, numbers = recent_seconds(), sizes / unit_ns
        for power, likely in enumerate(UNIX_UNITS):
            if int(numbers.max()) // 1000**power in recent:
                cause = f"is too large to be in {UNITS[unit].plural}: {_pass_unit(likely)}"
        are_seconds = (numbers >= recent.start) & (numbers < recent.stop)
        if earlier.sizes[1] or are_seconds.any():
            cause = (
                "is too large to be in seconds, but other times are seconds since 1970. If the "
                "column mixes two units, convert all its times to one"
            )
        for digits, spelling in (4, "%Y%m%d%H%M"), (6, "%Y%m%d%H%M%S"):
            if _spell_days(numbers[:100] // 10**digits):
                cause += f', or read it as a date with {FORMAT} "{spelling}"'
        raise _native.BadTime(int(np.argmax(sizes >= _HUGE_NS * (1 - 1e-15))), "unit", cause)
    if is_real and is_first and (layout := _date_layout(times, unit_ns)):
        cause = f'may be a date or a number of {UNITS[unit].plural}: pass {FORMAT} "{layout}"'
        raise _native.BadTime(0, "unit", f'{cause}, or {UNIT} "{unit}"')
    return is_huge


def _pass_unit(unit: str) -> str:
    return f'for {UNITS[unit].plural} since 1970, pass {UNIT} "{unit}"'


def _date_layout(times: Times, unit_ns: int) -> str | None:
    """Returns a `time_format` if the numbers are more likely dates than seconds, or else None."""
    first = np.array([int(times.values[0]) * times.tick_ns // unit_ns])
    if not (_spell_days(first) or _spell_days(first // 100)):
        return None
    numbers, fractions = np.divmod(times.values, unit_ns // times.tick_ns)
    if fractions.any():
        return None
    if _spell_days(numbers):
        return "%Y%m%d"
    if not _spell_days(numbers // 100):
        return None
    # Some Unix times from 2030 to 2036 also look like 2024030109. The numbers are unlikely to be
    # Unix times if they would be in the future, or if more than 31 are distinct: at most 31 evenly
    # spaced Unix times can all look like dates.
    is_unlikely = numbers.min() > time.time() + 86_400 or len(np.unique(numbers)) > 31
    return "%Y%m%d%H" if is_unlikely and (numbers % 100 < 24).all() else None


def _spell_days(numbers: NDArray[np.number]) -> bool:
    """Whether all of the numbers look like 20240301."""
    if not 1900_00_00 < numbers.min() <= numbers.max() < 2100_00_00:
        return False
    months, days = numbers // 100 % 100, numbers % 100
    return bool(((months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)).all())


def of_source(
    clock: Clock, duration: Duration | None, columns: Neighbours, *, is_given: bool = False
) -> dict[str, str]:
    """The warnings about the times in `clock.survey`, each under the name of its rule.

    `is_given` says that the times were passed as `times=`, by a programmer who knows them.
    """
    survey = clock.survey
    name = survey.column and f"column {survey.column!r}"
    if survey.column is None or survey.column.removeprefix("column ").isdecimal():
        name = "the column of times"
    found = {"changes": _changes(survey, clock)}
    if not is_given or survey.midnights == survey.rows:
        found["hours"] = _lacks_hours(survey, duration, columns)
    if not is_given:
        found |= {
            "unit": _mixes_units(survey, name) or _wrong_unit(survey, clock, name),
            "some hours": _placeholder(survey, name) or _lacks_some_hours(survey, duration, name),
            "precision": duration and _too_coarse(survey, clock, name, *duration),
            "zones": _unread_zones(survey, clock, name, columns),
            "skipped": _mostly_skipped(survey),
        }
    return {rule: message for rule, message in found.items() if message}


def _wrong_unit(survey: Survey, clock: Clock, name: str | None) -> str | None:
    """Numbers are taken for seconds in silence only if all of them can be recent Unix seconds."""
    if survey.lowest is None or survey.highest is None:
        return None
    span = roughly(survey.highest - survey.lowest)
    likely = dict(zip(survey.sizes[1::2], UNIX_UNITS, strict=True)).get(survey.rows)
    if likely and survey.named_unit not in (None, likely):
        return (
            f"{name} was read as {UNITS[survey.named_unit or 's'].plural} because of its name, so "
            f"the events span {span}. But its numbers could be {UNITS[likely].plural} since 1970: "
            f'pass {UNIT} "{likely}" or "{survey.named_unit}"'
        )
    if likely and clock.time_unit and clock.is_real and survey.lowest >= _HUGE_NS:
        return (
            f"{name} was read as {UNITS[clock.time_unit].plural}, so the events span {span}, after "
            f"the year 5000: {_pass_unit(likely)}"
        )
    if not (survey.unlikely and clock.is_real):
        return None
    reading = f"{name} was read as seconds, so the events span {span}"
    if 2 * survey.unlikely < survey.rows:
        return (
            f"{reading}. Of its times, {survey.unlikely:,} are not in recent decades, and may "
            f'stand for an unknown time: remove those rows, or pass {UNIT} "s" if they are right'
        )
    ends = [end // SECOND for end in (survey.lowest, survey.highest)]
    advice = f'Give its unit with {UNIT}, such as "s", "ms", "min", "h" or "d"'
    for low, high, format in (1800, 2100, "%Y"), (20_000, 80_000, "excel"), (19e6, 21e6, "%Y%m%d"):
        if any(low <= end < high for end in ends):
            return f'{reading}. {advice}. If it holds dates, pass {FORMAT} "{format}"'
    return f"{reading}. {advice}"


def _mixes_units(survey: Survey, name: str | None) -> str | None:
    # Numbers that count from 0 also pass through these sizes, but then they fill the gaps too.
    units = [
        (rows, unit) for rows, unit in zip(survey.sizes[1::2], UNIX_UNITS, strict=True) if rows
    ]
    if len(units) < 2 or sum(survey.sizes[2::2]) >= min(units)[0]:
        return None
    parts = " and ".join(f"{rows:,} like {UNITS[unit].plural}" for rows, unit in units)
    return f"{name} seems to mix units: of its times, {parts} since 1970. Convert all to one unit"


def _too_coarse(
    survey: Survey, clock: Clock, name: str | None, option: str, duration_ns: int
) -> str | None:
    """Finds times that a narrow float, a spreadsheet or a short number format has rounded."""
    least_ns, divisor = duration_ns // _STEPS_IN_DURATION, survey.divisor
    decimals = (DAY_DECIMAL_NS * 10**power for power in range(5))
    decimal_ns = max((each for each in decimals if divisor % each == 0), default=0)
    if survey.float_gap and survey.float_gap[0] > least_ns:
        step_ns, cause = survey.float_gap[0], f"the type {survey.float_gap[1]}"
    elif 10 * survey.rounded > survey.rows and (survey.last_digit or 0) > least_ns:
        step_ns, cause = survey.last_digit or 0, "numbers with an exponent and few digits"
    elif clock.time_format == "excel" and divisor % UNIT_NS["h"] and decimal_ns > least_ns:
        step_ns, cause = decimal_ns, "days with few decimals"
    elif (
        # Rounding to 24 bits or to six digits leaves these steps, which no clock would have.
        (divisor % (64 * SECOND) == 0 or divisor % (10_000 * SECOND) == 0)
        and divisor % UNIT_NS["m"]
        and divisor > duration_ns
        and _are_recent(survey)
    ):
        step_ns, cause = divisor, "numbers that seem to have been rounded"
    else:
        return None
    return (
        f"{name} has {cause}, so its times move in steps of {roughly(step_ns)}, which is too "
        f"coarse for the value of {option}. Get the times again with all their digits, as integers "
        "or as dates"
    )


def _are_recent(survey: Survey) -> bool:
    """Whether there are several different times, and all of them are in recent decades."""
    ends = {survey.lowest or 0, survey.highest or 0}
    return len(ends) == 2 and all(end // SECOND in recent_seconds() for end in ends)


def _lacks_hours(survey: Survey, duration: Duration | None, columns: Neighbours) -> str | None:
    hours = tuple(survey.times_of_day)
    if hours in ((), MANY) or not (survey.spelling or _are_recent(survey)):
        return None
    # Midnight in another zone is one time of day in UTC, or two with daylight saving.
    if hours != (0,) and not (
        hours[-1] - hours[0] in (0, UNIT_NS["h"], 23 * UNIT_NS["h"])
        and survey.rows >= _TELLING_ROWS
        and (survey.highest or 0) - (survey.lowest or 0) > _DAY_NS / 2
    ):
        return None
    remark = "" if hours == (0,) else f". {ONLY_DATES}"
    if advice := (both := columns.advice_for_both()) or columns.advice_for_finer():
        return (
            "all the times are whole days, and the time of day in a column of its own was not "
            f"read: {advice}{remark if both else ''}"
        )
    if duration is None or duration[1] % _DAY_NS == 0:
        return None
    return _whole_days(*duration, TWO_COLUMNS + remark)


def _lacks_some_hours(survey: Survey, duration: Duration | None, name: str | None) -> str | None:
    is_common = survey.midnights >= max(_TELLING_ROWS, survey.rows / 10)
    # Times on a grid of hours are often at midnight by nature.
    if not (is_common and survey.divisor % UNIT_NS["h"] and duration and duration[1] % _DAY_NS):
        return None
    return (
        f"in {name}, {survey.midnights:,} of {survey.rows:,} times are exactly at midnight. If "
        f"they lack their time of day, remove those rows, or give {duration[0]} in whole days"
    )


def _placeholder(survey: Survey, name: str | None) -> str | None:
    if not survey.spelling or (survey.highest or 0) // SECOND not in recent_seconds():
        return None
    for date in _PLACEHOLDERS:
        if int(date.astype(np.int64)) * SECOND == survey.lowest:
            return (
                f"{name} has the date {date.astype('M8[D]')}, which may stand for an unknown time: "
                "remove those rows"
            )
    return None


def _whole_days(option: str, duration_ns: int, advice: str) -> str:
    return (
        f"all the times are whole days, but {option} is {in_words(duration_ns)}. If the time of "
        f"day is in a column of its own, {advice}"
    )


def _unread_zones(
    survey: Survey, clock: Clock, name: str | None, columns: Neighbours
) -> str | None:
    if clock.zone or not survey.unzoned:
        return None
    if not survey.zoned:
        return (zones := columns.zones()) and (
            f"{name} was read as UTC, but column {zones!r} has other zones. Append each zone to "
            'its time, after a space, or pass --zone (zone=) "UTC" if the times are in UTC'
        )
    return (
        f"{name} mixes times with a zone ({survey.zoned:,}) and times without one "
        f"({survey.unzoned:,}), which were read as UTC. Give their zone with --zone (zone=), such "
        'as "UTC" or "Europe/Berlin"'
    )


def _changes(survey: Survey, clock: Clock) -> str | None:
    if not (survey.unclear and clock.zone):
        return None
    return (
        f"times that a change of the clocks in {clock.zone.name} repeats or skips: "
        f"{survey.unclear:,}, first {survey.first_unclear}. They were read with the offset from "
        "before the change. To be exact, write each time with its UTC offset"
    )


def _mostly_skipped(survey: Survey) -> str | None:
    if survey.skipped <= survey.rows:
        return None
    return (
        f"most rows were skipped because their time cannot be read: {survey.skipped:,} of "
        f"{survey.skipped + survey.rows:,}. Run without --skip-bad-rows (skip_bad_rows=) to see why"
    )


def check_first_batch(times: Times, clock: Clock, name: str, duration_ns: int) -> None:
    """Warns if the first batch has only dates without a time of day.

    The batch must have two different days, because a stream may really start at midnight.
    """
    if clock.kind != "dates" or duration_ns % _DAY_NS == 0 or not len(times.values):
        return
    if times.divisor_ns(_DAY_NS) % _DAY_NS == 0 and times.values.min() < times.values.max():
        advice = 'join it to the date, as with df["date"] + " " + df["time"]'
        warn_caller(InputWarning(_whole_days(name, duration_ns, advice)))


def check_not_far_ahead(
    times: Times, newest_ns: int | None, within_ns: int, clock: Clock, place: Place = None
) -> None:
    """Refuses a time that is years beyond the wall clock, `newest_ns` and the batch's other times.

    A counter takes no event that is older than its newest, so one such time would end its work.
    """
    ticks, tick_ns = times
    if not len(ticks):
        return
    highest = int(ticks[0] if len(ticks) == 1 else ticks.max()) * tick_ns
    if newest_ns is not None and highest - newest_ns <= _FAR_NS:
        return
    now, far_ns = time.time_ns(), max(_FAR_NS, within_ns)
    start = int(ticks.min()) * tick_ns if newest_ns is None else newest_ns
    if not (clock.is_real or clock.time_unit):
        # These numbers may count anything. They are times only if the stream is near the present.
        if not now - 10 * YEAR < start < now + _FAR_NS:
            return
        far_ns = max(far_ns, 1000 * within_ns)
    reached = max(now, start)
    if highest - reached <= far_ns:
        return
    ahead = np.unique(ticks[ticks > reached // tick_ns])
    is_far = np.diff(ahead, prepend=reached // tick_ns).view(np.uint64) > min(
        far_ns // tick_ns, LARGEST
    )
    if is_far.any():
        row = int(np.argmax(ticks >= ahead[is_far.argmax()]))
        raise InputError(
            f"{place(row) if place else f'row {row}'}: the time "
            f"{clock.restore(int(ticks[row]) * tick_ns // SECOND, SECOND)} is years after both the "
            "present and the events before it, so this batch was not added. If the time is right, "
            "call advance with it first"
        )
