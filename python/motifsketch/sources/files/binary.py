"""NumPy, Parquet and Arrow files."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from motifsketch._support.extras import require
from motifsketch.errors import InputError
from motifsketch.sources.arrays import ArrayReader
from motifsketch.sources.batch import BATCH_ROWS, Batch, Reading
from motifsketch.sources.formats import Format
from motifsketch.sources.objects.frames import LONG_SAMPLE_ROWS
from motifsketch.sources.tables import TableReader

#: The first rows of this many columns are loaded to find the ends among them.
_SAMPLE_COLUMNS = 48
_ID_BYTES = 200
#: A shorter file says too little for others to follow it.
_ROWS_TO_LEAD = 30


def binary_batches(path: str, format: Format, name: str, reading: Reading) -> Iterator[Batch]:
    if format.name == "npy":
        return reading.within(_npy_batches(path, reading), format.name, name)
    return reading.within(_arrow_batches(path, format, reading), format.name, name)


def _npy_batches(path: str, reading: Reading) -> Iterator[Batch]:
    try:
        array = np.load(path, mmap_mode="r")
    except Exception as error:  # A damaged header fails in many ways.
        raise InputError(f"cannot map this .npy file: {error}") from error
    reader = TableReader(reading)
    yield from ArrayReader(reader).batches(array)
    reader.finish()


def _arrow_batches(path: str, format: Format, reading: Reading) -> Iterator[Batch]:
    arrow = require("pyarrow", "arrow")
    try:
        with arrow.OSFile(path) as file:
            if format.name == "parquet":
                parquet = require("pyarrow.parquet", "arrow").ParquetFile(
                    file, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
                )
                yield from parquet_batches(parquet, reading)
                return
            if format.name == "arrow":
                ipc = arrow.ipc.open_file(file)
                parts = map(ipc.get_batch, range(ipc.num_record_batches))
            else:
                parts = arrow.ipc.open_stream(file)
            reader = TableReader(reading)
            for part in parts:
                yield from reader.batches(part)
            reader.finish()
    except MemoryError:
        raise
    except (arrow.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"cannot read this as {format.title}: {error}") from error


def parquet_batches(parquet: Any, reading: Reading) -> Iterator[Batch]:
    """Reads a `ParquetFile`, of which a long one has only the columns that matter loaded."""
    names, rows = parquet.schema_arrow.names, parquet.metadata.num_rows
    # Part files follow the first, which saves time and makes them one graph.
    ends = reading.parquet_ends.get(tuple(names))
    options = replace(reading.options, source=ends[0], target=ends[1]) if ends else None
    reader = TableReader(reading, options)
    # It may be a matrix or an edge index, in which every column matters.
    if 0 < rows <= len(names) and not (ends or reading.options.chooses_ends):
        yield from reader.batches(parquet.read(), is_whole=True)
    elif rows:
        columns = reader.narrow(names, None if ends else _first_rows(parquet))
        if rows >= _ROWS_TO_LEAD:
            reading.parquet_ends[tuple(names)] = columns[:2]
        for part in parquet.iter_batches(BATCH_ROWS, columns=columns):
            yield from reader.batches(part)
    reader.finish()


def _first_rows(parquet: Any) -> Any:
    """The start of those columns whose values are short enough to be ids."""
    group = parquet.metadata.row_group(0)
    chunks = map(group.column, range(group.num_columns))
    limit = 4096 + _ID_BYTES * group.num_rows
    short = {chunk.path_in_schema for chunk in chunks if chunk.total_uncompressed_size <= limit}
    columns = [name for name in parquet.schema_arrow.names if name in short][:_SAMPLE_COLUMNS]
    return next(parquet.iter_batches(LONG_SAMPLE_ROWS, columns=columns), None) if columns else None
