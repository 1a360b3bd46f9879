"""Random graphs among random other columns give the true graph or a warning, never another."""

import csv
import io
import random

import pandas as pd
import pytest
from edge_sources import id_pairs, read

import motifsketch as ms

IDS = [
    lambda v: v,
    lambda v: v + 1,
    lambda v: 5000 + 7 * v,
    lambda v: random.Random(v).getrandbits(60),
    lambda v: f"user{v}",
    lambda v: f"10.0.{v // 256}.{v % 256}",
    lambda v: f"{random.Random(v).getrandbits(64):016x}f",
    lambda v: "".join(random.Random(v).choices("bcdfgaeiou", k=9)).title(),
    lambda v: f"db|Q{v}|x{v}",
]
COLUMNS = {
    "row": lambda rng, i: i,
    "key": lambda rng, i: 900_000 + 3 * i,
    "token": lambda rng, i: f"tx-{rng.getrandbits(40):x}",
    "seconds": lambda rng, i: 1_500_000_000 + 60 * (i // 4),
    "millis": lambda rng, i: 1_500_000_000_000 + rng.randrange(10**9),
    "day": lambda rng, i: f"2021-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}",
    "year": lambda rng, i: rng.randint(1990, 2020),
    "step": lambda rng, i: 1 + i // 25,
    "score": lambda rng, i: round(rng.random(), 3),
    "stars": lambda rng, i: rng.randint(1, 5),
    "count": lambda rng, i: rng.randint(1, 100),
    "bytes": lambda rng, i: rng.randint(40, 90_000),
    "kind": lambda rng, i: rng.choice(["likes", "knows", "pays"]),
    "site": lambda rng, i: "web",
}
END_NAMES = [("source", "target"), ("geneA", "geneB"), ("who", "whom"), ("p", "q"), None, None]


def random_table(rng):
    """The edges, the rows, the header or None, and whether the ends are the first two columns."""
    vertices = rng.choice([15, 40, 150, 1000])
    size = min(rng.choice([2, 3, 6]) * vertices, 600)
    pairs = {tuple(sorted(rng.sample(range(vertices), 2))) for _ in range(size)}
    pairs = sorted(
        pairs if rng.random() < 0.5 else [pair[:: rng.choice([1, -1])] for pair in pairs]
    )
    if rng.random() < 0.5:
        rng.shuffle(pairs)
    name = rng.choice(IDS)
    edges = [(name(u), name(v)) for u, v in pairs]
    order = rng.sample(sorted(COLUMNS), rng.randint(0, 3))
    places = [0, 1] if rng.random() < 0.3 else sorted(rng.sample(range(len(order) + 2), 2))
    for end, place in enumerate(places):
        order.insert(place, end)
    rows = [
        [edge[c] if c in (0, 1) else COLUMNS[c](rng, i) for c in order]
        for i, edge in enumerate(edges)
    ]
    names = rng.choice(END_NAMES)
    return edges, rows, names and [names[c] if c in (0, 1) else c for c in order], places == [0, 1]


def as_text(rng, rows, header):
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t |")).writerows([header, *rows] if header else rows)
    return text.getvalue()


def as_frame(rng, rows, header):
    return pd.DataFrame(rows, columns=header)


def as_tuples(rng, rows, header):
    return list(map(tuple, rows))


@pytest.mark.parametrize(("write", "cases"), [(as_text, 400), (as_frame, 100), (as_tuples, 100)])
def test_the_true_graph_or_a_warning(write, cases):
    quiet = 0
    for seed in range(cases):
        rng = random.Random(seed)
        edges, rows, header, _ = random_table(rng)
        try:
            found, said = read(write(rng, rows, header))
        except ms.InputError as error:
            said = str(error)
        if said:
            assert "--" in said, seed
        else:
            assert found == id_pairs(edges), seed
            quiet += 1
    # A reader that always warned would pass the rest.
    assert quiet >= 0.75 * cases
