"""JSON Lines: an object or an array in each line."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from motifsketch.errors import EdgeFileError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.rows import row_batches
from motifsketch.sources.tables import TableReader

_MAX_LINE = 1 << 20
#: A row may have large values that are of no use here.
_ROWS_HELD = 1 << 13


def json_batches(blocks: Iterable[bytes], name: str, reading: Reading) -> Iterator[Batch]:
    tables, rows = TableReader(reading), _rows(blocks, name, reading)
    if (first := next(rows, None)) is not None:
        batches = row_batches(chain([first], rows), tables, is_whole=True, rows_held=_ROWS_HELD)
        yield from reading.within(batches, "jsonl", name)
    tables.finish()


def _rows(blocks: Iterable[bytes], name: str, reading: Reading) -> Iterator[Any]:
    # A wide id with a decimal point must not pass through a float.
    decode = json.JSONDecoder(parse_float=_exactly).decode
    skipped = 0
    for number, line in enumerate(_lines(blocks, name), 1):
        text = line.decode().lstrip("\ufeff").strip()
        if not text or number <= reading.options.skip_lines:
            continue
        try:
            row = decode(text)
            if not (isinstance(row, dict | list) and len(row) >= 2):
                raise ValueError("expected an object or an array with the two ends of an edge")
        except (ValueError, RecursionError) as error:
            if not reading.options.skip_bad_rows:
                cause = getattr(error, "msg", error)
                raise EdgeFileError(
                    f"not JSON Lines: {cause}: {text!a:.60}", name, number
                ) from None
            skipped += 1
            continue
        yield row
    if skipped:
        reading.notes.append(f"{name}: bad rows skipped: {skipped}")


def _exactly(number: str) -> int | float:
    whole, _, fraction = number.partition(".")
    return int(whole) if fraction and not fraction.strip("0") else float(number)


def _lines(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    rest, count = b"", 0
    for block in blocks:
        *lines, rest = (rest + block).split(b"\n")
        yield from lines
        count += len(lines)
        if len(rest) > _MAX_LINE:
            raise EdgeFileError("the line is longer than the limit of 1 MiB", name, count + 1)
    yield rest
