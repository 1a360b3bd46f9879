"""Text files, by way of the native parser."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import PurePath
from typing import Any, TypeVar

from motifsketch import _native
from motifsketch.errors import EdgeFileError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.files.streams import TextBlocks

_Result = TypeVar("_Result")

_METIS_SUFFIXES = (".graph", ".metis")
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")


def text_batches(stream: Any, name: str, reading: Reading) -> Iterator[Batch]:
    """Reads an open file, whose `name` goes into messages and may tell its format."""
    options = reading.options
    separator = None if options.separator is None else ord(options.separator)
    dialect = (_is_metis(name, reading), separator, options.header, options.comment.encode())
    parser = _native.EdgeParser(
        options.choices(), dialect, options.skip_lines, options.skip_bad_rows, reading.every
    )

    def placed(step: Callable[..., _Result], *arguments: bytes) -> _Result:
        try:
            return step(*arguments)
        except ValueError as error:
            line, cause = error.args
            raise EdgeFileError(cause, name, line) from None

    def batch(sources: Any, targets: Any, signs: Any) -> Batch:
        return Batch(sources, targets, signs if len(signs) else None, parser.kind() or "pairs")

    blocks = TextBlocks(stream, options.encoding, reading.on_bytes)
    for block in blocks:
        columns = placed(parser.push, block)
        if reading.every:
            placed(parser.check_signs)
        if len(columns[0]):
            yield batch(*columns)
    columns, has_text_ids, notes, doubts = placed(parser.finish)
    if has_text_ids and blocks.guessed_code_page:
        doubts.append(
            "the text is not UTF-8, and was read as Windows-1252; "
            "name its code page with --encoding (encoding=)"
        )
    reading.notes.extend(f"{name}: {note}" for note in notes)
    for doubt in doubts:
        reading.doubt(f"{name}: {doubt}")
    yield batch(*columns)


def _is_metis(name: str, reading: Reading) -> bool | None:
    if reading.options.format:
        return reading.options.format == "metis"
    path = PurePath(name.lower())
    if path.suffix in _COMPRESSED_SUFFIXES:
        path = PurePath(path.stem)
    return (path.suffix in _METIS_SUFFIXES and not reading.options.chooses_columns) or None
