"""Temporal counts in a Dask data frame or array."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from motifsketch._engines.dask_table import DaskTable, map_frames
from motifsketch._support.machine import MAX_WORK, require
from motifsketch._temporal.patterns import TemporalPatternLike
from motifsketch._temporal.slicing import COLUMNS, Rows, SlicedCount, Slices, survey
from motifsketch._temporal.tally import DEFAULT_MEMORY, Ties
from motifsketch.estimate import Estimates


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
    """Counts temporal patterns exactly on the current scheduler, by slices of time.

    The events may be in any order. They are read twice, and shuffled once. The counts are those
    that `motifsketch.temporal_counts` gives for the partitions one after another.

    Args:
        events: A Dask data frame, or a Dask array with an event in each row.
        patterns: As in `motifsketch.temporal_counts`. The default is the 36 of three events.
        within: The most time from a copy's first event to its last, such as "1h".
        ties: With "strict", times must rise within a copy. With "input", events of equal time are
            ordered by partition, and then by row.
        memory: The limit for the events of one `within`, in each task.
        max_work: The most multiply-adds that the search may take in each slice.
        slices: The most slices to count. None is shorter than `within`. By default there are as
            many as partitions, or more if they would have over four million events each.
        threads: The most threads for each task.
        read_options: `time` names the column of times. `source`, `target`, `weight`, `time_unit`
            and `time_format` are as in `motifsketch.temporal_counts`.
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
    cut = count.cut(table.reader, compute(*table.map(partial(survey, table.reader))))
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
