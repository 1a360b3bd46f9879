"""The `copies` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

from motifsketch._calls.request import Request
from motifsketch._copies import plot
from motifsketch._copies.blocks import Block, collected
from motifsketch._copies.finder import Budget
from motifsketch._temporal.tally import DEFAULT_MEMORY
from motifsketch.cli.console import Console
from motifsketch.cli.picture import Picture
from motifsketch.cli.reading import (
    add_bipartite_flag,
    add_induced_flag,
    add_max_work_flag,
    add_output_flags,
    add_reading_flags,
    add_threads_flag,
    given,
    request_from,
)
from motifsketch.cli.writer import Writer
from motifsketch.errors import ParameterError
from motifsketch.listing import Copies, Parts, static_parts, temporal_parts

_TERMINAL_ROWS = 20


def add_copies_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-p",
        "--pattern",
        metavar="PATTERN",
        help='the pattern: a name, or its edges, such as "a->b b->c c->a" (default: triangle, or '
        "that cycle with --within)",
    )
    add(
        "--within",
        metavar="DURATION",
        help="list temporal copies, whose events come in the pattern's order and span at most this "
        "time, such as 30min or 1d",
    )
    add(
        "--ties",
        choices=["strict", "input"],
        help="how --within orders events with equal times. With strict, they are never in the same "
        "copy. With input, they happen in the order of their rows (default: strict)",
    )
    add(
        "--where",
        action="append",
        metavar="CONDITION",
        help='comparisons joined by `and`, such as "e2.amount >= 0.8 * e1.amount and b.kind == '
        "'bank'\". e1, e2 and so on are the pattern's edges in the order written. If the flag is "
        "repeated, all must hold",
    )
    add(
        "--vertices",
        metavar="FILE",
        help="a table with the columns of the vertices, such as b.kind. Its first column is the id",
    )
    add(
        "--through",
        action="append",
        metavar="ID",
        help="list only the copies that have this vertex. If the flag is repeated, any one will do",
    )
    add(
        "--column",
        action="append",
        dest="columns",
        metavar="NAME",
        help="show this column of each edge, or of each vertex. Repeat the flag for more columns",
    )
    choose = parser.add_mutually_exclusive_group().add_argument
    choose(
        "--limit",
        type=int,
        metavar="K",
        help=f"stop at the first K copies (default: {_TERMINAL_ROWS} for a table on a terminal, "
        "and otherwise all)",
    )
    choose("--sample", type=int, metavar="K", help="draw K of all the copies, uniformly at random")
    add("--seed", type=int, metavar="N", help="the seed of --sample (default: 0)")
    add_induced_flag(parser)
    add_output_flags(parser)
    add(
        "--plot",
        metavar="FILE",
        help=f"also draw the first {plot.MOST_DRAWN} copies in a .png, .svg or .pdf file. This "
        "needs matplotlib",
    )
    add(
        "--memory",
        default=DEFAULT_MEMORY,
        metavar="SIZE",
        help="the memory limit for the events of one period of length --within, and for the rows "
        "of a table. With --csv or --json, rows are printed as they are found (default: 1GiB)",
    )
    add_max_work_flag(add)
    add_threads_flag(add)
    add_bipartite_flag(add)
    add_reading_flags(parser)


def copies(arguments: argparse.Namespace, console: Console) -> None:
    picture = (
        None
        if arguments.plot is None
        else Picture(arguments.plot, [*arguments.files, *filter(None, [arguments.vertices])])
    )
    request = request_from(arguments, console, "threads", "bipartite")
    budget = Budget.checked(arguments.threads, arguments.memory, arguments.max_work, None)
    choices = given(arguments, "vertices", "through", "columns", "limit", "sample", "seed")
    if arguments.where:
        choices["where"] = " and ".join(arguments.where)
    is_table = not (arguments.csv or arguments.json)
    is_glimpse = (
        is_table
        and choices.keys().isdisjoint(["limit", "sample"])
        and bool(sys.stdout and sys.stdout.isatty())
    )
    if is_glimpse:
        choices["limit"] = _TERMINAL_ROWS + 1
    stream = partial(_stream, request, Writer(arguments, console), picture)
    consume: Any = Parts.whole if is_table else stream
    if arguments.within is None:
        if arguments.ties or arguments.time is not None:
            raise ParameterError("--ties and --time are for temporal copies, which need --within")
        pattern = arguments.pattern or "triangle"
        found = consume(
            static_parts(request, pattern, budget, induced=arguments.induced, **choices)
        )
    elif arguments.induced:
        raise ParameterError("a temporal copy cannot be induced: leave out --induced or --within")
    else:
        rule = {
            "within": arguments.within,
            "ties": arguments.ties or "strict",
            "once": not is_table,
        }
        pattern = arguments.pattern or "a->b b->c c->a"
        found = temporal_parts(request, pattern, budget, consume, **rule, **choices)
    if not is_table:
        return
    _draw(picture, found)
    has_more = is_glimpse and len(found) > _TERMINAL_ROWS
    for line in (found[:_TERMINAL_ROWS] if has_more else found)._text().splitlines():
        console.line(line)
    if has_more:
        console.say(f"these are the first {_TERMINAL_ROWS}: --limit K shows more, and --csv all")
    elif not found:
        console.say("no copy was found")


def _stream(request: Request, writer: Writer, picture: Picture | None, parts: Parts) -> None:
    """Prints the rows as they are found."""
    first = [next(parts.blocks)]
    # Save the picture before printing, because a program such as `head` may close the pipe early.
    while (
        picture
        and len(parts.table(first[0])) <= plot.MOST_DRAWN
        and (block := next(parts.blocks, None))
    ):
        first = [collected([first[0], block], sys.maxsize)]
    _draw(picture, parts.table(first[0]))

    def blocks() -> Iterator[Block]:
        yield from chain(first, parts.blocks)
        # The JSON object ends with the notes and warnings, and events are still being read here.
        request.reporter.relay(request.reading)

    facts = {
        "pattern": parts.selection.shape.name,
        "within": parts.within,
        "induced": parts.induced,
    }
    writer.write(str, blocks(), key="copies", facts=facts)


def _draw(picture: Picture | None, found: Copies) -> None:
    def draw(ax: Any) -> None:
        found.plot(ax)
        ax.figure.set_size_inches(
            plot.inches(min(len(found), plot.MOST_DRAWN), len(found._letters))
        )

    if picture is not None:
        picture.save(draw)
