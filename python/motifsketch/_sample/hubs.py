"""Copies that a sample cannot see, because they all pass through two hubs in different buckets."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

from motifsketch import _native
from motifsketch.pattern import Pattern

# Two hubs seldom share most of their neighbours. Allowing for that on every graph would make most
# intervals several times too wide, so it is done only where the count could be far off.
_SHARE_THAT_MATTERS = 0.5


def hidden_copies(pattern: Pattern, strata: Sequence[_native.Stratum], count: float) -> float:
    """The copies that the two largest hubs would hold if they shared their neighbours, or else 0
    if those would matter little beside `count`."""
    if any(all(end in edge for edge in pattern.edges) for end in range(pattern.vertices)):
        # A star needs only one hub, and every hub is in the sample.
        return 0.0
    degrees = sorted(degree << each.bits for each in strata for degree in each.largest_degrees)
    places_for_hubs = sum(
        all(first in edge or second in edge for edge in pattern.edges)
        for first, second in permutations(range(pattern.vertices), 2)
    )
    hidden = places_for_hubs * float(degrees[-2]) ** (pattern.vertices - 2) / pattern.automorphisms
    return hidden if hidden > _SHARE_THAT_MATTERS * count else 0.0
