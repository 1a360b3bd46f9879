"""The commands' arguments and their help."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from motifsketch import __version__
from motifsketch.cli import commands, tables
from motifsketch.cli.commands import add_inspect_flags, inspect
from motifsketch.cli.copies import add_copies_flags, copies
from motifsketch.cli.orbits import add_orbits_flags, orbits
from motifsketch.cli.reading import (
    add_bipartite_flag,
    add_confidence_flag,
    add_induced_flag,
    add_max_work_flag,
    add_output_flags,
    add_reading_flags,
    add_symmetric_flag,
    add_threads_flag,
    share,
)
from motifsketch.cli.significance import add_significance_flags, significance
from motifsketch.cli.temporal import add_temporal_flags, temporal
from motifsketch.cli.timeline import add_timeline_flags, timeline

# argparse prints descriptions and examples as they are, so their lines must fit a terminal.
_DESCRIPTIONS = {
    "count": """\
Estimate how many copies of each pattern are in the graph that the files make
up together. Each estimate comes with a confidence interval.

The default method is a sample, which is exact while the graph fits in
--memory. The counters are used instead if you give --method counters,
--colors, --dim, --replicas or --repeats keep.

If counting in the sample would take more than --max-work, the command counts
in a thinner sample and says so. With --max-work below 1e9, it fails and does
not thin the sample.""",
    "census": """\
Count every connected pattern with a given number of vertices. The counts come
from a sample, and are exact while the graph fits in --memory.

The files are either all edge files or all stored samples, which are merged.
Stored samples keep the options that they were made with, so they cannot be
combined with --memory, --seed, --bipartite, --symmetric, --error or --exact.""",
    "top": """\
List the vertices that are in the most copies of a pattern. The counts come
from a sample, and are exact while the graph fits in --memory. With --edges,
list edges instead, counted exactly.

The files are either all edge files or all stored samples, which are merged.
Stored samples keep the options that they were made with, so they cannot be
combined with --memory, --seed, --bipartite, --symmetric or --exact.

Control characters in the name of a vertex are printed as escapes. In CSV, a
name gets a leading apostrophe if a spreadsheet would read it as a formula or
a number. JSON keeps each name unchanged.""",
    "orbits": """\
Count how often each vertex has each role (orbit) in a small connected induced
subgraph (graphlet). The orbits are numbered as in ORCA.

The counts are exact, and the whole graph is held in memory. Directions,
repeated edges and self-loops are ignored.""",
    "timeline": """\
Count patterns in a window that slides over a log of events. The result has a
row for each step and pattern. Its columns are start, end, pattern, count, low,
high, exact and edges. Counts are exact while the window fits in --memory.
Events cannot be deleted, so a column of signs is refused.

In a file, the events may come in any order. From a pipe, they should come in
order of time, because each step is printed as soon as an event of a later step
arrives. --json then prints one line for each step, and --plot is written at
the end of the stream or at Ctrl-C. Three more rules apply to a pipe:

* An event that arrives after its step was printed causes a warning. It counts
  only in the later windows that contain its time.
* An event is left out, with a warning, if it is far ahead of both the earlier
  events and the next event. Far means more than 30 steps and more than
  --length. This rule misses a wrong time in the first row, in the last row,
  or in two rows together, and such a time moves the window.
* A jump in time that would print over a million rows at once is an error.""",
    "temporal": """\
Count temporal patterns exactly. A temporal pattern is a list of directed edges
in the order in which they must happen. A copy is a list of events that match
those edges in that order, and that span at most the time given by --within.

The rows may come in any order. Each repeated row is a separate event.""",
    "copies": """\
List the copies of a pattern, one in each row, with their vertices. With
--within, the pattern is temporal, and each event has its row (counted from 0,
without the header) and its time.

A copy passes --where if some way of laying the pattern on it passes. A missing
value fails every comparison.""",
    "significance": """\
Compare exact counts with those in random graphs that have the same degrees,
or with --within, in shuffled streams of events. These are called nulls.

mean and sd describe the nulls' counts, and z is (count - mean) / sd. p is
(1 + the nulls with at least the count) / (1 + all nulls), and p_low is the
same for at most the count. Neither is corrected for the number of patterns.""",
    "sketch": """\
Read edge files into a sketch, and save it for the commands merge, estimate and
info. The commands census and top can also read the sketch if it is a sample.

The default method is the counters. They need their patterns now, and count an
edge twice if it is in two sketches that you merge. With --method sample, each
edge counts once, and you can ask for any pattern later.

The output must not be one of the inputs, including a file that is redirected
to standard input.""",
    "inspect": """\
Show how edge files would be read: the format, the columns, the first edges,
and any notes and warnings. Nothing is counted, and reading stops after about
50,000 edges.""",
    "merge": """\
Merge stored sketches into one sketch of all their edges. The sketches must
have been made with the same method, sizes and seed. The output may be one of
the inputs.""",
    "estimate": """\
Merge stored sketches, and estimate pattern counts from the result.

Without --pattern, the patterns are those that the first sketch was made for.
A sample can count any other pattern too. Counters can count another pattern
only if they already hold the tables that it needs.""",
    "info": "Print a stored sketch's method, patterns, sizes, seed and number of edges.",
    "plan": """\
Find the size of a sketch for a target error, or the error for a memory budget.
No data is read. The predicted error is a lower bound, and on real graphs the
error is often many times larger.""",
    "demo": """\
Stream a generated graph through both methods, and print their estimates beside
the true count. This needs no data.""",
}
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
    "top": ["top payments.csv -p directed_cycle3 -k 20", "top monday.sketch --names monday.tsv"],
    "orbits": ["orbits edges.txt -k 4 --csv"],
    "timeline": ["timeline payments.csv --step 1d --length 7d --plot week.png"],
    "temporal": ['temporal payments.csv --within 1h -p "a->b b->c c->a" --top 10'],
    "copies": [
        'copies payments.csv -p "a->b b->c c->a" --within 1d --through ann',
        'copies votes.csv -p triangle --where "e1.sign < 0" --column sign --csv',
    ],
    "significance": ["significance genes.csv -k 3 --directed --plot motifs.png"],
    "sketch": ["sketch monday.tsv --method sample -o monday.sketch"],
    "merge": ["merge monday.sketch tuesday.sketch -o week.sketch"],
    "estimate": ["estimate week.sketch -p cycle4"],
    "info": ["info week.sketch"],
    "plan": ["plan -p cycle4 --edges 1e9 --count 1e11 --error 0.05"],
    "demo": ["demo"],
}
_METHODS = ["counters", "sample"]


class UsageError(Exception):
    """The arguments could not be parsed."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Parses the arguments. The result's `run` is the function of the chosen command."""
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
            name, help=summary, description=_DESCRIPTIONS[name], **_help_with(_EXAMPLES[name])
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
        "list the vertices or edges in the most copies of a pattern",
        tables.add_top_flags,
        add_reading_flags,
    )
    command(orbits, "count each vertex's roles in small subgraphs", add_orbits_flags)
    command(timeline, "count patterns in a window that slides over events", add_timeline_flags)
    command(temporal, "count patterns whose events come in order", add_temporal_flags)
    command(copies, "list the copies of a pattern", add_copies_flags)
    command(significance, "say whether counts are more than chance", add_significance_flags)
    command(
        commands.sketch, "save a sketch of edge files", _pattern, _output, add_reading_flags, _size
    )
    command(inspect, "show how edge files would be read", add_inspect_flags, _json)
    command(commands.merge, "merge stored sketches into one", _sketches, _output)
    command(
        commands.estimate,
        "estimate pattern counts from stored sketches",
        _sketches,
        _pattern,
        _answer,
    )
    command(commands.info, "describe a stored sketch", _one_sketch, _json)
    command(
        commands.plan, "choose a sketch's size for a target error or a memory budget", _plan, _json
    )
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
        help='a pattern to count: a name such as clique4, edges such as "a-b b-c c-a" or '
        '"a->b b->c", or the word transitivity. Repeat the flag for more patterns (default: '
        "triangle, unless a stored sketch has its own patterns)",
    )


def _json(parser: _Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print each result as one line of JSON")


def _answer(parser: _Parser) -> None:
    add_output_flags(parser)
    add = parser.add_argument
    add_induced_flag(parser)
    add_confidence_flag(add)
    add_max_work_flag(add)


def _mode(parser: _Parser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--exact",
        action="store_true",
        help="count exactly, with the whole graph in memory. The sketch's size and seed then have "
        "no effect",
    )
    add(
        "--error",
        type=share,
        metavar="E",
        help="the relative standard error to reach, such as 0.01 or 1%%. The files are read again "
        "with more memory as needed, so a pipe is refused. --memory is then the upper limit, and "
        "defaults to 1GiB",
    )
    add(
        "--every",
        type=int,
        metavar="N",
        help="print an estimate after every N rows, and at the end. Repeated edges cannot be "
        "removed in this mode: a sample ignores them, but the counters count each one",
    )


def _output(parser: _Parser) -> None:
    parser.add_argument(
        "-o", "--output", required=True, metavar="SKETCH", help="the file to save the sketch in"
    )


def _max_bytes(parser: _Parser) -> None:
    parser.add_argument(
        "--max-bytes",
        metavar="SIZE",
        help="refuse a stored sketch that needs more memory than this (default: 1GiB)",
    )


def _sketches(parser: _Parser) -> None:
    parser.add_argument(
        "sketches", nargs="+", metavar="SKETCH", help="the stored sketches to merge"
    )
    _max_bytes(parser)


def _one_sketch(parser: _Parser) -> None:
    parser.add_argument("sketch", metavar="SKETCH", help="the stored sketch to describe")
    _max_bytes(parser)


def _size(parser: _Parser) -> None:
    add = parser.add_argument_group("the sketch").add_argument
    add(
        "--method",
        choices=_METHODS,
        help="the kind of sketch (default: sample for the count command, and counters for the "
        "sketch command)",
    )
    add(
        "--memory",
        metavar="SIZE",
        help="the sketch's memory budget, in bytes or as a size such as 1GiB (default: 8MiB)",
    )
    add(
        "--seed",
        type=int,
        help="the seed of the hash functions. Sketches merge only if their seeds are equal "
        "(default: 0)",
    )
    add_threads_flag(add)
    add(
        "--colors",
        type=int,
        metavar="C",
        help="counters only: the number of colors that the vertices are hashed to. It overrides "
        "--memory (default: chosen from --memory)",
    )
    add(
        "--dim",
        type=int,
        metavar="D",
        help="counters only: the dimension of the matrices, which is the paper's d (default: "
        "chosen from the patterns)",
    )
    add(
        "--replicas",
        type=int,
        metavar="R",
        help="counters only: the number of independent sketches to average. They share the memory "
        "(default: 1)",
    )
    add_bipartite_flag(add)
    add_symmetric_flag(add)


def _plan(parser: _Parser) -> None:
    add = parser.add_argument
    add(
        "-p",
        "--pattern",
        default="triangle",
        help='the pattern to count: a name such as cycle4, or edges such as "a-b b-c c-a" '
        "(default: triangle)",
    )
    add("--edges", type=float, required=True, metavar="N", help="the graph's number of edges")
    add("--count", type=float, required=True, metavar="N", help="a guess at the number of copies")
    add(
        "--max-degree",
        type=float,
        metavar="N",
        help="the largest degree of a vertex, if you know it",
    )
    add(
        "--error",
        type=share,
        metavar="E",
        help="the relative standard error to reach, such as 0.05 or 5%%",
    )
    add(
        "--memory",
        metavar="SIZE",
        help="the memory budget, such as 64MiB. Give either this or --error (default: 8MiB)",
    )
    add("--method", choices=_METHODS, help="the kind of sketch to plan (default: counters)")
