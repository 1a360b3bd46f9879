"""The error from *twins*: two vertices that got the same color and the same power of M.

They add or remove the same false copies in every diagonal entry, so the spread of the entries
cannot see them. But their edges to a common neighbour meet in one counter, as ±2 or 0, and so move
Σ counter² away from the number of edges. docs/method.md has the formula.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from motifsketch.pattern import Pattern

# These were fitted to the coverage on seeds from 10,000 on. The accuracy study counts from 0.
# Twins may share this many times fewer neighbours than a typical pair, and do as much harm.
_FEW_COMMON_NEIGHBOURS = 7.0
# Twins of opposite signs lose the copies of two vertices, which this allows for with some to spare.
_LOST_VERTICES = 2.2
_FADING = 6


def twin_error(
    pattern: Pattern, excess: float, copies: NDArray[np.float64], degrees: NDArray[np.float64]
) -> float:
    """How far twins may have moved one replica's estimate.

    Args:
        pattern: The pattern.
        excess: The relative distance of Σ counter² from the number of edges.
        copies: For each color, the estimated copies that have it.
        degrees: For each color, its edges.
    """
    colors, sizes = len(copies), np.abs(copies)
    # That much can come from the edges within a color alone, which reach no counter.
    excess -= 1 / colors
    if not (excess > 0 and sizes.any() and degrees.any()):
        return 0.0
    # In a clique, twins move the count by this many times the share by which they move Σ counter².
    # A pattern vertex adds 1 for each half-edge, but a leaf is not hashed, and the two half-edges
    # of a vertex of degree 2 have one hash function between them.
    half_edges = np.bincount(np.ravel(pattern.edges)).tolist()
    leverage = sum({1: 0, 2: 0.5}.get(each, each) for each in half_edges)
    # In a sparser graph, Σ counter² shows only the share of their neighbours that is common.
    common = min((degrees**2).sum() ** 2 / degrees.sum() ** 3, 1.0) / (1 + pattern.directed)
    # As the colors fill up, collisions become many, and the spread gives their variance well.
    fading = (1 - np.count_nonzero(degrees) / colors) ** _FADING
    count = sizes.sum() / pattern.vertices
    by_excess = _FEW_COMMON_NEIGHBOURS * leverage * excess / common * fading * count

    # False copies pass through the twins' color. If they were added they show there, and if they
    # were taken away, that color is short of two vertices' copies, or even negative. That can
    # happen once for each hash function of a pattern vertex.
    functions = sum({1: 0, 2: 1}.get(each, each) for each in half_edges) / pattern.vertices
    added = min(functions, 1) * sizes.max()
    typical = np.average(sizes, weights=sizes / sizes.max())
    removed = _LOST_VERTICES * functions * typical - min(copies.min(), 0.0)
    return float(min(by_excess, max(added, removed)))
