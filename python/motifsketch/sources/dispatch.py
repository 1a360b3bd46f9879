"""Detects the type of a source, and reads the source as batches of ids."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np

from motifsketch._edges.foreign import library_of
from motifsketch.errors import InputError, InputTypeError
from motifsketch.sources.arrays import ArrayReader
from motifsketch.sources.batch import BATCH_ROWS, Batch, Reading
from motifsketch.sources.files import paths
from motifsketch.sources.objects import graphs, lazy, shapes
from motifsketch.sources.objects.frames import is_table, numbered
from motifsketch.sources.objects.sparse import sparse_batches
from motifsketch.sources.rows import row_batches, row_blocks
from motifsketch.sources.tables import TableReader


def batches(graph: Any, reading: Reading) -> Generator[Batch, None, None]:
    """Reads any source once. Repeated edges are not removed."""
    reader, has_edges = _Reader(reading), False
    for batch in reader.batches(graph, is_whole=True):
        has_edges = has_edges or len(batch.sources) > 0
        yield _numbered(batch, reading) if reading.is_numbered else batch
    reader.tables.finish()
    reading.finish(has_edges=has_edges)


def _numbered(batch: Batch, reading: Reading) -> Batch:
    """Numbers the edges of a source that has no rows. Such a source has no extra columns."""
    if reading.extras and batch.extras is None and len(batch.sources):
        raise InputError(
            f"no column is named {reading.extras[0]!r:.60}: only a table or a list of edges has "
            "columns, and this source is a matrix, a graph or a list of neighbours"
        )
    if batch.numbers is not None:
        return batch
    return batch._replace(numbers=reading.rows.take(len(batch.sources)))


class _Reader:
    """Reads a source. If the source is a list or an iterator of other sources, reads each one."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.tables = TableReader(reading)
        self._arrays = ArrayReader(self.tables)
        self._row_width: int | None = None

    def batches(self, graph: Any, *, is_whole: bool = False) -> Iterator[Batch]:
        try:
            found = self._choose(graph, is_whole)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # Any test of an unknown object may raise an exception.
            raise InputTypeError(
                f"cannot read edges from {type(graph).__name__}: {error}"
            ) from error
        return found

    def _choose(self, graph: Any, is_whole: bool) -> Iterator[Batch]:
        """Picks the reader for `graph`, and returns its batches without reading any yet."""
        reading, library = self._reading, library_of(graph)
        if shapes.is_path(graph):
            return paths.path_batches(os.fsdecode(graph), reading)
        if "scipy" in library and hasattr(graph, "nnz"):
            return sparse_batches(graph, reading)
        if is_table(graph):
            if isinstance(graph, Mapping) and shapes.lists_neighbours(graph):
                raise InputError(
                    "this dict lists neighbours, not columns: convert it with networkx.Graph"
                )
            return self.tables.batches(graph, is_whole=is_whole)
        if read_graph := graphs.reader_of(graph):
            return read_graph(graph, reading)
        if lazy.is_lazy_table(graph):
            return lazy.lazy_batches(graph, self.tables)
        if hasattr(graph, "read"):
            return paths.stream_batches(graph, reading)
        if self._are_columns(graph):
            return self.tables.batches(numbered(graph))
        is_array = hasattr(graph, "__array__") or hasattr(graph, "__dlpack__")
        is_iterable = isinstance(graph, Iterable) and not isinstance(graph, np.generic)
        if len(getattr(graph, "shape", ())) >= 2 or (is_array and not is_iterable):
            return self._arrays.batches(graph)
        if is_iterable:
            has_dtype = shapes.is_column(graph) and hasattr(graph, "dtype")
            return self._listed(_items(graph), may_list_paths=not has_dtype, is_whole=is_whole)
        raise InputTypeError(f"cannot read edges from {type(graph).__name__}")

    def _are_columns(self, value: Any) -> bool:
        """Whether `value` holds a few columns rather than a few rows. Warns if that is unclear."""
        are_columns, options = shapes.are_columns(value), self._reading.options
        if not shapes.may_be_transposed(value) or options.format == "matrix":
            return are_columns
        numbers = [choice for choice in options.chosen_columns.values() if isinstance(choice, int)]
        # A short list that follows rows of the same width is the last batch of those rows.
        follows_rows = len(value[0]) == self._row_width
        is_told = max(numbers, default=0) > len(value) or (options.chooses_ends and not are_columns)
        if follows_rows or is_told:
            return False
        self._reading.doubt(
            f"{len(value)} sequences of {len(value[0])} values were read as "
            f"{'columns' if are_columns else 'rows'}: to make this clear, pass rows as an "
            "iterator of tuples, and columns as a tuple of arrays"
        )
        return are_columns

    def _listed(
        self, items: Iterator[Any], *, may_list_paths: bool, is_whole: bool
    ) -> Iterator[Batch]:
        for item in items:
            if shapes.is_record(item) or (shapes.is_row(item) and not shapes.are_columns(item)):
                self._row_width = len(item)
                blocks = row_blocks(chain([item], items), self._reading.every)
                yield from row_batches(blocks, self.tables, is_whole=is_whole)
            elif shapes.is_scalar(item) and not (shapes.is_path(item) and may_list_paths):
                raise InputTypeError(f"expected edges, batches or paths, but found {item!r:.60}")
            else:
                if shapes.may_join_tuples(item):
                    self._reading.doubt(
                        "each pair of tuples was read as two edges: if the tuples are vertices, "
                        "pass the graph itself, and otherwise make each batch a list"
                    )
                yield from self.batches(item)
            is_whole = False


def _items(graph: Any) -> Iterator[Any]:
    if "polars" in library_of(graph) and hasattr(graph, "to_list"):
        # Iterating over a Polars Series of lists would yield each edge as a Series.
        starts = range(0, len(graph), BATCH_ROWS)
        return chain.from_iterable(graph[i : i + BATCH_ROWS].to_list() for i in starts)
    items: Iterator[Any] = iter(graph)
    return items
