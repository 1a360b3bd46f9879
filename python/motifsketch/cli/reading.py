"""The flags that several commands share. Most of them say how to read edge files."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any

from motifsketch._calls.request import Request
from motifsketch._support.machine import MAX_WORK
from motifsketch._times.units import UNITS
from motifsketch.cli.console import Console
from motifsketch.sources.batch import Reading
from motifsketch.sources.formats import TEXT_FORMATS
from motifsketch.sources.options import READ_OPTIONS, ReadOptions

#: The `add_argument` of a parser, or of one of its groups.
AddFlag = Callable[..., object]

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


def _column(text: str) -> int | str:
    return int(text) if text.isdecimal() else text


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="edge files, archives or folders, which are read as one graph. Give - or no file to "
        "read standard input",
    )
    group = parser.add_argument_group("reading the files")
    add, add_signs = group.add_argument, group.add_mutually_exclusive_group().add_argument
    column: dict[str, Any] = {"type": _column, "metavar": "COLUMN"}
    add(
        "--source",
        **column,
        help="the column in which edges start. Every COLUMN is a name, or a number counted from 1 "
        "(default: detected)",
    )
    add("--target", **column, help="the column in which edges end (default: detected)")
    add_signs(
        "--sign-column",
        **column,
        help="the column in which 1 or + inserts the row's edge, and -1 or - deletes it (default: "
        "none, unless the file's format has signs)",
    )
    add_signs(
        "--no-signs",
        dest="sign_column",
        action="store_const",
        const=False,
        help="insert the edge of every row, even if a column looks like signs",
    )
    add(
        "--weight",
        **column,
        help="a column of numbers. Rows in which it is 0 or false are skipped, and other values do "
        "not affect the counts (default: none)",
    )
    add(
        "--time",
        **column,
        action="append",
        help="the column with the time of each event. Give it twice for a date and a time of day. "
        "It is never chosen as a source or a target (default: detected, if the command needs "
        "times)",
    )
    add(
        "--time-format",
        metavar="FORMAT",
        help="how the times are written, in the notation of strptime, such as "
        "'%%d/%%m/%%Y %%H:%%M', or excel for a spreadsheet's numbers of days (default: detected)",
    )
    add(
        "--time-unit",
        choices=list(UNITS),
        help="the unit of times and durations that are plain numbers (default: the unit in the "
        "column's name, or s)",
    )
    add(
        "--zone",
        metavar="NAME",
        help="the time zone of dates that name none, such as Europe/Berlin (default: UTC)",
    )
    add(
        "--repeats",
        choices=["auto", "drop", "keep"],
        help="whether to remove repeated edges, which a sample ignores but the counters count. "
        "auto looks for repeats when it feeds counters, and removes them in a second pass, or "
        "warns if the input is a pipe. drop always removes them, also from a pipe. keep never "
        "removes them (default: auto)",
    )
    titles = "; ".join(f"{name}: {format.title}" for name, format in TEXT_FORMATS.items())
    add(
        "--format",
        choices=list(TEXT_FORMATS),
        metavar="NAME",
        help=f"the format of text files (default: detected). {titles}",
    )
    add(
        "--separator",
        type=lambda text: _SEPARATOR_NAMES.get(text, text),
        metavar="CHAR",
        help="what separates the columns: a punctuation mark, two colons (::), the word tab, or "
        "the word space for any run of blanks (default: detected)",
    )
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row names the columns (default: detected)",
    )
    add(
        "--encoding",
        metavar="NAME",
        help="the encoding of text files, as the name of a Python codec such as cp1251 or "
        "shift_jis (default: UTF-8 or UTF-16 if detected, otherwise Windows-1252)",
    )
    add(
        "--comment",
        metavar="CHARS",
        help="the characters that start a comment line. Give '' if ids may start with them, as "
        "hashtags do (default: #%%)",
    )
    add(
        "--skip-lines",
        type=int,
        metavar="N",
        help="skip the first N lines of each text file (default: 0)",
    )
    add(
        "--skip-bad-rows",
        action="store_true",
        help="skip the rows that cannot be read and report their number, instead of stopping at "
        "the first one",
    )
    add(
        "--ids",
        choices=["auto", "text"],
        help="how to compare ids. With auto, 7, 007 and 7.0 are one vertex. With text, they are "
        "three (default: auto)",
    )
    add(
        "--member",
        metavar="PATTERN",
        help="a shell pattern, such as '*.csv', for the files to read in an archive or a folder "
        "(default: chosen by their names)",
    )


def add_output_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--json", action="store_true", help="print one line of JSON instead of a table")
    add("--csv", action="store_true", help="print CSV with a header row instead of a table")


def add_induced_flag(parser: argparse.ArgumentParser, default: bool | None = None) -> None:
    parser.add_argument(
        "--induced",
        action=argparse.BooleanOptionalAction,
        default=default,
        help="whether to count only induced copies, which have no further edges among their "
        f"vertices (default: {'on' if default else 'off'})",
    )


def add_confidence_flag(add: AddFlag) -> None:
    add(
        "--confidence",
        type=float,
        default=0.95,
        metavar="P",
        help="the confidence level of the intervals (default: 0.95)",
    )


def add_max_work_flag(add: AddFlag, details: str = "") -> None:
    add(
        "--max-work",
        type=float,
        default=MAX_WORK,
        metavar="N",
        help=f"the limit on the work of counting, in multiply-adds{details} (default: 3e13, which "
        "is about an hour on one core)",
    )


def add_threads_flag(add: AddFlag) -> None:
    add(
        "--threads",
        type=int,
        metavar="N",
        help="the maximum number of threads (default: all cores)",
    )


def add_bipartite_flag(add: AddFlag, default: bool | None = None) -> None:
    add(
        "--bipartite",
        action="store_true",
        default=default,
        help="treat sources and targets as separate sets of vertices, such as users and items",
    )


def add_symmetric_flag(add: AddFlag) -> None:
    add(
        "--symmetric",
        action="store_true",
        default=None,
        help="declare that the input lists every edge in both directions",
    )


def add_sample_group(parser: argparse.ArgumentParser, holder: str) -> AddFlag:
    """Adds the flags of a "sample" or a "window" as a group, and returns its `add_argument`."""
    add = parser.add_argument_group(f"the {holder}").add_argument
    add(
        "--memory",
        metavar="SIZE",
        help=f"the {holder}'s memory budget, in bytes or as a size such as 1GiB (default: 8MiB)",
    )
    add("--seed", type=int, help="the seed that decides which edges are sampled (default: 0)")
    add_threads_flag(add)
    add_bipartite_flag(add)
    return add


def share(text: str) -> float:
    """Parses a fraction such as 0.01 or 1%."""
    return float(text[:-1]) / 100 if text.endswith("%") else float(text)


def given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The options among `names` that the user gave."""
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def reading_from(arguments: argparse.Namespace) -> Reading:
    return Reading(ReadOptions(**given(arguments, *READ_OPTIONS)))


def request_from(arguments: argparse.Namespace, console: Console, *names: str) -> Request:
    """A request to read the command's files. `names` lists the sketch options to pass on."""
    return Request(arguments.files, given(arguments, *READ_OPTIONS, *names), console)
