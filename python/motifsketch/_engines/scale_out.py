"""Sketching on Dask and Spark: checking the arguments, and the work of a task.

The *engine* is Dask or Spark, and the *driver* is the process that starts the tasks. A partition's
*remarks* are its notes, warnings and counts of skipped rows.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from motifsketch._engines.partitions import PartitionReader
from motifsketch._engines.remarks import Remarks
from motifsketch._support import checks
from motifsketch._support.machine import require
from motifsketch.errors import ParameterError
from motifsketch.pattern import PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import is_ordered
from motifsketch.sources.options import ReadOptions

#: The number of sketches that one task merges.
FAN_IN = 16
#: The columns that are shuffled to drop repeats. A row holds an edge, or a partition's remarks.
KEY_COLUMNS = ["source", "target", "remarks"]

_LOOPS_PER_PARTITION = 2**36


@dataclass
class Part:
    """The sketch and the remarks of one or more partitions."""

    sketch: Sketcher
    remarks: Remarks

    def __sizeof__(self) -> int:
        # Dask uses this size to choose the worker for a merge, and to track its memory.
        return self.sketch.__sizeof__()


def start(
    patterns: PatternLike | Iterable[PatternLike] | None, options: dict[str, Any]
) -> tuple[Sketcher, Reading, Job]:
    """Checks the options. Returns the driver's empty sketch, its `Reading`, and the tasks' job."""
    chosen = ReadOptions.take_from(options)
    empty = Sketcher(patterns, **options)
    reading = Reading(chosen, bipartite=empty.bipartite, directed=empty.directed)
    return empty, reading, Job(empty, options.get("threads"), chosen)


def key_batch(sources: Any = (), targets: Any = (), remarks: str | None = None) -> Any:
    """An Arrow batch with the `KEY_COLUMNS`."""
    arrow = require("pyarrow", "arrow")
    texts = arrow.nulls(len(sources), arrow.string()) if remarks is None else arrow.array([remarks])
    ends = [arrow.array(column, arrow.int64()) for column in (sources, targets)]
    return arrow.record_batch([*ends, texts], names=KEY_COLUMNS)


class Job:
    """The work of the tasks: sketching a partition, and merging sketches.

    The engine sends this object to every task. A task gets its partition as a series of tables.
    """

    def __init__(self, empty: Sketcher, threads: int | None, chosen: ReadOptions) -> None:
        self.drops_repeats = checks.choice("repeats", chosen.repeats, "keep", "drop") == "drop"
        # 0 equals False, but it can be the label of a column, so the test must use `is`.
        has_signs = chosen.sign_column is not None and chosen.sign_column is not False
        if self.drops_repeats and has_signs:
            raise ParameterError(
                "repeats cannot be dropped from edges that have signs: partitions have no order, "
                "so a repeated insertion cannot be told from one that follows a deletion"
            )
        self._empty = empty.to_bytes()
        # The engine already runs a task on each core.
        self._threads = threads or 1

    def load(self, stored: bytes | bytearray) -> Sketcher:
        # The job wrote these bytes itself, so their size needs no limit.
        return Sketcher.from_bytes(stored, max_bytes=2**63, threads=self._threads)

    def sketch(self, reader: PartitionReader, tables: Iterable[Any], partition: int) -> Part:
        part = Part(self.load(self._empty), Remarks(partition))
        for batch in reader.partition(tables, part.remarks):
            part.sketch.update(batch.sources, batch.targets, signs=batch.signs)
        return part

    def merge(self, parts: Iterable[Part]) -> Part:
        # An engine may use a task's inputs again, so the sum goes into a new sketch.
        total, remarks = self.load(self._empty), []
        for part in parts:
            total.merge(part.sketch)
            remarks.append(part.remarks)
        return Part(total, Remarks.joined(remarks))

    def keys(self, reader: PartitionReader, tables: Iterable[Any], partition: int) -> Iterator[Any]:
        """Yields a partition's edges as Arrow batches, for the engine to deduplicate.

        Two rows are equal if and only if they are the same edge. A last row holds the remarks.
        """
        kind, next_loop = self.load(self._empty), partition * _LOOPS_PER_PARTITION
        for batch in reader.partition(tables, remarks := Remarks(partition)):
            u, v = batch.sources, batch.targets
            ends = (u, v) if is_ordered(kind) else (np.minimum(u, v), np.maximum(u, v))
            keys = np.stack(ends).view(np.int64)
            if not kind.bipartite:
                # `Sketcher.read` counts repeated self-loops too. To give the same total, each
                # self-loop gets a unique id, so that the engine drops none of them.
                loops = np.flatnonzero(u == v)
                keys[:, loops] = next_loop + np.arange(len(loops))
                next_loop += len(loops)
            yield key_batch(keys[0], keys[1])
        # The partition's number makes this row unique, even if two partitions have equal remarks.
        yield key_batch([partition], [partition], remarks.to_json())

    def sketch_keys(self, tables: Iterable[Any]) -> Part:
        """Sketches the deduplicated rows of `keys`, which come as Arrow tables or batches."""
        sketch, texts = self.load(self._empty), []
        for table in tables:
            sources, targets, remarks = (table[name] for name in KEY_COLUMNS)
            is_edge = np.asarray(remarks.is_null())
            sketch.update(np.asarray(sources)[is_edge], np.asarray(targets)[is_edge])
            texts += remarks.drop_null().to_pylist()
        return Part(sketch, Remarks.joined(map(Remarks.from_json, texts)))
