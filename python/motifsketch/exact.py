"""Exact counts, for graphs that fit in memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from motifsketch import _native
from motifsketch._question import Question
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch.estimate import Estimate, Estimates
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sources.batch import Reading
from motifsketch.sources.collect import collect
from motifsketch.sources.options import ReadOptions
from motifsketch.vertices import VertexCounts

_TASK, _WAY_OUT = "the exact count", "Estimate it with a Sketcher"


def exact_count(
    edges: Any,
    pattern: PatternLike = "triangle",
    *,
    induced: bool = False,
    bipartite: bool | None = None,
    threads: int | None = None,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **read_options: Any,
) -> int:
    """Counts the copies of `pattern` exactly. Repeated edges and self-loops are ignored.

    The edges, from any source that `count` takes, are directed if the pattern is. With `induced`,
    a copy counts only if its vertices have no further edges among them. A count that would take
    more than `max_work` multiply-adds is refused with `CostError`.
    """
    wanted = Pattern(pattern)
    question = Question.checked(0.95, max_work, progress, induced=induced)
    reading = Reading(ReadOptions(**read_options))
    graph = WholeGraph(
        edges, reading, directed=wanted.directed, bipartite=bipartite, threads=threads
    )
    reading.announce()
    return graph.copies([wanted], question)[0]


class WholeGraph:
    """A source, read into memory as a simple graph. It answers as a `Sketcher`'s sample does."""

    def __init__(
        self,
        source: Any,
        reading: Reading,
        *,
        directed: bool,
        bipartite: bool | None = None,
        threads: int | None = None,
    ) -> None:
        if bipartite is not None:
            bipartite = checks.flag("bipartite", bipartite)
        chosen = machine(threads)
        rows, self.bipartite = collect(source, reading, directed=directed, bipartite=bipartite)
        self._native = _native.WholeGraph(
            rows, directed=directed, bipartite=self.bipartite, machine=chosen
        )
        self.directed, self.edges = directed, self._native.edges()
        #: Repeats and self-loops.
        self.dropped = len(rows) - self.edges

    def copies(self, patterns: Sequence[Pattern], question: Question) -> list[int]:
        with question.counting(_TASK, _WAY_OUT) as how:
            return self._native.count([pattern._native for pattern in patterns], how)

    def _estimates(self, patterns: Sequence[Pattern], question: Question) -> Estimates:
        return Estimates(
            Estimate._exactly(pattern.name, copies, question.confidence, None, question.induced)
            for pattern, copies in zip(patterns, self.copies(patterns, question), strict=True)
        )

    def _vertex_counts(self, pattern: Pattern, question: Question) -> VertexCounts:
        with question.counting(_TASK, _WAY_OUT) as how:
            stratum = self._native.count_per_vertex(pattern._native, how)
        return VertexCounts._of([stratum], pattern, question, self.bipartite)
