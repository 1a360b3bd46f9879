"""Passing the columns of a Spark data frame to Python tasks, and raising the tasks' errors."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from motifsketch import errors
from motifsketch._engines.partitions import PartitionReader, wrong_type
from motifsketch._support.machine import require
from motifsketch.sources.batch import Reading


def spark_table(edges: Any, reading: Reading) -> tuple[Any, PartitionReader]:
    """Returns a frame with only the needed columns, and the reader for its partitions.

    A task must pass its Arrow batches through `named` before it gives them to the reader.
    """
    sql = require("pyspark.sql", "spark")
    require("pyarrow", "spark")
    if not isinstance(edges, sql.DataFrame):
        raise wrong_type(edges, "a Spark data frame")
    if edges.isStreaming:
        raise errors.InputError("a streaming data frame has no end: sketch it in foreachBatch")
    texts = {name for name, kind in edges.dtypes if kind.startswith(("string", "varchar", "char"))}
    reader = PartitionReader(edges.columns, partial(_head, edges), reading, texts.__contains__)
    return _needed_columns(edges, reader.columns, reading), reader


def named(reader: PartitionReader, batches: Iterable[Any]) -> Iterator[Any]:
    """Renames the columns of a task's batches to their names in the user's frame."""
    arrow = require("pyarrow", "spark")
    return (arrow.record_batch(batch.columns, names=reader.columns) for batch in batches)


def partition_number() -> int:
    return int(require("pyspark", "spark").TaskContext.get().partitionId())


def with_our_errors(action: Callable[[], list[Any]]) -> list[Any]:
    """Runs `action`. If a task raised one of this package's errors, raises that error again.

    Spark returns a task's exception only as text, so the class and message are parsed from it.
    """
    try:
        return action()
    except require("pyspark.errors", "spark").PythonException as failure:
        raised = re.findall(r"^\s*(motifsketch[\w.]*)\.(\w+): (.*)", str(failure), re.MULTILINE)
        for module, name, message in raised[-1:]:
            kind = getattr(sys.modules.get(module), name, None)
            if isinstance(kind, type) and issubclass(kind, errors.MotifSketchError):
                raise kind(message) from failure
        raise


def _is_simple(kind: Any) -> bool:
    """Whether a Spark type can hold ids or signs. Some other types cannot be sent to Python."""
    types = require("pyspark.sql.types", "spark")
    return isinstance(
        kind, types.NumericType | types.StringType | types.BinaryType | types.NullType
    )


def _select(edges: Any, expressions: list[str]) -> Any:
    """Selects SQL `expressions` in which each column is named by its number, counted from 0.

    The real names are avoided, because Spark would misread a dot or a backtick in them.
    """
    return edges.toDF(*map(str, range(len(edges.columns)))).selectExpr(*expressions)


def _head(edges: Any, rows: int) -> dict[str, list[Any]]:
    atomic = require("pyspark.sql.types", "spark").AtomicType

    def shown(number: int, kind: Any) -> str:
        if _is_simple(kind):
            return f"`{number}`"
        # A date or a timestamp can still be recognised as a time after it is cast to text.
        return f"CAST(`{number}` AS STRING)" if isinstance(kind, atomic) else "NULL"

    cells = [shown(number, field.dataType) for number, field in enumerate(edges.schema)]
    first = _select(edges, cells).take(rows)
    return {name: [row[number] for row in first] for number, name in enumerate(edges.columns)}


def _needed_columns(edges: Any, names: list[Any], reading: Reading) -> Any:
    types, origin = require("pyspark.sql.types", "spark"), reading.origin
    as_time = types.DateType | types.TimestampType | types.TimestampNTZType
    # A time of day is an interval, or from Spark 4.1 has a type of its own.
    as_time |= types.DayTimeIntervalType | getattr(types, "TimeType", types.DateType)
    roles = {}
    if origin is not None:
        roles = {origin.sign: "signs", origin.weight: "weights", origin.time: "times"}
        roles[origin.time_of_day] = "times"
    selected = []
    for place, name in enumerate(names):
        number = edges.columns.index(name)
        kind, role = edges.schema[number].dataType, "ids" if place < 2 else roles.get(number)
        further = (
            as_time if role == "times" else types.BooleanType if role in ("weights", None) else ()
        )
        if _is_simple(kind) or isinstance(kind, further):
            selected.append(f"`{number}`")
        elif role is None:
            # The reader only checks this column for signs and zeros, and its type can hold
            # neither. The constant 2 passes both checks.
            selected.append(f"2 AS `{number}`")
        else:
            raise errors.InputTypeError(
                f"the column {name!r} has the type {kind.simpleString()}, and "
                f"{role} must be numbers or text"
            )
    return _select(edges, selected)
