"""Joins columns end to end, also if their types differ."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from motifsketch._edges.foreign import Column, is_masked
from motifsketch._edges.text import TextColumn


def joined_columns(columns: Sequence[Column]) -> Column:
    """Copies the rows of all `columns` into one column, which shares no memory with them.

    Columns of different types become objects, because NumPy's common type could round an integer.
    """
    columns = [column for column in columns if len(column)] or columns[:1]
    texts = [column for column in columns if isinstance(column, TextColumn)]
    arrays = [column for column in columns if not isinstance(column, TextColumn)]
    if not arrays and len({column.kind for column in texts}) == 1:
        return _joined_texts(texts)
    if not texts and len({column.dtype for column in arrays}) == 1:
        join: Any = np.ma.concatenate if any(map(is_masked, arrays)) else np.concatenate
        joined: Column = join(arrays)
        return joined
    return np.fromiter(chain.from_iterable(map(_objects, columns)), object, sum(map(len, columns)))


def _joined_texts(columns: list[TextColumn]) -> TextColumn:
    packed = [column.packed() for column in columns]
    joined = TextColumn.joined(
        np.concatenate([data[offsets[0] : offsets[-1]] for data, offsets in packed]),
        np.concatenate([np.diff(offsets) for _, offsets in packed]),
        columns[0].kind,
    )
    nulls = np.concatenate([column.nulls() for column in columns])
    return replace(joined, valid=(~nulls).view(np.uint8)) if nulls.any() else joined


def _objects(column: Column) -> list[Any]:
    # NumPy's `tolist` turns times in nanoseconds into plain integers.
    is_time = not isinstance(column, TextColumn) and column.dtype.kind in "mM"
    values: list[Any] = list(column) if is_time else column.tolist()  # type: ignore[arg-type]
    return values
