"""The streaming sketch."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Literal

from motifsketch import _native
from motifsketch._counters.method import COUNTER_OPTIONS, CountersMethod, new_counters
from motifsketch._question import Question, census_patterns, needs_sample
from motifsketch._question import Route as Route
from motifsketch._sample.edges import distinct_edges
from motifsketch._sample.method import SampleMethod, new_sample
from motifsketch._sketch import BaseSketch
from motifsketch._support import checks
from motifsketch._support.checks import byte_count, format_bytes
from motifsketch._support.machine import DEFAULT_MEMORY, MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch.errors import ParameterError, PatternError
from motifsketch.estimate import Estimate, Estimates, Method
from motifsketch.pattern import Pattern, PatternLike, as_patterns
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import sketch_source
from motifsketch.sources.options import ReadOptions
from motifsketch.vertices import VertexCounts


class Sketcher(BaseSketch[Any], holds=(_native.Counters, _native.Sample)):
    """Estimates the copies of one or several patterns in a stream of edges, in fixed memory.

    Args:
        patterns: A pattern, or a list of them. Counters are built for these, which share the
            memory. A sample answers for any pattern, and takes these only as its default.
        method: "counters" is the paper's linear sketch, and needs each edge once. "sample" keeps
            edges: it is exact while the graph fits, and ignores repeats.
        memory: The budget. Counters for dense patterns use less, to keep `estimate` quick.
        seed: Sketches merge only if their seeds are equal.
        threads: The most threads to use. No result depends on it.
        directed: Edges have a direction. It follows from the patterns, if there are any.
        symmetric: The input lists every edge in both directions.
        bipartite: The two columns are separate id spaces.

    Only the counters take these:
        colors: The paper's C. It overrides `memory`.
        dim: The paper's d, the dimension of the matrices.
        roots: Use the r-th roots of unity in place of matrices.
        replicas: Independent instances to average. They share the memory.
        layout: "paper" has one hash function per half-edge and one table per pattern edge.
        hashing: "kwise" is the 4k-wise independent family that the paper's proofs assume.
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
        is_sample = checks.choice("method", method, "counters", "sample") == "sample"
        if patterns is None and not is_sample:
            raise PatternError(
                'counters need a pattern before the stream; method="sample" does not'
            )
        given = () if patterns is None else as_patterns(patterns)
        if directed is not None:
            directed = checks.flag("directed", directed)
            given = tuple(Pattern(pattern, directed=directed) for pattern in given)
        common: dict[str, Any] = {
            "memory": byte_count("memory", memory),
            "seed": checks.seed(seed),
            "symmetric": checks.flag("symmetric", symmetric),
            "bipartite": checks.flag("bipartite", bipartite),
        }
        options: dict[str, Any] = {
            "colors": colors,
            "dim": dim,
            "roots": roots,
            "replicas": replicas,
            "layout": layout,
            "hashing": hashing,
        }
        if not is_sample:
            self._adopt(new_counters(given, machine=machine(threads), **common, **options))
        elif chosen := [name for name in options if options[name] != COUNTER_OPTIONS[name]]:
            raise ParameterError(
                f'{chosen[0]} is an option of the counters, not of method="sample"'
            )
        else:
            self._adopt(
                new_sample(given, machine=machine(threads), directed=bool(directed), **common)
            )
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
        """The patterns that the sketch was built for. A loaded sketch has them in its own order."""
        return self._patterns

    @property
    def method(self) -> Method:
        return "sample" if isinstance(self._method, SampleMethod) else "counters"

    @property
    def seed(self) -> int:
        return self._method.settings.seed

    @property
    def directed(self) -> bool:
        return self._method.directed

    @property
    def symmetric(self) -> bool:
        return self._method.settings.symmetric

    @property
    def bipartite(self) -> bool:
        return self._method.settings.bipartite

    @property
    def memory(self) -> int:
        """A sample's budget, in bytes. Samples merge only if theirs are equal."""
        return self._sample("memory").settings().memory

    @property
    def sampling_rate(self) -> float:
        """The share of the edges that a sample keeps: 1.0 while it holds the whole graph."""
        return self._sample("sampling_rate").filling().rate

    @property
    def distinct_edges(self) -> int:
        """A sample's edges without repeats: an estimate, once `sampling_rate` is below 1."""
        return distinct_edges(self._sample("distinct_edges").snapshot())

    @property
    def colors(self) -> int:
        """The paper's C. Where patterns differ in it, see `size_of`."""
        return self._counters("colors").banks[0].colors

    @property
    def dim(self) -> int:
        """The paper's d, which is 1 with `roots`."""
        return self._counters("dim").banks[0].dim

    @property
    def roots(self) -> int | None:
        bank = self._counters("roots").banks[0]
        return bank.order if bank.roots else None

    @property
    def replicas(self) -> int:
        return self._counters("replicas").settings.replicas

    @property
    def layout(self) -> Literal["shared", "paper"]:
        return "paper" if self._counters("layout").settings.paper_layout else "shared"

    @property
    def hashing(self) -> Literal["fast", "kwise"]:
        return "kwise" if self._counters("hashing").settings.kwise else "fast"

    def size_of(self, pattern: PatternLike) -> tuple[int, int]:
        """The C and d with which the counters count `pattern`."""
        bank = self._counters("size_of").bank_of(self._native, Pattern(pattern))
        return bank.colors, bank.dim

    def read(self, graph: Any, /, **options: Any) -> None:
        """Adds a file, data frame, graph or iterator, whole or not at all, as `count` reads it.

        Counters drop repeats within one call, not between calls. A sample notes how often each edge
        came, as in `update`. See `ReadOptions` for the options.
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
        """Estimates the copies of a pattern in the net graph so far. The sketch stays usable.

        Args:
            pattern: Needed unless the sketch has just one. A sample takes any, and counters any
                whose tables they have.
            induced: Count only copies with no further edges among their vertices (samples only).
                Unless it is given, a triad's code such as "030T" draws a warning.
            confidence: The level of the interval.
            max_work: Refuse, with `CostError`, to spend more multiply-adds than this.
            progress: Whether to show a bar, or a function to call with the share that is done.
            route: Make counters use matrix products, or the walk over cells that are not zero.
        """
        wanted = [self._one_pattern(pattern, "name one of them, or call estimate_all()")]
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
        """Like `estimate`, for the sketch's patterns or for `patterns`, sharing the work."""
        wanted = self._own_patterns() if patterns is None else as_patterns(patterns)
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
        """Estimates 3 × triangles / wedges. Counters must have the tables for both."""
        question = Question.checked(confidence, max_work, progress)
        return self._method.transitivity(self._native, question)

    def census(
        self,
        size: int,
        *,
        induced: bool = True,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
    ) -> Estimates:
        """From a sample, estimates every connected pattern of `size` vertices: 3, 4 or 5.

        A directed sample gives the 13 connected triads by their codes, or the 199 digraphs of 4.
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
        """From a sample, estimates the copies of a pattern through each vertex.

        A sample holds only the hashes of text ids. The result looks a name up, but lists hashes:
        `motifsketch.vertex_counts` lists the names.
        """
        wanted = self._one_pattern(pattern, "name one of them")
        question = Question.checked(confidence, max_work, progress, induced=induced, about=[wanted])
        return self._vertex_counts(wanted, question)

    def _estimates(self, patterns: Sequence[Pattern], question: Question) -> Estimates:
        if question.induced:
            self._sampling("induced counts")
        return Estimates(self._method.estimates(self._native, patterns, question))

    def _vertex_counts(self, pattern: Pattern, question: Question) -> VertexCounts:
        return self._sampling("counts for each vertex").vertex_counts(
            self._native, pattern, question
        )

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
