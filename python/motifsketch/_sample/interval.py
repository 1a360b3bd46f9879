"""The variance of a sample's estimate, and its interval. docs/method.md derives both."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from motifsketch._support.gamma import gamma_quantile
from motifsketch._support.student import two_sided_quantile


@dataclass(frozen=True)
class Tally:
    """What was counted in all buckets of one size: copies, or a signed sum of several patterns'."""

    #: Each bucket takes the share 2^(−bits) of the hash range.
    bits: int
    total: float
    #: The sum of the squares of what each copy adds to `total`. For a plain count it is `total`.
    squares: float
    #: For each fresh halving of the buckets, the total within the halves.
    unsplit: Sequence[float]


@dataclass(frozen=True)
class Spread:
    """An estimate from a thinned sample, and the parts of its variance."""

    value: float
    #: From keeping or losing each copy by itself.
    alone: float
    #: From copies that share vertices, and so are kept or lost together.
    together: float
    #: What one copy in one of the smaller buckets stands for.
    weight: float
    halvings: int

    @classmethod
    def of(cls, tallies: Sequence[Tally], vertices: int, buckets: int) -> Spread:
        halving_weight = 2.0 ** (vertices - 1)
        value = alone = alone_in_halves = 0.0
        halved = np.zeros(len(tallies[0].unsplit))
        for tally in tallies:
            weight = halving_weight**tally.bits
            value += weight * tally.total
            alone += weight * (weight - 1) * tally.squares
            alone_in_halves += weight * weight * (halving_weight - 1) * tally.squares
            halved += weight * halving_weight * np.asarray(tally.unsplit)
        scatter = float(np.mean((halved - value) ** 2))
        together = max(scatter - alone_in_halves, 0.0) * (1 - 1 / buckets)
        heaviest = halving_weight ** max(tally.bits for tally in tallies)
        return cls(value, alone, together, heaviest, len(halved))

    @property
    def variance(self) -> float:
        """Never 0: a sample in which nothing was found is taken to have just missed one copy."""
        return max(self.alone + self.together, self.weight * (self.weight - 1))

    def bounds(self, confidence: float) -> tuple[float, float]:
        """The gamma interval of Fay and Feuer, which allows for errors that are skewed upwards."""
        widening = two_sided_quantile(confidence, self.halvings)
        widening /= two_sided_quantile(confidence, math.inf)
        value, tail = max(self.value, 0.0), (1 - confidence) / 2
        variance = (self.alone + self.together) * widening**2
        # One more clump of copies than was seen, so that a count of 0 has a bound too.
        clump = max(self.weight, variance / max(value, math.sqrt(variance), 1.0))
        low = gamma_quantile(value, variance, tail, upper=False)
        high = gamma_quantile(value + clump, variance + clump**2, tail, upper=True)
        return min(low, value), max(high, value)
