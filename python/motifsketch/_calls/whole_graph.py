"""Exact counts in a graph that is held whole in memory."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from motifsketch._patterns.question import Question, Wanted, in_order_of, needed_patterns
from motifsketch._sample.estimates import exact_transitivity
from motifsketch._support.machine import machine
from motifsketch.estimate import Estimate, Estimates
from motifsketch.pattern import Pattern
from motifsketch.sources.batch import Reading
from motifsketch.sources.collect import collect
from motifsketch.vertices import VertexCounts

_TASK, _WAY_OUT = "the exact count", "Estimate it with a Sketcher"


class WholeGraph:
    """A source that was read into memory as a simple graph.

    `_estimates` and `_vertex_counts` match the methods of `Sketcher`, so callers can use either.
    """

    def __init__(
        self,
        source: Any,
        reading: Reading,
        *,
        directed: bool,
        bipartite: bool | None = None,
        threads: int | None = None,
    ) -> None:
        self._native, self.bipartite, self.dropped = collect(
            source, reading, machine(threads), directed=directed, bipartite=bipartite
        )
        self.directed, self.edges = directed, self._native.edges()

    def copies(self, patterns: Sequence[Pattern], question: Question) -> list[int]:
        with question.counting(_TASK, _WAY_OUT) as how:
            return self._native.count([pattern._native for pattern in patterns], how)

    def _estimates(self, wanted: Sequence[Wanted], question: Question) -> Estimates:
        def count(patterns: list[Pattern]) -> list[Estimate]:
            return [
                Estimate._exactly(pattern.name, copies, question.confidence, None, question.induced)
                for pattern, copies in zip(patterns, self.copies(patterns, question), strict=True)
            ]

        def transitivity() -> Estimate:
            plain = replace(question, induced=False)
            triangles, wedges = self.copies(needed_patterns([None]), plain)
            return exact_transitivity(triangles, wedges, question.confidence)

        return Estimates(in_order_of(wanted, count, transitivity))

    def _vertex_counts(self, pattern: Pattern, question: Question) -> VertexCounts:
        with question.counting(_TASK, _WAY_OUT) as how:
            stratum = self._native.count_per_vertex(pattern._native, how)
        return VertexCounts._of([stratum], pattern, question, self.bipartite)
