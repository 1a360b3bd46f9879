"""The algorithm that the paper improves on, as a baseline."""

from __future__ import annotations

import math

from motifsketch import _native
from motifsketch._counters.variance import theorem_scale
from motifsketch._sketch import BaseSketch
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress, watched
from motifsketch._support.quantiles import two_sided_quantile
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern, PatternLike


class KmssSketcher(BaseSketch[_native.Kmss], holds=(_native.Kmss,)):
    """The estimator of Kane, Mehlhorn, Sauerwald and Sun, with the paper's changes as switches.

    It is here for comparison: `Sketcher` is faster and more accurate in the same memory.

    Args:
        pattern: The pattern to count.
        instances: Independent estimates to average. Each is updated for every edge.
        colors: Tell vertices apart by this many colors.
        half_edge_hashes: Use one hash function per half-edge, not per pattern vertex.
        dim: Give the half-edge hashes values in matrices of this dimension.
        seed: Sketches merge only if their seeds are equal.
        threads: The most threads to use. No result depends on it.
    """

    def __init__(
        self,
        pattern: PatternLike,
        instances: int = 1000,
        *,
        colors: int | None = None,
        half_edge_hashes: bool = False,
        dim: int | None = None,
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        native = _native.Kmss(
            pattern=Pattern(pattern)._native,
            seed=checks.seed(seed),
            instances=checks.integer("instances", instances, 1),
            colors=checks.optional_integer("colors", colors, 1),
            half_edge_hashes=checks.flag("half_edge_hashes", half_edge_hashes),
            dim=checks.optional_integer("dim", dim, 1),
            machine=machine(threads),
        )
        self._adopt(native)

    def _adopt(self, native: _native.Kmss) -> None:
        super()._adopt(native)
        self._parameters = native.parameters()
        self._patterns = (Pattern._wrap(self._parameters.pattern),)

    @property
    def pattern(self) -> Pattern:
        return self._patterns[0]

    @property
    def seed(self) -> int:
        return self._parameters.seed

    @property
    def instances(self) -> int:
        return self._parameters.instances

    @property
    def colors(self) -> int | None:
        return self._parameters.colors

    @property
    def half_edge_hashes(self) -> bool:
        return self._parameters.half_edge_hashes

    @property
    def dim(self) -> int | None:
        return self._parameters.dim

    def estimate(
        self,
        *,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
    ) -> Estimate:
        """The mean of the instances, with an interval from their spread."""
        level, limit = checks.confidence(confidence), checks.positive("max_work", max_work)
        with watched("the final step", progress, "Use fewer colors or instances") as report:
            sums = self._native.instance_sums(limit, report)
        # Y takes t values, and tells vertices apart as t colors would.
        pattern = self.pattern
        values = sums * theorem_scale(pattern, self.colors or pattern.vertices)
        freedom = len(values) - 1
        variance = float(values.var(ddof=1)) / len(values) if freedom else math.inf
        margin = two_sided_quantile(level, freedom or 1) * math.sqrt(variance)
        return Estimate._around(
            pattern.name, float(values.mean()), variance, (margin, margin), level
        )

    def __repr__(self) -> str:
        return (
            f"<KmssSketcher of {self._names()}: {self.edges:,} edges in "
            f"{self.instances:,} instances>"
        )
