"""Reads JSON Lines, which has an object or an array in each line."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any

from motifsketch.errors import EdgeFileError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.rows import Block, row_batches
from motifsketch.sources.tables import TableReader

_MAX_LINE = 1 << 20
#: A block is limited in bytes as well as in rows. Rows may have large unused values, so a limit on
#: rows alone would not bound the memory.
_BLOCK_ROWS, _BLOCK_BYTES = 1 << 13, 2 << 20


def json_batches(blocks: Iterable[bytes], name: str, reading: Reading) -> Iterator[Batch]:
    tables = TableReader(reading, file=name)
    batches = row_batches(_row_blocks(blocks, name, reading), tables, is_whole=True)
    yield from reading.within(batches, "jsonl", name)
    tables.finish()


def _row_blocks(blocks: Iterable[bytes], name: str, reading: Reading) -> Iterator[Block]:
    # A number such as 7.0, whose fraction is all zeros, is read as an integer. A float would round
    # a long id.
    decode = json.JSONDecoder(parse_float=_exactly).decode
    most = min(reading.every or _BLOCK_ROWS, _BLOCK_ROWS)
    rows: list[Any] = []
    lines: list[int] = []
    numbers: list[int] = []
    size = 0

    def block(*, is_last: bool) -> Block:
        if reading.is_numbered:
            reading.rows.record_lines(name, numbers, lines)
        return Block(rows, lines, "line", is_last, numbers)

    for number, line in enumerate(_lines(blocks, name), 1):
        text = line.decode().lstrip("\ufeff").strip()
        if not text or number <= reading.options.skip_lines:
            continue
        reading.rows.count += 1
        try:
            row = decode(text)
            if not (isinstance(row, dict) or (isinstance(row, list) and len(row) >= 2)):
                raise ValueError("expected an object or an array with the two ends of an edge")
        except (ValueError, RecursionError) as error:
            cause = f"not JSON Lines: {getattr(error, 'msg', error)}: {text!a:.60}"
            if not reading.options.skip_bad_rows:
                raise EdgeFileError(cause, name, number) from None
            reading.bad = reading.bad.plus(1, f"{name}, line {number}: {cause}")
            continue
        rows.append(row)
        lines.append(number)
        numbers.append(reading.rows.count - 1)
        size += len(line)
        if len(rows) >= most or size >= _BLOCK_BYTES:
            yield block(is_last=False)
            rows, lines, numbers, size = [], [], [], 0
    if rows:
        yield block(is_last=True)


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
