"""Takes any column of times to one of two forms: a NumPy array, or text in one buffer."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.foreign import library_of, to_numpy
from motifsketch.errors import InputError, InputTypeError


class TextColumn(NamedTuple):
    """Texts that lie end to end in UTF-8. Row i is `data[offsets[i]:offsets[i + 1]]`.

    Attributes:
        takes_format: False if the texts were written here, from objects that were times already.
    """

    data: Any
    offsets: NDArray[np.integer[Any]]
    takes_format: bool = True

    def buffers(self) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        return np.frombuffer(self.data, np.uint8), np.require(self.offsets, np.int64, "CA")

    def text(self, row: int) -> str:
        start, end = self.offsets[row : row + 2]
        return self.buffers()[0][start:end][:200].tobytes().decode(errors="replace").strip()


Column = NDArray[Any] | TextColumn


def plain_column(values: Any, *, has_format: bool) -> Column:
    """Gives numbers or `datetime64` as an array, and all else as text. A null becomes "" or NaT.

    With a format, integers such as 20240301 become text too.
    """
    if isinstance(values, TextColumn):
        return values
    if type(values) is not np.ndarray:
        values = _unwrapped(values)
        if isinstance(values, TextColumn):
            return values
    if isinstance(values, list):
        return _from_objects(values, has_format)
    if values.ndim != 1:
        raise InputError(f"times must be one column, but they have the shape {values.shape}")
    if values.dtype.kind in "OSUT" or (has_format and values.dtype.kind in "iuf"):
        return _from_objects(values.tolist(), has_format)
    if values.dtype.kind not in "iufM" and len(values):
        advice = ": divide them by a unit, or add a start" if values.dtype.kind == "m" else ""
        raise InputTypeError(f"times must be numbers, dates or text, not {values.dtype}{advice}")
    return np.asarray(values)


def _unwrapped(values: Any) -> Column | list[Any]:
    if isinstance(values, list | tuple):
        return list(values)
    if isinstance(values, np.ma.MaskedArray):
        has_gaps = np.ma.is_masked(values) and values.ndim == 1
        return _with_gaps(values.data, values.mask) if has_gaps else np.asarray(values.data)
    library = library_of(values)
    if "pyarrow" in library and hasattr(values, "null_count"):
        return _from_arrow(values)
    if "polars" in library and hasattr(values, "to_list"):
        return _from_polars(values)
    if "pandas" in library and getattr(values, "ndim", 2) == 1:
        return _from_pandas(values)
    if hasattr(values, "__array__") or hasattr(values, "__dlpack__"):
        return np.asarray(to_numpy(values))
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping | Set):
        return list(values)
    raise InputTypeError(f"times must be a column with a time for each edge, not {values!r:.60}")


def _with_gaps(values: NDArray[Any], is_missing: NDArray[np.bool_]) -> list[Any]:
    """The rows up to the first missing one, which is where reading will stop."""
    return [*values[: np.argmax(is_missing)], None]


def _from_arrow(column: Any) -> Column | list[Any]:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if any(word in str(column.type).partition("<")[0] for word in ("string", "decimal")):
        column = column.cast(pa.large_string())
        column = column.fill_null("") if column.null_count else column
        column = column.combine_chunks() if hasattr(column, "chunks") else column
        if not len(column):
            return []
        _, offsets, data = column.buffers()
        offsets = np.frombuffer(offsets, np.int64, len(column) + 1, 8 * column.offset)
        return TextColumn(data or b"", offsets)
    # Arrow keeps a timestamp in UTC, whatever zone it is shown in. Nulls become NaN or NaT.
    return np.asarray(column.to_numpy(zero_copy_only=False))


def _from_polars(series: Any) -> Column | list[Any]:
    import polars as pl

    if series.dtype in (pl.String, pl.Categorical, pl.Enum, pl.Decimal) or "128" in str(
        series.dtype
    ):
        texts = series.cast(pl.String).fill_null("")
        offsets = np.zeros(len(texts) + 1, np.int64)
        np.cumsum(texts.str.len_bytes().to_numpy(), out=offsets[1:], dtype=np.int64)
        return TextColumn(texts.str.join("").cast(pl.Binary).item(), offsets)
    return np.asarray(series.to_numpy())


def _from_pandas(series: Any) -> Column | list[Any]:
    dtype = series.dtype
    if isinstance(dtype, np.dtype):
        return np.asarray(series)
    if str(getattr(dtype, "storage", "")).startswith("pyarrow"):
        return _from_arrow(getattr(series, "array", series).__arrow_array__())
    if getattr(dtype, "tz", None) is not None:
        return np.asarray(series.to_numpy(f"datetime64[{dtype.unit}]"))
    return to_numpy(series)


def _from_objects(items: list[Any], has_format: bool) -> Column:
    kinds = set(map(type, items))
    if not has_format and kinds in ({int}, {float}):
        try:
            return np.array(items, np.int64 if kinds == {int} else np.float64)
        except OverflowError:
            pass  # The reader of text will name the row.
    are_dates = any(issubclass(kind, datetime.date | np.datetime64) for kind in kinds)
    texts = items if kinds == {str} else list(map(_as_text, items))
    joined = "".join(texts)
    cells = texts if joined.isascii() else [text.encode(errors="replace") for text in texts]
    offsets = np.zeros(len(cells) + 1, np.int64)
    np.cumsum(np.fromiter(map(len, cells), np.int64, len(cells)), out=offsets[1:])
    return TextColumn(joined.encode(errors="replace"), offsets, takes_format=not are_dates)


def _as_text(item: object) -> str:
    """Writes one object so that the reader of text gives exactly the time that it stands for."""
    if isinstance(item, datetime.date):
        return item.isoformat()
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    if isinstance(item, np.datetime64):
        return str(item.astype("M8[D]") if item.dtype == "M8[Y]" else item)
    if item is None or type(item).__name__ == "NAType":
        return ""
    if isinstance(item, float) and item.is_integer() and abs(item) < 2**53:
        return str(int(item))
    if isinstance(item, str | numbers.Real | Decimal):
        return str(item)
    return f"<{type(item).__name__}>"
