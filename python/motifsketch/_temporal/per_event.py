"""Counts the copies that each row of a source completes, and puts the rows back in their order."""

from __future__ import annotations

import os
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import IO, Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from motifsketch._calls.request import Request
from motifsketch._patterns.temporal import as_temporal_patterns
from motifsketch._support import checks
from motifsketch._support.checks import format_bytes
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch._temporal.answering import clock_for
from motifsketch._temporal.tally import DEFAULT_MEMORY, Pass, TemporalQuestion, Totals, rows_in
from motifsketch.errors import AllocationError, ParameterError
from motifsketch.sources.events import Events, read_events

_Numbers = NDArray[np.int64]

#: The number of counts that are made, or read back, at a time.
_CELLS_AT_A_TIME = 1 << 21
_CELL_BYTES = 8


class Store(Protocol):
    """Keeps rows of counts, which come in time order."""

    def start(self, columns: int) -> None:
        """Forgets all rows, because a pass over the source starts."""

    def add(self, numbers: _Numbers, counts: NDArray[Any]) -> None:
        """Adds `counts` to the rows that have these `numbers` in the source."""


class Layout(NamedTuple):
    """The shape of the table, and the totals of the source."""

    rows: int
    patterns: tuple[str, ...]
    #: Each `within`, as the user would write it.
    within: tuple[str, ...]
    totals: Totals


def count_rows(
    request: Request,
    patterns: Any,
    store: Store,
    *,
    within: Any,
    ties: str = "strict",
    memory: int | str = DEFAULT_MEMORY,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    threads: int | None = None,
    bipartite: bool | None = None,
) -> Layout:
    """Counts the source of `request` into `store`, and reports the notes."""
    clock, chosen = clock_for(request.reading.options), machine(threads)
    if bipartite is not None:
        bipartite = checks.flag("bipartite", bipartite)
    is_several = isinstance(within, list | tuple) or getattr(within, "ndim", 0) == 1
    patterns = as_temporal_patterns(patterns)
    questions = [
        TemporalQuestion.checked(patterns, each, ties, memory, max_work, clock)
        for each in (within if is_several else [within])
    ]
    if not questions:
        raise ParameterError('within must have at least one duration, such as "1h"')
    columns = len(patterns) * len(questions)

    def count(events: Events) -> Totals:
        assert reading.clock is not None
        runs = [
            Pass(each, each.counter(chosen, events.bipartite), reading.clock, progress=progress)
            for each in questions
        ]
        store.start(columns)
        rows = _rows_at_a_time(columns)
        for batch in events.batches:
            for first in range(0, len(batch.sources), rows):
                part = batch.rows(slice(first, first + rows))
                assert part.numbers is not None
                counts = [rows_in(run.add(part, per_event=True), len(patterns)) for run in runs]
                store.add(part.numbers, counts[0] if len(runs) == 1 else np.hstack(counts))
        return runs[0].totals()

    with request.read() as reading:
        reading.clock, reading.wants_numbers = clock, True
        totals = read_events(
            request.graph,
            reading,
            count,
            directed=True,
            bipartite=bipartite,
            in_order=True,
            duration=("within", min(each.within_ns for each in questions)),
        )
    for note in totals.notes(questions[0]):
        request.reporter.note(note)
    words = tuple(each.within_in_words(reading.clock or clock) for each in questions)
    return Layout(reading.rows.count, tuple(each.name for each in patterns), words, totals)


def _rows_at_a_time(columns: int) -> int:
    return max(1, _CELLS_AT_A_TIME // max(1, columns))


def _assembled(shape: tuple[int, int], parts: list[tuple[_Numbers, NDArray[Any]]]) -> NDArray[Any]:
    """Puts each part's rows at their numbers. It empties `parts` on the way, to free memory."""
    is_wide = any(counts.dtype == object for _, counts in parts)
    table = np.zeros(shape, object if is_wide else np.int64)
    while parts:
        numbers, counts = parts.pop()
        # A row of an undirected source is two events, and `+=` would add only one of them.
        if np.diff(np.sort(numbers)).all():
            table[numbers] += counts
        else:
            np.add.at(table, numbers, counts)
    return table


class InMemory:
    """A store for a table of at most `memory` bytes."""

    def __init__(self, memory: int) -> None:
        self._memory = memory

    def start(self, columns: int) -> None:
        self._columns = columns
        self._parts: list[tuple[_Numbers, NDArray[Any]]] = []

    def add(self, numbers: _Numbers, counts: NDArray[Any]) -> None:
        self._check(int(numbers.max()) + 1)
        self._parts.append((numbers, counts))

    def table(self, rows: int) -> NDArray[Any]:
        self._check(rows)
        return _assembled((rows, self._columns), self._parts)

    def _check(self, rows: int) -> None:
        row_bytes = self._columns * _CELL_BYTES
        if rows * row_bytes > self._memory:
            raise AllocationError(
                f"the table of counts exceeds the memory limit of {format_bytes(self._memory)}. It "
                f"has at least {rows:,} rows, and each takes {row_bytes:,} bytes. Raise memory=, "
                "ask for fewer patterns, or write the table with the command "
                "`motifsketch temporal --per-event --csv`, which keeps it on disk"
            )


class OnDisk:
    """A store in a temporary file, which gives the table back in blocks of consecutive rows.

    Each block has its own region of the file, in which its rows are appended as they come. A stored
    row starts with its number in the block.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def start(self, columns: int) -> None:
        self._columns, self._block_rows = columns, _rows_at_a_time(columns)
        self._stored: Counter[int] = Counter()
        #: The rows that have a count of more than 63 bits, which stay in memory.
        self._wide: dict[int, list[tuple[_Numbers, NDArray[Any]]]] = defaultdict(list)

    def add(self, numbers: _Numbers, counts: NDArray[Any]) -> None:
        blocks, places = np.divmod(numbers, self._block_rows)
        if counts.dtype == object:
            is_wide = np.asarray((counts >= 2**63).any(axis=1))
            for block in np.unique(blocks[is_wide]).tolist():
                rows = is_wide & (blocks == block)
                self._wide[block].append((places[rows], counts[rows]))
            counts = np.where(is_wide[:, None], 0, counts).astype(np.int64)
        order = np.argsort(blocks, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(blocks[order])) + 1):
            block = int(blocks[rows[0]])
            self._seek(block, self._stored[block])
            self._file.write(np.column_stack([places[rows], counts[rows]]).tobytes())
            self._stored[block] += len(rows)

    def blocks(self, rows: int) -> Iterator[NDArray[Any]]:
        """Yields the table. There is at least one block, even if there are no rows."""
        for block, first in enumerate(range(0, max(rows, 1), self._block_rows)):
            self._seek(block, 0)
            data = self._file.read(self._stored[block] * (1 + self._columns) * _CELL_BYTES)
            stored = np.frombuffer(data, np.int64).reshape(-1, 1 + self._columns)
            shape = min(self._block_rows, rows - first), self._columns
            yield _assembled(shape, [(stored[:, 0], stored[:, 1:]), *self._wide[block]])

    def _seek(self, block: int, row: int) -> None:
        # A region has room for two events from each row. The room that is not used takes no disk.
        position = 2 * block * self._block_rows + row
        self._file.seek(position * (1 + self._columns) * _CELL_BYTES, os.SEEK_SET)
