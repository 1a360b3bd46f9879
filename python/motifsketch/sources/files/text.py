"""Text files, by way of the native parser."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from motifsketch import _native
from motifsketch.sources import formats
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.files.streams import TextBlocks


def text_batches(stream: Any, name: str, reading: Reading) -> Iterator[Batch]:
    """Reads an open file, whose `name` goes into messages and may tell its format."""
    options = reading.options
    parser = _native.EdgeParser(
        name,
        options.choices().native(),
        format=options.format or _told_by_name(name, reading),
        separator=options.separator,
        header=options.header,
        comment=options.comment,
        skip_lines=options.skip_lines,
        skip_bad_rows=options.skip_bad_rows,
        lookahead=reading.every,
    )

    def batch(edges: _native.Edges) -> Batch:
        return Batch(edges.sources, edges.targets, edges.signs, parser.kind() or "pairs")

    blocks = TextBlocks(stream, options.encoding, reading.on_bytes)
    for block in blocks:
        edges = parser.push(block)
        if reading.every:
            parser.check_signs()
        if len(edges.sources):
            yield batch(edges)
    end = parser.finish()
    doubts = end.warnings
    if end.has_text_ids and blocks.guessed_code_page:
        doubts.append(
            "the text is not UTF-8, and was read as Windows-1252; "
            "name its code page with --encoding (encoding=)"
        )
    reading.notes.extend(f"{name}: {note}" for note in end.notes)
    for doubt in doubts:
        reading.doubt(f"{name}: {doubt}")
    yield batch(end.edges)


def _told_by_name(name: str, reading: Reading) -> str | None:
    format = formats.by_suffix(name)
    return format.name if format and not reading.options.chooses_columns else None
