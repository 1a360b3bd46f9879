"""Counting in a Dask data frame or array where its partitions live."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal

from motifsketch._engines.dask_table import DaskTable, map_frames
from motifsketch._scale_out import FAN_IN, Job, key_batch, start
from motifsketch._support.machine import require
from motifsketch._temporal.on_dask import temporal_counts
from motifsketch.pattern import PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.options import Choice

__all__ = ["sketch", "temporal_counts"]


def sketch(
    edges: Any,
    patterns: PatternLike | Iterable[PatternLike] | None = None,
    *,
    source: Choice = None,
    target: Choice = None,
    sign_column: Choice | Literal[False] = None,
    repeats: Literal["keep", "drop"] = "keep",
    **options: Any,
) -> Sketcher:
    """Sketches every partition on the current scheduler, and merges the sketches in a tree.

    Args:
        edges: A Dask data frame, or a Dask array with an edge in each row.
        patterns: As for `Sketcher`. With method="sample" they may be left out.
        source: The column in which edges start: a name, or a number counted from 1.
        target: The column in which edges end.
        sign_column: The column with +1 to insert and -1 to delete, or False if there is none.
        repeats: "drop" has the engine remove repeated edges first, which shuffles all edges.
            A sample's counts are right without it.
        options: For `Sketcher`, such as `method`. A task uses one thread unless `threads` is given.
            `weight`, `ids` and `skip_bad_rows` are as in `count`.
    """
    delayed = require("dask", "dask").delayed
    chosen = {"source": source, "target": target, "sign_column": sign_column, "repeats": repeats}
    result, reading, job = start(patterns, options | chosen)
    table = DaskTable(edges, reading)
    if job.drops_repeats:
        level = map_frames(_distinct_keys(table, job), partial(_sketch_keys, job))
    else:
        level = table.map(partial(job.sketch, table.reader))
    while len(level) > 1:
        groups = (level[first : first + FAN_IN] for first in range(0, len(level), FAN_IN))
        level = [delayed(job.merge)(group) for group in groups]
    total = level[0].compute()
    total.remarks.finish(reading)
    reading.announce()
    return result.merge(total.sketch)


def _distinct_keys(table: DaskTable, job: Job) -> Any:
    reader = table.reader
    parts = table.map(lambda *partition: _as_frame(job.keys(reader, *partition)))
    frame = require("dask.dataframe", "dask").from_delayed(parts, meta=_as_frame([key_batch()]))
    return frame.drop_duplicates(split_out=True)


def _as_frame(keys: Iterable[Any]) -> Any:
    arrow, text = require("pyarrow", "dask"), require("pandas", "dask").StringDtype("pyarrow")
    return arrow.Table.from_batches(list(keys)).to_pandas(types_mapper={arrow.string(): text}.get)


def _sketch_keys(job: Job, frames: list[Any], _partition: int) -> object:
    table = require("pyarrow", "dask").Table
    return job.sketch_keys(table.from_pandas(frame, preserve_index=False) for frame in frames)
