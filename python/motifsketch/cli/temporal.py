"""The `temporal` command."""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any

from motifsketch._support import checks
from motifsketch._support.table import as_spreadsheet_text
from motifsketch._temporal.answering import answer
from motifsketch._temporal.heat_map import HEAT_MAP_INCHES
from motifsketch._temporal.patterns import CODES_BY_NAME
from motifsketch._temporal.results import TemporalEstimates
from motifsketch.cli.console import Console
from motifsketch.cli.reading import add_output_flags, add_reading_flags, given, request_from
from motifsketch.cli.tables import plain_value
from motifsketch.cli.timeline import Picture

_CYCLE = "a->b b->c c->a"


def add_temporal_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--within",
        required=True,
        metavar="DURATION",
        help="the most time from a copy's first event to its last, such as 1h",
    )
    add(
        "-p",
        "--pattern",
        action="append",
        dest="patterns",
        metavar="PATTERN",
        help='events in order, as "a->b b->c c->a", or a code such as M24; repeatable (the 36)',
    )
    add(
        "--ties",
        choices=["strict", "input"],
        default="strict",
        help="times must rise within a copy (strict, the default), or equal ones go by row",
    )
    add(
        "--top",
        type=int,
        metavar="K",
        help=f"list the K vertices in the most copies of one pattern ({_CYCLE})",
    )
    add_output_flags(parser)
    add("--plot", metavar="FILE", help="also draw the counts, into a file such as counts.png")
    add("--memory", metavar="SIZE", help="the limit for the events of one --within (1GiB)")
    add("--max-work", type=float, metavar="N", help="the most multiply-adds")
    add("--threads", type=int, metavar="N", help="the most threads to use")
    add(
        "--bipartite",
        action="store_true",
        default=None,
        help="the two columns are separate sets of vertices",
    )
    add_reading_flags(parser)


def temporal(arguments: argparse.Namespace, console: Console) -> None:
    top = checks.optional_integer("--top", arguments.top, 0, 2**63 - 1)
    patterns = arguments.patterns or (None if top is None else _CYCLE)
    picture = None if arguments.plot is None else Picture(arguments.plot, arguments.files)
    found = answer(
        request_from(arguments, console),
        patterns,
        within=arguments.within,
        per_vertex=top is not None,
        **given(arguments, "ties", "memory", "max_work", "threads", "bipartite"),
    )
    title = f"copies within {found.within}"
    estimates = [
        {"code": CODES_BY_NAME.get(each.pattern), **each.to_dict()} for each in found.estimates
    ]
    data = {
        "edges": found.totals.events,
        "tied": found.totals.tied,
        "within": found.within,
        "ties": arguments.ties,
        "estimates": estimates,
    }
    if found.vertices is None:
        heading, table = ["code", "pattern", "count"], found.estimates._brief_table()
        rows = [[each["code"] or "", each["pattern"], each["count"]] for each in estimates]
        caption = f"{title} (exact)"
    else:
        vertices, (total,) = found.vertices.top(arguments.top), found.estimates
        columns = {name: each for name, each in vertices.to_dict().items() if name != "stderr"}
        heading, table = list(columns), vertices._table()
        rows = [list(map(plain_value, row)) for row in zip(*columns.values(), strict=True)]
        data["vertices"] = [dict(zip(heading, row, strict=True)) for row in rows]
        for row in rows:
            row[0] = as_spreadsheet_text(row[0]) if isinstance(row[0], str) else row[0]
        caption = f"{total.pattern} through each vertex ({total.count:,} {title}, exact)"
    # The picture goes first, because a reader such as `head` may end the command while it prints.
    if picture is not None:
        picture.save(partial(_draw, found.estimates, title))
    console.table(arguments, title=caption, table=table, csv_rows=[heading, *rows], data=data)


def _draw(estimates: TemporalEstimates, title: str, ax: Any) -> None:
    estimates.plot(ax).set_title(title)
    ax.figure.set_size_inches(HEAT_MAP_INCHES if ax.images else (7, 1.5 + 0.3 * len(estimates)))
