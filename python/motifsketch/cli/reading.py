"""The flags that several commands share, above all those that say how to read edge files."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import Any

from motifsketch._answering import Request
from motifsketch.cli.console import Console
from motifsketch.sources.batch import Reading
from motifsketch.sources.formats import TEXT_FORMATS
from motifsketch.sources.options import ReadOptions

_READ_OPTIONS = [field.name for field in fields(ReadOptions)]
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def _column(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="edge files, archives or folders; - is standard input",
    )
    group = parser.add_argument_group("reading (detected unless given)")
    add, add_signs = group.add_argument, group.add_mutually_exclusive_group().add_argument
    column: dict[str, Any] = {"type": _column, "metavar": "COLUMN"}
    add("--source", **column, help="where edges start: a name, or a number from 1")
    add("--target", **column, help="where edges end")
    add_signs("--sign-column", **column, help="+1 inserts the edge, and -1 deletes it")
    add_signs(
        "--no-signs",
        dest="sign_column",
        action="store_const",
        const=False,
        help="every row inserts its edge",
    )
    add("--weight", **column, help="rows in which this column is 0 are not edges")
    add("--time", **column, help="when each event happened")
    add("--time-format", metavar="FORMAT", help="how text times are written, such as %%d/%%m/%%Y")
    add("--time-unit", choices=["s", "ms", "us", "ns"], help="what plain numbers count (s)")
    add("--repeats", choices=["auto", "drop", "keep"], help="auto drops them, except from a pipe")
    titles = "; ".join(f"{name}: {format.title}" for name, format in TEXT_FORMATS.items())
    add("--format", choices=list(TEXT_FORMATS), metavar="NAME", help=titles)
    add(
        "--separator",
        type=lambda text: _SEPARATOR_NAMES.get(text, text),
        metavar="CHAR",
        help="a character, tab, space or ::",
    )
    add("--header", action=argparse.BooleanOptionalAction, help="the first row names the columns")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add("--comment", metavar="CHARS", help="the characters that start a comment line (#%%)")
    add("--skip-lines", type=int, metavar="N", help="pass over the first N lines of each file")
    add("--skip-bad-rows", action="store_true", help="count bad rows instead of stopping")
    add("--ids", choices=["auto", "text"], help="with text, 007 and 7 are different vertices")
    add("--member", metavar="PATTERN", help="the files to read in an archive or a folder")


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print one line of JSON")
    add("--csv", action="store_true", help="print CSV, with a header")


def add_induced_flag(parser: argparse.ArgumentParser, default: bool | None = None) -> None:
    parser.add_argument(
        "--induced",
        action=argparse.BooleanOptionalAction,
        default=default,
        help="allow no more edges among a copy's vertices",
    )


def share(text: str) -> float:
    """Reads a share such as 0.01 or 1%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The options among `names` that the user gave."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def reading_from(arguments: argparse.Namespace) -> Reading:
    return Reading(ReadOptions(**given(arguments, *_READ_OPTIONS)))


def request_from(arguments: argparse.Namespace, console: Console, *names: str) -> Request:
    """A request to read the command's files, with the options `names` for what holds them."""
    return Request(arguments.files, given(arguments, *_READ_OPTIONS, *names), console)
