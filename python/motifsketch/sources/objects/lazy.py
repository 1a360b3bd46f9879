"""Reads tables that come in parts: lazy frames, chunked readers, data sets and Arrow streams."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from motifsketch._edges.foreign import library_of
from motifsketch._support.machine import require
from motifsketch.errors import InputError
from motifsketch.sources.batch import BATCH_ROWS, Batch, Reading
from motifsketch.sources.files.binary import narrowed_batches, parquet_batches
from motifsketch.sources.files.int96 import doubting_int96, int96_columns
from motifsketch.sources.tables import TableReader

#: Computing Dask's partitions one by one repeats the tasks that they share. That is accepted if it
#: multiplies the number of tasks by less than this factor.
_MOST_RECOMPUTED = 1.5


def is_lazy_table(value: Any) -> bool:
    library = library_of(value)
    if "pandas" in library:
        return isinstance(value, Iterator)
    if "polars" in library:
        return hasattr(value, "collect_batches")
    if "pyarrow" in library:
        marks = ("iter_batches", "scanner", "scan_batches", "fragments", "read_next_batch")
        return any(hasattr(type(value), mark) for mark in marks)
    if library & {"dask", "dask_expr"}:
        return hasattr(value, "columns") and hasattr(value, "to_delayed")
    return hasattr(type(value), "__arrow_c_stream__")


def lazy_batches(table: Any, reader: TableReader) -> Iterator[Batch]:
    library = library_of(table)
    parts: Iterable[Any]
    if "pandas" in library:
        parts = table
    elif "polars" in library:
        parts = table.collect_batches()
    elif library & {"dask", "dask_expr"}:
        parts = _dask_parts(table)
    else:
        yield from _arrow_batches(table, reader)
        return
    for part in parts:
        yield from reader.batches(part)


def _dask_parts(frame: Any) -> Iterator[Any]:
    """Computes one partition at a time, unless each partition depends on all the others.

    After a shuffle, for example, computing them one by one would load the whole input again for
    each partition. In that case Dask computes them together, and holds them in its memory.
    """
    parts = frame.to_delayed()
    tasks = dict(parts[-1].__dask_graph__())
    needed = len(require("dask.optimization", "dask").cull(tasks, [parts[-1].key])[0])
    if needed >= len(parts) and needed * len(parts) >= _MOST_RECOMPUTED * len(tasks):
        parts = frame.persist().to_delayed()
    return (part.compute() for part in parts)


def _arrow_batches(table: Any, reader: TableReader) -> Iterator[Batch]:
    arrow = require("pyarrow", "arrow")
    try:
        if hasattr(type(table), "iter_batches") and "pyarrow" in library_of(table):
            yield from parquet_batches(table, reader.reading)
        elif scan := _scan_of(table, reader.reading):
            yield from narrowed_batches(table.schema, scan, reader.reading)
        else:
            for part in _arrow_parts(table, arrow):
                yield from reader.batches(part)
    except arrow.ArrowException as error:
        if isinstance(error, MemoryError):
            raise
        raise InputError(f"cannot read this {type(table).__name__}: {error}") from error


def _scan_of(table: Any, reading: Reading) -> Callable[[list[str] | None], Iterable[Any]] | None:
    """For an Arrow data set, a function that reads the named columns, or all columns for None."""
    # By default a data set reads far ahead.
    options = {"batch_size": BATCH_ROWS, "batch_readahead": 1, "fragment_readahead": 1}
    if "pyarrow" not in library_of(table):
        return None
    # A `ParquetDataset` has no public way to apply its filters without loading everything.
    if hasattr(table, "_dataset") and hasattr(table, "_filter_expression"):
        table, options = table._dataset, {**options, "filter": table._filter_expression}
    if not hasattr(table, "scanner"):
        return None
    first: Any = next(iter(table.get_fragments()), None) if hasattr(table, "files") else table
    int96 = int96_columns(first.metadata, reading) if hasattr(first, "row_groups") else []
    return lambda names: doubting_int96(table.to_batches(columns=names, **options), int96, reading)


def _arrow_parts(table: Any, arrow: Any) -> Any:
    if "pyarrow" not in library_of(table):
        # Unlike `RecordBatchReader.from_stream`, this method exists in pyarrow 14 too.
        return arrow.RecordBatchReader._import_from_c_capsule(table.__arrow_c_stream__())
    if hasattr(table, "read_next_batch"):
        return table
    return table.to_batches() if hasattr(table, "scan_batches") else table.read().to_batches()
