"""The algorithm that the paper improves on, as a baseline."""

from __future__ import annotations

import math

from motifsketch import _native, _options
from motifsketch._linear import LinearSketch
from motifsketch._progress import Progress, watched
from motifsketch._student import two_sided_quantile
from motifsketch._variance import theorem_scale
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern, PatternLike


class KmssSketcher(LinearSketch[_native.KmssSketcher]):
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

    _native_class = _native.KmssSketcher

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
        parameters = (
            Pattern(pattern)._native,
            _options.seed(seed),
            _options.integer("instances", instances, 1),
            _options.optional_integer("colors", colors, 1),
            _options.flag("half_edge_hashes", half_edge_hashes),
            _options.optional_integer("dim", dim, 1),
        )
        self._adopt(_native.KmssSketcher(parameters, _options.machine(threads)))

    def _adopt(self, native: _native.KmssSketcher) -> None:
        super()._adopt(native)
        self._parameters = native.parameters()
        self._patterns = (Pattern._wrap(self._parameters[0]),)

    @property
    def pattern(self) -> Pattern:
        return self._patterns[0]

    @property
    def seed(self) -> int:
        return self._parameters[1]

    @property
    def instances(self) -> int:
        return self._parameters[2]

    @property
    def colors(self) -> int | None:
        return self._parameters[3]

    @property
    def half_edge_hashes(self) -> bool:
        return self._parameters[4]

    @property
    def dim(self) -> int | None:
        return self._parameters[5]

    def estimate(
        self,
        *,
        confidence: float = 0.95,
        max_work: float = _options.MAX_WORK,
        progress: Progress = None,
    ) -> Estimate:
        """The mean of the instances, with an interval from their spread."""
        level, limit = _options.confidence(confidence), _options.positive("max_work", max_work)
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
