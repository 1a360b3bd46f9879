"""Edges that come one by one, as tuples, lists or dicts."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import Any

from motifsketch.errors import InputError
from motifsketch.sources.batch import BATCH_ROWS, Batch
from motifsketch.sources.objects.frames import numbered
from motifsketch.sources.objects.shapes import is_scalar
from motifsketch.sources.tables import TableReader

#: Whole rows are held for a batch, so wide ones come in shorter batches.
_BATCH_CELLS = 4 * BATCH_ROWS


def row_batches(
    rows: Iterator[Any], tables: TableReader, *, is_whole: bool, rows_held: int = BATCH_ROWS
) -> Iterator[Batch]:
    """Reads `rows`, of which there is at least one. They are `is_whole` if nothing else comes."""
    first = next(rows)
    size = min(tables.reading.every or rows_held, rows_held, max(256, _BATCH_CELLS // len(first)))
    rows, keys = chain([first], rows), None
    while block := list(islice(rows, size)):
        if isinstance(first, dict):
            _check(block, tables.rows, "a dict", lambda row: isinstance(row, dict))
            keys = keys or list(dict.fromkeys(chain.from_iterable(block[:100])))
            table: Any = {key: [row.get(key) for row in block] for key in keys}
        else:
            table = _columns(block, tables.rows)
        # Two tuples are two edges, where a frame of two rows might be an edge index.
        yield from tables.batches(table, is_whole=is_whole and 2 < len(block) < size)
        is_whole = False


def _columns(rows: list[Any], first_row: int) -> Any:
    width = max(len(rows[0]), 2)
    if not set(map(type, rows)) <= {tuple, list} or set(map(len, rows)) != {width}:

        def fits(row: Any) -> bool:
            is_sequence = hasattr(row, "__len__") and not isinstance(row, dict)
            return is_sequence and not is_scalar(row) and len(row) == width

        _check(rows, first_row, f"{width} values", fits)
    columns = zip(*rows, strict=True)
    # Named tuples have the one, and Spark's rows the other.
    labels = getattr(rows[0], "_fields", None) or getattr(rows[0], "__fields__", None)
    return dict(zip(labels, columns, strict=True)) if labels else numbered(columns)


def _check(rows: list[Any], first_row: int, expected: str, fits: Callable[[Any], bool]) -> None:
    for number, row in enumerate(rows, first_row):
        if not fits(row):
            raise InputError(f"row {number}: expected {expected}, not {row!r:.60}")
