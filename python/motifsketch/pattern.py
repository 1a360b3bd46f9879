"""Patterns: the small graphs whose copies are counted."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from functools import cache, cached_property, lru_cache
from typing import Any, TypeAlias

from motifsketch import _native
from motifsketch._patterns.names import all_names, check_size, normalised, spelling_of
from motifsketch.errors import PatternError

PatternLike: TypeAlias = "Pattern | str | Iterable[Any]"
_Edge: TypeAlias = tuple[Hashable, Hashable]


class Pattern:
    """A small graph whose copies are counted.

    A pattern is connected, has at most 8 vertices, and has no self-loops or repeated edges. A
    function that takes a pattern also takes any of these spellings:

    | Spelling | Examples |
    |---|---|
    | Name | `triangle`, `wedge`, `diamond`, `paw`, `bowtie`, `house`, `butterfly` (= `cycle4`) |
    | Name in a census of size 5 | `fork`, `banner`, `bull`, `cricket`, `tadpole`, `dart`, `kite` |
    | More names of size 5 | `gem`, `book`, `lollipop`, `wheel` |
    | Family | `cycleN`, `cliqueN`, `pathN` (N vertices), `starN` (N leaves) |
    | Complete bipartite graph | `kA,B`, such as `k2,3` |
    | Directed name | `feed_forward`, `bifan`, `directed_cycleN`, a triad's code such as `030T` |
    | Edge string | `"a-b b-c c-a"`, `"a->b b->a b->c"` |
    | Pairs, or a networkx graph | `[(0, 1), (1, 2)]` |

    `Pattern("paw").edges` shows the shape that a name stands for.

    Isomorphic patterns are equal under `==`, have the same hash, and give the same sketch. A
    pattern can be pickled.

    Args:
        pattern: The pattern in any spelling, or another `Pattern`.
        directed: Whether a list of pairs is directed. By default it is not. The other spellings
            decide this themselves, and a value that contradicts them is an error.

    Raises:
        PatternError: The name is unknown, or the edges do not form a valid pattern.
    """

    def __init__(self, pattern: PatternLike, *, directed: bool | None = None) -> None:
        self._given_name: str | None = None
        self._native: _native.Pattern
        if isinstance(pattern, Pattern):
            self._native, self._given_name = pattern._native, pattern._given_name
        elif isinstance(pattern, str):
            if "-" not in pattern or re.fullmatch(r"\s*\d+-[a-z]{3,}\s*", pattern):
                self._given_name = normalised(pattern)
                pattern = spelling_of(self._given_name)
            self._native = _from_text(pattern)
        elif _is_graph(pattern):
            self._native = _from_graph(pattern)
        else:
            self._native = _from_edges(_pairs(pattern), bool(directed))
        if directed is not None and directed != self.directed:
            raise PatternError(
                f"directed={directed} contradicts the pattern {self.name!r}. Only a pattern such "
                "as 'directed_cycle3' or 'a->b b->c' is directed."
            )

    @classmethod
    def _wrap(cls, native: _native.Pattern) -> Pattern:
        pattern = cls.__new__(cls)
        pattern._native, pattern._given_name = native, None
        return pattern

    @property
    def name(self) -> str:
        """The name that was given, or else the pattern's usual name, or else its edge string."""
        spelling = self._native.spelling()
        return self._given_name or _usual_names().get(spelling, spelling)

    @cached_property
    def edges(self) -> tuple[tuple[int, int], ...]:
        """The edges, as pairs of vertex numbers. Isomorphic patterns have the same numbering."""
        return tuple(self._native.edges())

    @property
    def vertices(self) -> int:
        """The number of vertices."""
        return max(map(max, self.edges)) + 1

    @property
    def directed(self) -> bool:
        """Whether the edges have a direction."""
        return self._native.directed()

    @cached_property
    def automorphisms(self) -> int:
        """The number of permutations of the vertices that map the pattern onto itself."""
        return self._native.automorphisms()

    @property
    def has_leaves(self) -> bool:
        """Whether a vertex has only one edge. If so, the paper's variance bound does not apply."""
        ends = [end for edge in self.edges for end in edge]
        return any(ends.count(end) == 1 for end in ends)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Pattern):
            return NotImplemented
        return (self.edges, self.directed) == (other.edges, other.directed)

    def __hash__(self) -> int:
        return hash((self.edges, self.directed))

    def __repr__(self) -> str:
        return f"Pattern({self.name!r})"

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[type[Pattern], tuple[str]]:
        return Pattern, (self.name,)


def as_patterns(
    patterns: PatternLike | Iterable[PatternLike], directed: bool | None = None
) -> tuple[Pattern, ...]:
    """Reads one pattern or several, and drops duplicates."""
    return tuple(dict.fromkeys(Pattern(each, directed=directed) for each in spellings(patterns)[0]))


def spellings(patterns: PatternLike | Iterable[PatternLike]) -> tuple[list[Any], bool]:
    """Returns each pattern as it was given, and whether `patterns` is a list of patterns.

    A list of pairs is one pattern.
    """
    if isinstance(patterns, str) or _is_graph(patterns) or not isinstance(patterns, Iterable):
        return [patterns], False
    items = list(patterns)
    return (items, True) if items and all(map(_is_whole_pattern, items)) else ([items], False)


def _is_whole_pattern(item: object) -> bool:
    if isinstance(item, Pattern | str) or _is_graph(item):
        return True
    return isinstance(item, Iterable) and all(
        isinstance(edge, Iterable) and not isinstance(edge, str) for edge in item
    )


def _is_graph(pattern: object) -> bool:
    return hasattr(pattern, "is_directed") and hasattr(pattern, "edges")


def _from_graph(graph: Any) -> _native.Pattern:
    edges = list(graph.edges())
    if edges and len({end for edge in edges for end in edge}) < len(graph):
        raise PatternError("the pattern is disconnected: it has a vertex without edges")
    return _from_edges(edges, graph.is_directed())


@lru_cache(maxsize=256)
def _from_text(text: str) -> _native.Pattern:
    edges: list[_Edge] = []
    links = set()
    for word in re.sub(r"\s*(->|-)\s*", r"\1", re.sub("[,;]", " ", text)).split():
        match = re.fullmatch(r"(\w+)(->|-)(\w+)", word)
        if not match:
            raise PatternError(f"cannot read {word!r} as an edge: write 'a-b' or 'a->b'")
        edges.append((match[1], match[3]))
        links.add(match[2])
    if len(links) > 1:
        raise PatternError("a pattern is directed or undirected: it cannot mix '-' and '->'")
    return _from_edges(edges, links == {"->"})


def _pairs(pattern: Iterable[Any]) -> list[_Edge]:
    try:
        edges = [(tail, head) for tail, head in pattern]
        hash(tuple(edges))
    except (TypeError, ValueError):
        raise PatternError(
            "a pattern is a name, an edge string, a list of pairs or a networkx graph, "
            f"not {pattern!r:.80}. For several patterns, use count or Sketcher.estimate_all."
        ) from None
    return edges


def _from_edges(edges: list[_Edge], directed: bool) -> _native.Pattern:
    numbers: dict[Hashable, int] = {}
    seen: set[_Edge] = set()
    for tail, head in edges:
        if tail == head:
            raise PatternError(f"the pattern has a self-loop at {tail}")
        if (tail, head) in seen or (not directed and (head, tail) in seen):
            raise PatternError(f"the pattern has a repeated edge between {tail} and {head}")
        seen.add((tail, head))
        numbers.setdefault(tail, len(numbers))
        numbers.setdefault(head, len(numbers))
    check_size(len(numbers))
    return _native.Pattern([(numbers[tail], numbers[head]) for tail, head in edges], directed)


@cache
def _usual_names() -> dict[str, str]:
    names = reversed(list(all_names()))
    return {_from_text(spelling_of(name)).spelling(): name for name in names}
