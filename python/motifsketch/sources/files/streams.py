"""From the bytes of a file to blocks of UTF-8: decompression and decoding."""

from __future__ import annotations

import codecs
import importlib
import io
from collections.abc import Callable, Iterator
from typing import Any

from motifsketch.errors import InputError
from motifsketch.sources import formats

BLOCK_BYTES = 1 << 20

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# From the surrogates that stand for undecodable bytes. The five unassigned bytes stay distinct.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


class _Peeked(io.RawIOBase):
    """A stream whose first bytes can be looked at, even if it is a pipe."""

    def __init__(self, stream: Any, on_bytes: Callable[[int], object] | None = None) -> None:
        # `read1` returns what a live pipe has, where `read` would wait for a full block.
        self._read = getattr(stream, "read1", stream.read)
        self._on_bytes = on_bytes
        self.is_decoded = False
        self.start = b""
        while len(self.start) < 4 and (more := self._next(512)):
            self.start += more

    def _next(self, size: int) -> bytes:
        block: bytes | str = self._read(size)
        if self._on_bytes:
            self._on_bytes(len(block))
        if isinstance(block, str):
            self.is_decoded = True
            return block.encode("utf-8", "surrogateescape")
        return block

    def readable(self) -> bool:
        return True

    def read(self, size: int = BLOCK_BYTES) -> bytes:
        block, self.start = self.start[:size], self.start[size:]
        return block or self._next(size)


class TextBlocks:
    """The text of a stream, which may be compressed, as blocks of UTF-8.

    Attributes:
        guessed_code_page: Whether bytes that are not UTF-8 were read as Windows-1252.
    """

    def __init__(
        self, stream: Any, encoding: str | None, on_bytes: Callable[[int], object] | None
    ) -> None:
        self._stream, self._encoding, self._on_bytes = stream, encoding, on_bytes
        self.guessed_code_page = False

    def __iter__(self) -> Iterator[bytes]:
        stream = _Peeked(self._stream, self._on_bytes)
        if (format := formats.by_magic(stream.start)) is None or format.family != "compressed":
            yield from self._decode(stream)
            return
        library = importlib.import_module(format.name)
        try:
            with library.open(stream) as unpacked:
                yield from self._decode(_Peeked(unpacked))
        except InputError:
            raise
        except Exception as error:  # Each library has errors of its own for damaged data.
            raise InputError(f"the archive is truncated or damaged: {error}") from error

    def _decode(self, stream: _Peeked) -> Iterator[bytes]:
        encoding = None if stream.is_decoded else self._encoding or _detect_encoding(stream.start)
        errors = "strict" if encoding else "surrogateescape"
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")(errors)
        try:
            while block := stream.read():
                is_plain = not encoding and block.isascii() and not decoder.getstate()[0]
                yield block if is_plain else self._encode(decoder.decode(block))
            yield self._encode(decoder.decode(b"", final=True))
        except UnicodeError as error:
            raise InputError(f"the text is not {encoding}, or is cut short: {error}") from None

    def _encode(self, text: str) -> bytes:
        try:
            return text.encode()
        except UnicodeEncodeError:
            self.guessed_code_page = True
            return text.translate(_WINDOWS_1252).encode()


def _detect_encoding(start: bytes) -> str | None:
    if format := formats.by_magic(start):
        raise InputError(format.refusal)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    zeros = [start[half::2].count(0) for half in (0, 1)]
    if min(zeros) == 0 and max(zeros) > len(start) // 4:
        return "utf-16-be" if zeros[0] else "utf-16-le"
    if sum(zeros) > 1:
        raise InputError(
            "this is not text; if it is, name its encoding with --encoding (encoding=)"
        )
    return None
