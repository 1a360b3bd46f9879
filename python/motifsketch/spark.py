"""Counting in a Spark data frame where its partitions live."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any, Literal

from motifsketch._engines.partitions import PartitionReader, Remarks
from motifsketch._engines.spark_table import named, partition_number, spark_table, with_our_errors
from motifsketch._scale_out import FAN_IN, KEY_COLUMNS, Job, Part, start
from motifsketch._support.machine import require
from motifsketch._temporal.on_spark import temporal_counts
from motifsketch.pattern import PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.options import Choice

__all__ = ["sketch", "temporal_counts"]

_KEY_SCHEMA = "{} long, {} long, {} string".format(*KEY_COLUMNS)
_SKETCH_SCHEMA = "parent long, sketch binary, remarks string"

# Spark Connect cannot tell the number of partitions, so the depth of the tree is fixed. Each of
# these levels divides the tasks by FAN_IN, and one more task merges what is left.
_INNER_LEVELS = 2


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
    """Sketches every partition of a Spark data frame on its executor, and merges in a tree.

    The other arguments are those of `motifsketch.dask.sketch`.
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
    remarks = Remarks()
    for root in with_our_errors(level.collect):
        result.merge(job.load(root.sketch))
        remarks.add(Remarks.from_json(root.remarks))
    remarks.finish(reading)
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
    row = {
        "parent": [partition_number() // FAN_IN],
        "sketch": [part.sketch.to_bytes()],
        "remarks": [part.remarks.to_json()],
    }
    yield require("pyarrow", "spark").RecordBatch.from_pydict(row)
