"""Reads a source and then counts in it, for functions such as `count` and for the commands."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, NamedTuple, TypeAlias, TypeVar

from motifsketch import _native
from motifsketch._calls.whole_graph import WholeGraph
from motifsketch._counters.method import COUNTER_OPTIONS
from motifsketch._edges.names import Names
from motifsketch._patterns.question import Question, needs_sample
from motifsketch._support import checks
from motifsketch._support.table import printable
from motifsketch.errors import CostError, ParameterError
from motifsketch.estimate import Estimates
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import Maker, dropped_note, sketch_source
from motifsketch.sources.options import ReadOptions
from motifsketch.vertices import VertexCounts

#: What a source is read into for counting: a sketch, or the whole graph.
Held: TypeAlias = Sketcher | WholeGraph
_Answer = TypeVar("_Answer")

# Below this `max_work`, a count raises `CostError` instead of thinning its sample, since the
# counters would raise it too.
_LEAST_WORK_TO_THIN = 1e9
_LEAST_THINNED_BYTES = 1024


class Reporter:
    """Tells a Python caller what happened, through the logger and through warnings.

    The command line uses a subclass.
    """

    def note(self, message: str) -> None:
        logging.getLogger("motifsketch").warning("%s", printable(message))

    def relay(self, reading: Reading) -> None:
        reading.announce()

    def watching(self, graph: Any, reading: Reading) -> AbstractContextManager[object]:
        """Returns a context that is open while `graph` is read. A subclass can show progress."""
        return nullcontext()


class Counted(NamedTuple):
    """The estimate for each pattern, and the sketch or whole graph that was counted."""

    estimates: Estimates
    held: Held
    #: Whether the sample had to be thinned further, to keep the count within `max_work`.
    was_thinned: bool


class Request:
    """One call of a function or command that reads a source.

    The options that belong to `ReadOptions` are taken out of `options`. The other options stay in
    `self.options`, and are passed to the sketch.
    """

    def __init__(
        self, graph: Any, options: dict[str, Any], reporter: Reporter | None = None
    ) -> None:
        self.graph, self.options, self.reporter = graph, dict(options), reporter or Reporter()
        self.reading = Reading(ReadOptions.take_from(self.options))
        self._was_read = False

    @contextmanager
    def read(self) -> Iterator[Reading]:
        """A context for one pass over the source. Only the first pass gives notes and warnings."""
        if self._was_read:
            self.reading = Reading(self.reading.options)
        with self.reporter.watching(self.graph, self.reading):
            yield self.reading
        if not self._was_read:
            self.reporter.relay(self.reading)
        self._was_read = True

    def choose_method(self, *, sample_for: str | None = None) -> None:
        """Chooses the method of a temporary sketch.

        The default is the sample, unlike in `Sketcher`, because this sketch is never merged with a
        stored one. If only a sample can give the result, `sample_for` names that result.
        """
        method, keeps_repeats = self.options.get("method"), self.reading.options.repeats == "keep"
        if method == "sample" and keeps_repeats:
            raise ParameterError(
                "a sample counts each edge once, so it cannot keep repeats: use the counters"
            )
        if method is None:
            has_option = any(self.options.get(name) is not None for name in COUNTER_OPTIONS)
            method = "counters" if has_option or keeps_repeats else "sample"
        if method == "counters" and sample_for:
            raise needs_sample(sample_for)
        self.options["method"] = method

    def sketch(self, patterns: Iterable[PatternLike] | None, **options: Any) -> Sketcher:
        """Reads the source into a new sketch. `options` override the request's options."""
        with self.read() as reading:
            make = sketch_maker(patterns, self.options | options)
            return sketch_source(self.graph, make, reading)

    def whole_graph(self, *, directed: bool, with_names: bool = False) -> WholeGraph:
        """Reads the whole source into memory. `with_names` keeps text ids in `reading.names`."""
        bipartite, threads = self.options.get("bipartite"), self.options.get("threads")
        # The options that size a sketch have no effect here, but a wrong one is still an error.
        if self.options.keys() - {"bipartite", "threads"}:
            sized = {"method": "sample", **self.options, "bipartite": bool(bipartite)}
            if sized["method"] != "counters":
                Sketcher(**sized)
        with self.read() as reading:
            reading.names = Names() if with_names else None
            return WholeGraph(
                self.graph, reading, directed=directed, bipartite=bipartite, threads=threads
            )

    def count(
        self, patterns: Sequence[Pattern], question: Question, *, exact: bool, **options: Any
    ) -> Counted:
        """Reads the source, and counts `patterns`. `options` override the request's options."""
        directed = patterns[0].directed
        if any(pattern.directed != directed for pattern in patterns):
            raise ParameterError("directed and undirected patterns must be counted separately")
        held: Held
        if exact:
            held = self.whole_graph(directed=directed)
        elif self.options["method"] == "sample":
            held = self.sketch(None, directed=directed, **options)
        else:
            held = self.sketch(patterns, **options)
        return count_in(held, patterns, question, self.reporter)

    def vertex_counts(
        self, pattern: Pattern, question: Question, *, exact: bool
    ) -> tuple[VertexCounts, Held]:
        """Reads the source, keeping its text ids, and counts the copies through each vertex."""
        self.choose_method(sample_for="counts for each vertex")
        held: Held
        if checks.flag("exact", exact):
            held = self.whole_graph(directed=pattern.directed, with_names=True)
        else:
            held = self._sample_with_names(pattern.directed)
        counts = vertex_counts_in(held, pattern, question, self.reporter)
        return counts._as_read(self.reading), held

    def _sample_with_names(self, directed: bool) -> Sketcher:
        made: list[Sketcher] = []

        def make(bipartite: bool) -> Sketcher:
            made.append(sketch_maker(None, self.options | {"directed": directed})(bipartite))
            return made[-1]

        with self.read() as reading:
            reading.names = Names(alive=lambda: _native.ids_in_sample(made[-1]._native))
            return sketch_source(self.graph, make, reading)


def sketch_maker(
    patterns: Iterable[PatternLike] | None, options: dict[str, Any]
) -> Maker[Sketcher]:
    """Returns a function that makes the sketch once it is known whether the source is bipartite.

    If `options` has `bipartite`, that value overrides the source.
    """

    def make(bipartite: bool) -> Sketcher:
        sketch = Sketcher(patterns, **{"bipartite": bipartite, **options})
        # A draft is a temporary sample that may exceed `memory` until it is queried. It packs
        # (compresses) its edges less often than an ordinary sample, so it is faster to fill.
        return sketch._draft() if sketch.method == "sample" else sketch

    return make


def count_in(
    held: Held, patterns: Sequence[Pattern], question: Question, reporter: Reporter
) -> Counted:
    estimates, asked = _within_work(
        held, lambda each: each._estimates(patterns, question), question, reporter
    )
    return Counted(estimates, held, was_thinned=asked is not held)


def vertex_counts_in(
    held: Held, pattern: Pattern, question: Question, reporter: Reporter
) -> VertexCounts:
    counts, _ = _within_work(
        held, lambda each: each._vertex_counts(pattern, question), question, reporter
    )
    return counts


def _within_work(
    held: Held, ask: Callable[[Held], _Answer], question: Question, reporter: Reporter
) -> tuple[_Answer, Held]:
    """Calls `ask` on `held`. While a count in a sample would exceed `max_work`, thins and retries.

    Returns the answer, and the sketch or graph that gave the answer. `held` itself is not thinned.
    """
    if isinstance(held, WholeGraph) or held.method == "counters":
        return ask(held), held
    asked = held
    while True:
        try:
            answer = ask(asked)
        except CostError:
            if question.max_work < _LEAST_WORK_TO_THIN or asked.nbytes < _LEAST_THINNED_BYTES:
                raise
            asked = asked._with_native(asked._native.shrunk_to(asked.nbytes * 2 // 3))
            continue
        if asked is not held:
            reporter.note(
                f"counting in the whole sample would exceed max_work, so {asked.sampling_rate:.2%} "
                "of the edges were used; --max-work (max_work=) allows more"
            )
        return answer, asked


def report_edges(held: Held, reporter: Reporter, *, is_running: bool = False) -> int:
    """Reports the rows that were left out of the counted graph, and returns its number of edges.

    `is_running` means that more of the stream will follow. Notes that contain a number are then
    left out, because the number would change and the note would be printed again each time.
    """
    if isinstance(held, WholeGraph):
        if held.dropped:
            reporter.note(f"repeated edges and self-loops dropped: {held.dropped:,}")
        return held.edges
    if held.self_loops > 0 and not is_running:
        reporter.note(f"self-loops skipped: {held.self_loops:,}")
    rows = held.edges
    if held.method == "counters" or (edges := held.distinct_edges) >= rows:
        return rows
    if held.sampling_rate < 1:
        reporter.note(
            "repeated edges were ignored, and the graph does not fit in the sample, so its number "
            'of edges is an estimate; --repeats drop (repeats="drop") makes that number exact'
        )
    elif not is_running:
        reporter.note(dropped_note(rows - edges, held))
    return edges
