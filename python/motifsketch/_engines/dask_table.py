"""Running a task on each partition of a Dask data frame or array."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from motifsketch._engines.partitions import PartitionReader, wrong_type
from motifsketch._support.machine import require
from motifsketch.errors import InputError
from motifsketch.sources.batch import Reading
from motifsketch.sources.objects.frames import SAMPLE_ROWS, table_of
from motifsketch.sources.options import ReadOptions

# How many partitions to search for the first rows. A filter may have emptied the first partitions,
# but searching all of them would cost a second pass over the data.
_HEAD_PARTITIONS = 8

#: A function that takes the tables of a partition and the partition's number.
Task = Callable[[list[Any], int], object]


class DaskTable:
    """A Dask collection of edges. Its `reader` turns a partition into batches."""

    def __init__(self, edges: Any, reading: Reading) -> None:
        self._is_array = isinstance(edges, require("dask.array", "dask").Array)
        if self._is_array:
            # An array's columns are chosen by position alone, so its first rows are not fetched.
            self.reader = PartitionReader(_numbers(edges, reading.options), lambda _: None, reading)
        else:
            edges = _as_frame(edges)
            head, names = cache(partial(_head, edges)), list(edges.columns)
            if _has_named_index(edges._meta):
                first = head(SAMPLE_ROWS)
                names = table_of(edges._meta if first is None else first, reading.options).labels
            self.reader = PartitionReader(names, head, reading, partial(_is_text, edges._meta))
        self._edges = edges

    def map(self, task: Task) -> list[Any]:
        """The delayed results of `task` on each partition.

        Dask fuses a mapped function with the task that loads the partition, so no edges cross the
        network. It would not fuse a delayed call with a delayed partition.
        """
        edges, columns = self._edges, self.reader.columns
        if not self._is_array:
            # Dask cannot compute a frame without columns, so one column is kept even if both ends
            # are in the index.
            wanted = [name for name in columns if name in edges.columns] or list(edges.columns[:1])
            return map_frames(edges[wanted], task)

        def on_block(block: Any, block_id: tuple[int, int]) -> object:
            return task([{number: block[:, number - 1] for number in columns}], block_id[0])

        mapped = edges.rechunk({1: -1}).map_blocks(on_block, meta=np.empty((0, 0), object))
        return list(mapped.to_delayed().ravel())


def map_frames(frame: Any, task: Task) -> list[Any]:
    """The delayed results of `task` on each partition of any Dask frame."""

    def on_frame(part: Any, partition_info: dict[str, int]) -> object:
        return task([part], partition_info["number"])

    mapped = frame.map_partitions(on_frame, meta=(None, object), enforce_metadata=False)
    return list(mapped.to_delayed())


def _numbers(array: Any, chosen: ReadOptions) -> list[int]:
    width = array.shape[1] if array.ndim == 2 else 0
    if not (width == 2 or (width > 2 and chosen.chooses_columns)):
        raise InputError(
            f"edges must have the shape (n, 2), not {array.shape}; for a (2, n) array, pass its "
            "transpose, and for a wider table, choose source=, target= or sign_column="
        )
    return list(range(1, width + 1))


def _as_frame(edges: Any) -> Any:
    """Accepts a Dask frame, or a Series with the ends in its index, as `groupby` makes."""
    frames = require("dask.dataframe", "dask")
    if isinstance(edges, frames.Series) and edges._meta.index.nlevels > 1:
        return edges.to_frame("value" if edges.name is None else edges.name)
    if not isinstance(edges, frames.DataFrame):
        raise wrong_type(edges, "a Dask data frame or array")
    return edges


def _has_named_index(frame: Any) -> bool:
    return frame.index.nlevels > 1 or frame.index.name is not None


def _is_text(frame: Any, name: Any) -> bool:
    return name not in frame.columns or frame[name].dtype.kind in "OSUT"


def _head(edges: Any, rows: int) -> Any:
    parts: list[Any] = []
    for number in range(min(edges.npartitions, _HEAD_PARTITIONS)):
        if sum(map(len, parts)) < rows:
            first = edges.partitions[number].map_partitions(lambda part: part.iloc[:rows])
            parts += filter(len, [first.compute()])
    if not parts:
        return None
    frame = require("pandas", "dask").concat(parts).iloc[:rows]
    return frame if _has_named_index(frame) else frame.reset_index(drop=True)
