"""Converts any column of times to one of two forms: an array of numbers or dates, or text."""

from __future__ import annotations

import datetime
import numbers
import re
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.foreign import Column, column_of, is_masked, value_at
from motifsketch._edges.text import TextColumn
from motifsketch._times.durations import UNIT_NS
from motifsketch.errors import InputError, InputTypeError

#: The formats in which a date is one number, and the unit of that number.
EPOCH_UNITS_NS = {"%s": UNIT_NS["s"], "excel": UNIT_NS["D"]}
#: What spreadsheets, databases and pandas write before a time of day that has no date.
NO_DATE = re.compile(r"0 days |(?:1899-12-3[01]|1900-01-01|1970-01-01)[ T]")
_ONE_TIME = (str, float, int, datetime.date, np.datetime64, np.number, Decimal, bytes)


class IsoColumn(TextColumn):
    """Text in ISO 8601, usually made from `datetime` objects. `time_format` does not apply."""


@dataclass(frozen=True)
class TimeCells:
    """The times of one batch of a source.

    Attributes:
        values: The column of times, or of dates if there is a `time_of_day`.
        name: The name of that column in this part of the source.
        time_of_day: The second column, if the user chose two.
    """

    values: Any
    name: str | None = None
    time_of_day: Column | None = None

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice | NDArray[np.integer[Any]]) -> TimeCells:
        time_of_day = None if self.time_of_day is None else self.time_of_day[rows]
        return replace(self, values=self.values[rows], time_of_day=time_of_day)

    def shown(self, row: int) -> str:
        columns = [self.values] if self.time_of_day is None else [self.values, self.time_of_day]
        return " and ".join(f"{value_at(column, row)!r:.60}" for column in columns)


def is_one_time(value: object) -> bool:
    return isinstance(value, _ONE_TIME)


def plain_column(values: Any, time_format: str | None) -> Column:
    """Returns `values` as an array of numbers or dates, or as text.

    Numbers such as 20240301 become text if there is a format. A column with a null becomes text.
    """
    if isinstance(values, TimeCells):
        if values.time_of_day is not None:
            return _joined(values.values, values.time_of_day, time_format)
        values = values.values
    has_format = time_format is not None and time_format not in EPOCH_UNITS_NS
    if is_one_time(values):
        return _from_objects([values], has_format)
    if not (isinstance(values, TextColumn) or hasattr(values, "__array__")):
        if hasattr(values, "__dlpack__"):
            values = np.from_dlpack(values)
        elif isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | Set):
            return _from_objects(list(values), has_format)
        else:
            raise InputTypeError(
                f"times must be a column with one time for each edge, not {values!r:.60}"
            )
    column = column_of(values)
    if isinstance(column, TextColumn):
        return column
    if column.ndim != 1:
        raise InputError(f"times must be one column, but they have the shape {column.shape}")
    if column.dtype.kind not in "iufMOSUT" and len(column):
        advice = ": divide them by a unit, or add a start time" if column.dtype.kind == "m" else ""
        raise InputTypeError(f"times must be numbers, dates or text, not {column.dtype}{advice}")
    if is_masked(column) and np.ma.getmaskarray(column).any():
        rows = zip(np.asarray(column), np.ma.getmaskarray(column), strict=True)
        return _from_objects([None if is_null else time for time, is_null in rows], has_format)
    if column.dtype.kind in "OSUT" or (has_format and column.dtype.kind != "M"):
        return _from_objects(column.tolist(), has_format)
    if column.dtype.kind == "f" and column.dtype.itemsize < 8:
        # Convert through text, because a direct cast would turn a float32 0.7 into 0.699999988.
        return np.asarray(column).astype("S24").astype(np.float64)
    return np.asarray(column)


def _joined(dates: Column, times: Column, time_format: str | None) -> TextColumn:
    """Writes each date and its time of day as one text."""
    times = _as_texts(times)
    if any(isinstance(text, str) and NO_DATE.match(text) for text in times[:100].tolist()):
        times = _as_texts(
            np.array([NO_DATE.sub("", text or "") for text in times.tolist()], object)
        )
    first, second = _as_texts(dates).packed(), times.packed()
    size = sum(int(offsets[-1] - offsets[0]) for _, offsets in (first, second))
    data = np.empty(size + _native.MOST_ADDED_BYTES * len(dates), np.uint8)
    offsets = np.zeros(len(dates) + 1, np.int64)
    _native.join_times(aligned(*first), aligned(*second), time_format, data, offsets[1:])
    return TextColumn(data[: offsets[-1]], offsets)


def aligned(
    data: NDArray[Any], offsets: NDArray[Any]
) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    """The buffers of a text column, as Rust borrows them."""
    return np.require(data, np.uint8, ["C", "A"]), np.require(offsets, np.int64, ["C", "A"])


def _as_texts(column: Column) -> TextColumn:
    if isinstance(column, np.ndarray) and column.dtype.kind in "Mm":
        # As objects, these would be integers if their unit were nanoseconds.
        column = column.astype(f"{column.dtype.kind}8[us]")
    if not isinstance(column, TextColumn):
        column = _from_objects(column.tolist(), has_format=True)
    assert isinstance(column, TextColumn)
    return column


def _from_objects(items: list[Any], has_format: bool) -> Column:
    kinds = set(map(type, items))
    if any(kind.__name__ == "Period" for kind in kinds):
        raise InputTypeError(
            "a pandas Period is a span of time, not a moment: convert the column with "
            ".dt.to_timestamp()"
        )
    if not has_format and kinds in ({int}, {float}):
        try:
            return np.array(items, np.int64 if kinds == {int} else np.float64)
        except OverflowError:
            pass  # Read the numbers as text instead, which gives an error that names the row.
    are_dates = any(issubclass(kind, datetime.date | np.datetime64) for kind in kinds)
    # The missing value `pandas.NaT` is a `datetime` too, and may appear in a column of strings.
    form = IsoColumn if are_dates and str not in kinds else TextColumn
    texts = items if kinds == {str} else list(map(_as_text, items))
    joined = "".join(texts)
    cells = texts if joined.isascii() else [text.encode(errors="replace") for text in texts]
    lengths = np.fromiter(map(len, cells), np.int64, len(cells))
    return form.joined(joined.encode(errors="replace"), lengths)


def _as_text(item: object) -> str:
    """Converts one object to text that the parser reads as exactly the same time."""
    if isinstance(item, datetime.date | datetime.time):
        return item.isoformat()
    if isinstance(item, datetime.timedelta) and item.days == 0:
        # Databases return a time of day as the time since midnight.
        return (
            (datetime.datetime.min + datetime.timedelta(0, item.seconds, item.microseconds))
            .time()
            .isoformat()
        )
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    if isinstance(item, np.datetime64):
        return str(item.astype("M8[D]") if item.dtype == "M8[Y]" else item)
    if item is None or type(item).__name__ == "NAType":
        return ""
    if isinstance(item, float) and item.is_integer() and abs(item) < 2**53:
        return str(int(item))
    if isinstance(item, int) and item.bit_length() > 128:
        return "1e99"  # Python refuses to write the digits of a very long integer.
    if isinstance(item, str | numbers.Real | Decimal):
        return str(item)
    return f"<{type(item).__name__}>"
