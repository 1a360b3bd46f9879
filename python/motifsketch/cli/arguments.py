"""The commands' arguments and their help."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from motifsketch import __version__
from motifsketch._support.machine import MAX_WORK
from motifsketch.cli import commands, tables
from motifsketch.cli.commands import add_inspect_flags, inspect
from motifsketch.cli.orbits import add_orbits_flags, orbits
from motifsketch.cli.reading import add_induced_flag, add_reading_flags, share
from motifsketch.cli.temporal import add_temporal_flags, temporal
from motifsketch.cli.timeline import add_timeline_flags, timeline

_EXAMPLES = {
    "count": [
        "count wiki-Vote.txt",
        "count edges.csv.gz -p triangle -p cycle4 --memory 64MiB --json",
        "count edges.parquet --error 1%",
        "count payments.csv --source payer --target payee -p directed_cycle3",
        "count - --sign-column 3 --every 100000 < changes.fifo",
    ],
    "inspect": ["inspect payments.csv"],
    "census": ["census edges.txt -k 4", "census follows.csv --directed --csv"],
    "top": ["top payments.csv -p directed_cycle3 -k 20", "top week.sketch --names monday.tsv"],
    "orbits": ["orbits edges.txt -k 4 --csv"],
    "timeline": ["timeline payments.csv --time ts --step 1d --length 7d --plot week.png"],
    "temporal": ['temporal payments.csv --time ts --within 1h -p "a->b b->c c->a" --top 10'],
    "sketch": ["sketch monday.tsv -o monday.sketch"],
    "merge": ["merge monday.sketch tuesday.sketch -o week.sketch"],
    "estimate": ["estimate week.sketch -p cycle4"],
    "info": ["info week.sketch"],
    "plan": ["plan -p cycle4 --edges 1e9 --count 1e11 --error 0.05"],
    "demo": ["demo"],
}
_METHODS = ["counters", "sample"]


class UsageError(Exception):
    """The arguments make no sense."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """The arguments, with the command's function as `run`."""
    parser = _Parser(
        prog="motifsketch",
        description="Count small patterns in a stream of edges.",
        **_help_with([example for examples in _EXAMPLES.values() for example in examples]),
    )
    parser.add_argument("--version", action="version", version=f"motifsketch {__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(run: Callable[..., None], summary: str, *parts: Callable[[_Parser], None]) -> None:
        name = run.__name__
        sub = choices.add_parser(
            name, help=summary, description=summary, **_help_with(_EXAMPLES[name])
        )
        sub.set_defaults(run=run, command=sub)
        for part in parts:
            part(sub)

    command(
        commands.count,
        "estimate pattern counts in edge files",
        _pattern,
        _answer,
        _mode,
        add_reading_flags,
        _size,
    )
    command(
        tables.census,
        "count every connected pattern of one size, in edge files or stored samples",
        tables.add_census_flags,
        add_reading_flags,
    )
    command(
        tables.top,
        "list the vertices in the most copies of a pattern",
        tables.add_top_flags,
        add_reading_flags,
    )
    command(orbits, "count each vertex's graphlets, by its role in them", add_orbits_flags)
    command(timeline, "count patterns in a window that slides over events", add_timeline_flags)
    command(temporal, "count patterns whose events come in order", add_temporal_flags)
    command(
        commands.sketch, "save a sketch of edge files", _pattern, _output, add_reading_flags, _size
    )
    command(inspect, "show how edge files would be read", add_inspect_flags, _json)
    command(commands.merge, "add up sketches", _sketches, _output)
    command(
        commands.estimate, "estimate pattern counts from sketches", _sketches, _pattern, _answer
    )
    command(commands.info, "describe a sketch", _one_sketch, _json)
    command(commands.plan, "size a sketch for an error or a budget", _plan, _json)
    command(commands.demo, "run a short demonstration")

    argv = sys.argv[1:] if argv is None else argv
    chosen: _Parser = parser.parse_known_args(argv)[0].command
    # Only the command's own parser can take files on both sides of an option.
    arguments = chosen.parse_intermixed_args(argv[1:])
    if getattr(arguments, "files", None) == []:
        if sys.stdin is None or sys.stdin.isatty():
            chosen.error("name a file, or pipe edges to standard input")
        arguments.files = ["-"]
    return arguments


def _help_with(examples: list[str]) -> dict[str, Any]:
    epilog = "\n  motifsketch ".join(["examples:", *examples])
    return {"epilog": epilog, "formatter_class": argparse.RawDescriptionHelpFormatter}


def _pattern(parser: _Parser) -> None:
    parser.add_argument(
        "-p",
        "--pattern",
        action="append",
        dest="patterns",
        metavar="PATTERN",
        help='a name such as triangle (the default) or clique4, or edges: "a-b b-c"; repeatable',
    )


def _json(parser: _Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one line of JSON")


def _answer(parser: _Parser) -> None:
    _json(parser)
    add = parser.add_argument
    add_induced_flag(parser)
    add("--confidence", type=float, default=0.95, metavar="P", help="of the interval (0.95)")
    add("--max-work", type=float, default=MAX_WORK, metavar="N", help="the most multiply-adds")


def _mode(parser: _Parser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add("--exact", action="store_true", help="count exactly, with the whole graph in memory")
    add("--error", type=share, metavar="E", help="the relative standard error wanted, as 1%%")
    add("--every", type=int, metavar="N", help="print a running estimate after every N rows")


def _output(parser: _Parser) -> None:
    parser.add_argument("-o", "--output", required=True, metavar="SKETCH", help="the file to write")


def _max_bytes(parser: _Parser) -> None:
    parser.add_argument("--max-bytes", metavar="SIZE", help="the largest sketch to load")


def _sketches(parser: _Parser) -> None:
    parser.add_argument("sketches", nargs="+", metavar="SKETCH", help="sketches to add up")
    _max_bytes(parser)


def _one_sketch(parser: _Parser) -> None:
    parser.add_argument("sketch", metavar="SKETCH")
    _max_bytes(parser)


def _size(parser: _Parser) -> None:
    add = parser.add_argument_group("the sketch").add_argument
    flag: dict[str, Any] = {"action": "store_true", "default": None}
    add(
        "--method", choices=_METHODS, help="by default, count uses a sample and sketch the counters"
    )
    add("--memory", metavar="SIZE", help="such as 8MiB (the default) or 1GiB")
    add("--seed", type=int, help="sketches merge only if their seeds are equal (0)")
    add("--threads", type=int, metavar="N", help="the most threads for the sketch's work")
    add(
        "--colors",
        type=int,
        metavar="C",
        help="counters: the number of colors, instead of --memory",
    )
    add("--dim", type=int, metavar="D", help="counters: the matrix dimension")
    add("--replicas", type=int, metavar="R", help="counters: independent copies to average")
    add("--bipartite", **flag, help="the two columns are separate sets of vertices")
    add("--symmetric", **flag, help="the input lists every edge in both directions")


def _plan(parser: _Parser) -> None:
    add = parser.add_argument
    add("-p", "--pattern", default="triangle", help="the pattern to count (triangle)")
    add("--edges", type=float, required=True, metavar="N", help="the graph's number of edges")
    add("--count", type=float, required=True, metavar="N", help="a guess at the number of copies")
    add("--max-degree", type=float, metavar="N", help="the largest degree, if known")
    add("--error", type=share, metavar="E", help="the relative standard error to reach")
    add("--memory", metavar="SIZE", help="the budget, instead of --error")
    add("--method", choices=_METHODS, help="the method to size (counters)")
