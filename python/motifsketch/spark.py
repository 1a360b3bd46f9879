"""Sketching a Spark data frame where its partitions live."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Literal

from motifsketch import errors
from motifsketch._scale_out import FAN_IN, KEY_COLUMNS, Job, wrong_type
from motifsketch._support.extras import require
from motifsketch.pattern import PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.options import Choice, ReadOptions

__all__ = ["sketch"]

_KEY_SCHEMA = ", ".join(f"{name} long" for name in KEY_COLUMNS)
_SKETCH_SCHEMA = "parent long, sketch binary"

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
    sql = require("pyspark.sql", "spark")
    require("pyarrow", "spark")
    if not isinstance(edges, sql.DataFrame):
        raise wrong_type(edges, "a Spark data frame")
    if edges.isStreaming:
        raise errors.InputError("a streaming data frame has no end: sketch it in foreachBatch")
    chosen = ReadOptions(source=source, target=target, sign_column=sign_column, repeats=repeats)
    result, reading = Sketcher(patterns, **options), Reading(chosen)
    job = Job(result, options.get("threads"), edges.columns, partial(_head, edges), reading)
    reading.announce()
    rows = _needed_columns(edges, job)
    if job.drops_repeats:
        keys = rows.mapInArrow(partial(_keys, job), _KEY_SCHEMA).distinct()
        level = keys.mapInArrow(lambda part: _to_parent(job.sketch_keys(part)), _SKETCH_SCHEMA)
    else:
        level = rows.mapInArrow(partial(_sketch_partition, job), _SKETCH_SCHEMA)
    for shuffle in ["parent"] * _INNER_LEVELS + [1]:
        level = level.repartition(shuffle).mapInArrow(partial(_merge, job), _SKETCH_SCHEMA)
    for root in _with_our_errors(level.collect):
        result.merge(job.load(root.sketch))
    return result


def _is_simple(kind: Any) -> bool:
    """Only these types can be ids or signs, and some of Spark's others cannot reach Python."""
    types = require("pyspark.sql.types", "spark")
    return isinstance(
        kind, types.NumericType | types.StringType | types.BinaryType | types.NullType
    )


def _select(edges: Any, expressions: list[str]) -> Any:
    """Spark would parse a name with a dot or a backtick in it, so the columns go by number."""
    return edges.toDF(*map(str, range(len(edges.columns)))).selectExpr(*expressions)


def _head(edges: Any, rows: int) -> dict[str, list[Any]]:
    atomic = require("pyspark.sql.types", "spark").AtomicType

    def shown(number: int, kind: Any) -> str:
        if _is_simple(kind):
            return f"`{number}`"
        # Its text still shows a time for what it is.
        return f"CAST(`{number}` AS STRING)" if isinstance(kind, atomic) else "NULL"

    cells = [shown(number, field.dataType) for number, field in enumerate(edges.schema)]
    first = _select(edges, cells).take(rows)
    return {name: [row[number] for row in first] for number, name in enumerate(edges.columns)}


def _needed_columns(edges: Any, job: Job) -> Any:
    selected = []
    for role, name in enumerate(job.columns):
        number = edges.columns.index(name)
        kind = edges.schema[number].dataType
        if _is_simple(kind):
            selected.append(f"`{number}`")
        elif role < 2 + job.has_signs:
            raise errors.InputTypeError(
                f"the column {name!r} has the type {kind.simpleString()}, and "
                f"{'ids' if role < 2 else 'signs'} must be integers or text"
            )
        else:
            # It is only watched in case it holds signs, and this type cannot.
            selected.append(f"0 AS `{number}`")
    return _select(edges, selected)


def _partition_number() -> int:
    return int(require("pyspark", "spark").TaskContext.get().partitionId())


def _named(job: Job, batches: Iterable[Any]) -> Iterator[Any]:
    arrow = require("pyarrow", "spark")
    return (arrow.record_batch(batch.columns, names=job.columns) for batch in batches)


def _keys(job: Job, batches: Iterable[Any]) -> Iterator[Any]:
    for keys in job.keys(_named(job, batches), _partition_number()):
        yield require("pyarrow", "spark").record_batch(list(keys.T), names=KEY_COLUMNS)


def _sketch_partition(job: Job, batches: Iterable[Any]) -> Iterator[Any]:
    return _to_parent(job.sketch(_named(job, batches), _partition_number()))


def _merge(job: Job, batches: Iterable[Any]) -> Iterator[Any]:
    stored = (cell.as_py() for batch in batches for cell in batch.column("sketch"))
    return _to_parent(job.merge(map(job.load, stored)))


def _to_parent(part: Sketcher) -> Iterator[Any]:
    row = {"parent": [_partition_number() // FAN_IN], "sketch": [part.to_bytes()]}
    yield require("pyarrow", "spark").RecordBatch.from_pydict(row)


def _with_our_errors(action: Callable[[], list[Any]]) -> list[Any]:
    """Spark hands back a task's exception as text, so this finds ours in it and raises it again."""
    try:
        return action()
    except require("pyspark.errors", "spark").PythonException as failure:
        if raised := re.findall(rf"^\s*{errors.__name__}\.(\w+): (.*)", str(failure), re.MULTILINE):
            name, message = raised[-1]
            raise getattr(errors, name)(message) from failure
        raise
