"""What Dask and Spark share: checking the arguments, and the work of a task."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from motifsketch._edges.columns import Array
from motifsketch._support import checks
from motifsketch.errors import InputError, InputTypeError, ParameterError
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.feed import is_ordered
from motifsketch.sources.objects.frames import SAMPLE_ROWS
from motifsketch.sources.tables import TableReader

#: The sketches that one task merges.
FAN_IN = 16
KEY_COLUMNS = ["source", "target"]

_LOOPS_PER_PARTITION = 2**36


def wrong_type(edges: object, wanted: str) -> InputTypeError:
    given = f"{type(edges).__module__.partition('.')[0]}.{type(edges).__name__}"
    return InputTypeError(
        f"edges must be {wanted}, not {given}; Sketcher.read takes data that is on this machine"
    )


class Job:
    """Goes to every task. A partition comes as tables that have `columns` and no others.

    `head` fetches a table of up to so many first rows, or gives None if they cannot help.
    """

    def __init__(
        self,
        empty: Sketcher,
        threads: int | None,
        names: list[Any],
        head: Callable[[int], Any],
        reading: Reading,
    ) -> None:
        repeats = checks.choice("repeats", reading.options.repeats, "keep", "drop")
        self.drops_repeats = repeats == "drop"
        sign_column = reading.options.sign_column
        # In a frame whose labels are integers, 0 names a column.
        self.has_signs = sign_column is not None and sign_column is not False
        if self.drops_repeats and self.has_signs:
            raise ParameterError(
                "repeats cannot be dropped from edges that have signs: partitions have no order, "
                "so a repeated insertion cannot be told from one that follows a deletion"
            )
        reading.bipartite = empty.bipartite
        self._reader = TableReader(reading)
        is_open = len(names) > 2 and None in (reading.options.source, reading.options.target)
        self.columns = self._reader.narrow(names, head(SAMPLE_ROWS) if is_open else None)
        for name in self.columns:
            if names.count(name) > 1:
                raise InputError(f"several columns have the name {name!r}: rename them")
        self._empty = empty.to_bytes()
        # The engine already runs a task on each core.
        self._threads = threads or 1

    def load(self, stored: bytes | bytearray) -> Sketcher:
        # These bytes are the job's own, so their size needs no limit.
        return Sketcher.from_bytes(stored, max_bytes=2**63, threads=self._threads)

    def sketch(self, tables: Iterable[Any], partition: int) -> Sketcher:
        sketch = self.load(self._empty)
        for batch in self._batches(tables, partition):
            sketch.update(batch.sources, batch.targets, signs=batch.signs)
        return sketch

    def merge(self, parts: Iterable[Sketcher]) -> Sketcher:
        # An engine may use a task's inputs again, so the sum goes into a new sketch.
        total = self.load(self._empty)
        for part in parts:
            total.merge(part)
        return total

    def keys(self, tables: Iterable[Any], partition: int) -> Iterator[Array]:
        """Yields (n, 2) arrays of edges that are equal just where they repeat each other."""
        kind, next_loop = self.load(self._empty), partition * _LOOPS_PER_PARTITION
        for batch in self._batches(tables, partition):
            u, v = batch.sources, batch.targets
            ends = (u, v) if is_ordered(kind) else (np.minimum(u, v), np.maximum(u, v))
            keys = np.stack(ends, axis=1).view(np.int64)
            if not kind.bipartite:
                # `Sketcher.read` tallies every self-loop, so each moves to a vertex of its own.
                loops = np.flatnonzero(u == v)
                keys[loops] = next_loop + np.arange(len(loops))[:, None]
                next_loop += len(loops)
            yield keys

    def sketch_keys(self, tables: Iterable[Any]) -> Sketcher:
        """Sketches what is left of `keys`, as tables that have `KEY_COLUMNS`."""
        sketch = self.load(self._empty)
        for table in tables:
            sketch.update(*(np.asarray(table[name]) for name in KEY_COLUMNS))
        return sketch

    def _batches(self, tables: Iterable[Any], partition: int) -> Iterator[Batch]:
        # A reader counts rows and takes notes, and tasks on several threads may share this job.
        reader = copy.copy(self._reader)
        reader.reading = Reading(reader.reading.options, bipartite=reader.reading.bipartite)
        try:
            for table in tables:
                yield from reader.batches(table)
            reader.finish()
        except InputError as error:
            raise type(error)(f"partition {partition}: {error}") from None
