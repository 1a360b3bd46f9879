"""Reads NumPy, Parquet and Arrow files.

Only the needed columns of Parquet and Arrow data are decoded. So most unused columns are checked
only in their first rows. Only the columns most likely to hold signs or zero weights are watched.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from motifsketch._support.machine import require
from motifsketch.errors import InputError
from motifsketch.sources.arrays import ArrayReader
from motifsketch.sources.batch import BATCH_ROWS, Batch, Reading
from motifsketch.sources.files.int96 import doubting_int96, int96_columns, open_parquet
from motifsketch.sources.formats import Format
from motifsketch.sources.objects.frames import LONG_SAMPLE_ROWS, SAMPLE_ROWS
from motifsketch.sources.tables import TableReader

#: The first rows of this many columns are loaded to find the ends among them.
_SAMPLE_COLUMNS = 48
_ID_BYTES = 200
#: Columns of Arrow data are loaded together while one record batch of them has at most this many
#: values.
_CELLS_AT_ONCE = 1 << 20
#: Once the ends are known, a text column can change how a table is read only if it has such a name.
_TELLING_NAME = re.compile(r"(?i)type|kind|sign|action|time|date|(?<![a-z])op(?:eration)?(?![a-z])")
_STRINGS = ("string", "large_string", "string_view")
#: No spelling of 1 or -1 is longer than this.
_SIGN_BYTES = 32

#: Reads the named columns, or all columns for None, as Arrow record batches.
Scan = Callable[[list[str] | None], Iterable[Any]]


def binary_batches(path: str, format: Format, name: str, reading: Reading) -> Iterator[Batch]:
    if format.name == "npy":
        return reading.within(_npy_batches(path, reading), format.name, name)
    return reading.within(_arrow_batches(path, format, reading), format.name, name)


def _npy_batches(path: str, reading: Reading) -> Iterator[Batch]:
    try:
        array = np.load(path, mmap_mode="r")
    except Exception as error:  # A damaged header can raise many types of error.
        raise InputError(f"cannot map this .npy file: {error}") from error
    reader = TableReader(reading)
    yield from ArrayReader(reader).batches(array)
    reader.finish()


def _arrow_batches(path: str, format: Format, reading: Reading) -> Iterator[Batch]:
    arrow = require("pyarrow", "arrow")
    try:
        with arrow.OSFile(path) as file:
            if format.name == "parquet":
                yield from parquet_batches(open_parquet(file, reading), reading, is_exact=True)
            else:
                opener = arrow.ipc.open_file if format.name == "arrow" else arrow.ipc.open_stream
                schema = opener(file).schema
                scan, is_long = (
                    partial(_scan, path, opener, schema),
                    partial(_is_long, path, schema),
                )
                yield from narrowed_batches(schema, scan, reading, is_long)
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"cannot read this as {format.title}: {error}") from error


def _scan(path: str, opener: Any, schema: Any, names: list[str] | None) -> Iterator[Any]:
    arrow = require("pyarrow", "arrow")
    fields = None if names is None else [schema.names.index(name) for name in names]
    with arrow.OSFile(path) as file:
        ipc = opener(file, options=arrow.ipc.IpcReadOptions(included_fields=fields))
        is_stream = not hasattr(ipc, "get_batch")
        yield from map(
            _validated, ipc if is_stream else map(ipc.get_batch, range(ipc.num_record_batches))
        )


def _validated(part: Any) -> Any:
    """Checks a record batch. With wrong offsets in a file, Arrow would read outside its buffers."""
    part.validate(full=True)
    return part


def _is_long(path: str, schema: Any, name: str) -> bool:
    """Whether a column has long strings in the first record batch of an Arrow file.

    Arrow decodes a column whole or not at all. So this function gives Arrow a schema in which the
    column has a fixed width. Arrow then decodes only the buffer with the offsets or lengths of the
    strings, and not the strings themselves.
    """
    arrow, index = require("pyarrow", "arrow"), schema.names.index(name)
    kind = str(schema.types[index])
    stand_in = {"string": arrow.int32(), "large_string": arrow.int64()}.get(kind, arrow.binary(16))
    before = [getattr(each, "index_type", each) for each in schema.types[:index]]
    shortened = arrow.schema(("", each) for each in (*before, stand_in))
    with suppress(arrow.ArrowException, OSError, StopIteration), arrow.memory_map(path) as file:
        # Arrow's file format is its stream format, after 8 magic bytes.
        file.seek(8 if file.read(6) == b"ARROW1" else 0)
        messages = arrow.ipc.MessageReader.open_stream(file)
        message = next(each for each in messages if each.type == "record batch")
        column = _validated(arrow.ipc.read_record_batch(message, shortened))[index][:SAMPLE_ROWS]
        if kind == "string_view":
            lengths = [
                int.from_bytes(view[:4], "little") for view in column.drop_null().to_pylist()
            ]
            return max(lengths, default=0) > _SIGN_BYTES
        return bool((np.diff(column.drop_null().to_numpy()) > _SIGN_BYTES).any())
    return False


def narrowed_batches(
    schema: Any, scan: Scan, reading: Reading, is_long: Callable[[str], bool] = lambda _: False
) -> Iterator[Batch]:
    """Reads Arrow data, and loads only the needed columns together.

    `is_long` takes the name of a text column, and says whether it is known to have long strings.
    """
    names, reader, columns = schema.names, TableReader(reading), None

    def is_bulky(name: str) -> bool:
        kind = schema.field(name).type
        return is_long(name) if str(kind) in _STRINGS else _is_bulky_type(kind)

    if 2 < len(names) == len(set(names)):
        first = _first_values(schema, scan, reader.named_ends(names))
        rows = max(map(len, first.values()), default=0)
        # A short table may be a matrix or an edge index, in which every column matters.
        if rows > len(names) or reading.options.chooses_ends:
            columns = reader.columns_needed(names, first, is_bulky)
    for part in scan(columns):
        yield from reader.batches(part)
    reader.finish()


def _is_bulky_type(kind: Any) -> bool:
    return "binary" in str(kind) or bool(require("pyarrow", "arrow").types.is_nested(kind))


def _first_values(schema: Any, scan: Scan, ends: list[str] | None) -> dict[str, Any]:
    """The first values of each column that can affect how the table is read.

    `ends` names the ends, if they are known already. A record batch can have any length, and its
    columns can only be loaded whole. If the batches are long, one column is loaded at a time. A
    text column is loaded only if it may be an end, or if its name matches `_TELLING_NAME`.
    """
    arrow = require("pyarrow", "arrow")

    def can_tell(field: Any) -> bool:
        if arrow.types.is_primitive(field.type) or field.name in (ends or ()):
            return True
        if ends is None:
            return not arrow.types.is_nested(field.type)
        return not _is_bulky_type(field.type) and bool(_TELLING_NAME.search(field.name))

    names = [field.name for field in schema if can_tell(field)]
    wanted = LONG_SAMPLE_ROWS if ends is None else SAMPLE_ROWS
    found: dict[str, Any] = {}
    together = 1
    while len(found) < min(len(names), max(_SAMPLE_COLUMNS, together)):
        group = names[len(found) : len(found) + together]
        chunks: dict[str, list[Any]] = {name: [] for name in group}
        rows = longest = 0
        for part in scan(group):
            for name in group:
                # Make a copy, because a slice would keep the whole column in memory.
                chunks[name].append(arrow.concat_arrays([part.column(name)[: wanted - rows]]))
            rows, longest = rows + len(part), max(longest, len(part))
            del part
            if rows >= wanted:
                break
        found |= {
            name: arrow.chunked_array(chunks[name], schema.field(name).type) for name in group
        }
        together = max(1, _CELLS_AT_ONCE // max(longest, min(rows, wanted), 1))
    return found


def parquet_batches(parquet: Any, reading: Reading, *, is_exact: bool = False) -> Iterator[Batch]:
    """Reads a `ParquetFile`. If it has more rows than columns, only needed columns are loaded.

    `is_exact` says that the file was opened so that no INT96 time wraps.
    """
    int96 = [] if is_exact else int96_columns(parquet.metadata, reading)
    names, rows = parquet.schema_arrow.names, parquet.metadata.num_rows
    reader = TableReader(reading)
    follows = reader.follows_a_part(names)
    # A short table may be a matrix or an edge index, in which every column matters.
    if 0 < rows <= len(names) and not (follows or reading.options.chooses_ends):
        (whole,) = doubting_int96([parquet.read()], int96, reading)
        yield from reader.batches(whole, is_whole=True)
    elif rows:
        short = _short_columns(parquet)
        first = None
        if short and not follows:
            first = next(
                parquet.iter_batches(LONG_SAMPLE_ROWS, columns=short[:_SAMPLE_COLUMNS]), None
            )
        columns = reader.columns_needed(names, first, lambda name: name not in short)
        parts = parquet.iter_batches(BATCH_ROWS, columns=columns)
        for part in doubting_int96(parts, int96, reading):
            yield from reader.batches(part)
    reader.finish()


def _short_columns(parquet: Any) -> list[str]:
    """The columns whose values are short enough to be ids."""
    group = parquet.metadata.row_group(0)
    chunks = map(group.column, range(group.num_columns))
    limit = 4096 + _ID_BYTES * group.num_rows
    short = {chunk.path_in_schema for chunk in chunks if chunk.total_uncompressed_size <= limit}
    return [name for name in parquet.schema_arrow.names if name in short]
