"""The `orbits` command."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from typing import Any

from motifsketch._patterns.question import Question
from motifsketch._support.table import as_spreadsheet_text, csv_line
from motifsketch.cli.console import Console
from motifsketch.cli.reading import (
    add_bipartite_flag,
    add_max_work_flag,
    add_output_flags,
    add_reading_flags,
    add_threads_flag,
    request_from,
)
from motifsketch.cli.tables import plain_value
from motifsketch.local import Orbits, orbits_for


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
    # The result is large. `console.table` would need it in all three output formats at once.
    if arguments.csv:
        console.line(csv_line(found.to_dict()))
        for row in _rows(found):
            counts, name = row.pop("orbits"), row["vertex"]
            row["vertex"] = as_spreadsheet_text(name) if isinstance(name, str) else name
            console.line(",".join([csv_line(row.values()), *map(str, counts)]))
    elif arguments.json:
        data = {"edges": edges, "size": found.size, "vertices": list(_rows(found))}
        console.result("", data | console.remarks(), as_json=True)
    else:
        console.result(f"{found._title()}\n{found._table().text()}", {}, as_json=False)


def _rows(found: Orbits) -> Iterator[dict[str, Any]]:
    """Yields each vertex with its orbit counts, and with its side if the graph is bipartite."""
    for row in found:
        side = {"side": row.side} if found.bipartite else {}
        yield {"vertex": plain_value(row.vertex), **side, "orbits": list(row[1 + len(side) :])}
