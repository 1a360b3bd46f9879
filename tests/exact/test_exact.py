import math

import numpy as np
import pytest
from oracle import DIRECTED_PATTERNS, LARGE_PATTERNS, SMALL_PATTERNS, brute_force, random_graph

import motifsketch as ms


@pytest.mark.parametrize("pattern", SMALL_PATTERNS + LARGE_PATTERNS + DIRECTED_PATTERNS, ids=str)
def test_equals_brute_force(pattern):
    edges = random_graph(9, 0.8, directed=pattern.directed)
    assert ms.exact_count(edges, pattern) == brute_force(edges, pattern)


def test_repeats_and_loops_are_ignored():
    edges = [(1, 2), (2, 1), (2, 3), (3, 1), (3, 1), (3, 3)]
    assert ms.exact_count(edges, "triangle") == 1
    assert ms.exact_count(edges, "directed_cycle2") == 1
    assert ms.exact_count([], "triangle") == 0


def test_bipartite_columns_are_separate():
    assert ms.exact_count([(1, 1), (1, 2), (2, 1), (2, 2)], "butterfly", bipartite=True) == 1


def test_counts_past_128_bits():
    leaves = 1_100_000
    edges = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    assert math.comb(leaves, 7) > 2**128
    assert ms.exact_count(edges, "star7") == math.comb(leaves, 7)


def test_a_hopeless_count_is_refused_with_its_cost():
    with pytest.raises(ms.CostError, match=r"e\d+ multiply-adds.*Sketcher.*max_work"):
        ms.exact_count(random_graph(400, 0.9), "clique8")


@pytest.mark.parametrize("name", ["karate", "jazz", "oregon1", "deezer-hu", "wiki-vote-directed"])
def test_real_graphs(real_graph, name):
    edges, counts = real_graph(name)
    expected = {k: v for k, v in counts.items() if k not in ("edges", "vertices", "max_degree")}
    assert {pattern: ms.exact_count(edges, pattern) for pattern in expected} == expected
