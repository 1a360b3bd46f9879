"""The nulls themselves, and every graph that a null could be."""

from collections import Counter
from itertools import combinations

import numpy as np

from motifsketch import _native
from motifsketch._calls.request import Request
from motifsketch.chance import default_switches

KINDS = {
    "undirected": {"directed": False, "bipartite": False},
    "directed": {"directed": True, "bipartite": False},
    "bipartite": {"directed": False, "bipartite": True},
    "directed bipartite": {"directed": True, "bipartite": True},
}


def null_graphs(edges, kind, nulls, switches=None, seed=0):
    """The edges of the nulls that `ms.significance` counts, in an array of shape (nulls, m, 2)."""
    request = Request(np.array(edges), {"bipartite": KINDS[kind]["bipartite"]})
    whole = request.whole_graph(directed=KINDS[kind]["directed"])
    switches = switches or default_switches(whole.edges)
    graphs = _native.NullGraphs(whole._native, nulls=nulls, switches=switches, seed=seed)
    return graphs.edges().reshape(nulls, -1, 2).astype(int)


def null_streams(edges, null, nulls, seed=0):
    """The same for `ms.temporal_significance`. Each null has the times of `edges`."""
    ends = np.array(edges, np.uint64).ravel()
    streams = _native.NullStreams(ends, keeps_pairs=null == "pairs", seed=seed)
    return np.array([streams.ends(number).reshape(2, -1).T for number in range(nulls)], int)


def as_set(edges, kind):
    return frozenset((min(u, v), max(u, v)) if kind == "undirected" else (u, v) for u, v in edges)


def degrees(edges, kind):
    """How often each vertex is a tail, a head, and the end of an undirected or mutual edge."""
    found, edges = Counter(), as_set(edges, kind)
    for u, v in edges:
        is_mutual = kind == "undirected" or (kind == "directed" and (v, u) in edges)
        found.update([(u, "both"), (v, "both")] if is_mutual else [(u, "out"), (v, "in")])
    return found


def graphs_like(edges, kind):
    """Every simple graph with the degrees of `edges`, by trying each choice for each vertex."""

    def completions(tails, heads):
        """`tails` and `heads` count the edges that each vertex still needs."""
        if not tails:
            yield from [] if heads else [[]]
            return
        tail, *_ = tails
        others = [head for head in heads if head != tail or "bipartite" in kind]
        for chosen in combinations(others, tails[tail]):
            later, left = tails - Counter({tail: tails[tail]}), heads - Counter(chosen)
            if kind == "undirected":
                later = left = later - Counter(chosen)
            for rest in completions(later, left):
                yield [*((tail, head) for head in chosen), *rest]

    tails, heads = (Counter(edge[end] for edge in edges) for end in (0, 1))
    found = completions(*([tails + heads] * 2 if kind == "undirected" else [tails, heads]))
    return [as_set(each, kind) for each in found if degrees(each, kind) == degrees(edges, kind)]
