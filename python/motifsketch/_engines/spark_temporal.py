"""Temporal counts in a Spark data frame."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from motifsketch._engines.spark_table import named, partition_number, spark_table, with_our_errors
from motifsketch._engines.temporal_slices import COLUMNS, SlicedCount, Slices, Task
from motifsketch._patterns.temporal import TemporalPatternLike
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK, require
from motifsketch._temporal.tally import DEFAULT_MEMORY, Ties
from motifsketch.estimate import Estimates
from motifsketch.sources.options import READ_OPTIONS

_ROUTED_SCHEMA = ", ".join(f"`{name}` long" for name in COLUMNS)


@also_takes(READ_OPTIONS)
def temporal_counts(
    events: Any,
    patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None = None,
    *,
    within: Any,
    ties: Ties = "strict",
    memory: int | str = DEFAULT_MEMORY,
    max_work: float = MAX_WORK,
    slices: int | None = None,
    threads: int = 1,
    **read_options: Any,
) -> Estimates:
    """Counts the copies of temporal patterns exactly, in a Spark data frame.

    The events are read twice, and are shuffled once into slices of time that are counted in
    parallel. [`temporal_counts`][motifsketch.temporal_counts] defines a copy.

    Args:
        events: A Spark data frame with an event in each row. The events may be in any order.
        patterns: One pattern such as `"a->b b->c c->a"`, or several. The default is the 36 patterns
            of three events on up to three vertices.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        ties: With `"strict"`, events with equal times are never in the same copy. With `"input"`,
            they are ordered by partition, and then by row. Spark may assign the parts of files to
            partitions in any order, so sort the frame before you use `"input"`.
        memory: Each task's limit on the memory for the events of any period of length `within`.
        max_work: Each slice's limit on the work of the search for triangles and longer patterns, in
            multiply-adds.
        slices: The largest number of slices. No slice is shorter than `within`. The default is one
            for each partition, or more if a slice would have over four million events.
        threads: The largest number of threads for each task.
        **read_options: `time` names the column of times. The others, such as `source`, `time_unit`
            and `zone`, are as in [`ReadOptions`][motifsketch.sources.options.ReadOptions].
    """
    count = SlicedCount(
        patterns,
        within=within,
        ties=ties,
        memory=memory,
        max_work=max_work,
        slices=slices,
        threads=threads,
        read_options=read_options,
    )
    rows, reader = spark_table(events, count.reading)
    count.check_columns()

    def on_partitions(task: Task) -> list[str]:
        return _reports(rows, lambda part: task(named(reader, part), partition_number()))

    if (cut := count.cut(reader, on_partitions)) is None:
        return count.total([])
    routed = rows.mapInArrow(partial(_route, cut), _ROUTED_SCHEMA)
    in_order = routed.repartition(len(cut.starts) + 1, "slice").sortWithinPartitions(*COLUMNS[:3])
    return count.total(_reports(in_order, partial(_count, cut)))


def _reports(frame: Any, task: Callable[[Iterable[Any]], str]) -> list[str]:
    """Runs `task` on each partition of `frame`, and collects the strings that it returns."""

    def run(batches: Iterable[Any]) -> Iterator[Any]:
        yield require("pyarrow", "spark").RecordBatch.from_pydict({"report": [task(batches)]})

    return [row.report for row in with_our_errors(frame.mapInArrow(run, "report string").collect)]


def _route(cut: Slices, batches: Iterable[Any]) -> Iterator[Any]:
    for rows in cut.route(named(cut.reader, batches), partition_number()):
        yield require("pyarrow", "spark").RecordBatch.from_pydict(rows)


def _count(cut: Slices, batches: Iterable[Any]) -> str:
    return cut.count_sorted({name: each[name].to_numpy() for name in COLUMNS} for each in batches)
