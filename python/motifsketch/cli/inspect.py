"""The command that shows how edge files would be read."""

from __future__ import annotations

import argparse

from motifsketch.cli.console import Console
from motifsketch.cli.reading import add_reading_flags, reading_from
from motifsketch.inspection import inspect_with


def add_inspect_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--edges", type=int, default=5, metavar="N", help="the number of edges to show (5)")
    add("--bipartite", action="store_true", help="the two columns are separate sets of vertices")
    add_reading_flags(parser)


def inspect(arguments: argparse.Namespace, console: Console) -> None:
    reading = reading_from(arguments)
    reading.bipartite = arguments.bipartite
    found = inspect_with(arguments.files, reading, arguments.edges)
    console.result(str(found), found.to_dict(), as_json=arguments.json)
