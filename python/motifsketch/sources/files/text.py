"""Reads text files with the native parser."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.text import TextColumn
from motifsketch._times import Clock, TimeCells, TimeError
from motifsketch.errors import EdgeFileError, InputError
from motifsketch.sources import formats
from motifsketch.sources.batch import Batch, Origin, Reading
from motifsketch.sources.files.json_lines import json_batches
from motifsketch.sources.files.streams import ByteStream, TextBlocks
from motifsketch.sources.judging import doubt_passed_days
from motifsketch.sources.options import ReadOptions

_OPENING_BYTES = 1 << 16


def text_batches(stream: ByteStream, name: str, reading: Reading) -> Iterator[Batch]:
    """Reads an open file. Its `name` appears in messages, and may suggest its format."""
    text = TextBlocks(stream, reading.options.encoding)
    blocks, opening = iter(text), b""
    for block in blocks:
        opening += block
        if len(opening) >= _OPENING_BYTES or (reading.every and b"\n" in block):
            break
    suggested = _suggested_format(opening[:_OPENING_BYTES], name, reading.options)
    blocks = chain([opening], blocks)
    del opening
    if (reading.options.format or suggested) == "jsonl":
        yield from json_batches(blocks, name, reading)
        has_text_ids = True
    else:
        parser = _Parser(name, suggested, reading)
        with reading.rows.in_file(name):
            yield from parser.batches(blocks)
        has_text_ids = parser.has_text_ids
    if has_text_ids and text.guessed_code_page:
        reading.doubt(
            "the text is not UTF-8, and was read as Windows-1252; "
            "name its code page with --encoding (encoding=)",
            name,
        )


def _suggested_format(opening: bytes, name: str, options: ReadOptions) -> str | None:
    """The format that the first lines or the name suggest, or None if the options overrule it."""
    if options.format:
        return None
    by_name = formats.by_suffix(name)
    format = (None if options.skip_lines else formats.by_opening(opening)) or by_name
    if by_name and by_name.name == "jsonl" and format and opening.lstrip().startswith(b"{"):
        format = by_name
    if format is None:
        return None
    if format.family == "text" and format.name != "jsonl" and _reads_as_table(format, options):
        return None
    if format.family == "foreign":
        if options.chooses_ends and format.name in ("gspan", "lgl", "dot"):
            return None
        raise InputError(format.refusal)
    return format.name


def _reads_as_table(format: formats.Format, options: ReadOptions) -> bool:
    """Whether the user's choice of columns overrules the `format` that a file seems to have."""
    if options.chooses_ends:
        return True
    if all(
        choice in (None, False) for choice in (options.sign_column, options.weight, options.time)
    ):
        return False
    if format.opening:
        raise InputError(
            f"this is {format.title}, which has no columns of signs, weights or times to choose"
        )
    return True


class _Parser:
    def __init__(self, name: str, suggested_format: str | None, reading: Reading) -> None:
        self._name, self._reading, options = name, reading, reading.options
        self._is_described = self.has_text_ids = False
        self._missing_rows, self._first_row = 0, reading.rows.count
        self._time_name: str | None = None
        native_options = _native.ParserOptions(
            **options.choices()._asdict(),
            format="edges" if reading.lists_vertices else options.format,
            suggested_format=suggested_format,
            separator=options.separator,
            header=options.header,
            comment=options.comment,
            skip_lines=options.skip_lines,
            skip_bad_rows=options.skip_bad_rows,
            ids_as_written=options.ids == "text",
            lookahead=reading.every,
            bipartite=reading.bipartite,
            precedent=reading.precedent,
            directed=reading.directed,
            wants_times=reading.clock is not None,
            extras=list(reading.extras),
            wants_numbers=reading.is_numbered,
            lists_vertices=reading.lists_vertices,
            keeps_names=reading.names is not None,
            keeps_spellings=reading.checks_spellings,
        )
        self._native = _native.EdgeParser(name, native_options)

    def batches(self, blocks: Iterator[bytes]) -> Iterator[Batch]:
        for block in blocks:
            edges = self._native.push(block)
            if self._reading.every:
                self._native.check_signs()
            self._count_missing_ends()
            if len(edges.sources):
                yield self._batch(edges)
        end = self._native.finish()
        batch = self._batch(end.edges)
        self._remark(end.notes, end.warnings)
        self._count_missing_ends()
        self._reading.zeros += end.zero_weights
        self.has_text_ids = end.has_text_ids
        if end.spellings is not None:
            self._reading.check_spellings(TextColumn(*end.spellings[1]).tolist(), self._name)
        if self._reading.is_numbered and end.rows:
            self._reading.rows.count = self._first_row + end.rows
        yield batch

    def _count_missing_ends(self) -> None:
        if found := self._native.missing_ends():
            rows, line = found
            self._reading.skip_missing(rows - self._missing_rows, self._place(line))
            self._missing_rows = rows

    def _place(self, line: int) -> str:
        return f"{self._name}, line {line}"

    def _batch(self, edges: _native.Edges) -> Batch:
        if not self._is_described and (found := self._native.description()):
            self._is_described = True
            self._describe(found)
        reading, names = self._reading, edges.names
        if names is not None and reading.names is not None:
            reading.names.record(names[0], TextColumn(*names[1]))
        batch = Batch(edges.sources, edges.targets, edges.signs, self._native.kind())
        if (lines := edges.lines) is None:
            return batch
        cells = [TextColumn(*buffers) for buffers in edges.cells]
        if edges.numbers is not None:
            numbers = edges.numbers + self._first_row
            reading.rows.record_lines(self._name, numbers, lines)
            batch = batch._replace(numbers=numbers)
        if reading.extras:
            extras = [_empty_as_null(cells.pop()) for _ in reading.extras][::-1]
            batch = batch._replace(extras=dict(zip(reading.extras, extras, strict=True)))
        if not cells or reading.clock is None:
            return batch
        times = TimeCells(cells[0], self._time_name, *cells[1:])
        return self._with_times(batch, times, lines, reading.clock)

    def _with_times(
        self, batch: Batch, column: TimeCells, lines: NDArray[np.uint64], clock: Clock
    ) -> Batch:
        if self._reading.options.skip_bad_rows and (is_bad := clock.unreadable(column)).any():
            first = f"{self._place(lines[is_bad.argmax()])}: the time cannot be read"
            self._reading.bad = self._reading.bad.plus(int(is_bad.sum()), first)
            kept = np.flatnonzero(~is_bad)
            batch, column, lines = batch.rows(kept), column[kept], lines[kept]
        try:
            return batch._replace(times=clock.ticks(column, lambda row: f"line {lines[row]}"))
        except TimeError as error:
            raise EdgeFileError(error.cause, self._name, int(lines[error.row])) from error

    def _describe(self, found: _native.Description) -> None:
        reading, roles = self._reading, found.roles
        origin = Origin(
            name=self._name,
            format=found.format,
            separator=found.separator,
            columns=tuple(found.columns),
        )
        origin = origin.with_roles(roles, found.first_rows)
        reading.describe(origin)
        doubt_passed_days(origin, reading)
        if roles and roles.time is not None and found.has_header:
            self._time_name = found.columns[roles.time]
        if roles and (roles.by_evidence or found.has_header):
            reading.precedent = found
        if reading.signed_ids is None:
            reading.signed_ids = found.has_signed_ids
        if (
            found.format in ("adjacency", "matrix", "edge-index", "sif")
            and not reading.options.format
        ):
            reading.note(f"read as {formats.TEXT_FORMATS[found.format].title}", self._name)
        self._remark(found.notes, found.warnings)

    def _remark(self, notes: list[str], warnings: list[str]) -> None:
        for note in notes:
            self._reading.note(note, self._name)
        for warning in warnings:
            self._reading.doubt(warning, self._name)


def _empty_as_null(column: TextColumn) -> TextColumn:
    is_filled = np.diff(column.packed()[1]) > 0
    return column if is_filled.all() else replace(column, valid=is_filled.view(np.uint8))
