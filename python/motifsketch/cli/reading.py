"""The flags that say how to read edge files, and the bar that shows the reading."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from motifsketch.sources.batch import Reading
from motifsketch.sources.formats import TEXT_FORMATS
from motifsketch.sources.options import ReadOptions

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


def reading_from(arguments: argparse.Namespace) -> Reading:
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    return Reading(ReadOptions.take_from(given))


@contextmanager
def reading_bar(paths: list[str], reading: Reading) -> Iterator[None]:
    """Shows the bytes read, on a terminal only. It starts again for a second pass."""
    if not sys.stderr.isatty():
        yield
        return
    from tqdm import tqdm

    total = sum(map(os.path.getsize, paths)) if all(map(os.path.isfile, paths)) else None
    with tqdm(
        desc="reading", total=total, unit="B", unit_scale=True, delay=0.5, leave=False
    ) as bar:
        reading.on_bytes = bar.update
        reading.on_restart = lambda: bar.update(-bar.n)
        yield
