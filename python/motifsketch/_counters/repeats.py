"""Deciding whether a sketch's net stream is a simple graph."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._counters.sizing import Bank
from motifsketch._support.warning import ABSENT_EDGES, ONE_WAY_EDGES

# Bounds the share of seeds on which a simple graph gets the warning.
_FALSE_ALARMS = 0.004

_REMOVE_REPEATS = 'Remove the repeats first (method="sample" ignores them)'


def diagnose(native: _native.Counters, bank: Bank) -> str | None:
    """Says what is wrong with the stream and how to mend it, if something surely is."""
    totals = native.totals()
    if totals.asymmetry:
        return ONE_WAY_EDGES
    found = native.repeat_evidence()
    updates, energy = found.updates, found.energy
    if totals.edges < 0 or found.magnitude > updates:
        return ABSENT_EDGES
    if energy <= updates:
        return None
    directed = bank.patterns[0].directed
    # A simple graph has only even counters if its edges pair off, which takes a collision of
    # colors and exponents, or a coin toss for each counter.
    pairing_chance = min(1 / (bank.colors * bank.order), 0.5**found.nonzero)
    if found.odd == 0 and pairing_chance <= _FALSE_ALARMS:
        remedy = "If the input lists both directions of each edge, pass symmetric=True. "
        return (
            "every edge was given twice or more, so the counts are far too high. "
            f"{'' if directed else remedy}{_REMOVE_REPEATS}."
        )
    # Repeats enlarge the overlaps too, by this factor.
    excess = energy / updates
    if _chance_of(energy - updates, np.abs(found.overlaps) / excess, found.rate) > _FALSE_ALARMS:
        return None
    reversed_too = "" if directed else " (u-v and v-u are the same edge)"
    return (
        f"the stream has repeated edges{reversed_too} or deletes absent ones: its squared "
        f"multiplicities average {excess:.3f}, not 1, so the counts are probably too high. "
        f"{_REMOVE_REPEATS}, and delete only edges that are present."
    )


def _chance_of(excess: float, overlaps: NDArray[np.float64], rate: float) -> float:
    """Chernoff's bound for a sum that has each of ±2·overlaps a Poisson number of times."""
    if not len(overlaps):
        return 0.0
    sizes, counts = np.unique(2 * overlaps, return_counts=True)
    slopes = np.geomspace(1e-4, 30, 100) / sizes[-1]
    exponents = (
        rate * ((np.cosh(np.outer(slopes, sizes)) - 1) * counts).sum(axis=1) - slopes * excess
    )
    return math.exp(min(exponents.min(), 0))
