"""The algorithm that the paper improves on, as a baseline."""

from __future__ import annotations

import math

from motifsketch import _native
from motifsketch._counters.variance import theorem_scale
from motifsketch._state.sketch import BaseSketch
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress, watched
from motifsketch._support.quantiles import two_sided_quantile
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern, PatternLike


class KmssSketcher(BaseSketch[_native.Kmss], holds=(_native.Kmss,)):
    """The estimator of Kane, Mehlhorn, Sauerwald and Sun (KMSS), as a baseline for comparisons.

    The paper behind this package's counters makes three changes to the KMSS estimator. `colors`,
    `half_edge_hashes` and `dim` each turn on one of the changes. For real work, use
    [`Sketcher`][motifsketch.Sketcher], which is faster and more accurate in the same memory.

    This class is updated, merged and stored as a `Sketcher` is. It supports `+`, `-`, `+=`, `-=`,
    `sum`, `==` and pickle.

    Args:
        pattern: The pattern to count.
        instances: The number of independent estimates to average. Every edge updates each of them.
        colors: The number of colors with which to tell vertices apart, or `None` for no colors.
        half_edge_hashes: Whether to use one hash function for each half-edge (end of an edge) of
            the pattern, instead of one for each vertex.
        dim: If given, the hash values are matrices of this dimension. It needs `half_edge_hashes`.
        seed: Chooses the hash functions. Sketches merge only if their seeds are equal.
        threads: The most threads to use. The default is one for each core. No result depends on it.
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
        """The pattern that is counted."""
        return self._patterns[0]

    @property
    def seed(self) -> int:
        """The seed of the hash functions."""
        return self._parameters.seed

    @property
    def instances(self) -> int:
        """The number of independent estimates that are averaged."""
        return self._parameters.instances

    @property
    def colors(self) -> int | None:
        """The number of colors, or `None` if colors are not used."""
        return self._parameters.colors

    @property
    def half_edge_hashes(self) -> bool:
        """Whether each half-edge of the pattern has its own hash function."""
        return self._parameters.half_edge_hashes

    @property
    def dim(self) -> int | None:
        """The dimension of the matrices, or `None` if matrices are not used."""
        return self._parameters.dim

    def estimate(
        self,
        *,
        confidence: float = 0.95,
        max_work: float = MAX_WORK,
        progress: Progress = None,
    ) -> Estimate:
        """Returns the mean of the instances' estimates, with an interval from their variance.

        Args:
            confidence: The confidence level of the interval.
            max_work: The most multiply-adds that the estimate may take.
            progress: Whether to show a bar, or a function to call with the share that is done.
        """
        level, limit = checks.confidence(confidence), checks.positive("max_work", max_work)
        with watched("the final step", progress, "Use fewer colors or instances") as report:
            sums = self._native.instance_sums(limit, report)
        # Without colors, the hash function Y of KMSS tells the pattern's t vertices apart. It takes
        # t values, so the scale is the same as for t colors.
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
