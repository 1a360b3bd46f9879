"""The variance of an estimate, from the sketch that gave it. docs/method.md derives it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch._sizing import Bank
from motifsketch.pattern import Pattern

Floats: TypeAlias = NDArray[np.float64]

# With this many replicas, their spread says more than a conservative bound from each.
_ENOUGH_REPLICAS = 8


@dataclass(frozen=True)
class Variance:
    """A variance, in the parts that fall differently as the sketch grows."""

    #: The paper's term, which falls as 1/(d·C^(2k−t)).
    top: float
    #: The rest of the noise from the hash functions. Its slowest terms fall as 1/(d·C).
    hubs: float
    #: From copies that are lost because two of their vertices share a color. It falls as 1/C.
    color: float
    #: Degrees of freedom, for Student's t.
    freedom: float

    @property
    def total(self) -> float:
        return self.top + self.hubs + self.color


def theorem_scale(pattern: Pattern, colors: int) -> float:
    """The factor of Theorem 1, without its 1/d."""
    return colors**pattern.vertices / math.perm(colors, pattern.vertices) / pattern.automorphisms


def effective_dim(bank: Bank) -> int:
    """The real part of one complex entry averages it with its conjugate."""
    return min(bank.order - 1, 2) if bank.roots else bank.order


class Sums:
    """The final step's sums for one pattern, scaled to copies."""

    def __init__(
        self, pattern: Pattern, bank: Bank, by_color: Floats, noise_power: Floats, symmetries: int
    ) -> None:
        self.pattern, self.bank = pattern, bank
        scale = theorem_scale(pattern, bank.colors)
        replicas, entries = by_color.shape[:2]
        # Every complex entry also stands for its conjugate.
        self._weights = np.where(2 * np.arange(entries) % bank.dim == 0, 1.0, 2.0) / bank.dim
        #: By replica, orbit and color: the copies that have a vertex of that orbit and color.
        self._by_orbit: Floats = scale * np.einsum("reoc,e->roc", by_color, self._weights)
        #: By replica, entry and color: the same from each entry alone, for all orbits together.
        self._by_entry: Floats = scale * by_color.sum(axis=2)
        self._by_replica: Floats = self._by_orbit.sum(axis=(1, 2)) / pattern.vertices
        self.unbiased = float(self._by_replica.mean())
        power = float((noise_power.reshape(replicas, entries) @ self._weights).mean())
        tuples = math.perm(bank.colors, pattern.vertices)
        self._top = symmetries / effective_dim(bank) * scale**2 * tuples * power

    def _deviations(self) -> Floats:
        """By replica, entry and color: terms whose squares add up to V_hash."""
        entries = len(self._weights)
        deviations = self._by_entry - self._by_entry.mean(axis=2, keepdims=True)
        if entries > 1:
            deviations -= np.einsum("rec,e->rc", deviations, self._weights)[:, None]
        return deviations * np.sqrt(self._weights / max(entries - 1, 1))[:, None]

    def _color_variance(self) -> float:
        """Bounds Σ N(u, v)²/C, where N(u, v) is the number of copies through both u and v."""
        sizes = np.bincount(self.pattern._native.orbits())
        centred = self._by_orbit - self._by_orbit.mean(axis=2, keepdims=True)
        squares = (centred**2).sum(axis=2).mean(axis=0)
        bounds = squares[:, None] * (sizes - np.eye(len(sizes)))
        return float(np.minimum(bounds, bounds.T).sum()) / (2 * self.bank.colors)

    def variance(self) -> Variance:
        vertices, colors = self.pattern.vertices, self.bank.colors
        replicas, entries = self._by_entry.shape[:2]
        squares = (self._deviations() ** 2).sum(axis=1)
        spread = float(squares.sum()) / replicas
        noise = max(spread - (vertices - 1) * self._top, spread / vertices, self._top)
        freedom = math.inf
        color = self._color_variance()
        return Variance(
            self._top / replicas, (noise - self._top) / replicas, color / replicas, freedom
        )
