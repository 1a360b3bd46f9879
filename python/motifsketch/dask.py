"""Sketching a Dask data frame or array where its partitions live."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, Literal

import numpy as np

from motifsketch._scale_out import FAN_IN, KEY_COLUMNS, Job, wrong_type
from motifsketch._support.extras import require
from motifsketch.errors import InputError
from motifsketch.pattern import PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.options import Choice, ReadOptions

__all__ = ["sketch"]

# A filter may have emptied the first partitions, but to look at all of them would be a second pass.
_HEAD_PARTITIONS = 8

# Takes the tables of a partition, and its number.
_Task = Callable[[list[Any], int], object]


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
    """
    delayed = require("dask", "dask").delayed
    chosen = ReadOptions(source=source, target=target, sign_column=sign_column, repeats=repeats)
    result, reading = Sketcher(patterns, **options), Reading(chosen)
    names = _column_names(edges, chosen)
    job = Job(result, options.get("threads"), names, partial(_head, edges), reading)
    reading.announce()
    if job.drops_repeats:
        level = _on_frames(_distinct_keys(edges, job), lambda keys, _: job.sketch_keys(keys))
    else:
        level = _on_partitions(edges, job.columns, job.sketch)
    while len(level) > 1:
        groups = (level[first : first + FAN_IN] for first in range(0, len(level), FAN_IN))
        level = [delayed(job.merge)(group) for group in groups]
    return result.merge(level[0].compute())


def _is_array(edges: object) -> bool:
    return isinstance(edges, require("dask.array", "dask").Array)


def _column_names(edges: Any, chosen: ReadOptions) -> list[Any]:
    if not _is_array(edges):
        if not isinstance(edges, require("dask.dataframe", "dask").DataFrame):
            raise wrong_type(edges, "a Dask data frame or array")
        return list(edges.columns)
    width = edges.shape[1] if edges.ndim == 2 else 0
    if not (width == 2 or (width > 2 and chosen.chooses_columns)):
        raise InputError(
            f"edges must have the shape (n, 2), not {edges.shape}; for a (2, n) array, pass its "
            "transpose, and for a wider table, choose source=, target= or sign_column="
        )
    return list(range(1, width + 1))


def _head(edges: Any, rows: int) -> Any:
    """The first rows of a frame. The columns of an array go by position alone."""
    if _is_array(edges):
        return None
    for number in range(min(edges.npartitions, _HEAD_PARTITIONS)):
        first = edges.partitions[number].map_partitions(lambda part: part.iloc[:rows])
        if len(frame := first.compute()):
            return frame.reset_index(drop=True)
    return None


def _on_partitions(edges: Any, columns: list[Any], task: _Task) -> list[Any]:
    """The delayed results of `task` on each partition.

    Dask fuses a mapped function with the task that loads the partition, so no edge travels. It
    would not do so for a delayed call on a delayed partition.
    """
    if not _is_array(edges):
        return _on_frames(edges[columns], task)

    def on_block(block: Any, block_id: tuple[int, int]) -> object:
        return task([{number: block[:, number - 1] for number in columns}], block_id[0])

    mapped = edges.rechunk({1: -1}).map_blocks(on_block, meta=np.empty((0, 0), object))
    return list(mapped.to_delayed().ravel())


def _on_frames(edges: Any, task: _Task) -> list[Any]:
    def on_frame(frame: Any, partition_info: dict[str, int]) -> object:
        return task([frame], partition_info["number"])

    mapped = edges.map_partitions(on_frame, meta=(None, object), enforce_metadata=False)
    return list(mapped.to_delayed())


def _distinct_keys(edges: Any, job: Job) -> Any:
    def as_frame(keys: Iterable[Any]) -> Any:
        rows = np.concatenate([np.empty((0, 2), np.int64), *keys])
        return require("pandas", "dask").DataFrame(rows, columns=KEY_COLUMNS)

    parts = _on_partitions(edges, job.columns, lambda *part: as_frame(job.keys(*part)))
    frame = require("dask.dataframe", "dask").from_delayed(parts, meta=as_frame([]))
    return frame.drop_duplicates(split_out=True)
