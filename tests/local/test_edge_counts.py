import math
import pickle
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from exact import brute
from oracle import DIRECTED_PATTERNS, LARGE_PATTERNS, SMALL_PATTERNS, automorphisms, random_graph

import motifsketch as ms


def by_brute_force(edges, pattern, induced=False):
    images = brute.maps(edges, pattern, induced)[:, pattern.edges].reshape(-1, 2)
    images = images if pattern.directed else np.sort(images, axis=1)
    maps, symmetries = Counter(map(tuple, images.tolist())), automorphisms(pattern)
    return {edge: count // symmetries for edge, count in maps.items()}


def nonzero(counts):
    return {(row.source, row.target): row.count for row in counts if row.count}


@pytest.mark.parametrize(
    "pattern", SMALL_PATTERNS + LARGE_PATTERNS[::2] + DIRECTED_PATTERNS, ids=str
)
@pytest.mark.parametrize("induced", [False, True])
def test_equals_brute_force(pattern, induced):
    edges = brute.graph_around(pattern, 8)
    counts = ms.edge_counts(edges, pattern, induced=induced)
    assert len(counts) == len(edges)
    assert nonzero(counts) == by_brute_force(edges, pattern, induced) != {}


@pytest.mark.parametrize(
    ("graph", "pattern"),
    [
        *(("oregon1", name) for name in ["triangle", "cycle4", "paw", "diamond", "clique6"]),
        *(("pgp", name) for name in ["clique4", "house", "cycle5", "k2,3"]),
        *(("wiki-vote-directed", name) for name in ["directed_cycle3", "feed_forward"]),
    ],
)
def test_a_count_is_what_removing_the_edge_takes_away(real_graph, graph, pattern):
    edges = real_graph(graph)[0]
    counts, total = ms.edge_counts(edges, pattern, threads=3), ms.exact_count(edges, pattern)
    assert counts.counts.sum() == len(ms.Pattern(pattern).edges) * total
    for row in np.random.default_rng(0).integers(len(edges), size=2):
        left = ms.exact_count(np.delete(edges, row, axis=0), pattern)
        assert counts[tuple(edges[row])] == total - left
    (best,) = counts.top(1)
    is_kept = (edges != best[:2]).any(axis=1)
    if not counts.pattern.directed:
        is_kept &= (edges[:, ::-1] != best[:2]).any(axis=1)
    assert best.count == total - ms.exact_count(edges[is_kept], pattern) > 0


@pytest.mark.parametrize("size", [3, 4, 5, 6])
def test_cliques_wider_than_a_word(size):
    counts = ms.edge_counts(list(combinations(range(68), 2)), f"clique{size}")
    assert set(counts.counts) == {math.comb(66, size - 2)}


@pytest.mark.parametrize("pattern", ["cycle4", "k2,3", "path4", "bifan"])
def test_a_bipartite_graph_whose_sides_share_ids(pattern):
    edges = np.argwhere(np.random.default_rng(0).random((5, 5)) < 0.7)
    counts = ms.edge_counts(edges, pattern, bipartite=True)
    apart = by_brute_force(edges + np.array([0, 5]), ms.Pattern(pattern))
    expected = {(source, target - 5): count for (source, target), count in apart.items()}
    assert nonzero(counts) == expected != {}
    assert all(counts[u, v] == expected.get((u, v), 0) for u, v in np.ndindex(5, 5))


def test_the_ends_come_in_either_order_unless_the_edge_is_directed():
    edges = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]
    both, one = ms.edge_counts(edges), ms.edge_counts(edges, "directed_cycle3")
    assert (both["a", "b"], both["b", "a"], one["a", "b"], one["b", "a"]) == (1, 1, 1, 0)
    assert ("d", "c") in both and ("d", "c") not in one and ("c", "d") in one
    assert both["a", "d"] == both["a", "nobody"] == 0 and ("a", "d") not in both
    assert set(zip(one.sources, one.targets, strict=True)) == set(edges)
    assert ms.edge_counts([("ann", "tea"), ("bob", "tea")], "wedge", bipartite=True)["tea", "ann"]
    with pytest.raises(ms.ParameterError, match="pair"):
        both["ab"]


def test_names_top_frames_and_pickles():
    graph = nx.les_miserables_graph()
    counts = ms.edge_counts(graph)
    expected = {
        frozenset(edge): len(list(nx.common_neighbors(graph, *edge))) for edge in graph.edges
    }
    assert {frozenset(row[:2]): row.count for row in counts} == expected
    best = counts.top(3)
    assert best.counts.tolist() == sorted(expected.values())[:-4:-1]
    assert all(best[tuple(edge)] == count for edge, count in expected.items())
    assert list(best) == sorted(counts, key=lambda row: -row.count)[:3]
    assert list(pd.DataFrame(counts)) == ["source", "target", "count"]
    assert pl.DataFrame(counts.to_dict()).dtypes == [pl.String, pl.String, pl.Int64]
    assert list(pickle.loads(pickle.dumps(counts))) == list(counts)
    assert "triangle through each edge (exact), the top 20 of 254" in repr(counts)


def test_deleted_edges_are_gone():
    rows = pd.DataFrame({"u": [1, 2, 3, 3], "v": [2, 3, 1, 1], "sign": [1, 1, 1, -1]})
    counts = ms.edge_counts(rows, "wedge", source="u", target="v", sign_column="sign")
    assert list(map(tuple, counts)) == [(1, 2, 1), (2, 3, 1)]


def test_counts_past_64_bits():
    leaves = 6000
    counts = ms.edge_counts([(0, leaf) for leaf in range(1, leaves + 1)], "star7")
    assert counts[0, 1] == counts.top(1).counts[0] == math.comb(leaves - 1, 6) > 2**64


def test_an_empty_graph_has_no_rows():
    with pytest.warns(ms.InputWarning, match="no edges"):
        counts = ms.edge_counts([], "cycle4")
    assert (len(counts), counts[1, 2], list(counts.top())) == (0, 0, [])
    assert "source" in repr(counts)


@pytest.mark.parametrize("pattern", ["triangle", "cycle4", "clique6", "house"])
def test_too_much_work_is_refused(pattern):
    with pytest.raises(ms.CostError, match="max_work"):
        ms.edge_counts(random_graph(100, 0.5), pattern, max_work=1e5)


@pytest.mark.parametrize("pattern", ["clique8", "k3,4"])
def test_an_exception_from_progress_stops_the_count(pattern):
    def stop(done):
        raise InterruptedError(done < 1)

    with pytest.raises(InterruptedError, match="True"):
        ms.edge_counts(random_graph(400, 0.9), pattern, max_work=1e30, progress=stop)
