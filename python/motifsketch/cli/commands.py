"""What each command does with its parsed arguments."""

from __future__ import annotations

import argparse
from argparse import Namespace
from typing import Any

import motifsketch as ms
from motifsketch._calls.answering import Held, count_in, report_edges
from motifsketch._calls.request import sketch_maker
from motifsketch._calls.to_error import count_to_error
from motifsketch._patterns.question import needed_patterns, wanted_patterns
from motifsketch._support import checks
from motifsketch._support.sketch_options import SKETCH_OPTIONS
from motifsketch.cli.console import Console
from motifsketch.cli.reading import (
    add_bipartite_flag,
    add_reading_flags,
    given,
    reading_from,
    request_from,
)
from motifsketch.cli.stored import check_output, load_sum
from motifsketch.cli.tables import question_from, write_estimates
from motifsketch.cli.writer import Writer
from motifsketch.inspection import inspect_with
from motifsketch.sources.feed import sketch_live


def count(arguments: Namespace, console: Console) -> None:
    patterns = wanted_patterns(arguments.patterns or ["triangle"])
    writer = Writer(arguments, console)
    question = question_from(arguments, patterns)
    request = request_from(arguments, console, *SKETCH_OPTIONS)
    needs_sample = question.induced and not arguments.exact
    request.choose_method(sample_for="induced counts" if needs_sample else None)
    if arguments.every is None:
        wanted = {"exact": arguments.exact, "error": arguments.error}
        counted = count_to_error(request, patterns, question, **wanted)
        _report(counted.estimates, counted.held, writer, console)
        return
    every = checks.integer("--every", arguments.every, 1, 2**63)
    make = sketch_maker(needed_patterns(patterns), request.options)
    for running in sketch_live(arguments.files, make, request.reading, every):
        console.relay(request.reading)
        estimates = count_in(running, patterns, question, console).estimates
        _report(estimates, running, writer, console, is_running=True)
    console.relay(request.reading)


def sketch(arguments: Namespace, console: Console) -> None:
    check_output(arguments.output, arguments.files)
    patterns = needed_patterns(wanted_patterns(arguments.patterns or ["triangle"]))
    result = request_from(arguments, console, *SKETCH_OPTIONS).sketch(patterns)
    report_edges(result, console)
    _save(result, arguments.output, console)


def merge(arguments: Namespace, console: Console) -> None:
    check_output(arguments.output)
    _save(_sum(arguments), arguments.output, console)


def estimate(arguments: Namespace, console: Console) -> None:
    total = _sum(arguments)
    patterns = wanted_patterns(arguments.patterns or total.patterns or ["triangle"])
    estimates = total._estimates(patterns, question_from(arguments, patterns))
    _report(estimates, total, Writer(arguments, console), console)


def info(arguments: Namespace, console: Console) -> None:
    loaded = load_sum([arguments.sketch], max_bytes=arguments.max_bytes)
    names = "method edges self_loops nbytes seed directed symmetric bipartite "
    patterns: list[dict[str, Any]] = [{"pattern": pattern.name} for pattern in loaded.patterns]
    lines = [f"pattern: {pattern.name}" for pattern in loaded.patterns]
    if loaded.method == "sample":
        names += "memory sampling_rate distinct_edges"
    else:
        names += "replicas roots layout hashing"
        for row, (colors, dim) in enumerate(map(loaded.size_of, loaded.patterns)):
            patterns[row].update(colors=colors, dim=dim)
            lines[row] += f" (colors {colors}, dim {dim})"
    facts = {name: getattr(loaded, name) for name in names.split()}
    lines += [f"{name}: {value}" for name, value in facts.items() if value is not None]
    console.result("\n".join(lines), {"patterns": patterns, **facts}, as_json=arguments.json)


def plan(arguments: Namespace, console: Console) -> None:
    wanted = given(arguments, "edges", "count", "max_degree", "error", "memory", "method")
    planned = ms.plan(arguments.pattern, **wanted)
    console.result(str(planned), planned.to_dict(), as_json=arguments.json)


def demo(_arguments: Namespace, console: Console) -> None:
    from motifsketch.demo import run

    run(console.line)


def _report(
    estimates: ms.Estimates,
    held: Held,
    writer: Writer,
    console: Console,
    *,
    is_running: bool = False,
) -> None:
    edges = report_edges(held, console, is_running=is_running)
    lines = [f"{edges:,} edges: {one}" if is_running else str(one) for one in estimates]
    write_estimates(writer, lambda: "\n".join(lines), estimates, held, edges, is_running=is_running)


def _sum(arguments: Namespace) -> ms.Sketcher:
    return load_sum(arguments.sketches, max_bytes=arguments.max_bytes)


def _save(result: ms.Sketcher, path: str, console: Console) -> None:
    result.save(path)
    console.say(f"wrote a sketch of {result.edges:,} edges to {path}")


def add_inspect_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--edges", type=int, default=5, metavar="N", help="the number of edges to show (default: 5)"
    )
    add_bipartite_flag(add, default=False)
    add_reading_flags(parser)


def inspect(arguments: argparse.Namespace, console: Console) -> None:
    reading = reading_from(arguments)
    reading.bipartite = arguments.bipartite
    found = inspect_with(arguments.files, reading, arguments.edges)
    console.result(str(found), found.to_dict(), as_json=arguments.json)
