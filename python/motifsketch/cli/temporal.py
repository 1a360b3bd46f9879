"""The `temporal` command."""

from __future__ import annotations

import argparse
import tempfile
from functools import partial
from typing import Any

from motifsketch._patterns.temporal import CODES_BY_NAME
from motifsketch._results.heat_map import HEAT_MAP_INCHES
from motifsketch._results.temporal import TemporalEstimates
from motifsketch._support import checks
from motifsketch._temporal.answering import answer
from motifsketch._temporal.per_event import OnDisk, count_rows
from motifsketch.cli.console import Console
from motifsketch.cli.picture import Picture
from motifsketch.cli.reading import (
    add_bipartite_flag,
    add_max_work_flag,
    add_output_flags,
    add_reading_flags,
    add_threads_flag,
    given,
    request_from,
)
from motifsketch.cli.writer import Writer, json_rows
from motifsketch.errors import ParameterError
from motifsketch.event_counts import EventCounts

_COUNTING_FLAGS = "ties", "memory", "max_work", "threads", "bipartite"
_CYCLE = "a->b b->c c->a"


def add_temporal_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--within",
        required=True,
        action="append",
        metavar="DURATION",
        help="the longest time from a copy's first event to its last: a duration such as 90s, "
        "30min or 1h, or a number in the unit of the times. With --per-event, repeat the flag for "
        "more durations",
    )
    add(
        "-p",
        "--pattern",
        action="append",
        dest="patterns",
        metavar="PATTERN",
        help='a pattern to count: its events in order, such as "a->b b->c c->a", or a code from '
        "M11 to M66, or features for 48 patterns that suit a model. Repeat the flag for more "
        "patterns (default: the 36 patterns of three events on two or three vertices)",
    )
    add(
        "--ties",
        choices=["strict", "input"],
        default="strict",
        help="how to order events with equal times. With strict, they are never in the same copy. "
        "With input, they happen in the order of their rows (default: strict)",
    )
    add(
        "--top",
        type=int,
        metavar="K",
        help="list the K vertices that are in the most copies. This takes a single pattern, which "
        f'defaults to "{_CYCLE}"',
    )
    add(
        "--per-event",
        action="store_true",
        help="print the copies that each event completes, with a row for each row of the input and "
        "a column for each pattern and --within. The table is CSV, unless --json is given. It is "
        "kept in a temporary file until the input ends",
    )
    add_output_flags(parser)
    add(
        "--plot",
        metavar="FILE",
        help="also draw the counts in a .png, .svg or .pdf file. This needs matplotlib",
    )
    add(
        "--memory",
        metavar="SIZE",
        help="the memory limit for the events of one period of length --within. The command fails "
        "if they need more (default: 1GiB)",
    )
    add_max_work_flag(add)
    add_threads_flag(add)
    add_bipartite_flag(add)
    add_reading_flags(parser)


def temporal(arguments: argparse.Namespace, console: Console) -> None:
    if arguments.per_event:
        _per_event(arguments, console)
        return
    top = checks.optional_integer("--top", arguments.top, 0, 2**63 - 1)
    patterns = arguments.patterns or (None if top is None else _CYCLE)
    picture = None if arguments.plot is None else Picture(arguments.plot, arguments.files)
    found = answer(
        request_from(arguments, console),
        patterns,
        within=arguments.within[-1],
        per_vertex=top is not None,
        **given(arguments, *_COUNTING_FLAGS),
    )
    title, estimates = f"copies within {found.within}", found.estimates
    columns = {"code": [CODES_BY_NAME.get(each.pattern) for each in estimates]}
    columns |= estimates.to_dict()
    facts = {
        "edges": found.totals.events,
        "tied": found.totals.tied,
        "within": found.within,
        "ties": arguments.ties,
    }
    # Save the picture before printing, because a program such as `head` may close the pipe early.
    if picture is not None:
        picture.save(partial(_draw, found.estimates, title))
    write = Writer(arguments, console).write
    if found.vertices is None:
        write(
            lambda: f"{title} (exact)\n{estimates._brief_table().text()}",
            columns,
            key="estimates",
            facts=facts,
            csv_columns=["code", "pattern", "count"],
        )
        return
    vertices, (total,) = found.vertices.top(arguments.top), estimates
    caption = f"{total.pattern} through each vertex ({total.count:,} {title}, exact)"
    write(
        lambda: f"{caption}\n{vertices._table().text()}",
        {name: column for name, column in vertices.to_dict().items() if name != "stderr"},
        key="vertices",
        facts=facts | {"estimates": json_rows(columns)},
    )


def _per_event(arguments: argparse.Namespace, console: Console) -> None:
    if arguments.top is not None or arguments.plot is not None:
        raise ParameterError("--per-event cannot be combined with --top or --plot")
    if any("," in within for within in arguments.within):
        raise ParameterError("for several durations, repeat the flag: --within 1h --within 1d")
    writer = Writer(arguments, console)
    writer.as_csv = not writer.as_json
    with tempfile.TemporaryFile() as file:
        store, request = OnDisk(file), request_from(arguments, console)
        options = given(arguments, "within", *_COUNTING_FLAGS)
        rows, patterns, within, totals = count_rows(request, arguments.patterns, store, **options)
        facts = {"edges": totals.events, "tied": totals.tied, "within": within}
        writer.write(
            str,
            (EventCounts(block, patterns, within).to_dict() for block in store.blocks(rows)),
            key="events",
            facts=facts | {"ties": arguments.ties},
        )


def _draw(estimates: TemporalEstimates, title: str, ax: Any) -> None:
    estimates.plot(ax).set_title(title)
    ax.figure.set_size_inches(HEAT_MAP_INCHES if ax.images else (7, 1.5 + 0.3 * len(estimates)))
