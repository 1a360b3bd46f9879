"""`Sketcher`: the sketch of a stream, by either of the two methods."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Literal

from motifsketch import _native
from motifsketch._counters.method import CountersMethod, new_counters
from motifsketch._patterns.question import (
    TRANSITIVITY,
    Question,
    Wanted,
    census_patterns,
    in_order_of,
    needs_sample,
    wanted_patterns,
)
from motifsketch._patterns.question import Route as Route
from motifsketch._sample.edges import distinct_edges
from motifsketch._sample.method import SampleMethod, new_sample
from motifsketch._state.sketch import BaseSketch
from motifsketch._support.checks import format_bytes
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import DEFAULT_MEMORY, MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch._support.sketch_options import COUNTER_OPTIONS, checked_sketch_options
from motifsketch.errors import PatternError
from motifsketch.estimate import Estimate, Estimates, Method
from motifsketch.pattern import Pattern, PatternLike, as_patterns
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import sketch_source
from motifsketch.sources.options import READ_OPTIONS, ReadOptions
from motifsketch.vertices import VertexCounts


class Sketcher(BaseSketch[Any], holds=(_native.Counters, _native.Sample)):
    """Estimates the copies of one or several patterns in a stream of edges, in fixed memory.

    A sketch is directed or undirected, never both. In an undirected sketch, u-v and v-u are the
    same edge. Any number of threads may use one sketch, and an operation that fails changes
    nothing.

    `a + b` and `sum(sketches)` give the sketch of the streams together. `a - b` deletes the edges
    of `b` from those of `a`. `+=` and `-=` work in place, and `==` compares the states. A sketch
    can be pickled.

    A sample compresses its newest edges before any query, such as `estimate`, `save`, `==` or
    `sampling_rate`. That rewrites the whole sample, so a query after every small batch is slow.

    Some properties belong to only one method. With the other method, they raise `AttributeError`.

    Args:
        patterns: A [`Pattern`][motifsketch.Pattern] in any spelling, or a list of patterns. The
            counters are built for these patterns, which share the memory. A sample can count any
            pattern at any time, and uses these patterns only as the default. Sizing the counters
            for many large patterns takes seconds, and shows a progress bar.
        method: `"counters"` is a linear sketch, which must get each edge only once. `"sample"`
            keeps some of the edges. A sample is exact while the graph fits, and ignores repeated
            edges. The sample suits most graphs, but the default is the counters.
        memory: The memory budget: a number of bytes, or text such as `"64MiB"` or `"500KB"`. The
            default is 8 MiB. Counters may use less than the budget, so that `estimate` stays fast.
        seed: Chooses the hash functions. Sketches merge only if their seeds are equal.
        threads: The most threads to use. The default is one for each core. No result depends on it.
        colors: Counters only. The number of colors, which the paper calls C. It overrides `memory`.
        dim: Counters only. The dimension of the matrices, which the paper calls d. The default is
            2 for patterns with more edges than vertices, and otherwise 16.
        roots: Counters only. If this is r, the r-th roots of unity replace the matrices.
        replicas: Counters only. The number of independent sketches whose estimates are averaged.
            They share the memory.
        layout: Counters only. `"shared"` lets the edges of patterns share tables of counters.
            `"paper"` gives each edge of a pattern its own table, and each of the edge's ends its
            own hash function.
        hashing: Counters only. `"kwise"` uses the slower, 4k-wise independent hash functions that
            the paper's proofs assume, where k is the number of edges in the pattern.
        symmetric: Whether the input lists every undirected edge in both directions.
        bipartite: Whether the two columns hold separate sets of vertices, such as users and items.
            If so, the same id means a different vertex in each column.
        directed: Whether edges have a direction. By default the patterns decide, so this is needed
            only for a directed sample without a pattern.
    """

    def __init__(
        self,
        patterns: PatternLike | Iterable[PatternLike] | None = None,
        *,
        method: Method = "counters",
        memory: int | str = DEFAULT_MEMORY,
        seed: int = 0,
        threads: int | None = None,
        colors: int | None = None,
        dim: int | None = None,
        roots: int | None = None,
        replicas: int = 1,
        layout: Literal["shared", "paper"] = "shared",
        hashing: Literal["fast", "kwise"] = "fast",
        symmetric: bool = False,
        bipartite: bool = False,
        directed: bool | None = None,
    ) -> None:
        options = checked_sketch_options(
            {
                "method": method,
                "memory": memory,
                "seed": seed,
                "colors": colors,
                "dim": dim,
                "roots": roots,
                "replicas": replicas,
                "layout": layout,
                "hashing": hashing,
                "symmetric": symmetric,
                "bipartite": bipartite,
                "directed": directed,
            }
        )
        is_sample, directed = options.pop("method") == "sample", options.pop("directed")
        if patterns is None and not is_sample:
            raise PatternError(
                "counters need a pattern before they read any edge: give a pattern, or use "
                'method="sample"'
            )
        given = () if patterns is None else as_patterns(patterns, directed)
        if is_sample:
            own = {name: value for name, value in options.items() if name not in COUNTER_OPTIONS}
            self._adopt(new_sample(given, machine=machine(threads), directed=bool(directed), **own))
        else:
            self._adopt(new_counters(given, machine=machine(threads), **options))
        self._patterns = given

    def _adopt(self, native: _native.Counters | _native.Sample) -> None:
        super()._adopt(native)
        self._method = (
            SampleMethod(native) if isinstance(native, _native.Sample) else CountersMethod(native)
        )
        self._patterns = self._method.patterns

    def _kind(self, beside: BaseSketch[Any]) -> str:
        return f'method="{self.method}"' if isinstance(beside, Sketcher) else super()._kind(beside)

    def _is_bound_to_patterns(self) -> bool:
        return self.method == "counters"

    def _counters(self, wanted: str) -> CountersMethod:
        if isinstance(self._method, SampleMethod):
            raise AttributeError(f"only counters have {wanted}, and this sketch is a sample")
        return self._method

    def _sample(self, wanted: str) -> _native.Sample:
        if not isinstance(self._native, _native.Sample):
            raise AttributeError(f'only a sketch with method="sample" has {wanted}')
        return self._native

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        """The patterns that the sketch was built for. Saving and loading may change their order."""
        return self._patterns

    @property
    def method(self) -> Method:
        """The method of the sketch: `"counters"` or `"sample"`."""
        return "sample" if isinstance(self._method, SampleMethod) else "counters"

    @property
    def seed(self) -> int:
        """The seed of the hash functions."""
        return self._method.settings.seed

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._method.directed

    @property
    def symmetric(self) -> bool:
        """Whether the input lists every undirected edge in both directions."""
        return self._method.settings.symmetric

    @property
    def bipartite(self) -> bool:
        """Whether the two columns hold separate sets of vertices."""
        return self._method.settings.bipartite

    @property
    def memory(self) -> int:
        """Sample only. The budget in bytes. Samples merge only if their budgets are equal."""
        return self._sample("memory").settings().memory

    @property
    def sampling_rate(self) -> float:
        """Sample only. The share of the edges that are kept: 1.0 while the whole graph fits."""
        return self._sample("sampling_rate").filling().rate

    @property
    def distinct_edges(self) -> int:
        """Sample only. The number of distinct edges: an estimate if `sampling_rate` is below 1."""
        return distinct_edges(self._sample("distinct_edges").snapshot())

    @property
    def colors(self) -> int:
        """Counters only. The number of colors, C. `size_of` gives the number for each pattern."""
        return self._counters("colors").banks[0].colors

    @property
    def dim(self) -> int:
        """Counters only. The dimension of the matrices, d. It is 1 if `roots` was given."""
        return self._counters("dim").banks[0].dim

    @property
    def roots(self) -> int | None:
        """Counters only. The order of the roots of unity, or `None` if matrices are used."""
        bank = self._counters("roots").banks[0]
        return bank.order if bank.roots else None

    @property
    def replicas(self) -> int:
        """Counters only. The number of independent sketches whose estimates are averaged."""
        return self._counters("replicas").settings.replicas

    @property
    def layout(self) -> Literal["shared", "paper"]:
        """Counters only. `"shared"` if the edges of patterns share tables, or else `"paper"`."""
        return "paper" if self._counters("layout").settings.paper_layout else "shared"

    @property
    def hashing(self) -> Literal["fast", "kwise"]:
        """Counters only. The family of hash functions: `"fast"` or `"kwise"`."""
        return "kwise" if self._counters("hashing").settings.kwise else "fast"

    def size_of(self, pattern: PatternLike) -> tuple[int, int]:
        """Counters only. Returns the `colors` and the `dim` with which a pattern is counted.

        Args:
            pattern: A pattern that this sketch can count.
        """
        bank = self._counters("size_of").bank_of(self._native, Pattern(pattern))
        return bank.colors, bank.dim

    @also_takes(READ_OPTIONS)
    def read(self, graph: Any, /, **options: Any) -> None:
        """Adds all the edges of a source. If an error occurs, no edge is added.

        By default, the counters drop the edges that are repeated within this one call. They cannot
        drop an edge that an earlier call added. A sample records how often each edge was inserted,
        as it does in `update`.

        Args:
            graph: The source: a file, array, data frame, graph or iterator.
            **options: The options of [`ReadOptions`][motifsketch.sources.options.ReadOptions].
        """
        reading = Reading(ReadOptions(**options))
        draft = sketch_source(graph, lambda _: self._draft(), reading)
        reading.announce()
        self._native.commit(draft._native)

    def estimate(
        self,
        pattern: PatternLike | None = None,
        *,
        induced: bool | None = None,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
        route: Route = "auto",
    ) -> Estimate:
        """Estimates the copies of a pattern in the graph so far. The sketch can still be updated.

        There is a `RepeatedEdgesWarning` if the sketch shows that an absent edge was deleted. A
        thinned sample shows this only for the edges that it keeps.

        Args:
            pattern: The pattern to count, or `"transitivity"`. It may be left out if the sketch has
                exactly one pattern. A sample can count any pattern. The counters can count any
                pattern whose tables they have: for example, all cycles share one table.
            induced: Whether to count only the copies that have no further edges among their
                vertices. Only a sample can do so. `None` means `False`, but gives a
                `PatternWarning` for a triad's code such as `"030T"`.
            confidence: The confidence level of the interval.
            max_work: The most multiply-adds that the estimate may take. The default is 3·10¹³,
                which is about an hour on one core.
            progress: Whether to show a progress bar, or a function to call with the share that is
                done. By default, a long estimate shows a bar on a terminal.
            route: Counters only. `"dense"` forces the use of matrix products, and `"sparse"` forces
                a walk over the table cells that are not zero. Both work in double precision.
                `"auto"` chooses by the estimated cost.

        Raises:
            PatternError: This sketch cannot count the pattern. The message says which sketch can.
            CostError: The estimate would exceed `max_work`. This is raised before the work starts.
        """
        is_ratio = isinstance(pattern, str) and pattern == TRANSITIVITY
        advice = "name one of them, or call estimate_all()"
        wanted = [None if is_ratio else self._one_pattern(pattern, advice)]
        question = Question.checked(
            confidence, max_work, progress, route, induced=induced, about=wanted
        )
        return self._estimates(wanted, question)[0]

    def estimate_all(
        self,
        patterns: Iterable[PatternLike] | None = None,
        *,
        induced: bool | None = None,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
        route: Route = "auto",
    ) -> Estimates:
        """Estimates several patterns, as `estimate` does, and shares the work between them.

        Args:
            patterns: The patterns to count, which may include `"transitivity"`. The default is the
                sketch's own patterns.
            induced: Whether to count only induced copies. Only a sample can do so.
            confidence: The confidence level of each interval.
            max_work: The most multiply-adds that the estimates may take.
            progress: Whether to show a bar, or a function to call with the share that is done.
            route: Counters only. `"dense"` or `"sparse"` forces one way to compute the estimates.
        """
        wanted = self._own_patterns() if patterns is None else wanted_patterns(patterns)
        question = Question.checked(
            confidence, max_work, progress, route, induced=induced, about=wanted
        )
        return self._estimates(wanted, question)

    def transitivity(
        self,
        *,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
    ) -> Estimate:
        """Estimates the transitivity of an undirected graph: 3 × triangles / wedges.

        The counters need `"wedge"` among their patterns. A sample needs no pattern.

        Args:
            confidence: The confidence level of the interval.
            max_work: The most multiply-adds that the estimate may take.
            progress: Whether to show a bar, or a function to call with the share that is done.
        """
        question = Question.checked(confidence, max_work, progress)
        return self._method.transitivity(self._native, question)

    def census(
        self,
        size: int | None = None,
        *,
        induced: bool = True,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
    ) -> Estimates:
        """Sample only. Estimates the copies of every connected pattern of one size.

        Args:
            size: The number of vertices in the patterns: 3, 4 or 5. A directed sample takes 3, for
                the 13 connected triads, or 4, for the 199 connected directed patterns. The default
                is 4, or 3 for a directed sample.
            induced: Whether to count only the copies with no further edges among their vertices.
            confidence: The confidence level of each interval.
            max_work: The most multiply-adds that the estimates may take.
            progress: Whether to show a bar, or a function to call with the share that is done.
        """
        question = Question.checked(confidence, max_work, progress, induced=induced)
        self._sampling("a census")
        return self._estimates(census_patterns(size, self.directed), question)

    def vertex_counts(
        self,
        pattern: PatternLike | None = None,
        *,
        induced: bool | None = None,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
    ) -> VertexCounts:
        """Sample only. Estimates the copies of a pattern that contain each vertex.

        A sample holds only the hashes of text ids. You can look up a text id in the result, but
        the result lists hashes until you call its `with_names`. The function
        [`vertex_counts`][motifsketch.vertex_counts] lists the text ids themselves.

        Args:
            pattern: The pattern to count. It may be left out if the sketch has exactly one pattern.
            induced: Whether to count only the copies with no further edges among their vertices.
            confidence: The confidence level of each interval.
            max_work: The most multiply-adds that the estimates may take.
            progress: Whether to show a bar, or a function to call with the share that is done.
        """
        wanted = self._one_pattern(pattern, "name one of them")
        question = Question.checked(confidence, max_work, progress, induced=induced, about=[wanted])
        return self._vertex_counts(wanted, question)

    def _estimates(self, wanted: Sequence[Wanted], question: Question) -> Estimates:
        if question.induced:
            self._sampling("induced counts")
        return Estimates(
            in_order_of(
                wanted,
                lambda patterns: self._method.estimates(self._native, patterns, question),
                lambda: self._method.transitivity(self._native, replace(question, induced=False)),
            )
        )

    def _vertex_counts(self, pattern: Pattern, question: Question) -> VertexCounts:
        sampling = self._sampling("counts for each vertex")
        strata = sampling.vertex_strata(self._native, pattern, question)
        return VertexCounts._of(strata, pattern, question, self.bipartite)

    def _sampling(self, wanted: str) -> SampleMethod:
        if not isinstance(self._method, SampleMethod):
            raise needs_sample(wanted)
        return self._method

    def _one_pattern(self, pattern: PatternLike | None, advice: str) -> Pattern:
        if pattern is None and len(self._patterns) > 1:
            raise PatternError(f"this sketch holds {self._names()}: {advice}")
        return self._own_patterns()[0] if pattern is None else Pattern(pattern)

    def _own_patterns(self) -> tuple[Pattern, ...]:
        if not self._patterns:
            raise PatternError("this sample was made without a pattern: name the one to count")
        return self._patterns

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"patterns": self._patterns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._patterns = state["patterns"]

    def __repr__(self) -> str:
        return (
            f"<Sketcher of {self._names() or 'any pattern'}: {self.edges:,} edges in "
            f"{format_bytes(self.nbytes)}, {self._method.summary(self._native)}>"
        )
