"""The commands that print a table: `census` and `top`, from edge files or stored samples."""

from __future__ import annotations

import argparse
import os
from argparse import Namespace
from collections.abc import Callable, Iterable

from motifsketch._calls.answering import Held, count_in, report_edges, vertex_counts_in
from motifsketch._calls.request import Request
from motifsketch._calls.to_error import count_to_error
from motifsketch._calls.whole_graph import WholeGraph
from motifsketch._patterns.question import TRANSITIVITY, Question, Wanted, census_patterns
from motifsketch._support import checks
from motifsketch.cli.console import Console
from motifsketch.cli.reading import (
    add_confidence_flag,
    add_induced_flag,
    add_max_work_flag,
    add_output_flags,
    add_sample_group,
    add_symmetric_flag,
    given,
    reading_from,
    request_from,
    share,
)
from motifsketch.cli.stored import load_sum
from motifsketch.cli.writer import Writer
from motifsketch.errors import ParameterError
from motifsketch.estimate import Estimates
from motifsketch.local import edge_counts_for
from motifsketch.pattern import Pattern
from motifsketch.sketcher import Sketcher
from motifsketch.sources.options import ReadOptions
from motifsketch.vertices import VertexCounts

_MAGIC = b"MOTIFSK\n"
_SAMPLE_OPTIONS = ("memory", "seed", "bipartite", "symmetric")
# An id this large is probably the hash of a name. Vertex numbers are rarely so large, and only one
# hash in 65,536 is smaller.
_LOOKS_HASHED = 2**48


def add_census_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-k",
        "--size",
        type=int,
        metavar="K",
        help="the number of vertices in each pattern: 3, 4 or 5, but at most 4 for a directed "
        "graph (default: 4, or 3 for a directed graph)",
    )
    add(
        "--directed",
        action="store_true",
        default=None,
        help="treat edges as directed. Size 3 then gives the 13 connected triads",
    )
    add(
        "--error",
        type=share,
        metavar="E",
        help="the relative standard error to reach for every pattern, such as 0.01 or 1%%. The "
        "files are read again with more memory as needed, so a pipe is refused. --memory is then "
        "the upper limit, and defaults to 1GiB",
    )
    add_induced_flag(parser, default=True)
    _add_common_flags(parser)


def add_top_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-p",
        "--pattern",
        help='the pattern to count: a name such as clique4, or edges such as "a->b b->c" (default: '
        "triangle, unless a stored sample was made for one other pattern)",
    )
    add(
        "-k",
        "-n",
        "--top",
        type=int,
        default=10,
        metavar="K",
        help="the number of rows to list (default: 10)",
    )
    add(
        "--edges",
        action="store_true",
        help="list the edges that are in the most copies, instead of the vertices. This counts "
        "exactly, with the whole graph in memory, so it needs edge files",
    )
    add_induced_flag(parser)
    add(
        "--names",
        action="append",
        metavar="FILE",
        help="an edge file in which to look up the names of vertices, because a stored sample has "
        "only their hashes. Repeat the flag for more files",
    )
    _add_common_flags(parser)


def _add_common_flags(parser: argparse.ArgumentParser) -> None:
    add_output_flags(parser)
    add = parser.add_argument
    add(
        "--exact",
        action="store_true",
        help="count exactly, with the whole graph in memory. --memory and --seed then have no "
        "effect",
    )
    add_confidence_flag(add)
    add_max_work_flag(
        add, ". With a limit of 1e9 or more, a sample is thinned until its count fits"
    )
    add_to_sample = add_sample_group(parser, "sample")
    add_symmetric_flag(add_to_sample)
    add_to_sample(
        "--max-bytes",
        metavar="SIZE",
        help="refuse a stored sample that needs more memory than this (default: 1GiB)",
    )


def census(arguments: Namespace, console: Console) -> None:
    question, stored = question_from(arguments), _stored(arguments)
    directed = bool(arguments.directed) if stored is None else stored.directed
    if arguments.directed and not directed:
        raise ParameterError("--directed was given, but the stored sample is undirected")
    patterns = census_patterns(arguments.size, directed)
    if stored is None:
        request = _request(arguments, console)
        request.choose_method(sample_for="a census")
        wanted = {"exact": arguments.exact, "error": arguments.error}
        estimates, held, _ = count_to_error(request, patterns, question, **wanted)
    else:
        estimates, held, _ = count_in(stored, patterns, question, console)
    title = f"{'induced ' * question.induced}copies ({_certainty(estimates[0].exact, question)})"
    write_estimates(
        Writer(arguments, console),
        lambda: f"{title}\n{estimates._brief_table().text()}",
        estimates,
        held,
        report_edges(held, console),
    )


def top(arguments: Namespace, console: Console) -> None:
    stored = _stored(arguments)
    wanted = checks.integer("--top", arguments.top, 0, 2**63 - 1)
    own = stored.patterns if stored is not None and len(stored.patterns) == 1 else ["triangle"]
    pattern = Pattern(arguments.pattern or own[0])
    question = question_from(arguments, [pattern])
    if arguments.names and stored is None:
        raise ParameterError("--names is only for stored samples: edge files contain the names")
    facts = {"pattern": pattern.name, "induced": question.induced}
    write = Writer(arguments, console).write
    if arguments.edges:
        if stored is not None:
            raise ParameterError("--edges counts exactly, so it needs edge files and not a sample")
        found = edge_counts_for(_request(arguments, console), pattern, question)
        edges, facts = found.top(wanted), {"edges": len(found), **facts, "exact": True}
        write(edges._text, edges.to_dict(), key="rows", facts=facts)
        return
    if stored is None:
        request = _request(arguments, console)
        counts, held = request.vertex_counts(pattern, question, exact=arguments.exact)
        counts = counts.top(wanted)
    else:
        counts, held = vertex_counts_in(stored, pattern, question, console).top(wanted), stored
        counts = _with_names_from_files(counts, arguments, console)
    facts = {"edges": report_edges(held, console), **facts}
    facts |= {"exact": counts.exact, "confidence": question.confidence}
    write(counts._text, counts.to_dict(intervals=True), key="vertices", facts=facts)


def write_estimates(
    writer: Writer,
    text: Callable[[], str],
    estimates: Estimates,
    held: Held,
    edges: int,
    *,
    is_running: bool = False,
) -> None:
    """Prints estimates. The CSV of running estimates starts with the number of edges so far."""
    columns, chosen = estimates.to_dict(), ["pattern", "count", "stderr", "low", "high"]
    if isinstance(held, WholeGraph) and writer.as_json:
        counts = [each.count if each.pattern == TRANSITIVITY else int(each) for each in estimates]
        columns |= dict.fromkeys(["count", "low", "high", "unbiased"], counts)
    if is_running and writer.as_csv:
        columns["edges"], chosen = [edges] * len(estimates), ["edges", *chosen]
    writer.write(text, columns, key="estimates", facts={"edges": edges}, csv_columns=chosen)


def question_from(arguments: Namespace, patterns: Iterable[Wanted] = ()) -> Question:
    return Question.checked(
        arguments.confidence, arguments.max_work, None, induced=arguments.induced, about=patterns
    )


def _certainty(is_exact: bool, question: Question) -> str:
    return "exact" if is_exact else f"{100 * question.confidence:g}% intervals"


def _is_sketch(path: str) -> bool:
    """Checks a file's first bytes. A pipe can be read only once, so it is assumed to hold edges."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(len(_MAGIC)) == _MAGIC


def _stored(arguments: Namespace) -> Sketcher | None:
    """Loads and merges the command's files if they are stored samples. Returns None otherwise."""
    sketches = [path for path in arguments.files if _is_sketch(path)]
    if not sketches:
        return None
    for other in (path for path in arguments.files if path not in sketches):
        if other != "-":
            os.stat(other)
        raise ParameterError(f"{sketches[0]} is a sketch and {other} is not: give one kind only")
    for name in given(arguments, *_SAMPLE_OPTIONS, "error"):
        raise ParameterError(
            f"--{name} is only for edge files: a stored sample's settings cannot be changed"
        )
    if not getattr(arguments, "names", None):
        _refuse_reading_flags(arguments)
    total = load_sum(sketches, max_bytes=arguments.max_bytes, threads=arguments.threads)
    if total.method != "sample":
        raise ParameterError(
            f"{sketches[0]} holds counters, and this needs a sample: "
            "make one with `motifsketch sketch --method sample`"
        )
    if arguments.exact:
        raise ParameterError(
            "--exact is only for edge files: a stored sample is exact only if the graph fit in it"
        )
    return total


def _refuse_reading_flags(arguments: Namespace) -> None:
    for name, value in vars(reading_from(arguments).options).items():
        if value != getattr(ReadOptions, name):
            flag = "no-signs" if name == "sign_column" and value is False else name
            raise ParameterError(
                f"--{flag.replace('_', '-')} is only for edge files, and cannot change a stored "
                "sample: give it to `motifsketch sketch`, which makes the sample"
            )


def _request(arguments: Namespace, console: Console) -> Request:
    return request_from(arguments, console, *_SAMPLE_OPTIONS, "threads")


def _with_names_from_files(
    counts: VertexCounts, arguments: Namespace, console: Console
) -> VertexCounts:
    """Looks up vertex names in the files of `--names`, since a sample stores only their hashes."""
    if arguments.names:
        return counts.with_names(arguments.names, **vars(reading_from(arguments).options))
    if any(abs(id_) >= _LOOKS_HASHED for id_ in counts.ids.tolist()):
        console.note("a stored sample has only the hashes of names; --names FILE looks them up")
    return counts
