"""Counting in a Spark data frame, on the executors that hold its partitions."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, Literal

from motifsketch._engines.partitions import PartitionReader
from motifsketch._engines.remarks import Remarks
from motifsketch._engines.scale_out import FAN_IN, KEY_COLUMNS, Job, Part, start
from motifsketch._engines.spark_table import named, partition_number, spark_table, with_our_errors
from motifsketch._engines.spark_temporal import temporal_counts
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import require
from motifsketch._support.sketch_options import SKETCH_OPTIONS
from motifsketch.pattern import PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.options import READ_OPTIONS, Choice

__all__ = ["sketch", "temporal_counts"]

_KEY_SCHEMA = "{} long, {} long, {} string".format(*KEY_COLUMNS)
_SKETCH_SCHEMA = "parent long, sketch binary, remarks string"

# Spark Connect does not report the number of partitions, so the number of rounds of merging is
# fixed. This many rounds each divide the number of tasks by FAN_IN. One last task merges the rest.
_INNER_LEVELS = 2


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
    """Sketches each partition of a Spark data frame, and merges the results into one sketch.

    Rows reach Python in Arrow batches, so a partition need not fit in memory. The sketches are
    merged in three rounds. The first two each divide the number of tasks by at least 16, and the
    third is a single task.

    Notes and warnings from the tasks reach the caller. An error names the partition and the row in
    it, both counted from 0.

    Args:
        edges: A Spark data frame with an edge in each row. For a streaming frame, call this
            function in `foreachBatch` and merge the results.
        patterns: A pattern, or a list of patterns. It is optional with `method="sample"`.
        source: The column in which edges start: a name, or a number counted from 1. By default it
            is detected. If the frame has extra columns or text ids, a small job first fetches its
            first rows.
        target: The column in which edges end, given in the same way.
        sign_column: The column in which +1 inserts an edge and -1 deletes it, or `False` if there
            is none. If you leave this out, a third column that holds only 1 and -1 is an error.
        repeats: `"drop"` makes Spark remove repeated edges first, which shuffles 16 bytes for each
            edge. The rules are those of [`dask.sketch`][motifsketch.dask.sketch].
        **options: Any option of [`Sketcher`][motifsketch.Sketcher], such as `method` or `memory`,
            and `weight`, `ids` and `skip_bad_rows` from
            [`ReadOptions`][motifsketch.sources.options.ReadOptions]. Here `threads` applies to
            each task and defaults to 1, because Spark already runs a task on each core.
    """
    chosen = {"source": source, "target": target, "sign_column": sign_column, "repeats": repeats}
    result, reading, job = start(patterns, options | chosen)
    rows, reader = spark_table(edges, reading)
    if job.drops_repeats:
        keys = rows.mapInArrow(partial(_keys, job, reader), _KEY_SCHEMA).distinct()
        level = keys.mapInArrow(lambda part: _to_parent(job.sketch_keys(part)), _SKETCH_SCHEMA)
    else:
        level = rows.mapInArrow(partial(_sketch_partition, job, reader), _SKETCH_SCHEMA)
    for shuffle in ["parent"] * _INNER_LEVELS + [1]:
        level = level.repartition(shuffle).mapInArrow(partial(_merge, job), _SKETCH_SCHEMA)
    roots = with_our_errors(level.collect)
    for root in roots:
        result.merge(job.load(root.sketch))
    reader.conclude(Remarks.joined(Remarks.from_json(root.remarks) for root in roots), reading)
    reading.announce()
    return result


def _keys(job: Job, reader: PartitionReader, batches: Iterable[Any]) -> Iterator[Any]:
    return job.keys(reader, named(reader, batches), partition_number())


def _sketch_partition(job: Job, reader: PartitionReader, batches: Iterable[Any]) -> Iterator[Any]:
    return _to_parent(job.sketch(reader, named(reader, batches), partition_number()))


def _merge(job: Job, batches: Iterable[Any]) -> Iterator[Any]:
    parts = (
        Part(job.load(sketch.as_py()), Remarks.from_json(remarks.as_py()))
        for batch in batches
        for sketch, remarks in zip(batch["sketch"], batch["remarks"], strict=True)
    )
    return _to_parent(job.merge(parts))


def _to_parent(part: Part) -> Iterator[Any]:
    """Yields `part` as one row, with the number of its parent in the merge tree."""
    row = {
        "parent": [partition_number() // FAN_IN],
        "sketch": [part.sketch.to_bytes()],
        "remarks": [part.remarks.to_json()],
    }
    yield require("pyarrow", "spark").RecordBatch.from_pydict(row)
