"""The one table of file formats. Detection, `--format`, help and errors all use it."""

from __future__ import annotations

import re
import sys
from dataclasses import dataclass
from pathlib import PurePath
from typing import Literal


@dataclass(frozen=True)
class Format:
    """A file format.

    Attributes:
        name: What `--format` calls it, if it is text.
        title: What messages call it.
        family: Which reader takes it. "foreign" files are refused.
        suffixes: Endings of a file's name that tell it.
        magic: A pattern for its first bytes.
        advice: What to do with a file that cannot be read as it is.
    """

    name: str
    title: str
    family: Literal["text", "binary", "compressed", "foreign"]
    suffixes: tuple[str, ...] = ()
    magic: bytes | None = None
    advice: str = ""

    @property
    def refusal(self) -> str:
        return f"this is {self.title}{self.advice}"


_ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
_NEEDS_PATH = ", which must be given as the path of an uncompressed file"

FORMATS = (
    Format("edges", "an edge in each row", "text"),
    Format("metis", "a vertex in each row", "text", (".graph", ".metis")),
    Format("npy", "a .npy array", "binary", magic=rb"\x93NUMPY", advice=_NEEDS_PATH),
    Format("parquet", "Parquet", "binary", magic=rb"PAR1", advice=_NEEDS_PATH),
    Format("arrow", "Arrow", "binary", magic=rb"ARROW1", advice=_NEEDS_PATH),
    Format("arrows", "an Arrow stream", "binary", magic=rb"\xff{4}", advice=_NEEDS_PATH),
    Format("gzip", "gzip", "compressed", (".gz",), rb"\x1f\x8b"),
    Format("bz2", "bzip2", "compressed", (".bz2",), rb"BZh[1-9]"),
    Format("lzma", "xz", "compressed", (".xz",), rb"\xfd7zX"),
    # Parallel compressors write a skippable frame first.
    Format(_ZSTD, "zstd", "compressed", (".zst",), rb"\x28\xb5\x2f\xfd|\x50\x2a\x4d\x18"),
    Format(
        "zip",
        "a zip archive, a workbook or an .npz file",
        "foreign",
        magic=rb"PK\x03\x04",
        advice=": unpack it, or save it as CSV",
    ),
    Format("tar", "a tar archive", "foreign", magic=rb"(?s).{257}ustar", advice=": unpack it"),
    Format("xls", "a workbook", "foreign", magic=rb"\xd0\xcf\x11\xe0", advice=": save it as CSV"),
    Format("sketch", "a sketch and not a list of edges", "foreign", magic=rb"MOTIFSK"),
)
TEXT_FORMATS = {format.name: format for format in FORMATS if format.family == "text"}


def by_magic(start: bytes) -> Format | None:
    return next((f for f in FORMATS if f.magic and re.match(f.magic, start)), None)


def by_suffix(name: str) -> Format | None:
    """The format that a file's name tells, under any suffix of compression."""
    path = PurePath(name.lower())
    found = next((f for f in FORMATS if path.suffix in f.suffixes), None)
    return by_suffix(path.stem) if found and found.family == "compressed" else found
