"""The nulls keep what they promise, they are uniform, and the p-values are valid.

Each statistical check would fail by chance once in a million runs.
"""

import math
from collections import Counter, defaultdict
from itertools import permutations, product

import numpy as np
import pytest
from scipy import stats

import motifsketch as ms
from chance.nulls import KINDS, as_set, degrees, graphs_like, null_graphs, null_streams

FALSE_ALARMS = 1e-6
DEFAULT, TOO_FEW = None, 1


def pairs(text):
    return [(int(word[0]), int(word[1])) for word in text.split()]


SMALL = {
    "a hub and leaves": ("undirected", pairs("01 02 03 04 12 15 35")),
    "dense": ("undirected", pairs("01 02 03 04 12 13 15 24 25 34 45")),
    # In these two, single switches and reversed triangles reach only some of the graphs.
    "arcs": ("directed", pairs("01 02 13 23 34 40 24")),
    "arcs and mutual pairs": ("directed", pairs("01 10 23 32 04 40 12 35 54 25")),
    # No switch is possible in a tournament, so only reversed triangles lead to the others.
    "a tournament": ("directed", pairs("01 12 23 34 40 02 13 24 30 41")),
    "two sides": ("bipartite", pairs("00 01 02 10 11 22 23 30")),
    "two sides with arcs": ("directed bipartite", pairs("00 01 02 10 11 22 23 30")),
}


# The larger graph has too many vertices for a bit for each pair, and so uses a hash table.
@pytest.mark.parametrize(("vertices", "rows"), [(40, 400), (40_000, 15_000)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_null_graph_is_simple_and_keeps_every_degree(kind, vertices, rows):
    rng = np.random.default_rng(0)
    edges = np.concatenate(
        [rng.integers(vertices, size=(rows, 2)), rng.integers(30, size=(400, 2))]
    )
    edges = as_set(edges[(edges[:, 0] != edges[:, 1]) | ("bipartite" in kind)].tolist(), kind)
    for null in null_graphs(list(edges), kind, 2).tolist():
        assert len(as_set(null, kind)) == len(null) == len(edges)
        assert "bipartite" in kind or all(u != v for u, v in null)
        assert degrees(null, kind) == degrees(edges, kind)
        assert as_set(null, kind) != edges


def is_uniform(drawn, possible):
    """Pearson's test, with so many draws that each outcome is expected at least 50 times."""
    seen = Counter(drawn)
    assert seen.keys() <= set(possible) and seen.total() >= 50 * len(possible) > 50
    return stats.chisquare([seen[each] for each in possible]).pvalue > FALSE_ALARMS


@pytest.mark.parametrize("name", SMALL)
def test_null_graphs_are_uniform_unless_the_chain_is_too_short(name):
    kind, edges = SMALL[name]
    possible = graphs_like(edges, kind)
    for switches in DEFAULT, TOO_FEW:
        nulls = null_graphs(edges, kind, 50 * len(possible), switches).tolist()
        assert is_uniform((as_set(null, kind) for null in nulls), possible) == (switches == DEFAULT)


def test_a_lone_directed_triangle_is_reversed():
    cycle = pairs("01 12 20")
    nulls = (as_set(null, "directed") for null in null_graphs(cycle, "directed", 200).tolist())
    assert is_uniform(nulls, graphs_like(cycle, "directed"))


def sequences(edges):
    """For each pair of vertices, the rows of its events, and which go against the first."""
    found = defaultdict(list)
    for row, (u, v) in enumerate(edges):
        found[frozenset([u, v])].append((row, u))
    return sorted([(row, u != events[0][1]) for row, u in events] for events in found.values())


def test_a_null_stream_keeps_what_its_model_promises():
    edges = [(u, v) for u, v in np.random.default_rng(0).integers(20, size=(300, 2)) if u != v]
    for null in null_streams(edges, "times", 3).tolist():
        assert Counter(map(tuple, null)) == Counter(edges)
        assert sequences(null) != sequences(edges)
    for null in null_streams(edges, "pairs", 3).tolist():
        assert set(map(tuple, null)) == set(edges)
        assert sequences(null) == sequences(edges)
        assert Counter(map(tuple, null)) != Counter(edges)


def dealt_streams(edges):
    """Every stream that the model "pairs" can make from `edges`."""
    one_way = sorted({(u, v) for u, v in edges if (v, u) not in edges})
    mutual = sorted({(u, v) for u, v in edges if (v, u) in edges and u < v})
    turns = product([1, -1], repeat=len(mutual))
    for singles, doubles, turn in product(permutations(one_way), permutations(mutual), turns):
        moved = dict(zip(one_way, singles, strict=True))
        for pair, place, way in zip(mutual, doubles, turn, strict=True):
            moved |= {pair: place[::way], pair[::-1]: place[::-way]}
        yield tuple(moved[edge] for edge in edges)


@pytest.mark.parametrize(
    ("null", "edges", "listed"),
    [
        ("times", pairs("01 01 12 20 10"), permutations),
        ("pairs", pairs("01 10 12 23 01 32 20 12 30"), dealt_streams),
    ],
)
def test_null_streams_are_uniform(null, edges, listed):
    nulls = (tuple(map(tuple, each)) for each in null_streams(edges, null, 6000).tolist())
    assert is_uniform(nulls, set(listed(edges)))


NULLS, TRIALS = 9, 500
#: By the Dvoretzky-Kiefer-Wolfowitz inequality, a sample's distribution is this near the true one.
NEAR = math.sqrt(math.log(2 / FALSE_ALARMS) / (2 * TRIALS))
LEVELS = np.arange(1, NULLS + 2) / (NULLS + 1)


def shares_up_to_each_level(p_values):
    return (np.array(p_values)[:, None] <= LEVELS + 1e-9).mean(axis=0)


def shares_for_ideal_nulls(counts):
    """The distribution of p, if the source and each null draw one of `counts` independently."""
    at_least = (np.array(counts) >= np.array(counts)[:, None]).mean(axis=1)
    return stats.binom.cdf(np.arange(NULLS + 1), NULLS, at_least[:, None]).mean(axis=0)


@pytest.mark.filterwarnings("ignore::motifsketch.AccuracyWarning")
def test_p_is_that_of_ideal_nulls_and_a_short_chain_only_makes_it_cautious():
    edges = pairs("01 02 03 04 05 06 12 13 14 15 23 24 36 56")
    possible = [sorted(each) for each in graphs_like(edges, "undirected")]
    ideal = shares_for_ideal_nulls([ms.exact_count(each, "cycle4") for each in possible])
    drawn = np.random.default_rng(0).integers(len(possible), size=TRIALS)
    for switches in DEFAULT, TOO_FEW:
        found = shares_up_to_each_level(
            [
                ms.significance(possible[at], "cycle4", nulls=NULLS, switches=switches, seed=seed)[
                    0
                ].p
                for seed, at in enumerate(drawn)
            ]
        )
        assert (found <= LEVELS + NEAR).all()
        assert (abs(found - ideal) <= NEAR).all() == (switches == DEFAULT)


@pytest.mark.parametrize("null", ["times", "pairs"])
def test_p_is_uniform_for_streams_that_are_drawn_from_the_null(null):
    rng = np.random.default_rng(0)
    arcs = np.array([(u, (u + step) % 7) for u in range(7) for step in (1, 2, 4)])
    rows, times = rng.integers(len(arcs), size=120), np.arange(120)
    assert len(set(rows)) == len(arcs)

    def ranks(draw):
        """Breaks ties at random, which makes a valid p exactly uniform."""
        for seed in range(TRIALS):
            (row,) = ms.temporal_significance(
                draw(), "M24", times=times, within=12, nulls=NULLS, null=null, seed=seed, threads=1
            )
            above, not_below = (
                NULLS + 1 - round(row.p_low * (NULLS + 1)),
                round(row.p * (NULLS + 1)),
            )
            yield rng.integers(above + 1, not_below + 1) / (NULLS + 1)

    def draw():
        return arcs[rng.permutation(rows)] if null == "times" else rng.permutation(arcs)[rows]

    assert (abs(shares_up_to_each_level(list(ranks(draw))) - LEVELS) <= NEAR).all()
