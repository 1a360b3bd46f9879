"""Finds the other columns of a source that seem to hold a part of its times, to name in advice."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

from motifsketch._times.advice import TIME_OF_DAY
from motifsketch._times.columns import NO_DATE

_DATE = re.compile(r"\d{8}|\w{1,9}([-/. ])\w{1,9},?\1\d{1,4}([ T]00:00(:00)?)?")
#: A time of day as text, after a date that stands for none, or as NumPy prints a `timedelta64`.
_CLOCK = re.compile(
    rf"({NO_DATE.pattern})?{TIME_OF_DAY.pattern}|\d+ (nano|micro|milli|sec)[a-z]*", re.I
)
_NUMBER = re.compile(r"\d{1,6}([.h]\d+)?")
_TIMESTAMP = re.compile(r"\S{8,10}[ T]\d\d?:\d\d.*")
_ZONE = re.compile(r"[A-Za-z]+/[\w/+-]+|(UTC|GMT)?[-+]\d\d:?\d\d|[A-Z]{3,4}")
#: A column of numbers is taken for a time of day only if it has one of these names.
_CLOCK_NAME = re.compile(r"(?i)(time|hour)(.?of.?day)?|hr|clock|hhmm(ss)?")
_LENGTH_NAME = re.compile(
    r"(?i).*(dur|length|elapsed|wait|talk|delay|spent|taken|latency|offset).*"
)
_MINUTE_NAME = re.compile(r"(?i)min(ute)?")
_ZONE_NAME = re.compile(r"(?i)(time.?)?zone|tz|(utc|tz|zone).?offset")


class Neighbours(NamedTuple):
    """The columns of a source.

    Attributes:
        names: The names of all columns.
        first_rows: The first rows, as text.
        time: The index of the column of times.
        is_chosen: Whether the user chose that column.
    """

    names: Sequence[str] = ()
    first_rows: Sequence[Sequence[str]] = ()
    time: int | None = None
    is_chosen: bool = False

    def advice_for_both(self) -> str | None:
        """Says how to read a date and a time of day, if separate columns seem to hold them."""
        dates, lengths = self._holding(_DATE), self._named(_LENGTH_NAME)
        texts = [index for index in self._holding(_CLOCK) if index not in lengths]
        numbers = [i for i in self._holding(_NUMBER) if i in self._named(_CLOCK_NAME)]
        hours = texts or [index for index in numbers if index != self.time]
        if self.time in hours:
            hours = [self.time]
        elif self.time is not None:
            dates = [self.time]
        # Of several times of day, the one just after the date is the likeliest.
        pairs = sorted((abs(hour - date - 1), date, hour) for date in dates for hour in hours)
        if not pairs:
            return None
        first, second = both = [self._choice(index) for index in pairs[0][1:]]
        if not texts and (minutes := self._named(_MINUTE_NAME)):
            return (
                f"join {second!r} and {self.names[minutes[0]]!r} into one column of times such as "
                f"09:15, and choose {first!r} and that column with --time (time=)"
            )
        return f"pass --time {first!r} --time {second!r} (time={both!r})"

    def advice_for_finer(self) -> str | None:
        """Says how to choose a column that has the detected dates with their times of day."""
        if self.is_chosen or self.time is None:
            return None
        days = [cell[:10] for cell in self._cells(self.time)]
        for index in self._holding(_TIMESTAMP):
            cells = self._cells(index)
            if cells != self._cells(self.time) and [cell[:10] for cell in cells] == days:
                return f"pass --time {self._choice(index)!r} (time={self._choice(index)!r})"
        return None

    def zones(self) -> str | None:
        """The name of a column that holds time zones other than UTC."""
        for index in set(self._named(_ZONE_NAME)).intersection(self._holding(_ZONE)):
            if set(self._cells(index)) - {"UTC", "GMT", "Etc/UTC", "+00:00", "+0000"}:
                return self.names[index]
        return None

    def _cells(self, index: int) -> list[str]:
        return [cell for row in self.first_rows if (cell := row[index].strip())]

    def _holding(self, pattern: re.Pattern[str]) -> list[int]:
        columns = enumerate(map(self._cells, range(len(self.names))))
        return [index for index, cells in columns if cells and all(map(pattern.fullmatch, cells))]

    def _named(self, pattern: re.Pattern[str]) -> list[int]:
        return [index for index, name in enumerate(self.names) if pattern.fullmatch(name)]

    def _choice(self, index: int) -> str | int:
        """The value of `time=` that chooses a column."""
        name = self.names[index]
        return index + 1 if name in ("", f"column {index + 1}") or name.isdecimal() else name
