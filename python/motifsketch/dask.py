"""Counting in a Dask data frame or array, on the workers that hold its partitions."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, Literal

from motifsketch._engines.dask_table import DaskTable, map_frames
from motifsketch._engines.dask_temporal import temporal_counts
from motifsketch._engines.scale_out import FAN_IN, Job, key_batch, start
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import require
from motifsketch._support.sketch_options import SKETCH_OPTIONS
from motifsketch.pattern import PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.options import READ_OPTIONS, Choice

__all__ = ["sketch", "temporal_counts"]


@also_takes(SKETCH_OPTIONS, READ_OPTIONS)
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
    """Sketches each partition of a Dask collection, and merges the results into one sketch.

    The work runs on the current scheduler, which is the cluster if a `distributed.Client` is open.
    The sketches are merged in a tree, up to 16 in each task.

    Notes and warnings from the tasks reach the caller. An error names the partition and the row in
    it, both counted from 0. Dask turns an integer column with nulls into floats, and a float that
    is too large to hold an id exactly is refused.

    Args:
        edges: A Dask data frame, whose index may hold the ends of the edges. A Dask array of shape
            (n, 2) also works, and so does a wider array if you choose its columns.
        patterns: A pattern, or a list of patterns. It is optional with `method="sample"`.
        source: The column in which edges start: a name, or a number counted from 1. By default it
            is detected. If the frame has extra columns or text ids, a small job first fetches its
            first rows.
        target: The column in which edges end, given in the same way.
        sign_column: The column in which +1 inserts an edge and -1 deletes it, or `False` if there
            is none. If you leave this out, a third column that holds only 1 and -1 is an error.
        repeats: `"drop"` makes Dask remove repeated edges first, which shuffles 16 bytes for each
            edge. Ids are compared as the sketch reads them, so `"7"`, `"7.0"` and `7` are one
            vertex. The rows u-v and v-u count as the same edge unless the sketch is directed,
            bipartite or symmetric. A sample needs `"drop"` only to make its `edges` the exact
            number of distinct edges. `"drop"` cannot be combined with a column of signs.
        **options: Any option of [`Sketcher`][motifsketch.Sketcher], such as `method` or `memory`,
            and `weight`, `ids` and `skip_bad_rows` from
            [`ReadOptions`][motifsketch.sources.options.ReadOptions]. Here `threads` applies to
            each task and defaults to 1, because Dask already runs a task on each core.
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
    table.reader.conclude(total.remarks, reading)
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
