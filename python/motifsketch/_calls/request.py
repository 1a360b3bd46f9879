"""One call of a function or command: its checked options, and the reading of its source."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from motifsketch import _native
from motifsketch._calls.answering import Counted, Held, Reporter, count_in, vertex_counts_in
from motifsketch._calls.whole_graph import WholeGraph
from motifsketch._edges.columns import Columns
from motifsketch._edges.names import Names
from motifsketch._patterns.question import (
    Question,
    Wanted,
    are_directed,
    needed_patterns,
    needs_sample,
)
from motifsketch._support import checks
from motifsketch._support.sketch_options import COUNTER_OPTIONS, checked_sketch_options
from motifsketch.errors import ParameterError
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sketcher import Sketcher
from motifsketch.sources.batch import Reading
from motifsketch.sources.events import GivenTimes
from motifsketch.sources.feed import Maker, sketch_source
from motifsketch.sources.options import ReadOptions
from motifsketch.vertices import VertexCounts


class Request:
    """One call of a function or command that reads a source.

    The values of `options` are checked here, before anything is read. The reading options go to
    `self.reading.options`, and the options of a sketch stay in `self.options`. `bipartite=None` and
    `method=None` count as not given. A public function refuses other keywords with `also_takes`.
    """

    def __init__(
        self, graph: Any, options: dict[str, Any], reporter: Reporter | None = None
    ) -> None:
        unset = [name for name in ("bipartite", "method") if options.get(name) is None]
        given = {name: value for name, value in options.items() if name not in unset}
        self.reading = Reading(ReadOptions.take_from(given))
        self.options = checked_sketch_options(given)
        self.graph, self.reporter = graph, reporter or Reporter()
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
        with self.read() as reading:
            reading.names = Names() if with_names else None
            return WholeGraph(
                self.graph, reading, directed=directed, bipartite=bipartite, threads=threads
            )

    def count(
        self, patterns: Sequence[Wanted], question: Question, *, exact: bool, **options: Any
    ) -> Counted:
        """Reads the source, and counts `patterns`. `options` override the request's options."""
        directed = are_directed(patterns)
        held: Held
        if exact:
            held = self.whole_graph(directed=directed)
        elif self.options["method"] == "sample":
            held = self.sketch(None, directed=directed, **options)
        else:
            held = self.sketch(needed_patterns(patterns), **options)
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


def request_for(graph: Any, times: Any, options: dict[str, Any]) -> Request:
    """Builds the request. If `times` is given, joins it and the edges in `graph` into one table."""
    if times is None:
        return Request(graph, options)
    if clashing := {"source", "target", "time"}.intersection(options):
        raise ParameterError(
            f"times= cannot be combined with {min(clashing)}=. For an (n, 2) array of edges, pass "
            "only times=. For a table, name its column of times with time="
        )
    # `Columns` would convert a list to ids immediately and lose the names, so pass it an array.
    columns = Columns(
        np.array(graph, object) if isinstance(graph, list | tuple) else graph, has_times=True
    )
    table = GivenTimes(source=columns.sources, target=columns.targets, time=times)
    return Request(table, options | {name: name for name in table})
