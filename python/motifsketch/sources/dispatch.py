"""Tells what kind of source a value is, and reads it as batches of ids."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from itertools import chain, islice
from typing import Any

import numpy as np

from motifsketch.errors import InputError, InputTypeError
from motifsketch.sources.arrays import ArrayReader
from motifsketch.sources.batch import BATCH_ROWS, Batch, Reading
from motifsketch.sources.files import paths
from motifsketch.sources.objects import graphs
from motifsketch.sources.tables import TableReader, is_table, library_of


def batches(graph: Any, reading: Reading) -> Generator[Batch, None, None]:
    """Reads any source once, with its repeats."""
    tables = TableReader(reading)
    yield from _read(graph, reading, tables, ArrayReader(reading, tables))
    tables.finish()


def rewinder(graph: Any) -> Callable[[], object] | None:
    """A function that makes `graph` readable again from where it is now, if it can be."""
    if _is_path(graph):
        if os.fsdecode(graph) == paths.STDIN:
            return rewinder(sys.stdin.buffer)
        return _nothing if os.path.isfile(graph) else None
    if hasattr(graph, "read"):
        # Archives claim that they can seek, even when what they unpack is a pipe.
        can_tell = isinstance(graph, io.BufferedReader | io.FileIO | io.BytesIO | io.StringIO)
        if not (can_tell and graph.seekable()):
            return None
        position = graph.tell()
        return lambda: graph.seek(position)
    if isinstance(graph, list | tuple) and graph and not _is_row(graph[0]):
        parts = [] if _is_scalar(graph[0]) and not _is_path(graph[0]) else map(rewinder, graph)
        steps = list(parts)
        return (lambda: [step() for step in steps if step]) if all(steps) else None
    is_in_memory = isinstance(graph, list | tuple | Mapping) or hasattr(graph, "__len__")
    is_loader = "torch" in library_of(graph) and not hasattr(graph, "shape")
    return _nothing if (is_in_memory or hasattr(graph, "nnz")) and not is_loader else None


def _nothing() -> None:
    """Rewinds a source that every reading starts afresh."""


def _is_path(value: object) -> bool:
    return isinstance(value, str | bytes | os.PathLike)


def _is_scalar(value: object) -> bool:
    return value is None or isinstance(value, int | float | str | bytes | np.generic)


def _is_column(value: Any) -> bool:
    if isinstance(value, list | tuple | range):
        return not value or _is_scalar(value[0])
    if "pyarrow" in library_of(value):
        return hasattr(value, "null_count")
    return len(getattr(value, "shape", ())) == 1 and not is_table(value)


def _lists_neighbours(mapping: Mapping[Any, Any]) -> bool:
    lists = (value for value in mapping.values() if isinstance(value, Iterable))
    firsts = (first for values in lists for first in islice(values, 1))
    return any(_is_scalar(first) and first in mapping for first in firsts)


def _is_row(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and _is_scalar(value[0])
    return isinstance(value, np.ndarray) and _is_column(value) and all(map(_is_scalar, value[:1]))


def _are_columns(value: Any) -> bool:
    """Whether `value` holds two or three columns, and not two or three edges."""
    if not (isinstance(value, list | tuple) and len(value) in (2, 3)):
        return False
    if not all(map(_is_column, value)):
        return False
    if not _is_row(value[0]) or len(value[0]) > 3:
        return True
    # They are as short as edges, so only the way they are written can tell.
    is_pair_of_lists = len(value) == 2 and isinstance(value[0], list)
    return isinstance(value, tuple) and (is_pair_of_lists or isinstance(value[0], np.ndarray))


def _read(
    graph: Any, reading: Reading, tables: TableReader, arrays: ArrayReader
) -> Iterator[Batch]:
    library = library_of(graph)
    if _is_path(graph):
        yield from paths.path_batches(os.fsdecode(graph), reading)
    elif "scipy" in library and hasattr(graph, "nnz"):
        yield from graphs.sparse_batches(graph)
    elif is_table(graph):
        if isinstance(graph, Mapping) and _lists_neighbours(graph):
            raise InputError("this dict lists neighbours, not columns: pass networkx.Graph(it)")
        yield from tables.batches(graph)
    elif "networkx" in library and hasattr(graph, "is_directed"):
        yield from graphs.networkx_batches(graph)
    elif "polars" in library and hasattr(graph, "collect_batches"):
        yield from chain.from_iterable(map(tables.batches, graph.collect_batches()))
    elif hasattr(graph, "read"):
        yield from paths.stream_batches(graph, reading)
    elif _are_columns(graph):
        yield from tables.batches(dict(enumerate(graph, 1)))
    elif len(getattr(graph, "shape", ())) >= 2:
        yield from arrays.batches(graph)
    elif isinstance(graph, Iterable) and not isinstance(graph, np.generic):
        items = _items(graph)
        for item in items:
            if _is_row(item) and not _are_columns(item):
                rows = chain([item], items)
                while block := list(islice(rows, min(reading.every or BATCH_ROWS, BATCH_ROWS))):
                    yield from _row_batches(block, reading, tables)
            elif _is_scalar(item) and (
                not _is_path(item) or (_is_column(graph) and hasattr(graph, "dtype"))
            ):
                raise InputTypeError(f"expected edges, batches or paths, but found {item!r:.60}")
            else:
                yield from _read(item, reading, tables, arrays)
    else:
        raise InputTypeError(f"cannot read edges from {type(graph).__name__}")


def _items(graph: Any) -> Iterator[Any]:
    if "polars" in library_of(graph):
        # A Series of lists would yield each edge as a Series.
        starts = range(0, len(graph), BATCH_ROWS)
        return chain.from_iterable(graph[i : i + BATCH_ROWS].to_list() for i in starts)
    return iter(graph)


def _row_batches(rows: list[Any], reading: Reading, tables: TableReader) -> Iterator[Batch]:
    width = len(rows[0])
    for index, row in enumerate(rows):
        if _is_scalar(row) or not hasattr(row, "__len__") or len(row) != width or width < 2:
            number = tables.rows + index
            raise InputError(f"row {number}: expected {max(width, 2)} values, not {row!r:.60}")
    if width > 3 and not reading.options.chooses_columns:
        raise InputError(f"rows of {width} values need source= and target= to say which are ids")
    labels = getattr(rows[0], "_fields", range(1, width + 1))
    yield from tables.batches(dict(zip(labels, zip(*rows, strict=True), strict=True)))
