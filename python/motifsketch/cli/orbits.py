"""The `orbits` command."""

from __future__ import annotations

import argparse

from motifsketch._patterns.question import Question
from motifsketch.cli.console import Console
from motifsketch.cli.reading import (
    add_bipartite_flag,
    add_max_work_flag,
    add_output_flags,
    add_reading_flags,
    add_threads_flag,
    request_from,
)
from motifsketch.cli.writer import Writer
from motifsketch.local import orbits_for


def add_orbits_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-k",
        "--size",
        type=int,
        default=4,
        metavar="K",
        help="the number of vertices in the largest subgraphs: 4 gives 15 orbits, and 5 gives 73 "
        "(default: 4)",
    )
    add_output_flags(parser)
    add_max_work_flag(add)
    add_threads_flag(add)
    add_bipartite_flag(add)
    add_reading_flags(parser)


def orbits(arguments: argparse.Namespace, console: Console) -> None:
    question = Question.checked(0.95, arguments.max_work, None)
    request = request_from(arguments, console, "threads", "bipartite")
    found, edges = orbits_for(request, arguments.size, question)
    columns = found.to_dict()
    if arguments.json:
        names = [name for name in columns if not name.startswith("orbit")]
        columns = {name: columns[name] for name in names} | {"orbits": found.counts}
    facts = {"edges": edges, "size": found.size}
    Writer(arguments, console).write(found._text, columns, key="vertices", facts=facts)
