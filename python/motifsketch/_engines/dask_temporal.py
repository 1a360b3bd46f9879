"""Temporal counts in a Dask data frame or array."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from motifsketch._engines.dask_table import DaskTable, map_frames
from motifsketch._engines.temporal_slices import COLUMNS, Rows, SlicedCount, Slices
from motifsketch._patterns.temporal import TemporalPatternLike
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK, require
from motifsketch._temporal.tally import DEFAULT_MEMORY, Ties
from motifsketch.estimate import Estimates
from motifsketch.sources.options import READ_OPTIONS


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
    """Counts the copies of temporal patterns exactly, on the current Dask scheduler.

    The events are read twice, and are shuffled once into slices of time that are counted in
    parallel. The counts equal those of [`temporal_counts`][motifsketch.temporal_counts] on the
    concatenated partitions.

    Args:
        events: A Dask data frame, or a Dask array with an event in each row. The events may be in
            any order.
        patterns: One pattern such as `"a->b b->c c->a"`, or several. The default is the 36 patterns
            of three events on up to three vertices.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        ties: With `"strict"`, events with equal times are never in the same copy. With `"input"`,
            they are ordered by partition, and then by row.
        memory: Each task's limit on the memory for the events of any period of length `within`.
        max_work: Each slice's limit on the work of the search for triangles and longer patterns, in
            multiply-adds.
        slices: The largest number of slices. No slice is shorter than `within`. The default is one
            for each partition, or more if a slice would have over four million events.
        threads: The largest number of threads for each task.
        **read_options: `time` names the column of times. The others, such as `source`, `time_unit`
            and `zone`, are as in [`ReadOptions`][motifsketch.sources.options.ReadOptions].
    """
    compute = require("dask", "dask").compute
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
    table = DaskTable(events, count.reading)
    count.check_columns()
    cut = count.cut(table.reader, lambda task: compute(*table.map(task)))
    if cut is None:
        return count.total([])
    routed = table.map(lambda *partition: _as_frame(cut.route(*partition)))
    frame = require("dask.dataframe", "dask").from_delayed(routed, meta=_as_frame([]))
    shuffled = frame.shuffle(on="slice", npartitions=len(cut.starts) + 1, ignore_index=True)
    return count.total(compute(*map_frames(shuffled, partial(_count, cut))))


def _as_frame(tables: Iterable[Rows]) -> Any:
    parts = [dict.fromkeys(COLUMNS, np.empty(0, np.int64)), *tables]
    columns = {name: np.concatenate([part[name] for part in parts]) for name in COLUMNS}
    return require("pandas", "dask").DataFrame(columns, copy=False)


def _count(cut: Slices, frames: list[Any], _partition: int) -> str:
    rows = {name: frames[0][name].to_numpy() for name in COLUMNS}
    order = np.lexsort([rows["row"], rows["time"], rows["slice"]])
    return cut.count_sorted([{name: column[order] for name, column in rows.items()}])
