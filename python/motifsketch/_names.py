"""The patterns that have names, as edge strings."""

import difflib
import re
from collections.abc import Callable, Iterator
from itertools import combinations, product

from motifsketch._native import MAX_VERTICES
from motifsketch.errors import PatternError

_FIXED = {
    "triangle": "a-b b-c c-a",
    "wedge": "a-b a-c",
    "diamond": "a-b b-c c-d d-a a-c",
    "paw": "a-b b-c c-a a-d",
    "bowtie": "a-b b-c c-a a-d d-e e-a",
    "house": "a-b b-c c-d d-a a-e b-e",
    "feed_forward": "a->b b->c a->c",
    "bifan": "a->c a->d b->c b->d",
}
_ALIASES = {"butterfly": "cycle4"}

# For each family: its smallest N, the vertices beyond N, and its edges.
_FAMILIES: dict[str, tuple[int, int, Callable[[int], list[str]]]] = {
    "cycle": (3, 0, lambda n: [f"{i}-{(i + 1) % n}" for i in range(n)]),
    "clique": (2, 0, lambda n: [f"{a}-{b}" for a, b in combinations(range(n), 2)]),
    "path": (2, 0, lambda n: [f"{i}-{i + 1}" for i in range(n - 1)]),
    "star": (1, 1, lambda n: [f"{n}-{i}" for i in range(n)]),
    "directed_cycle": (2, 0, lambda n: [f"{i}->{(i + 1) % n}" for i in range(n)]),
}


def all_names() -> Iterator[str]:
    """Every name but the aliases. Where two name one pattern, the usual one comes first."""
    yield from _FIXED
    for family, (least, extra, _) in _FAMILIES.items():
        yield from (f"{family}{n}" for n in range(least, MAX_VERTICES - extra + 1))
    for a in range(2, MAX_VERTICES):
        yield from (f"k{a},{b}" for b in range(a, MAX_VERTICES - a + 1))


def check_size(vertices: int) -> None:
    if vertices > MAX_VERTICES:
        raise PatternError(
            f"the pattern is too large: it has {vertices} vertices, "
            f"and at most {MAX_VERTICES} are supported"
        )


def spelling_of(name: str) -> str:
    name = _ALIASES.get(name, name)
    if name in _FIXED:
        return _FIXED[name]
    if (match := re.fullmatch(r"(\D+)(\d{1,9})", name)) and match[1] in _FAMILIES:
        (least, extra, edges), n = _FAMILIES[match[1]], int(match[2])
        if n < least:
            raise PatternError(f"{name!r} is too small: the smallest is '{match[1]}{least}'")
        check_size(n + extra)
        return " ".join(edges(n))
    if match := re.fullmatch(r"k([1-9]\d{0,8}),([1-9]\d{0,8})", name):
        left, right = int(match[1]), int(match[2])
        check_size(left + right)
        return " ".join(f"l{a}-r{b}" for a, b in product(range(left), range(right)))
    # People write K4 and C5 for cliques and cycles.
    guess = re.sub(r"^c(?=\d)", "cycle", re.sub(r"^k(?=\d+$)", "clique", name))
    nearest = difflib.get_close_matches(guess, [*all_names(), *_ALIASES], cutoff=0.3)
    hint = f" The nearest names are {', '.join(map(repr, nearest))}." if nearest else ""
    raise PatternError(f"unknown pattern {name!r}.{hint} Edges work too, as in 'a-b b-c c-a'.")
