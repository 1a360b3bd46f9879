"""Checks a `time_format`, and says what to do about a time that cannot be read."""

from __future__ import annotations

import re

from motifsketch import _native
from motifsketch._edges.foreign import Column
from motifsketch._times.columns import EPOCH_UNITS_NS
from motifsketch._times.durations import SECOND
from motifsketch._times.values import parse, written
from motifsketch.errors import ParameterError

FORMAT = "--time-format (time_format=)"
UNIT = "--time-unit (time_unit=)"
ASK_FOR_UNIT = f'give the unit of the times with {UNIT}: "s", "ms", "us" or "ns"'
TWO_COLUMNS = "choose both columns, as in --time DATE --time CLOCK (time=[DATE, CLOCK])"
ONLY_DATES = (
    "Reduce the column of dates to local dates first, as with "
    'pd.to_datetime(df["date"], utc=True).dt.tz_convert(ZONE).dt.date'
)
TIME_OF_DAY = re.compile(
    r"([01]?\d|2[0-4]):[0-5]\d(:\d\d([.,]\d+)?)?\s*([AP]M|Z|[-+][\d:]+)?", re.I
)

#: For each way in which a date may start: the formats that it may have. `\1` is its separator.
_DATES = {
    r"\d\d?([-/.])\d\d?\1\d{4}": (r"%d\1%m\1%Y", r"%m\1%d\1%Y"),
    r"\d\d?([-/.])\d\d?\1\d\d": (r"%d\1%m\1%y", r"%m\1%d\1%y", r"%y\1%m\1%d"),
    r"\d{4}([-/._ ]?)\d\d\1\d\d": (r"%Y\1%m\1%d",),
    r"\d\d?([-/ ]?)[A-Za-z]{3}\1\d\d": (r"%d\1%b\1%y",),
}
_CLOCK = re.compile(r"(\D*)\d\d?(\D?)\d\d(\2\d\d([.,]\d+)?)?( ?[AaPp][Mm])?( ?)([-+A-Z].*)?")


def check_format(time_format: object) -> None:
    is_short = isinstance(time_format, str) and len(time_format) <= 200
    if not is_short or not re.sub("[\xa0\u2009\u202f]", " ", str(time_format)).isprintable():
        raise ParameterError(f"time_format must be a short string, not {time_format!r:.60}")
    if time_format in EPOCH_UNITS_NS:
        return
    letters = set(re.findall(r"%[-_0:.]*(.?)", str(time_format)))
    if unknown := letters - set("aAbBdDeFfGhHIjklmMpPQRsSTuUVwWyYzZ%"):
        raise ParameterError(f"time_format has %{min(unknown)}, which cannot be used to read times")
    if not letters & set("DFGsyY"):
        advice = f". If the date is in another column, {TWO_COLUMNS}" * bool(letters & set("HIRT"))
        raise ParameterError(
            f'time_format must be "excel" or have a year, as in "%d/%m/%Y %H:%M", but it is '
            f"{time_format!r}{advice}"
        )
    if letters & set("Il") and not letters & set("pP"):
        raise ParameterError("time_format has the hour from 1 to 12, so it needs %p for AM and PM")
    if letters & set("de") and not letters & set("mbBh"):
        raise ParameterError("time_format has a day but no month: %m is the month, %M the minute")


def for_text(column: Column, row: int) -> str:
    """The advice for a text that is not read without a format."""
    text = " ".join(written(column, row).split())
    if TIME_OF_DAY.fullmatch(text):
        return (
            f"it is a time of day without a date. If the date is in another column, {TWO_COLUMNS}. "
            'Otherwise put a date before each time, as with "2024-01-01 " + df["time"]'
        )
    if re.fullmatch(r"(\w{3},? )?([A-Za-z]{3} \d\d?|\d\d?[-/.]\d\d?) \d\d?:[\d:.,]+", text):
        return 'it has no year. Add one to each time, as with df["time"] + " 2024"'
    if " + " in text:
        # The parts of two columns are joined like this if the second is not clearly a time of day.
        return _for_second_column(next(iter(_date_formats(text)[0]), "%Y-%m-%d"), column)
    if re.fullmatch(r"\S+[ T]\d\d?:\d\d\S* \d\d?:\d\d.*", text):
        return f"it has two times of day. {ONLY_DATES}"
    if formats := _formats_for(text, column):
        return f"pass {FORMAT} " + " or ".join(f'"{each}"' for each in formats)
    words = ". Its words must be English, such as Mar or PM" * bool(re.search(r"\d \D{4}", text))
    return f"if it is a valid time, say how it is written with {FORMAT}, as for strptime{words}"


def _for_second_column(date_format: str, column: Column) -> str:
    """The advice for a second column that does not hold texts such as 09:15."""
    cells = [cell.rpartition(" + ")[2] for cell in column.tolist() if cell and " + " in cell]
    numbers = [int(cell) for cell in cells if re.fullmatch(r"[0-9]{1,6}", cell)]
    layouts = [(24, "%H"), (2400, "%H%M"), (240_000, "%H%M%S")]
    if len(numbers) == len(cells) and all(n % 100 < 60 and n // 100 % 100 < 60 for n in numbers):
        for limit, layout in layouts:
            if max(numbers, default=0) < limit:
                return f'pass {FORMAT} "{date_format} {layout}", which describes both columns'
    return (
        "the second column must hold times such as 09:15. Convert numbers, such as fractions of a "
        'day, as with pd.to_timedelta(df["clock"], unit="D")'
    )


def _formats_for(text: str, column: Column) -> list[str]:
    """The formats that `text` seems to have, and that read the whole of `column`."""
    dates, rest = _date_formats(text)
    found = []
    for date in dates:
        # A format of the date alone reads rows whose times of day are written differently.
        tried = [date + clock for clock in (*_clock_formats(rest), "")]
        found += [each for each in tried if _reads(column, each)][:1]
    return found


def _date_formats(text: str) -> tuple[list[str], str]:
    """The formats that the date at the start of `text` may have, and the text after that date."""
    for pattern, dates in _DATES.items():
        if start := re.match(pattern, text):
            return list(map(start.expand, dates)), text[start.end() :]
    return [], text


def _clock_formats(text: str) -> list[str]:
    if (parts := _CLOCK.fullmatch(text)) is None or "%" in text:
        return []
    before, mark, seconds, fraction, half, space, zone = parts.groups("")
    format = f"{before}{'%I' if half else '%H'}{mark}%M" + f"{mark}%S" * bool(seconds)
    format += f"{fraction[:1]}%f" * bool(fraction) + f"{half[:-2]}%p" * bool(half)
    return [format + f"{space}%z" * bool(zone)]


def _reads(column: Column, format: str) -> bool:
    try:
        parse(column, SECOND, format, None)
    except _native.BadTime as bad:
        return bool(bad.args[1] == "missing")
    return True
