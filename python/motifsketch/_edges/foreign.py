"""Converts the columns of pandas, Polars, Arrow and other libraries. No other module does this.

The libraries are recognised without importing them.
"""

from __future__ import annotations

import sys
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.text import VIEW_BYTES, TextColumn, TextKind

#: In an array, a null is a NaN, a NaT, a masked value or an object such as None.
Column: TypeAlias = NDArray[Any] | TextColumn

#: For each of Arrow's text types: its `TextKind`, and the type of its offsets, or None for views.
_ARROW_TEXTS: dict[str, tuple[TextKind, Any]] = {
    "string": ("text", np.int32),
    "large_string": ("text", np.int64),
    "string_view": ("text", None),
    "binary": ("bytes", np.int32),
    "large_binary": ("bytes", np.int64),
    "binary_view": ("bytes", None),
}
#: A text of up to this many bytes is stored inside its view.
_INLINE_BYTES = 12
_FEW_HEAPS = 8
#: With this many rows, Polars text is read faster through pyarrow, even if that must be imported.
_ROWS_FOR_ARROW = 100_000
_PERIOD = "pandas.period"


def library_of(value: object) -> set[str]:
    """The packages that define the class of `value` and its bases."""
    return {str(cls.__module__).partition(".")[0] for cls in type(value).__mro__}


def is_masked(values: object) -> bool:
    # Comparing with np.ma.MaskedArray would import numpy.ma, which takes a while.
    return isinstance(values, np.ndarray) and hasattr(values, "mask")


def column_of(values: Any) -> Column:
    """Converts any column to an array or to buffers of text, without copying where possible.

    Integers with nulls become a masked array, since floats would round them. Times that have a zone
    are in UTC, and the metadata of their dtype has the key "has_zone". An infinite time is a null.
    """
    column = _converted(values)
    if isinstance(column, TextColumn) or column.dtype.kind != "M":
        return column
    column = _without_infinities(column)
    kind = getattr(values, "dtype", None) or getattr(values, "type", None)
    kind = getattr(kind, "pyarrow_dtype", kind)
    if getattr(kind, "tz", None) is None and getattr(kind, "time_zone", None) is None:
        return column
    return column.view(np.dtype(column.dtype, metadata={"has_zone": True}))


def _without_infinities(times: NDArray[Any]) -> NDArray[Any]:
    """Replaces DuckDB's `infinity` and `-infinity`, the largest counts of their types, by NaT."""
    counts = np.asarray(times).view(times.dtype.byteorder + "i8")
    largest = 2**31 - 1 if np.datetime_data(times.dtype)[0] == "D" else 2**63 - 1
    if counts.size and (counts.max() >= largest or counts.min() <= -largest):
        times = times.copy()
        times[np.abs(counts) == largest] = np.datetime64("NaT")
    return times


def _converted(values: Any) -> Column:
    if isinstance(values, TextColumn):
        return values
    if isinstance(values, np.ndarray):
        is_text = values.dtype.kind in "SU" and values.ndim == 1 and values.itemsize
        return _from_fixed_width(values) if is_text and not is_masked(values) else values
    if isinstance(values, list | tuple):
        return np.fromiter(values, object, len(values))
    library = library_of(values)
    if "pandas" in library and getattr(values, "ndim", 2) == 1:
        return _from_pandas(values)
    if "polars" in library and hasattr(values, "to_list"):
        return _from_polars(values)
    if "pyarrow" in library and hasattr(values, "null_count"):
        return _from_arrow(values)
    if hasattr(values, "__dlpack__") and not hasattr(values, "__array__"):
        return np.from_dlpack(values)
    array: NDArray[Any] = np.asanyarray(values)
    return array


def piece_of(values: Any, first: int, rows: int) -> Column:
    """Converts only some rows of a column, so that a long one needs bounded memory."""
    return column_of(getattr(values, "iloc", values)[first : first + rows])


def to_numpy(values: Any) -> NDArray[Any]:
    """Converts any column or tensor to an array.

    Text columns and masked columns become arrays of objects, with None for a null.
    """
    column = column_of(values)
    if isinstance(column, TextColumn) or (is_masked(column) and column.ndim == 1):
        return np.fromiter(column.tolist(), object, len(column))
    return column


def value_at(column: Column, row: int) -> Any:
    """One value as a Python object, or None if it is masked."""
    return column[row : row + 1].tolist()[0]


def is_frame(value: Any) -> bool:
    """Whether `value` is a pandas, Polars or Arrow table that is in memory."""
    library, kind = library_of(value), type(value)
    if "pyarrow" in library:
        # In pyarrow 15, a record batch has no `shape`.
        return hasattr(kind, "columns") and hasattr(kind, "num_rows")
    return bool(library & {"pandas", "polars"}) and hasattr(kind, "shape") and len(value.shape) == 2


def columns_of(frame: Any) -> tuple[list[Any], list[Any]]:
    """The labels and the columns of a table for which `is_frame` is true."""
    library = library_of(frame)
    if "pandas" in library:
        return list(frame.columns), [column for _, column in frame.items()]
    if "polars" in library:
        return frame.columns, frame.get_columns()
    return frame.schema.names, frame.columns


def period_labels(frame: Any) -> set[str]:
    """The columns of an Arrow or Polars table that hold pandas periods, stored as integers."""
    if "polars" in library_of(frame):
        types = frame.schema.items()
        return {n for n, kind in types if hasattr(kind, "ext_name") and kind.ext_name() == _PERIOD}
    # Until pandas has registered the type, only the metadata of a field names it.
    return {
        field.name
        for field in frame.schema
        if getattr(field.type, "extension_name", None) == _PERIOD
        or (field.metadata or {}).get(b"ARROW:extension:name") == _PERIOD.encode()
    }


def are_keys(values: NDArray[Any]) -> bool:
    """Whether a NumPy `S` array holds binary keys, rather than text.

    NumPy drops the trailing zero bytes of each value, so one key alone may look like text. That is
    why the whole array is tested.
    """
    if values.dtype.kind != "S":
        return False
    codes = np.ascontiguousarray(values).view(np.uint8)
    return bool(np.isin(codes[(codes > 0) & (codes < 32)], list(b"\t\n\r"), invert=True).any())


def _masked(values: NDArray[Any], nulls: NDArray[np.bool_]) -> NDArray[Any]:
    return np.ma.MaskedArray(values, nulls) if nulls.any() else values


def _from_fixed_width(values: NDArray[Any]) -> Column:
    """Drops the zeros with which NumPy pads its texts, and turns its UTF-32 into UTF-8."""
    is_bytes = values.dtype.kind == "S"
    unit = np.dtype(np.uint8 if is_bytes else "<u4")
    width = values.itemsize // unit.itemsize
    padded = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    lengths = np.char.str_len(padded)
    codes = padded.view(unit).reshape(-1, width)[np.arange(width) < lengths[:, None]]
    if is_bytes:
        return TextColumn.joined(codes, lengths, "keys" if are_keys(values) else "bytes")
    if codes.max(initial=0) < 0x80:
        return TextColumn.joined(codes.astype(np.uint8), lengths)
    try:
        column = TextColumn.joined(codes.tobytes().decode("utf-32-le").encode(), lengths)
    except UnicodeError:
        # Keep the array, so that it is read as objects and the error can name the invalid row.
        return values
    # Convert the offsets from characters to bytes. In UTF-8, every byte of a character except the
    # first starts with the bits 10.
    starts = np.append(np.flatnonzero(column.data >> 6 != 0b10), len(column.data))
    return replace(column, offsets=starts[column.offsets].astype(np.int64, copy=False))


def _from_pandas(values: Any) -> Column:
    dtype = values.dtype
    if isinstance(dtype, np.dtype):
        return np.asarray(values)
    array = getattr(values, "array", values)
    if hasattr(array, "categories") and len(array.categories):
        categories, codes = column_of(array.categories), array.codes
        if isinstance(categories, TextColumn):
            return categories[codes]
        return _masked(categories[codes], codes < 0)
    if str(getattr(dtype, "storage", "")).startswith("pyarrow"):
        return _from_arrow(array.__arrow_array__())
    if getattr(dtype, "tz", None) is not None:
        return np.asarray(array.tz_convert(None))
    nulls = np.asarray(array.isna())
    if dtype.kind in "biuf" and hasattr(dtype, "numpy_dtype"):
        return _masked(array.to_numpy(dtype.numpy_dtype, na_value=0), nulls)
    return (
        np.where(nulls, np.array(None), array.astype(object)) if nulls.any() else np.asarray(array)
    )


def _from_polars(series: Any) -> Column:
    polars, dtype = sys.modules["polars"], series.dtype
    if hasattr(dtype, "ext_storage"):
        storage = _from_polars(series.ext.storage())
        is_uuid = dtype.ext_name() == "arrow.uuid" and isinstance(storage, TextColumn)
        return replace(storage, kind="uuid") if is_uuid else storage  # type: ignore[type-var]
    if dtype in (polars.Categorical, polars.Enum):
        series, dtype = series.cast(polars.String), polars.String
    if dtype in (polars.String, polars.Binary):
        return _from_polars_text(series, polars)
    if "128" in str(dtype):
        return column_of(series.to_list())
    if not series.null_count() or dtype.is_float() or dtype in (polars.Datetime, polars.Date):
        return np.asarray(series.to_numpy())
    if dtype.is_integer():
        return _masked(series.fill_null(0).to_numpy(), series.is_null().to_numpy())
    return column_of(series.to_list())


def _from_polars_text(series: Any, polars: Any) -> Column:
    """Converts Polars text, which shares its buffers only through pyarrow.

    Without pyarrow, the texts are copied into one buffer.
    """
    if len(series) >= _ROWS_FOR_ARROW or sys.modules.get("pyarrow"):
        # pyarrow may be missing, and either library may be too old for views.
        with suppress(ImportError, AttributeError, KeyError, TypeError, ValueError):
            return _from_arrow(series.to_arrow(compat_level=polars.CompatLevel.newest()))
    is_bytes = series.dtype == polars.Binary
    texts = (series.bin.encode("hex") if is_bytes else series).fill_null("")
    whole, lengths = texts.str.join("").item(), texts.str.len_bytes().to_numpy()
    if is_bytes:
        column = TextColumn.joined(bytes.fromhex(whole), lengths // 2, "bytes")
    else:
        column = TextColumn.joined(whole.encode(), lengths)
    if series.null_count():
        return replace(column, valid=series.is_not_null().to_numpy().astype(np.uint8))
    return column


def _from_arrow(column: Any) -> Column:
    arrow = sys.modules["pyarrow"]
    array = _one_chunk(column, arrow) if hasattr(column, "chunks") else column
    kind = array.type
    if arrow.types.is_dictionary(kind):
        # Both the indices and the dictionary's values may have nulls.
        values = _from_arrow(array.dictionary) if _is_arrow_text(kind.value_type) else None
        if isinstance(values, TextColumn):
            codes = array.indices.cast(arrow.int64())
            return values[(codes.fill_null(-1) if codes.null_count else codes).to_numpy()]
        return _from_arrow(array.dictionary.take(array.indices))
    if _is_arrow_text(kind):
        return _from_arrow_text(array)
    if not array.null_count or arrow.types.is_floating(kind):
        return np.asarray(array.to_numpy(zero_copy_only=False))
    if arrow.types.is_timestamp(kind) or arrow.types.is_date(kind):
        return np.asarray(array.to_numpy(zero_copy_only=False))
    if arrow.types.is_integer(kind):
        nulls = array.is_null().to_numpy(zero_copy_only=False)
        return _masked(array.fill_null(0).to_numpy(), nulls)
    return column_of(array.to_pylist())


def _one_chunk(column: Any, arrow: Any) -> Any:
    chunks = [chunk for chunk in column.chunks if len(chunk)]
    if len(chunks) < 2:
        return chunks[0] if chunks else arrow.nulls(0, column.type)
    if arrow.types.is_dictionary(column.type):
        # Each chunk may have its own dictionary, so decode the chunks. Arrow's `take` does not
        # support views, so cast those first.
        plain = {"string_view": "large_string", "binary_view": "large_binary"}
        value_type = plain.get(str(column.type.value_type), column.type.value_type)
        chunks = [chunk.dictionary.cast(value_type).take(chunk.indices) for chunk in chunks]
    return arrow.concat_arrays(chunks)


def _is_uuid(kind: Any) -> bool:
    return getattr(kind, "extension_name", None) == "arrow.uuid"


def _is_arrow_text(kind: Any) -> bool:
    return str(kind) in _ARROW_TEXTS or str(kind).startswith("fixed_size_binary") or _is_uuid(kind)


def _from_arrow_text(array: Any) -> TextColumn:
    is_uuid = _is_uuid(array.type)
    array = array.storage if is_uuid else array
    kind, offset_type = _ARROW_TEXTS.get(str(array.type), ("uuid" if is_uuid else "bytes", None))
    first, rows = array.offset, len(array)
    if not rows:
        return TextColumn.joined(b"", np.empty(0), kind)
    bitmap, main, *more = array.buffers()
    valid = None
    if array.null_count:
        bits = np.unpackbits(
            _bytes(bitmap)[first // 8 : (first + rows) // 8 + 1], bitorder="little"
        )
        valid = bits[first % 8 : first % 8 + rows]
    if offset_type is not None:
        offsets = np.frombuffer(main, offset_type, first + rows + 1)[first:]
        return TextColumn(_bytes(more[0]), np.require(offsets, requirements="A"), kind, valid)
    if str(array.type) not in _ARROW_TEXTS:
        offsets = np.arange(first, first + rows + 1, dtype=np.int64) * array.type.byte_width
        return TextColumn(_bytes(main), offsets, kind, valid)
    views = _bytes(main)[VIEW_BYTES * first : VIEW_BYTES * (first + rows)]
    low, high = 0, len(more)
    if len(more) > _FEW_HEAPS:
        # A slice lists all the heaps of its column, which may be thousands. Keep only the range of
        # heaps that the slice uses.
        words = views.view(np.uint32).reshape(-1, 4)
        used = words[:, 2][words[:, 0] > _INLINE_BYTES]
        low, high = (int(used.min()), int(used.max()) + 1) if len(used) else (0, 0)
    heaps = [_bytes(heap) for heap in more[low:high]]
    return TextColumn(views, None, kind, valid, heaps=heaps, first_heap=low)


def _bytes(buffer: Any) -> NDArray[np.uint8]:
    return np.frombuffer(b"" if buffer is None else buffer, np.uint8)
