"""The streaming sketch."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from typing import Any, Literal

from motifsketch import _native, _options, _repeats, _variance
from motifsketch._linear import LinearSketch
from motifsketch._pilot import Pilot
from motifsketch._progress import Progress, watched
from motifsketch._sizing import DEFAULT_MEMORY, Bank, choose_banks
from motifsketch._transitivity import transitivity
from motifsketch.errors import CostWarning, ParameterError, PatternError, RepeatedEdgesWarning
from motifsketch.estimate import Estimate, Estimates
from motifsketch.pattern import Pattern, PatternLike, as_patterns
from motifsketch.sources.batch import Reading
from motifsketch.sources.feed import sketch_source
from motifsketch.sources.options import ReadOptions

Route = Literal["auto", "dense", "sparse"]


class Sketcher(LinearSketch[_native.Sketcher]):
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

    _native_class = _native.Sketcher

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
        if roots is not None and dim not in (None, 1):
            raise ParameterError("roots and dim choose different groups: give only one of them")
        budget = _options.byte_count("memory", memory)
        replicas = _options.integer("replicas", replicas, 1)
        paper_layout = _options.choice("layout", layout, "shared", "paper") == "paper"
        settings = (
            _options.seed(seed),
            replicas,
            paper_layout,
            _options.choice("hashing", hashing, "fast", "kwise") == "kwise",
            _options.flag("symmetric", symmetric),
            _options.flag("bipartite", bipartite),
        )
        if colors is None:
            _native.check_available(budget)
        banks = choose_banks(
            frozenset(given),
            budget,
            paper_layout=paper_layout,
            colors=_options.optional_integer("colors", colors, 1),
            dim=_options.optional_integer("dim", dim, 1),
            roots=_options.optional_integer("roots", roots, 2),
            replicas=replicas,
        )
        sizes = [([p._native for p in b.patterns], b.colors, b.order, b.roots) for b in banks]
        self._adopt(_native.Sketcher(sizes, settings, _options.machine(threads)))
        self._patterns = given
        if (work := replicas * sum(bank.work for bank in banks)) > _options.MAX_WORK:
            warnings.warn(
                f"once its tables fill, the final step of this sketch will take {work:.1e} "
                f"multiply-adds, and estimate() refuses more than {_options.MAX_WORK:.1e}. Use "
                "fewer colors, unless the graph has far fewer edges than colors squared.",
                CostWarning,
                stacklevel=2,
            )

    def _adopt(self, native: _native.Sketcher) -> None:
        super()._adopt(native)
        sizes, settings = native.parameters()
        self._seed, self._replicas, paper, self._kwise, self._symmetric, self._bipartite = settings
        self._banks = [
            Bank(tuple(map(Pattern._wrap, patterns)), paper, colors, order, roots)
            for patterns, colors, order, roots in sizes
        ]
        self._patterns = tuple(pattern for bank in self._banks for pattern in bank.patterns)

    @property
    def patterns(self) -> tuple[Pattern, ...]:
        """The patterns that the sketch was built for. A loaded sketch has them in its own order."""
        return self._patterns

    @property
    def colors(self) -> int:
        """The paper's C. Where patterns differ in it, see `size_of`."""
        return self._banks[0].colors

    @property
    def dim(self) -> int:
        """The paper's d, which is 1 with `roots`."""
        return self._banks[0].dim

    @property
    def roots(self) -> int | None:
        return self._banks[0].order if self._banks[0].roots else None

    @property
    def seed(self) -> int:
        return self._seed

    @property
    def replicas(self) -> int:
        return self._replicas

    @property
    def layout(self) -> Literal["shared", "paper"]:
        return "paper" if self._banks[0].paper_layout else "shared"

    @property
    def hashing(self) -> Literal["fast", "kwise"]:
        return "kwise" if self._kwise else "fast"

    @property
    def directed(self) -> bool:
        return self._patterns[0].directed

    @property
    def symmetric(self) -> bool:
        return self._symmetric

    @property
    def bipartite(self) -> bool:
        return self._bipartite

    def size_of(self, pattern: PatternLike) -> tuple[int, int]:
        """The C and d with which `pattern` is counted."""
        bank = self._bank_of(Pattern(pattern))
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
        max_work: float = _options.MAX_WORK,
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
        level = _options.confidence(confidence)
        return self._estimate(self._sums(wanted, max_work, progress, route)[0], level)

    def estimate_all(
        self,
        patterns: Iterable[PatternLike] | None = None,
        *,
        confidence: float = 0.95,
        max_work: float = _options.MAX_WORK,
        progress: Progress = None,
        route: Route = "auto",
    ) -> Estimates:
        """Like `estimate`, for the sketch's patterns or for `patterns`, sharing the work."""
        wanted = self._patterns if patterns is None else as_patterns(patterns)
        level = _options.confidence(confidence)
        all_sums = self._sums(wanted, max_work, progress, route)
        return Estimates(self._estimate(sums, level) for sums in all_sums)

    def transitivity(
        self,
        *,
        confidence: float = 0.95,
        max_work: float = _options.MAX_WORK,
        progress: Progress = None,
    ) -> Estimate:
        """Estimates 3 × triangles / wedges. The sketch must be able to count both."""
        level = _options.confidence(confidence)
        both = [Pattern("triangle"), Pattern("wedge")]
        triangles, wedges = self._sums(both, max_work, progress, "auto")
        return transitivity(triangles, wedges, level)

    def _sums(
        self, patterns: Sequence[Pattern], max_work: float, progress: Progress, route: Route
    ) -> list[_variance.Sums]:
        banks = [self._bank_of(pattern) for pattern in patterns]
        routes = {"auto": None, "dense": False, "sparse": True}
        sparse = routes[_options.choice("route", route, *routes)]
        limit = _options.positive("max_work", max_work)
        # The sums and the check for repeats must see the same edges.
        snapshot = self._native.copy()
        with watched("the final step", progress, "Build a sketch with fewer colors") as report:
            results = snapshot.sums([p._native for p in patterns], sparse, limit, report)
        if fault := _repeats.diagnose(snapshot, self._banks[0]):
            warnings.warn(fault, RepeatedEdgesWarning, stacklevel=3)
        return [
            _variance.Sums(pattern, bank, *result)
            for pattern, bank, result in zip(patterns, banks, results, strict=True)
        ]

    def _estimate(self, sums: _variance.Sums, confidence: float) -> Estimate:
        variance = sums.variance()
        pilot = Pilot(sums.pattern, sums.bank, self._replicas, variance)
        margins = variance.margins(sums.unbiased, confidence)
        return Estimate._around(
            sums.pattern.name, sums.unbiased, variance.total, margins, confidence, pilot
        )

    def _bank_of(self, pattern: Pattern) -> Bank:
        if located := self._native.locate(pattern._native):
            return self._banks[located[0]]
        if pattern.directed == self.directed:
            cause, remedy = "lacks the tables for", [p.name for p in (*self._patterns, pattern)]
        else:
            kind = "directed" if self.directed else "undirected"
            cause, remedy = f"is {kind}, so it cannot count", [pattern.name]
        raise PatternError(
            f"this sketch of {self._names()} {cause} {pattern.name!r}; "
            f"feed the stream to Sketcher({remedy!r})"
        )

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"patterns": self._patterns}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._patterns = state["patterns"]

    def __repr__(self) -> str:
        group = f"roots={self.roots}" if self.roots else f"dim={self.dim}"
        return (
            f"<Sketcher of {self._names()}: {self.edges:,} edges in "
            f"{_options.format_bytes(self.nbytes)}, colors={self.colors}, {group}>"
        )
