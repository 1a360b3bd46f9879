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
# A pattern that is spelled by its edges is never given a name from GRAPHLETS or TRIADS, because
# existing programs look up its results by the edge string.
GRAPHLETS = {
    "fork": "a-b a-c a-d d-e",
    "banner": "a-b b-c c-d d-a a-e",
    "bull": "a-b b-c c-a a-d b-e",
    "cricket": "a-b b-c c-a a-d a-e",
    "tadpole": "a-b b-c c-a a-d d-e",
    "dart": "a-b b-c c-d d-a a-c a-e",
    "kite": "a-b b-c c-d d-a a-c b-e",
    "gem": "a-b b-c c-d e-a e-b e-c e-d",
    "book": "a-b a-c b-c a-d b-d a-e b-e",
    "lollipop": "a-b a-c a-d b-c b-d c-d a-e",
    "wheel": "a-b b-c c-d d-a e-a e-b e-c e-d",
}
# The digits of a triad's code count the pairs of vertices that have two edges, one edge and no
# edge. The letter stands for down, up, cyclic or transitive.
TRIADS = {
    "021D": "a->b a->c",
    "021U": "b->a c->a",
    "021C": "a->b b->c",
    "111D": "a->b b->a c->a",
    "111U": "a->b b->a a->c",
    "030T": "a->b b->c a->c",
    "030C": "a->b b->c c->a",
    "201": "a->b b->a a->c c->a",
    "120D": "a->b b->a c->a c->b",
    "120U": "a->b b->a a->c b->c",
    "120C": "a->b b->a a->c c->b",
    "210": "a->b b->a a->c c->a b->c",
    "300": "a->b b->a a->c c->a b->c c->b",
}
_DISCONNECTED_TRIADS = ("003", "012", "102")
_ALIASES = {"butterfly": "cycle4"}

# For each family: the smallest N, the number of vertices minus N, and a function for the edges.
_FAMILIES: dict[str, tuple[int, int, Callable[[int], list[str]]]] = {
    "cycle": (3, 0, lambda n: [f"{i}-{(i + 1) % n}" for i in range(n)]),
    "clique": (2, 0, lambda n: [f"{a}-{b}" for a, b in combinations(range(n), 2)]),
    "path": (2, 0, lambda n: [f"{i}-{i + 1}" for i in range(n - 1)]),
    "star": (1, 1, lambda n: [f"{n}-{i}" for i in range(n)]),
    "directed_cycle": (2, 0, lambda n: [f"{i}->{(i + 1) % n}" for i in range(n)]),
}


def all_names() -> Iterator[str]:
    """Yields the names that can be given to a pattern that was spelled by its edges.

    If a pattern has two names, the more usual name comes first.
    """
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


def normalised(name: str) -> str:
    name = name.strip()
    return name.upper() if name.upper() in TRIADS else name.lower()


def spelling_of(name: str) -> str:
    name = _ALIASES.get(name, name)
    if spelling := _FIXED.get(name) or GRAPHLETS.get(name) or TRIADS.get(name):
        return spelling
    if name in _DISCONNECTED_TRIADS:
        raise PatternError(f"the triad {name} is disconnected, and patterns must be connected")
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
    # People write K4, C5 and 4-cycle for cliques and cycles.
    guess = re.sub(r"^c(?=\d)", "cycle", re.sub(r"^k(?=\d+$)", "clique", name))
    guess = re.sub(r"^(\d+)-?([a-z]+)$", r"\2\1", guess)
    nearest = difflib.get_close_matches(
        guess, [*all_names(), *_ALIASES, *GRAPHLETS, *TRIADS], cutoff=0.3
    )
    hint = f" The nearest names are {', '.join(map(repr, nearest))}." if nearest else ""
    raise PatternError(
        f"unknown pattern {name!r}.{hint} You can also list edges, as in 'a-b b-c c-a'."
    )
