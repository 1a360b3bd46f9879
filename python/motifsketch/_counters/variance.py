"""The variance of an estimate, from the sketch that gave it. docs/method.md derives it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._counters.sizing import Bank
from motifsketch._counters.twins import twin_error
from motifsketch._support.quantiles import two_sided_quantile
from motifsketch.pattern import Pattern

Floats: TypeAlias = NDArray[np.float64]

# Both constants were fitted to the coverage on other seeds than the accuracy study uses.
_UNSEEN_COLLISIONS = 6.0
_SKEW = 0.5
# The error that twins may have caused counts as this many standard errors.
_TWIN_ERRORS = 1.96


@dataclass(frozen=True)
class Variance:
    """A variance, in the parts that fall differently as the sketch grows."""

    #: The paper's term, which falls as 1/(d·C^(2k−t)).
    top: float
    #: The rest of the noise from the hash functions. Its slowest terms fall as 1/(d·C).
    hubs: float
    #: From copies that are lost because two of their vertices share a color. It falls as 1/C.
    color: float
    #: What `hubs` is taken to be at least. In a small graph it may be 0 by chance.
    least_hubs: float
    #: The degrees of freedom in `hubs` and in `color`.
    hub_freedom: float
    color_freedom: float
    #: The diagonal entries whose disagreement gave `hubs`, less one.
    comparisons: int
    #: The pattern's edges beyond those of a cycle.
    chords: int
    #: What the whole is taken to be at least, for twins. The first release's pickles lack it.
    twins: float = 0.0

    @property
    def total(self) -> float:
        return max(self.top + max(self.hubs, self.least_hubs) + self.color, self.twins)

    def margins(self, value: float, confidence: float) -> tuple[float, float]:
        """How far the interval reaches below and above `value`."""
        normal = two_sided_quantile(confidence, math.inf)
        rest = (
            normal**2 * self.top
            + two_sided_quantile(confidence, self.color_freedom) ** 2 * self.color
        )
        hubs = two_sided_quantile(confidence, self.hub_freedom) * math.sqrt(self.hubs)

        def margin(hubs: float) -> float:
            return math.sqrt(rest + max(hubs * hubs, normal**2 * self.least_hubs))

        # Collisions mostly add copies, the more so in a dense pattern. A run that had few of them
        # is both too low and too sure of itself, so the interval reaches further upwards.
        few_collisions = 1 + self.chords / self.hub_freedom
        relative = min(hubs / value, 1.0) if value > 0 else 1.0
        skew = _SKEW * relative * hubs / self.comparisons
        least = normal * math.sqrt(self.twins)
        return max(margin(hubs), least), max(margin(few_collisions * hubs) + skew, least)


def theorem_scale(pattern: Pattern, colors: int) -> float:
    """The factor of Theorem 1, without its 1/d."""
    tuples: int = colors**pattern.vertices
    return tuples / math.perm(colors, pattern.vertices) / pattern.automorphisms


def effective_dim(bank: Bank) -> int:
    """The real part of one complex entry averages it with its conjugate."""
    return min(bank.order - 1, 2) if bank.roots else bank.order


class Sums:
    """The final step's sums for one pattern, scaled to copies."""

    def __init__(self, pattern: Pattern, bank: Bank, sums: _native.Sums, edges: int) -> None:
        by_color = sums.by_color
        self.pattern, self.bank = pattern, bank
        scale = theorem_scale(pattern, bank.colors)
        replicas, entries = by_color.shape[:2]
        # Every complex entry also stands for its conjugate.
        self._weights = np.where(2 * np.arange(entries) % bank.dim == 0, 1.0, 2.0) / bank.dim
        #: By replica, orbit and color: the copies that have a vertex of that orbit and color.
        self._by_orbit: Floats = scale * np.einsum("reoc,e->roc", by_color, self._weights)
        #: By replica, entry and color: the same from each entry alone, for all orbits together.
        self._by_entry: Floats = scale * by_color.sum(axis=2)
        self.unbiased: float = float(self._by_orbit.sum()) / pattern.vertices / replicas
        squares = sums.mean_squares.reshape(replicas, entries, -1)
        products = squares[:, :, sums.edge_tables].prod(axis=2)
        power = float(np.einsum("re,e->r", products, self._weights).mean())
        tuples = math.perm(bank.colors, pattern.vertices)
        self._top = sums.table_symmetries / effective_dim(bank) * scale**2 * tuples * power
        self._twins = self._twin_variance(sums, squares, edges) if edges > 0 else 0.0

    def _twin_variance(self, sums: _native.Sums, squares: Floats, edges: int) -> float:
        # In a table with a leaf, any two vertices of one color move Σ counter², twins or not.
        leafless = sums.leafless_tables
        tables = [table for table in sums.edge_tables if table in leafless] or leafless
        # By Parseval's theorem, Σ counter² in a cell is the mean of |Z|² over its entries.
        energies = np.einsum("ret,e->rt", squares[:, :, tables], self._weights)
        expected = edges * (2 - self.pattern.directed) / self.bank.colors**2
        excesses = np.sqrt(((energies / expected - 1) ** 2).mean(axis=1))
        cells = sums.cell_counts.reshape(len(excesses), -1)
        degrees = 2 * edges * cells / np.maximum(cells.sum(axis=1, keepdims=True), 1)
        replicas = zip(excesses, self._by_orbit.sum(axis=1), degrees, strict=True)
        error = math.hypot(*(twin_error(self.pattern, *each) for each in replicas))
        stderr = error / len(excesses) / _TWIN_ERRORS
        return stderr * stderr

    def _deviations(self) -> Floats:
        """By replica, entry and color: terms whose squares add up to the spread S."""
        entries = len(self._weights)
        deviations = self._by_entry - self._by_entry.mean(axis=2, keepdims=True)
        if entries > 1:
            deviations -= np.einsum("rec,e->rc", deviations, self._weights)[:, None]
        weighted: Floats = deviations * np.sqrt(self._weights / max(entries - 1, 1))[:, None]
        return weighted

    def _color_variance(self) -> float:
        """Bounds Σ N(u, v)²/C, where N(u, v) is the number of copies through both u and v."""
        sizes = np.bincount(self.pattern._native.orbits())
        centred = self._by_orbit - self._by_orbit.mean(axis=2, keepdims=True)
        squares = (centred**2).sum(axis=2).mean(axis=0)
        bounds = squares[:, None] * (sizes - np.eye(len(sizes)))
        return float(np.minimum(bounds, bounds.T).sum()) / (2 * self.bank.colors)

    def variance(self) -> Variance:
        vertices, edges, colors = self.pattern.vertices, len(self.pattern.edges), self.bank.colors
        replicas, entries = self._by_entry.shape[:2]
        comparisons = max(entries - 1, 1)
        # Centring over colors takes away the share of each term that its own t colors hold.
        per_mean = colors / max(colors - vertices, 1) / replicas
        squares = (self._deviations() ** 2).sum(axis=1)
        total = float(squares.sum())
        spread, top = total / replicas * per_mean, self._top / replicas
        # If a few colors hold most of the spread, it comes from as few collisions.
        collisions = 1 / float(((squares / total) ** 2).sum()) if 0 < total < math.inf else 0.0
        color = self._color_variance() * per_mean
        unseen = _UNSEEN_COLLISIONS * (2 * edges / vertices) / self.bank.dim if entries > 1 else 0
        return Variance(
            top=top,
            hubs=max(spread - vertices * top, spread / vertices - top, 0.0),
            color=color,
            least_hubs=unseen * color,
            hub_freedom=1 + collisions * comparisons,
            color_freedom=colors * replicas - 1,
            comparisons=comparisons,
            chords=max(edges - vertices, 0),
            twins=self._twins,
        )

    def covariance(self, other: Sums) -> float:
        """The covariance of the hubs' noise. Across banks it is taken as 0, which is safe."""
        if other.bank != self.bank:
            return 0.0
        return float((self._deviations() * other._deviations()).sum()) / len(self._by_entry) ** 2
