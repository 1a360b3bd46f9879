"""Counting by slices of time on a cluster: the parts that Dask and Spark share.

A first pass over the partitions samples the times. From these samples, the driver cuts the time
range into slices with about equal numbers of events. A second pass sends each event to its slice.
An event that is at most `within` before the next slice also goes to that slice, as a *warm-up*
event. It can be part of a copy there, but the copies that it completes are not counted again.
"""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch._calls.answering import Reporter
from motifsketch._engines.partitions import PartitionReader
from motifsketch._engines.remarks import Remarks
from motifsketch._results.temporal import TemporalEstimates
from motifsketch._support import checks
from motifsketch._support.machine import machine
from motifsketch._temporal.answering import clock_for, reported
from motifsketch._temporal.tally import Pass, TemporalQuestion, Totals
from motifsketch._times import Clock, Survey
from motifsketch._times.advice import ASK_FOR_UNIT
from motifsketch._times.values import LARGEST
from motifsketch.errors import InputError, MismatchError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.events import checked_batch, doubt_times
from motifsketch.sources.options import ReadOptions

#: The columns that are shuffled, all as 64-bit integers. Sorting by the first three puts the events
#: in order.
COLUMNS = ("slice", "time", "row", "source", "target")
Rows: TypeAlias = dict[str, NDArray[np.int64]]
#: A task takes the tables of a partition and the partition's number, and returns a report.
Task: TypeAlias = Callable[[Iterable[Any], int], str]

#: Dask holds a whole slice in memory to sort it, at 40 bytes for each event.
_ROWS_PER_SLICE = 4_000_000
_ROWS_PER_PARTITION = 2**36
_SAMPLED_TIMES = 256


class _Report(NamedTuple):
    """What the first pass found in one partition. `clock` is the stored form, in hexadecimal."""

    #: Evenly spaced quantiles of the partition's times, in nanoseconds.
    times: list[float]
    clock: str
    has_guessed: bool
    survey: list[Any]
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

    def cut(self, reader: PartitionReader, run: Callable[[Task], Iterable[str]]) -> Slices | None:
        """Makes the first pass, and chooses the slices. Returns None if there are no events.

        `run` runs a task on every partition, and returns the reports in the partitions' order.
        """
        reports, clock = self._first_pass(reader, run)
        surveys = [Survey(*each.survey) for each in reports]
        clock.survey = whole = reduce(Survey.plus, surveys, Survey())
        self.reading.clock = clock
        reader.conclude(Remarks.joined(Remarks.from_json(r.remarks) for r in reports), self.reading)
        doubt_times(self.reading, ("within", self._question.within_ns))
        self.reading.announce()
        if whole.lowest is None or whole.highest is None:
            return None
        # The finest scale that holds all times is exact for every partition, if any scale is.
        reach_ns = max(whole.highest, -whole.lowest)
        tick_ns = next((10**power for power in range(9) if reach_ns <= LARGEST * 10**power), 10**9)
        times, rows = (
            [each.times for each in reports if each.times],
            [s.rows for s in surveys if s.rows],
        )
        count = self._slices or max(len(rows), math.ceil(whole.rows / _ROWS_PER_SLICE))
        # A slice lasts at least `within`, so that no event goes to more than two slices.
        within, starts = self._question.within_ns // tick_ns, list[int]()
        for time_ns in _quantiles(times, rows, min(count, whole.rows))[1:].tolist():
            time = min(max(int(time_ns) // tick_ns, -LARGEST), LARGEST)
            if not starts or time - starts[-1] > within:
                starts.append(time)
        return Slices(self._question, reader, clock.knowing(tick_ns=tick_ns), starts, self._threads)

    def _first_pass(
        self, reader: PartitionReader, run: Callable[[Task], Iterable[str]]
    ) -> tuple[list[_Report], Clock]:
        """Returns the partitions' reports, and a clock that knows what all of them have shown."""

        def read(clock: Clock) -> tuple[list[_Report], list[Clock]]:
            reports = [_Report(*json.loads(text)) for text in run(partial(_survey, reader, clock))]
            return reports, [Clock.from_bytes(bytes.fromhex(each.clock)) for each in reports]

        clock = self.reading.clock
        assert clock is not None
        reports, clocks = read(clock.scouting())
        orders = [each.day_first for each in clocks if each.day_first is not None]
        has_guessed = any(each.has_guessed for each in reports)
        if len(set(orders)) > 1 or (has_guessed and orders[:1] != [True]):
            # The first order that was shown holds for all rows. Without one, a task fails.
            reports, clocks = read(clock.knowing(day_first=orders[0] if orders else None))
        try:
            return reports, reduce(Clock.merged, clocks, clock.copy())
        except MismatchError:
            raise InputError(
                "some partitions have dates, and others have numbers that are too large to be "
                f"seconds: {ASK_FOR_UNIT}"
            ) from None

    def total(self, reports: Iterable[str]) -> TemporalEstimates:
        """Adds up the reports that `Slices.count_sorted` returned in the tasks."""
        nothing = Totals([0] * len(self._question.patterns), 0, 0, 0)
        parts = (Totals(*part) for report in reports for part in json.loads(report))
        return reported(self._question, reduce(Totals.plus, parts, nothing), Reporter())


def _survey(reader: PartitionReader, clock: Clock, tables: Iterable[Any], partition: int) -> str:
    """The task of the first pass. Returns the `_Report` of one partition, as JSON."""
    reading, remarks, times, rows = reader.new_reading(clock), Remarks(partition), [], []
    for batch in reader.partition(tables, remarks, reading):
        assert reading.clock is not None
        used = reading.clock
        if len(batch.sources):
            rows.append(len(batch.sources))
            ticks = _quantiles([checked_batch(batch, reading).times], [1], _SAMPLED_TIMES)
            times.append(ticks * (used.tick_ns or 1))
        # Only the driver can choose a scale for all times, so each batch gets a scale of its own.
        reading.clock = clock.merged(used)
        reading.clock.survey, reading.clock.guessed = used.survey, used.guessed
    clock = reading.clock or clock
    sampled = _quantiles(times, rows, _SAMPLED_TIMES).tolist() if rows else []
    stored, has_guessed = clock.to_bytes().hex(), clock.guessed is not None
    return json.dumps(_Report(sampled, stored, has_guessed, [*clock.survey], remarks.to_json()))


def _quantiles(samples: list[Any], rows: list[int], count: int) -> NDArray[np.float64]:
    """Splits the events into `count` equal parts by time, and returns each part's first time.

    `samples[i]` is an array of times that represents `rows[i]` events.
    """
    sizes, times = list(map(len, samples)), np.concatenate(samples)
    order = np.argsort(times)
    reached = np.repeat(np.divide(rows, sizes), sizes)[order].cumsum()
    chosen = reached.searchsorted(np.arange(count) * (reached[-1] / count), "right")
    return np.asarray(times[order[chosen]], float)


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
        reading, next_row = self.reader.new_reading(self.clock), partition * _ROWS_PER_PARTITION
        within = self.question.within_ns // (self.clock.tick_ns or 1)
        starts = np.array(self.starts, np.int64)
        warm_up_starts = np.array(
            [max(start - within, -(2**63)) for start in self.starts], np.int64
        )
        for batch in self.reader.partition(tables, Remarks(partition), reading):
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
