"""Counting by slices of time on a cluster: the parts that Dask and Spark share.

A first pass over the partitions samples the times. From these samples, the driver cuts the time
range into slices with about equal numbers of events. A second pass sends each event to its slice.
An event that is at most `within` before the next slice also goes to that slice, as a *warm-up*
event. It can be part of a copy there, but the copies that it completes are not counted again.
"""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch._calls.answering import Reporter
from motifsketch._engines.partitions import PartitionReader, Remarks
from motifsketch._results.temporal import TemporalEstimates
from motifsketch._support import checks
from motifsketch._support.machine import machine
from motifsketch._temporal.answering import clock_for, reported
from motifsketch._temporal.tally import Pass, TemporalQuestion, Totals
from motifsketch._times import Clock
from motifsketch.errors import InputError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.events import checked_batch
from motifsketch.sources.options import ReadOptions

#: The columns that are shuffled, all as 64-bit integers. Sorting by the first three puts the events
#: in order.
COLUMNS = ("slice", "time", "row", "source", "target")
Rows: TypeAlias = dict[str, NDArray[np.int64]]

#: Dask holds a whole slice in memory to sort it, at 40 bytes for each event.
_ROWS_PER_SLICE = 4_000_000
_ROWS_PER_PARTITION = 2**36
_SAMPLED_TIMES = 256


class _Survey(NamedTuple):
    """What the first pass found in one partition."""

    rows: int
    #: Evenly spaced quantiles of the partition's times, in the ticks of `clock`.
    times: list[int]
    clock: str
    remarks: str


class SlicedCount:
    """The driver's part of one count. Tasks report in JSON text, which both engines can return."""

    def __init__(
        self,
        patterns: Any,
        *,
        within: object,
        ties: str,
        memory: int | str,
        max_work: float,
        slices: int | None,
        threads: int,
        read_options: dict[str, Any],
    ) -> None:
        options = ReadOptions(**read_options)
        clock = clock_for(options)
        self._question = TemporalQuestion.checked(patterns, within, ties, memory, max_work, clock)
        self._slices = checks.optional_integer("slices", slices, 1)
        self._threads = machine(threads).threads
        self.reading = Reading(options, directed=True, clock=clock)

    def check_columns(self) -> None:
        """Raises an error on the driver, and not in every task, if there is no column of times."""
        origin, nothing = self.reading.origin, np.empty(0, np.uint64)
        if origin is None or origin.time is None:
            checked_batch(Batch(nothing, nothing), self.reading)

    def cut(self, reader: PartitionReader, reports: Iterable[str]) -> Slices | None:
        """Chooses the slices from the partitions' surveys. Returns None if there are no events."""
        surveys, remarks = [_Survey(*json.loads(report)) for report in reports], Remarks()
        for each in surveys:
            remarks.add(Remarks.from_json(each.remarks))
        remarks.finish(self.reading)
        self.reading.announce()
        if not (surveys := [each for each in surveys if each.rows]):
            return None
        clocks = [Clock.from_bytes(bytes.fromhex(each.clock)) for each in surveys]
        if {True, False} <= {clock.day_first for clock in clocks}:
            raise InputError(
                "the day comes before the month in some partitions, and after it in others: write "
                "all times in the same format"
            )
        scales = [clock.tick_ns or 1 for clock in clocks]
        times = [
            np.array(each.times, np.int64) // (max(scales) // scale)
            for each, scale in zip(surveys, scales, strict=True)
        ]
        rows = [each.rows for each in surveys]
        count = self._slices or max(len(surveys), math.ceil(sum(rows) / _ROWS_PER_SLICE))
        # A slice lasts at least `within`, so that no event goes to more than two slices.
        within, starts = self._question.within_ns // max(scales), list[int]()
        for time in _quantiles(times, rows, min(count, sum(rows)))[1:].tolist():
            if not starts or time - starts[-1] > within:
                starts.append(time)
        clock = reduce(Clock.merged, clocks).knowing(tick_ns=max(scales))
        return Slices(self._question, reader, clock, starts, self._threads)

    def total(self, reports: Iterable[str]) -> TemporalEstimates:
        """Adds up the reports that `Slices.count_sorted` returned in the tasks."""
        nothing = Totals([0] * len(self._question.patterns), 0, 0, 0)
        parts = (Totals(*part) for report in reports for part in json.loads(report))
        return reported(self._question, reduce(Totals.plus, parts, nothing), Reporter())


def survey(reader: PartitionReader, tables: Iterable[Any], partition: int) -> str:
    """The task of the first pass. Returns the `_Survey` of one partition, as JSON."""
    reading, remarks, times, rows = reader.new_reading(), Remarks(), [], []
    for batch in reader.batches(tables, partition, remarks, reading):
        if len(batch.sources):
            rows.append(len(batch.sources))
            times.append(_quantiles([checked_batch(batch, reading).times], [1], _SAMPLED_TIMES))
    assert reading.clock is not None
    sampled = _quantiles(times, rows, _SAMPLED_TIMES).tolist() if rows else []
    return json.dumps(
        _Survey(sum(rows), sampled, reading.clock.to_bytes().hex(), remarks.to_json())
    )


def _quantiles(samples: list[Any], rows: list[int], count: int) -> NDArray[np.int64]:
    """Splits the events into `count` equal parts by time, and returns each part's first time.

    `samples[i]` is an array of times that represents `rows[i]` events.
    """
    sizes, times = list(map(len, samples)), np.concatenate(samples)
    order = np.argsort(times)
    reached = np.repeat(np.divide(rows, sizes), sizes)[order].cumsum()
    chosen = reached.searchsorted(np.arange(count) * (reached[-1] / count), "right")
    return np.asarray(times[order[chosen]], np.int64)


class Slices(NamedTuple):
    """The chosen slices, and everything else that the tasks of the second pass need."""

    question: TemporalQuestion
    reader: PartitionReader
    clock: Clock
    #: The time at which each slice starts, in the clock's ticks. The first slice has no entry.
    starts: list[int]
    threads: int

    def route(self, tables: Iterable[Any], partition: int) -> Iterator[Rows]:
        """Yields the events of one partition, each with the number of a slice that needs it."""
        reading, next_row = self.reader.new_reading(), partition * _ROWS_PER_PARTITION
        reading.clock = self.clock.copy()
        within = self.question.within_ns // (self.clock.tick_ns or 1)
        starts = np.array(self.starts, np.int64)
        warm_up_starts = np.array(
            [max(start - within, -(2**63)) for start in self.starts], np.int64
        )
        for batch in self.reader.batches(tables, partition, Remarks(), reading):
            if not len(batch.sources):
                continue
            times = checked_batch(batch, reading).times
            assert times is not None
            rows = np.arange(next_row, next_row + len(times))
            own, last = (each.searchsorted(times, "right") for each in (starts, warm_up_starts))
            columns = times, rows, batch.sources.view(np.int64), batch.targets.view(np.int64)
            next_row += len(times)
            yield dict(zip(COLUMNS, (own, *columns), strict=True))
            yield dict(zip(COLUMNS, (each[last > own] for each in (last, *columns)), strict=True))

    def count_sorted(self, tables: Iterable[Rows]) -> str:
        """Counts the copies in each slice, and returns the slices' `Totals` as JSON.

        `tables` must hold whole slices, and must be sorted by the first three `COLUMNS`.
        """
        finished: list[Totals] = []
        run, current = None, None
        for rows in tables:
            cuts = np.flatnonzero(np.diff(rows["slice"], prepend=-1, append=-1))
            for first, end in pairwise(cuts.tolist()):
                number = int(rows["slice"][first])
                if run is None or number != current:
                    finished += [] if run is None else [run.totals()]
                    run, current = Pass(self.question, machine(self.threads), self.clock), number
                ends = (rows[name][first:end].view(np.uint64) for name in ("source", "target"))
                times = rows["time"][first:end]
                batch = Batch(next(ends), next(ends), times=times)
                warm_up = int(times.searchsorted(self.starts[number - 1])) if number else 0
                run.add(batch.rows(slice(warm_up)), is_warm_up=True)
                run.add(batch.rows(slice(warm_up, None)))
        return json.dumps(finished + ([] if run is None else [run.totals()]))
