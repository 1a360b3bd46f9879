"""What each command does with its parsed arguments."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import motifsketch as ms
from motifsketch._question import Question, needs_sample
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK
from motifsketch.cli.console import Console
from motifsketch.cli.output import check_output
from motifsketch.cli.reading import reading_bar, reading_from
from motifsketch.cli.stored import load_sum
from motifsketch.counting import (
    edges_without_repeats,
    method_for_counting,
    sketch_maker,
    within_work,
)
from motifsketch.errors import ParameterError
from motifsketch.exact import WholeGraph
from motifsketch.sources.feed import sketch_live, sketch_source
from motifsketch.sources.sink import Maker

_SKETCH_OPTIONS = (
    "method",
    "memory",
    "seed",
    "threads",
    "colors",
    "dim",
    "replicas",
    "symmetric",
    "bipartite",
)


def count(arguments: Namespace, console: Console) -> None:
    checks.confidence(arguments.confidence)
    if arguments.exact:
        _count_exactly(arguments, console)
        return
    arguments.method = method_for_counting(vars(arguments), reading_from(arguments))
    if arguments.induced and arguments.method == "counters":
        raise needs_sample("induced counts")
    if arguments.every is None:
        _report(_sketch_files(arguments, console), None, arguments, console)
    else:
        every, reading = (
            checks.integer("--every", arguments.every, 1, 2**63),
            reading_from(arguments),
        )
        for running in sketch_live(arguments.files, _maker(arguments), reading, every):
            console.relay(reading)
            _report(running, None, arguments, console)
        console.relay(reading)


def sketch(arguments: Namespace, console: Console) -> None:
    check_output(arguments.output, arguments.files)
    _save(_sketch_files(arguments, console), arguments.output, console)


def merge(arguments: Namespace, console: Console) -> None:
    check_output(arguments.output)
    _save(_sum(arguments), arguments.output, console)


def estimate(arguments: Namespace, console: Console) -> None:
    _report(_sum(arguments), arguments.patterns, arguments, console)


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
    wanted = _given(arguments, "edges", "count", "max_degree", "error", "memory", "method")
    planned = ms.plan(arguments.pattern, **wanted)
    console.result(str(planned), planned.to_dict(), as_json=arguments.json)


def demo(_arguments: Namespace, console: Console) -> None:
    from motifsketch.demo import run

    run(console.line)


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def _patterns(arguments: Namespace) -> list[ms.Pattern]:
    return [ms.Pattern(pattern) for pattern in arguments.patterns or ["triangle"]]


def _maker(arguments: Namespace) -> Maker[ms.Sketcher]:
    return sketch_maker(_patterns(arguments), _given(arguments, *_SKETCH_OPTIONS))


def _sketch_files(arguments: Namespace, console: Console) -> ms.Sketcher:
    reading = reading_from(arguments)
    with reading_bar(arguments.files, reading):
        result = sketch_source(arguments.files, _maker(arguments), reading)
    console.relay(reading)
    if result.self_loops > 0:
        console.note(f"self-loops skipped: {result.self_loops:,}")
    return result


def _count_exactly(arguments: Namespace, console: Console) -> None:
    patterns, reading = _patterns(arguments), reading_from(arguments)
    directed = patterns[0].directed
    if any(pattern.directed != directed for pattern in patterns):
        raise ParameterError("directed and undirected patterns must be counted separately")
    max_work = MAX_WORK if arguments.max_work is None else arguments.max_work
    question = Question.checked(arguments.confidence, max_work, None, induced=arguments.induced)
    with reading_bar(arguments.files, reading):
        options = _given(arguments, "bipartite", "threads")
        graph = WholeGraph(arguments.files, reading, directed=directed, **options)
    console.relay(reading)
    if graph.dropped:
        console.note(f"repeated edges and self-loops dropped: {graph.dropped:,}")
    estimates = [
        ms.Estimate(
            p.name, n, 0.0, n, n, 1.0, n, exact=True, method="sample", induced=question.induced
        )
        for p, n in zip(patterns, graph.copies(patterns, question), strict=True)
    ]
    lines, rows = list(map(str, estimates)), [one.to_dict() for one in estimates]
    _print_counts(lines, graph.edges, rows, arguments, console)


def _report(
    sketched: ms.Sketcher,
    patterns: list[str] | None,
    arguments: Namespace,
    console: Console,
) -> None:
    wanted = patterns or sketched.patterns or ["triangle"]
    options = _given(arguments, "induced", "confidence", "max_work")

    def ask(asked: ms.Sketcher) -> ms.Estimates:
        return asked.estimate_all(wanted, **options)

    if arguments.run is count:
        estimates = within_work(sketched, ask, options.get("max_work", MAX_WORK), console.note)
    else:
        estimates = ask(sketched)
    edges, note = edges_without_repeats(sketched)
    is_running = getattr(arguments, "every", None) is not None
    # A running count of the repeats would be a new note each time.
    if note and not (is_running and sketched.sampling_rate == 1):
        console.note(note)
    lines = [f"{edges:,} edges: {one}" if is_running else str(one) for one in estimates]
    _print_counts(lines, edges, [one.to_dict() for one in estimates], arguments, console)


def _print_counts(
    lines: list[str],
    edges: int,
    estimates: list[dict[str, Any]],
    arguments: Namespace,
    console: Console,
) -> None:
    data = {
        "edges": edges,
        "estimates": estimates,
        "warnings": console.warnings,
        "notes": console.notes,
    }
    console.result("\n".join(lines), data, as_json=arguments.json)


def _sum(arguments: Namespace) -> ms.Sketcher:
    return load_sum(arguments.sketches, max_bytes=arguments.max_bytes)


def _save(result: ms.Sketcher, path: str, console: Console) -> None:
    result.save(path)
    console.say(f"wrote a sketch of {result.edges:,} edges to {path}")
