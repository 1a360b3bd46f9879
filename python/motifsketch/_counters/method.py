"""Makes the counters of a `Sketcher`, and computes estimates from them."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import partial

from motifsketch import _native
from motifsketch._counters import repeats
from motifsketch._counters.duration import warn_if_long
from motifsketch._counters.pilot import Pilot
from motifsketch._counters.sizing import Bank, choose_banks
from motifsketch._counters.transitivity import transitivity
from motifsketch._counters.variance import Sums
from motifsketch._patterns.question import Question
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import watched
from motifsketch.errors import CostWarning, PatternError, RepeatedEdgesWarning
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern


def new_counters(
    patterns: Sequence[Pattern],
    *,
    memory: int,
    seed: int,
    symmetric: bool,
    bipartite: bool,
    machine: _native.Machine,
    colors: int | None,
    dim: int | None,
    roots: int | None,
    replicas: int,
    layout: str,
    hashing: str,
) -> _native.Counters:
    """Chooses the sizes and makes the counters. The options must have been checked."""
    settings = _native.CounterSettings(
        seed=seed,
        replicas=replicas,
        paper_layout=layout == "paper",
        kwise=hashing == "kwise",
        symmetric=symmetric,
        bipartite=bipartite,
    )
    if colors is None:
        _native.check_available(memory)
    banks = choose_banks(
        frozenset(patterns),
        memory,
        paper_layout=settings.paper_layout,
        colors=colors,
        dim=dim,
        roots=roots,
        replicas=settings.replicas,
    )
    sizes = [bank.model.sized(bank.colors, bank.order, bank.roots) for bank in banks]
    native = _native.Counters(sizes, settings, machine)
    if (work := settings.replicas * sum(bank.work for bank in banks)) > MAX_WORK:
        warnings.warn(
            f"once its tables fill, the final step of this sketch will take {work:.1e} "
            f"multiply-adds, and estimate() refuses more than {MAX_WORK:.1e}. Use "
            "fewer colors, unless the graph has far fewer edges than colors squared.",
            CostWarning,
            stacklevel=3,
        )
    return native


class CountersMethod:
    """The parameters of a sketch's counters, and the code that estimates from the counters.

    It holds no counters itself, so `Sketcher.copy` can share it between sketches.
    """

    def __init__(self, native: _native.Counters) -> None:
        self.settings = native.settings()
        paper = self.settings.paper_layout
        self.banks = [
            Bank(
                tuple(map(Pattern._wrap, size.patterns)), paper, size.colors, size.order, size.roots
            )
            for size in native.banks()
        ]
        self.patterns = tuple(pattern for bank in self.banks for pattern in bank.patterns)
        self.directed = self.patterns[0].directed

    def summary(self, _: _native.Counters) -> str:
        bank = self.banks[0]
        return f"colors={bank.colors}, {'roots' if bank.roots else 'dim'}={bank.order}"

    def bank_of(self, native: _native.Counters, pattern: Pattern) -> Bank:
        if location := native.locate(pattern._native):
            return self.banks[location.bank]
        names = [own.name for own in self.patterns]
        if pattern.directed == self.directed:
            cause, remedy = "lacks the tables for", [*names, pattern.name]
        else:
            kind = "directed" if self.directed else "undirected"
            cause, remedy = f"is {kind}, so it cannot count", [pattern.name]
        raise PatternError(
            f"this sketch of {', '.join(map(repr, names))} {cause} {pattern.name!r}; "
            f"feed the stream to Sketcher({remedy!r})"
        )

    def estimates(
        self, native: _native.Counters, patterns: Sequence[Pattern], question: Question
    ) -> list[Estimate]:
        all_sums = self._sums(native, patterns, question)
        return [self._estimate(sums, question.confidence) for sums in all_sums]

    def transitivity(self, native: _native.Counters, question: Question) -> Estimate:
        triangles, wedges = self._sums(native, [Pattern("triangle"), Pattern("wedge")], question)
        return transitivity(triangles, wedges, question.confidence)

    def _sums(
        self, native: _native.Counters, patterns: Sequence[Pattern], question: Question
    ) -> list[Sums]:
        banks = [self.bank_of(native, pattern) for pattern in patterns]
        sparse = {"auto": None, "dense": False, "sparse": True}[question.route]
        # The sums and the check for repeats must see the same edges.
        snapshot, wanted = native.copy(), [pattern._native for pattern in patterns]
        way_out = "Build a sketch with fewer colors"
        announce = partial(warn_if_long, threads=snapshot.threads())
        with watched("the final step", question.progress, way_out) as report:
            results = snapshot.sums(wanted, sparse, question.max_work, announce, report)
        if fault := repeats.diagnose(snapshot, self.banks[0]):
            warnings.warn(fault, RepeatedEdgesWarning, stacklevel=4)
        edges = snapshot.totals().edges
        return [Sums(*each, edges) for each in zip(patterns, banks, results, strict=True)]

    def _estimate(self, sums: Sums, confidence: float) -> Estimate:
        variance = sums.variance()
        pilot = Pilot(sums.pattern, sums.bank, self.settings.replicas, variance)
        margins = variance.margins(sums.unbiased, confidence)
        return Estimate._around(
            sums.pattern.name, sums.unbiased, variance.total, margins, confidence, pilot
        )
