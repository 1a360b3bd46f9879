"""The `significance` command."""

from __future__ import annotations

import argparse
from functools import partial
from typing import Any

from motifsketch._patterns.temporal import CODES_BY_NAME
from motifsketch._results.heat_map import HEAT_MAP_INCHES
from motifsketch._results.z_scores import inches_for
from motifsketch.chance import Significance, significance_for, temporal_significance_for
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
from motifsketch.cli.writer import Writer
from motifsketch.errors import ParameterError

_FOR_GRAPHS, _FOR_EVENTS = ("size", "directed", "induced", "switches"), ("null", "ties")


def add_significance_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "-k",
        "--size",
        type=int,
        metavar="K",
        help="test every connected pattern of K vertices: 3, 4 or 5 (default: 3)",
    )
    add(
        "-p",
        "--pattern",
        action="append",
        dest="patterns",
        metavar="PATTERN",
        help="a pattern to test, which is temporal with --within. Repeat the flag for more",
    )
    add = parser.add_argument
    add(
        "--nulls",
        type=int,
        metavar="N",
        help="the number of random graphs or streams (default: 1000, or 100 with --within)",
    )
    add("--seed", type=int, help="the seed that decides the nulls (default: 0)")
    add_output_flags(parser)
    add(
        "--plot",
        metavar="FILE",
        help="also draw the z-scores in a .png, .svg or .pdf file. This needs matplotlib",
    )
    add_max_work_flag(add)
    add_threads_flag(add)
    add_bipartite_flag(add)

    add = parser.add_argument_group("graphs").add_argument
    add("--directed", action="store_true", default=None, help="test the directed patterns of -k")
    add(
        "--induced",
        action=argparse.BooleanOptionalAction,
        help="whether to count only induced copies, which have no further edges among their "
        "vertices (default: on with -k, and off with -p)",
    )
    add(
        "--switches",
        type=int,
        metavar="N",
        help="how many switches to try for each edge, to make one null (default: 10, or more "
        "for a small graph)",
    )

    add = parser.add_argument_group("events").add_argument
    add(
        "--within",
        metavar="DURATION",
        help="test temporal patterns whose events span at most this time, such as 1h. Without -p, "
        "they are the 36 patterns of three events",
    )
    add(
        "--null",
        choices=["times", "pairs"],
        help="what to shuffle: the times among all events, or each pair's whole sequence of events "
        "among the pairs, which keeps its bursts (default: times)",
    )
    add(
        "--ties",
        choices=["strict", "input"],
        help="with strict, events with equal times are never in the same copy. With input, they "
        "happen in the order of their rows (default: strict)",
    )
    add_reading_flags(parser)


def significance(arguments: argparse.Namespace, console: Console) -> None:
    is_temporal = arguments.within is not None
    for name in given(arguments, *(_FOR_GRAPHS if is_temporal else _FOR_EVENTS)):
        raise ParameterError(f"--{name} {'cannot go with' if is_temporal else 'needs'} --within")
    picture = None if arguments.plot is None else Picture(arguments.plot, arguments.files)
    request = request_from(arguments, console, "threads", "bipartite")
    options = given(arguments, "nulls", "seed", "max_work", "within", *_FOR_GRAPHS, *_FOR_EVENTS)
    if is_temporal:
        found = temporal_significance_for(request, arguments.patterns, **options)
    else:
        size = options.pop("size", 3)
        found = significance_for(request, arguments.patterns or size, **options)
    # Save the picture before printing, because a program such as `head` may close the pipe early.
    if picture is not None:
        picture.save(partial(_draw, found))
    codes = {"code": [CODES_BY_NAME.get(row.pattern) for row in found]} if is_temporal else {}
    columns = codes | found.to_dict()
    Writer(arguments, console).write(found._text, columns, key="patterns", facts=found._facts)


def _draw(found: Significance, ax: Any) -> None:
    found.plot(ax)
    inches = inches_for(len(ax.get_yticks()), is_temporal=found._is_temporal)
    ax.figure.set_size_inches(HEAT_MAP_INCHES if ax.images else inches)
