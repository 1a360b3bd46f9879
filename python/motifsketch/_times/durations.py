"""Lengths of time, as whole nanoseconds."""

from __future__ import annotations

import datetime
import numbers
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np

from motifsketch.errors import ParameterError

SECOND = 10**9
#: The mean length of a year.
YEAR = 31_556_952 * SECOND
#: The nanoseconds in each unit that has a fixed length, under NumPy's name for it.
UNIT_NS = {
    "W": 604_800 * SECOND,
    "D": 86_400 * SECOND,
    "h": 3600 * SECOND,
    "m": 60 * SECOND,
    "s": SECOND,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
}
_SPELLINGS = {
    "W": "w week weeks",
    "D": "d day days",
    "h": "h hr hrs hour hours",
    "m": "min m mins minute minutes",
    "s": "s sec secs second seconds",
    "ms": "ms millisecond milliseconds",
    "us": "us µs μs microsecond microseconds",
    "ns": "ns nanosecond nanoseconds",
}
_WORD_NS = {word: UNIT_NS[unit] for unit, words in _SPELLINGS.items() for word in words.split()}
_CALENDAR_WORDS = ("mo", "mon", "month", "months", "q", "y", "yr", "year", "years")
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,2})?"
_PART = re.compile(rf"({_NUMBER}) *([^\W\d]+),? *")


def nanoseconds(name: str, value: object, unit_ns: int) -> tuple[int, bool]:
    """Returns the option `name` in nanoseconds, and whether it was written with a unit."""
    length, has_unit = _exact_length(name, value, unit_ns)
    if length is None:
        raise ParameterError(
            f'{name} must be a length of time, such as "90s", "15min", "1h", "7d", a timedelta '
            f"or a number, not {value!r:.80}"
        )
    if length > 0 and round(length) == 0:
        raise ParameterError(f"{name} must be at least a nanosecond, not {value!r:.80}")
    if length >= 2**63 * (SECOND if has_unit else unit_ns):
        raise ParameterError(f"{name} is too long to be kept in 64 bits")
    return round(length), has_unit


def in_words(length_ns: int) -> str:
    """Writes a length as text such as "90min", in the longest unit up to days that divides it."""
    unit = next(unit for unit, size in UNIT_NS.items() if unit != "W" and length_ns % size == 0)
    return f"{length_ns // UNIT_NS[unit]}{_SPELLINGS[unit].split()[0]}"


def roughly(length_ns: int) -> str:
    """Writes a length as text such as "12 minutes", in the longest unit that it has two of."""
    sizes = {"years": YEAR} | {
        _SPELLINGS[unit].split()[-1]: ns for unit, ns in UNIT_NS.items() if unit != "W"
    }
    word = next((word for word, size in sizes.items() if length_ns >= 2 * size), "seconds")
    return f"{round(length_ns / sizes[word]):,} {word}"


def _exact_length(name: str, value: object, unit_ns: int) -> tuple[Fraction | None, bool]:
    if isinstance(value, str) and len(text := value.strip()) < 100:
        if re.fullmatch(f"[-+]?{_NUMBER}", text):
            return Fraction(text) * unit_ns, False
        return _written_length(name, text), True
    if isinstance(value, datetime.timedelta):
        # A pandas Timedelta also has nanoseconds.
        microseconds = (value.days * 86_400 + value.seconds) * 10**6 + value.microseconds
        return Fraction(microseconds * 1000 + getattr(value, "nanoseconds", 0)), True
    if isinstance(value, np.timedelta64):
        unit, multiple = np.datetime_data(value.dtype)
        if unit in ("Y", "M"):
            raise _calendar_error(name)
        is_known = unit in UNIT_NS and not np.isnat(value)
        count = int(value.astype(np.int64)) * multiple
        return Fraction(count * UNIT_NS[unit]) if is_known else None, True
    if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
        try:
            return Fraction(str(value)) * unit_ns, False  # Through text, 0.1 is exactly a tenth.
        except ValueError:
            pass
    return None, False


def _written_length(name: str, text: str) -> Fraction | None:
    """Adds up the parts of a text such as "1h 30min"."""
    length, position = Fraction(0), 0
    while part := _PART.match(text, position):
        number, word = part.groups()
        # In pandas, a capital M or MS means months.
        if word in ("M", "MS") or word.lower() in _CALENDAR_WORDS:
            raise _calendar_error(name)
        if word.lower() not in _WORD_NS:
            return None
        length, position = length + Fraction(number) * _WORD_NS[word.lower()], part.end()
    return length if text and position == len(text) else None


def _calendar_error(name: str) -> ParameterError:
    return ParameterError(
        f'{name} cannot be in months or years, whose lengths vary: give days, such as "30d"'
    )
