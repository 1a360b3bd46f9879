"""The rows of a census: every connected pattern of one size."""

from __future__ import annotations

from functools import cache

from motifsketch import _names, _native
from motifsketch._support import checks
from motifsketch.errors import ParameterError
from motifsketch.pattern import Pattern


def census_patterns(size: int, directed: bool) -> tuple[Pattern, ...]:
    """By rising number of edges. Triads come in the standard order of their codes."""
    size = checks.integer("the size of a census", size, 3, 5)
    if directed and size == 5:
        raise ParameterError(
            "a directed census has size 3 or 4: there are 9,364 connected digraphs of 5 vertices"
        )
    return _patterns(size, directed)


@cache
def _patterns(size: int, directed: bool) -> tuple[Pattern, ...]:
    if directed and size == 3:
        return tuple(map(Pattern, _names.TRIADS))
    named = {pattern: pattern for pattern in map(Pattern, _names.GRAPHLETS)}
    found = map(Pattern._wrap, _native.connected_patterns(size, directed))
    return tuple(sorted((named.get(pattern, pattern) for pattern in found), key=_order))


def _order(pattern: Pattern) -> tuple[int, list[int], tuple[tuple[int, int], ...]]:
    ends = [end for edge in pattern.edges for end in edge]
    return len(pattern.edges), sorted(map(ends.count, set(ends)), reverse=True), pattern.edges
