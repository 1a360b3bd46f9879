"""Makes the sample of a `Sketcher`, and computes estimates from it."""

from __future__ import annotations

from collections.abc import Sequence

from motifsketch import _native
from motifsketch._patterns.question import Question
from motifsketch._sample import edges, estimates
from motifsketch._support.warning import warn_caller
from motifsketch.errors import ParameterError, PatternError, RepeatedEdgesWarning
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern

_TASK = "the count in the sample"


def new_sample(
    patterns: Sequence[Pattern],
    *,
    memory: int,
    seed: int,
    directed: bool,
    symmetric: bool,
    bipartite: bool,
    machine: _native.Machine,
) -> _native.Sample:
    """Makes an empty sample. `directed` is used only if there are no patterns."""
    settings = _native.SampleSettings(
        seed=seed,
        memory=memory,
        directed=patterns[0].directed if patterns else directed,
        symmetric=symmetric,
        bipartite=bipartite,
    )
    return _native.Sample([pattern._native for pattern in patterns], settings, machine)


class SampleMethod:
    """The parameters of a sketch's sample, and the code that estimates from the sample.

    It holds no edges itself, so `Sketcher.copy` can share it between sketches.
    """

    def __init__(self, native: _native.Sample) -> None:
        self.settings = native.settings()
        self.patterns = tuple(map(Pattern._wrap, native.patterns()))
        self.directed = self.settings.directed
        #: Whether the sample is a window's snapshot. Advice on memory is then for that window.
        self.is_of_window = False

    def summary(self, native: _native.Sample) -> str:
        return f"method='sample', sampling_rate={native.filling().rate:.3g}"

    def estimates(
        self, native: _native.Sample, patterns: Sequence[Pattern], question: Question
    ) -> list[Estimate]:
        snapshot = native.snapshot()
        counted, filling = self._count(snapshot, patterns, question), snapshot.filling()
        # A sample that was thinned for `max_work` has less memory than `self.settings` says.
        memory = snapshot.settings().memory
        return [
            estimates.copies(pattern, strata, filling, memory, question, self.is_of_window)
            for pattern, strata in zip(patterns, counted, strict=True)
        ]

    def transitivity(self, native: _native.Sample, question: Question) -> Estimate:
        snapshot = native.snapshot()
        triangles, wedges = self._count(snapshot, [Pattern("triangle"), Pattern("wedge")], question)
        return estimates.transitivity(triangles, wedges, snapshot.filling(), question.confidence)

    def vertex_strata(
        self, native: _native.Sample, pattern: Pattern, question: Question
    ) -> list[_native.VertexStratum]:
        snapshot = native.snapshot()
        self._check(snapshot, [pattern], question)
        with question.counting(_TASK, "Use less memory") as how:
            return _native.count_per_vertex_in_sample(snapshot, pattern._native, how)

    def _count(
        self, snapshot: _native.Sample, patterns: Sequence[Pattern], question: Question
    ) -> list[list[_native.Stratum]]:
        self._check(snapshot, patterns, question)
        way_out = "Use less memory" + ' or method="counters"' * (not question.induced)
        with question.counting(_TASK, way_out) as how:
            return _native.count_in_sample(snapshot, [each._native for each in patterns], how)

    def _check(
        self, snapshot: _native.Sample, patterns: Sequence[Pattern], question: Question
    ) -> None:
        if question.route != "auto":
            raise ParameterError("route is an option of the counters, and this sketch is a sample")
        for pattern in patterns:
            if pattern.directed != self.directed:
                kind = "directed" if self.directed else "undirected"
                raise PatternError(
                    f"this sample is {kind}, so it cannot count {pattern.name!r}; "
                    f'feed the stream to Sketcher(method="sample", directed={pattern.directed})'
                )
        if fault := edges.diagnose(snapshot):
            warn_caller(RepeatedEdgesWarning(fault))
