"""What a sample tells of the stream's edges: how many are distinct, and whether they make sense."""

from __future__ import annotations

import math

from motifsketch import _native
from motifsketch._support.warning import ABSENT_EDGES, ONE_WAY_EDGES

# By chance, the sample's edges stray this many standard errors from the stream's once in 10⁶ seeds.
_STRAY = 5


def distinct_edges(snapshot: _native.Sample) -> int:
    """Exact while the graph is whole, or if the stream has no repeats."""
    rate, rows, sums = snapshot.filling().rate, snapshot.totals().edges, snapshot.edge_sums()
    stderr = math.sqrt(max(sums.squares, 1 / rate) * (1 / rate - 1))
    if rate == 1 or abs(sums.multiplicities - rows) > _STRAY * stderr:
        # Many rows repeat a few edges, and the sample missed those.
        return round(sums.present)
    if sums.present == sums.multiplicities:
        return max(rows, 0)
    # The rows are known exactly, so only their mean multiplicity needs estimating. That is the
    # better way where multiplicities vary less than they differ from 0.
    is_even = 0 < sums.squares * sums.present < 2 * sums.multiplicities**2
    return max(round(sums.present * (rows / sums.multiplicities if is_even else 1)), 0)


def diagnose(snapshot: _native.Sample) -> str | None:
    """Says what is wrong with the stream and how to mend it, if something surely is."""
    totals = snapshot.totals()
    if totals.asymmetry:
        return ONE_WAY_EDGES
    return ABSENT_EDGES if totals.edges < 0 or snapshot.filling().has_deficit else None
