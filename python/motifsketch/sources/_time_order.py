"""A stable sort of events by time, in bounded memory.

This is an external merge sort. Events that do not fit in memory are written to a temporary file as
sorted runs, and each run is divided into short blocks. The merge loads the blocks in the order of
their first times. All events before the first event of the next block to load can be yielded, so at
most one block of each run has to wait in memory.
"""

from __future__ import annotations

import pickle
import tempfile
from array import array
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.foreign import Column
from motifsketch._edges.joining import joined_columns
from motifsketch._edges.text import TextColumn
from motifsketch.sources.batch import BATCH_ROWS, Batch

#: The number of events that are held in memory, at 24 bytes each, or 32 with their rows' numbers.
#: A run also ends when its extra columns take as many bytes.
RUN_ROWS = 1 << 21
BLOCK_ROWS = 1 << 10
_ROW_BYTES = 24
#: The rough size of a Python object in an extra column.
_OBJECT_BYTES = 64


def times_of(batch: Batch) -> NDArray[np.int64]:
    assert batch.times is not None
    return batch.times


def is_sorted(times: NDArray[np.int64]) -> bool:
    return not (times[1:] < times[:-1]).any()


class TimeSorter:
    """Collects events with `add`, and yields them in time order from `batches`. Call `close`."""

    def __init__(self) -> None:
        #: The run that is being filled: a row of `_integers` for each of `_integers_of`, and the
        #: pieces of each extra column.
        self._integers = np.empty((3, 0), np.int64)
        self._extras: dict[str, list[Column]] = {}
        self._rows = self._extra_bytes = 0
        self._file: IO[bytes] | None = None
        self._has_extras = False
        #: The first time, the offset and the number of rows of each block in the file.
        self._first_times, self._offsets, self._lengths = array("q"), array("q"), array("q")

    def add(self, batch: Batch) -> None:
        while len(batch.sources):
            if self._rows == RUN_ROWS or self._extra_bytes >= RUN_ROWS * _ROW_BYTES:
                self._spill()
            room = RUN_ROWS - self._rows
            self._hold(batch.rows(slice(room)))
            batch = batch.rows(slice(room, None))

    def batches(self) -> Iterator[Batch]:
        if self._file is None:
            return _in_order(self._take_run())
        self._spill()
        self._integers = np.empty((len(self._integers), 0), np.int64)
        return self._merged(self._file)

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _hold(self, batch: Batch) -> None:
        columns, end = _integers_of(batch), self._rows + len(batch.sources)
        if not self._integers.size:
            self._integers = np.empty((len(columns), RUN_ROWS), np.int64)
        for held, column in zip(self._integers, columns, strict=True):
            held[self._rows : end] = column
        self._rows = end
        for name, extra in _own_extras(batch).items():
            self._extras.setdefault(name, []).append(extra)
            self._extra_bytes += _size_of(extra)

    def _take_run(self) -> Batch:
        extras = {name: joined_columns(self._extras.pop(name)) for name in list(self._extras)}
        run = _as_batch(self._integers[:, : self._rows], extras)
        self._rows = self._extra_bytes = 0
        return run

    def _spill(self) -> None:
        try:
            # The file has no name, so the system removes it even if the process is killed, and no
            # one else can change what is unpickled from it.
            file = self._file = self._file or tempfile.TemporaryFile()  # noqa: SIM115
            for batch in _in_order(self._take_run()):
                self._write(batch, file)
            file.flush()
        except OSError as error:
            cause = f"{error.strerror}, while sorting the events; set TMPDIR to another folder"
            raise OSError(error.errno, cause, tempfile.gettempdir()) from None

    def _write(self, batch: Batch, file: IO[bytes]) -> None:
        """Writes a sorted batch in blocks. Each has its integers, and then any extra columns."""
        columns, offset, pieces = _integers_of(batch), file.tell(), []
        for start in range(0, len(batch.sources), BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            block: list[Any] = [column[rows].data for column in columns]
            if batch.extras:
                block.append(pickle.dumps(_own_extras(batch.rows(rows)), pickle.HIGHEST_PROTOCOL))
            self._first_times.append(block[0][0])
            self._offsets.append(offset)
            self._lengths.append(len(block[0]))
            offset += sum(memoryview(piece).nbytes for piece in block)
            pieces += block
        file.write(b"".join(pieces))
        self._has_extras = bool(batch.extras)

    def _read(self, block: int, file: IO[bytes]) -> Batch:
        integers = np.empty((len(self._integers), self._lengths[block]), np.int64)
        file.seek(self._offsets[block])
        file.readinto(integers.data)  # type: ignore[attr-defined]
        return _as_batch(integers, pickle.load(file) if self._has_extras else {})

    def _merged(self, file: IO[bytes]) -> Iterator[Batch]:
        order = np.argsort(self._first_times, kind="stable")
        waiting: dict[int, Batch] = {}
        # Together, the blocks of a group take about a quarter of the memory of a run.
        group = max(1, RUN_ROWS * _ROW_BYTES // 4 * len(order) // file.tell())
        for start in range(0, len(order), group):
            for block in order[start : start + group].tolist():
                waiting[block] = self._read(block, file)
            following = order[start + group] if start + group < len(order) else None
            final = []
            # Of two events with equal times, the one in the earlier block came first in the source.
            for block in sorted(waiting):
                batch = waiting.pop(block)
                times = times_of(batch)
                cut = len(times)
                if following is not None:
                    bound, is_earlier = self._first_times[following], block < following
                    cut = int(times.searchsorted(bound, "right" if is_earlier else "left"))
                if cut < len(times):
                    batch, waiting[block] = batch.rows(slice(cut)), batch.rows(slice(cut, None))
                final.append(batch)
            yield from _in_order(Batch.joined(final))


def _integers_of(batch: Batch) -> list[NDArray[np.int64]]:
    columns = [times_of(batch), batch.sources.view(np.int64), batch.targets.view(np.int64)]
    return columns if batch.numbers is None else [*columns, batch.numbers]


def _as_batch(integers: NDArray[np.int64], extras: dict[str, Column]) -> Batch:
    sources, targets = integers[1].view(np.uint64), integers[2].view(np.uint64)
    numbers = integers[3] if len(integers) > 3 else None
    return Batch(sources, targets, times=integers[0], numbers=numbers, extras=extras or None)


def _own_extras(batch: Batch) -> dict[str, Column]:
    """Copies the extra columns, since a slice of text would keep the whole of its buffer."""
    return {name: joined_columns([column]) for name, column in (batch.extras or {}).items()}


def _size_of(column: Column) -> int:
    if isinstance(column, TextColumn):
        return sum(buffer.nbytes for buffer in column.packed())
    return column.nbytes + _OBJECT_BYTES * len(column) * (column.dtype == object)


def _in_order(batch: Batch) -> Iterator[Batch]:
    """Sorts events by time, and yields `BATCH_ROWS` of them at a time."""
    times = times_of(batch)
    order = None if is_sorted(times) else _stable_order(times)
    for start in range(0, len(times), BATCH_ROWS):
        rows = slice(start, start + BATCH_ROWS)
        yield batch.rows(rows if order is None else order[rows])


def _stable_order(times: NDArray[np.int64]) -> NDArray[np.int64]:
    """Returns the row numbers in time order, as a stable `argsort` does.

    If a time and its row number fit together in 64 bits, such keys are sorted, which is faster.
    """
    keys: NDArray[np.uint64] = (times - times.min()).view(np.uint64)
    row_bits = len(times).bit_length()
    if int(keys.max()).bit_length() + row_bits > 64:
        # Whole seconds arrive as nanoseconds, so dividing by the common factor saves many bits.
        keys //= np.gcd.reduce(keys)
    if int(keys.max()).bit_length() + row_bits > 64:
        return np.argsort(times, kind="stable")
    keys <<= np.uint64(row_bits)
    keys |= np.arange(len(times), dtype=np.uint64)
    keys.sort()
    keys &= np.uint64((1 << row_bits) - 1)
    return keys.view(np.int64)
