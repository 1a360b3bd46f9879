"""The streaming sketch."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

from motifsketch import _native
from motifsketch._counters.method import CountersMethod, new_counters
from motifsketch._question import Question
from motifsketch._question import Route as Route
from motifsketch._sketch import BaseSketch
from motifsketch._support import checks
from motifsketch._support.machine import DEFAULT_MEMORY, MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch._support.units import byte_count, format_bytes
from motifsketch.errors import PatternError
from motifsketch.estimate import Estimate, Estimates
from motifsketch.pattern import Pattern, PatternLike, as_patterns
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import sketch_source
from motifsketch.sources.options import ReadOptions


class Sketcher(BaseSketch[_native.Counters], holds=(_native.Counters,)):
    """Estimates the copies of one or several patterns in a stream of edges, in fixed memory.

    Args:
        patterns: A pattern, or a list of patterns that share the memory.
        memory: The budget for the counters. Dense patterns use less, to keep `estimate` quick.
        seed: Sketches merge only if their seeds are equal.
        threads: The most threads to use. No result depends on it.
        colors: The paper's C. It overrides `memory`.
        dim: The paper's d, the dimension of the matrices.
        roots: Use the r-th roots of unity in place of matrices.
        replicas: Independent instances to average. They share the memory.
        layout: "paper" has one hash function per half-edge and one table per pattern edge.
        hashing: "kwise" is the 4k-wise independent family that the paper's proofs assume.
        symmetric: The input lists every edge in both directions.
        bipartite: The two columns are separate id spaces.
    """

    def __init__(
        self,
        patterns: PatternLike | Iterable[PatternLike],
        *,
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
    ) -> None:
        given = as_patterns(patterns)
        native = new_counters(
            given,
            budget=byte_count("memory", memory),
            seed=checks.seed(seed),
            symmetric=checks.flag("symmetric", symmetric),
            bipartite=checks.flag("bipartite", bipartite),
            machine=machine(threads),
            colors=colors,
            dim=dim,
            roots=roots,
            replicas=replicas,
            layout=layout,
            hashing=hashing,
        )
        self._adopt(native)
        self._patterns = given

    def _adopt(self, native: _native.Counters) -> None:
        super()._adopt(native)
        self._method = CountersMethod(native)
        self._patterns = self._method.patterns

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        """The patterns that the sketch was built for. A loaded sketch has them in its own order."""
        return self._patterns

    @property
    def colors(self) -> int:
        """The paper's C. Where patterns differ in it, see `size_of`."""
        return self._method.banks[0].colors

    @property
    def dim(self) -> int:
        """The paper's d, which is 1 with `roots`."""
        return self._method.banks[0].dim

    @property
    def roots(self) -> int | None:
        return self._method.banks[0].order if self._method.banks[0].roots else None

    @property
    def seed(self) -> int:
        return self._method.settings.seed

    @property
    def replicas(self) -> int:
        return self._method.settings.replicas

    @property
    def layout(self) -> Literal["shared", "paper"]:
        return "paper" if self._method.banks[0].paper_layout else "shared"

    @property
    def hashing(self) -> Literal["fast", "kwise"]:
        return "kwise" if self._method.settings.kwise else "fast"

    @property
    def directed(self) -> bool:
        return self._method.directed

    @property
    def symmetric(self) -> bool:
        return self._method.settings.symmetric

    @property
    def bipartite(self) -> bool:
        return self._method.settings.bipartite

    def size_of(self, pattern: PatternLike) -> tuple[int, int]:
        """The C and d with which `pattern` is counted."""
        bank = self._method.bank_of(self._native, Pattern(pattern))
        return bank.colors, bank.dim

    def read(self, graph: Any, /, **options: Any) -> None:
        """Adds a file, data frame, graph or iterator, whole or not at all, as `count` reads it.

        Repeats are dropped within one call, not between calls. See `ReadOptions` for the options.
        """
        reading = Reading(ReadOptions(**options))
        addition = sketch_source(graph, lambda _: self.empty_like(), reading)
        reading.announce()
        self.merge(addition)

    def estimate(
        self,
        pattern: PatternLike | None = None,
        *,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
        route: Route = "auto",
    ) -> Estimate:
        """Estimates the copies of a pattern in the net graph so far. The sketch stays usable.

        Args:
            pattern: Needed if the sketch has several. Any whose tables are present will do.
            confidence: The level of the interval.
            max_work: Refuse, with `CostError`, to spend more multiply-adds than this.
            progress: Whether to show a bar, or a function to call with the share that is done.
            route: Force matrix products or the walk over cells that are not zero.
        """
        if pattern is None and len(self._patterns) > 1:
            raise PatternError(
                f"this sketch holds {self._names()}: name one of them, or call estimate_all()"
            )
        wanted = self._patterns if pattern is None else [Pattern(pattern)]
        question = Question.checked(confidence, max_work, progress, route)
        return self._method.estimates(self._native, wanted, question)[0]

    def estimate_all(
        self,
        patterns: Iterable[PatternLike] | None = None,
        *,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
        route: Route = "auto",
    ) -> Estimates:
        """Like `estimate`, for the sketch's patterns or for `patterns`, sharing the work."""
        wanted = self._patterns if patterns is None else as_patterns(patterns)
        question = Question.checked(confidence, max_work, progress, route)
        return Estimates(self._method.estimates(self._native, wanted, question))

    def transitivity(
        self,
        *,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
    ) -> Estimate:
        """Estimates 3 × triangles / wedges. The sketch must be able to count both."""
        question = Question.checked(confidence, max_work, progress)
        return self._method.transitivity(self._native, question)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"patterns": self._patterns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._patterns = state["patterns"]

    def __repr__(self) -> str:
        return (
            f"<Sketcher of {self._names()}: {self.edges:,} edges in "
            f"{format_bytes(self.nbytes)}, {self._method.summary(self._native)}>"
        )
