"""The units of times that are numbers, and the column names that state one."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

from motifsketch._times.durations import UNIT_NS

TimeUnit = Literal["s", "ms", "us", "ns", "min", "h", "d"]


class Unit(NamedTuple):
    """A unit's length, its name in messages, and its short forms in the name of a column."""

    ns: int
    plural: str
    short: str


#: A stored clock has its unit's position in this table, so a new unit must go at the end.
UNITS = {
    "s": Unit(UNIT_NS["s"], "seconds", "s sec secs"),
    "ms": Unit(UNIT_NS["ms"], "milliseconds", "ms msec msecs milli millis millisec"),
    "us": Unit(UNIT_NS["us"], "microseconds", "us μs usec usecs micro micros microsec"),
    "ns": Unit(UNIT_NS["ns"], "nanoseconds", "ns nsec nsecs nano nanos nanosec"),
    "min": Unit(UNIT_NS["m"], "minutes", "min mins"),
    "h": Unit(UNIT_NS["h"], "hours", "h hr hrs"),
    "d": Unit(UNIT_NS["D"], "days", "d"),
}
#: These short forms have other meanings, as in `date_min` and `dep_hr`. They are units only after
#: one of `_TIME_WORDS`.
_UNCLEAR = ("min", "h", "hr", "d")
_TIME_WORDS = ("t", "time", "elapsed", "step", "offset")


def unit_in_name(name: str | None) -> str | None:
    """The unit that a name such as `time_ms`, `Time (h)` or `daysSinceStart` states, or None.

    A singular such as `hour` or `day` is no unit, since it may count within a day or a month.
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name or "")
    words = re.findall(r"[^\W\d_]+", spaced.casefold())
    if not words or "of" in words:
        return None
    words = words[: words.index("since")] if "since" in words[1:] else words
    last = words[-2] if len(words) > 1 and words[-1] in ("utc", "epoch", "elapsed") else words[-1]
    if last in _UNCLEAR and not (len(words) > 1 and words[-2] in _TIME_WORDS):
        last = ""
    found = [
        key for key, unit in UNITS.items() if unit.plural in words or last in unit.short.split()
    ]
    return found[0] if len(found) == 1 else None
