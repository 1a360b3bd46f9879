"""The options that say how to read a source."""

from __future__ import annotations

import codecs
from dataclasses import dataclass, fields
from typing import Any, Literal, NamedTuple

from motifsketch._support import checks
from motifsketch.errors import ParameterError
from motifsketch.sources.formats import TEXT_FORMATS

Choice = int | str | None

_COLUMN_OPTIONS = ("source", "target", "sign_column", "weight", "time")


class Choices(NamedTuple):
    """The columns that were chosen, by name or counted from 0."""

    source: Choice
    target: Choice
    sign: Choice
    ignores_signs: bool
    weight: Choice
    time: Choice


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """What `count`, `exact_count` and `Sketcher.read` accept. Whatever is None is detected.

    Attributes:
        source: The column in which edges start: a name, or a number counted from 1.
        target: The column in which edges end.
        sign_column: The column with +1 to insert and -1 to delete, or False if there is none.
        repeats: "drop" removes repeated edges, "keep" counts them, and "auto" drops them if a
            sample shows any and the source can be read twice.
        format: The format of a text file: a key of `formats.TEXT_FORMATS`.
        separator: One ASCII character, or "::". A space stands for any run of spaces and tabs.
        header: Whether a text file's table starts with a row of names.
        encoding: The name of a Python codec.
        comment: The characters that start a comment line.
        skip_lines: The number of lines to pass over at the start of each text file.
        skip_bad_rows: Count the bad rows of a file or a table instead of stopping at the first.
        ids: With "text", `007` and `7.0` are names of their own, and not the integer 7.
        member: A shell pattern for the files to read in an archive or a folder.
        weight: A column of numbers. The rows in which it is 0 are not edges.
        time: The column with the time of each event.
        time_format: How text times are written, in the notation of `strptime`.
        time_unit: What a plain number counts, as a time or as a duration. The default is seconds.
    """

    source: Choice = None
    target: Choice = None
    sign_column: Choice | Literal[False] = None
    repeats: Literal["auto", "drop", "keep"] = "auto"
    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    comment: str = "#%"
    skip_lines: int = 0
    skip_bad_rows: bool = False
    ids: Literal["auto", "text"] = "auto"
    member: str | None = None
    weight: Choice = None
    time: Choice = None
    time_format: str | None = None
    time_unit: Literal["s", "ms", "us", "ns"] | None = None

    def __post_init__(self) -> None:
        checks.choice("repeats", self.repeats, "auto", "drop", "keep")
        checks.integer("skip_lines", self.skip_lines, 0)
        checks.flag("skip_bad_rows", self.skip_bad_rows)
        checks.choice("ids", self.ids, "auto", "text")
        if not isinstance(self.member, str | None):
            raise ParameterError(f"member must be a pattern of names, not {self.member!r:.60}")
        if self.time_unit is not None:
            checks.choice("time_unit", self.time_unit, "s", "ms", "us", "ns")
        if not isinstance(self.time_format, str | None):
            raise ParameterError(f"time_format must be a text, not {self.time_format!r:.60}")
        if self.format is not None:
            checks.choice("format", self.format, *TEXT_FORMATS)
        if self.header is not None:
            checks.flag("header", self.header)
        if not (isinstance(self.comment, str) and self.comment.isascii()):
            raise ParameterError(f"comment must be ASCII characters, not {self.comment!r}")
        if self.separator not in (None, "::", *"\t !#$%&'()*,/:;<=>?@\\^_`|~\x01\x1f"):
            raise ParameterError(
                f"separator must be a space, a tab, a punctuation mark or ::, "
                f"not {self.separator!r}"
            )
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                "".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise ParameterError(f"{self.encoding!r} is not a known text encoding") from None

    @classmethod
    def take_from(cls, keywords: dict[str, Any]) -> ReadOptions:
        """Removes these options from `keywords`, which may hold others."""
        return cls(**{f.name: keywords.pop(f.name) for f in fields(cls) if f.name in keywords})

    @property
    def chooses_columns(self) -> bool:
        return bool(self.chosen_columns) or self.sign_column is False

    @property
    def chosen_columns(self) -> dict[str, int | str]:
        """The options that name or number a column, with their values as they were given."""
        given = {role: getattr(self, role) for role in _COLUMN_OPTIONS}
        return {role: c for role, c in given.items() if c is not None and c is not False}

    @property
    def chooses_ends(self) -> bool:
        return self.source is not None or self.target is not None

    def choices(self) -> Choices:
        unsigned = self.sign_column is False
        sign = None if unsigned else _from_zero("sign_column", self.sign_column)
        source, target = _from_zero("source", self.source), _from_zero("target", self.target)
        weight, time = _from_zero("weight", self.weight), _from_zero("time", self.time)
        return Choices(source, target, sign, unsigned, weight, time)


def _from_zero(name: str, column: Choice) -> Choice:
    if column is None or isinstance(column, str):
        return column
    return checks.integer(f"{name}, as a column number,", column, 1) - 1
