"""Counts temporal copies directly from their definition, and makes random streams for tests."""

from collections import Counter, defaultdict
from itertools import combinations, pairwise

import numpy as np


def random_stream(seed, events, vertices, span, hub=0.0):
    """Returns unsorted edges and times, with equal times, repeated edges and self-loops.

    Each end is replaced by vertex 0 with the probability `hub`.
    """
    rng = np.random.default_rng(seed)
    edges = rng.integers(vertices, size=(events, 2)) * (rng.random((events, 2)) >= hub)
    return edges, rng.integers(-span // 2, span // 2, size=events)


def in_time_order(edges, times):
    order = np.argsort(times, kind="stable")
    return edges[order], times[order]


def name_of(edges):
    """The pattern that these edges are a copy of, or None if there is no such pattern."""
    letters = {}
    for edge in edges:
        for end in edge:
            letters.setdefault(end, chr(ord("a") + len(letters)))
    reached = set(edges[0])
    for _ in edges:
        reached.update(end for edge in edges if reached.intersection(edge) for end in edge)
    if len(reached) == len(letters) <= 6:
        return " ".join(f"{letters[u]}->{letters[v]}" for u, v in edges)
    return None


class Copies:
    """The copies of every pattern of `length` events that occurs in a stream.

    `by_row` counts each copy at the row of its last event. `by_vertex` counts it at each vertex.
    """

    def __init__(self, edges, times, length, within, ties):
        self.by_row = defaultdict(lambda: np.zeros(len(times), np.int64))
        self.by_vertex = defaultdict(Counter)
        pairs, times = list(map(tuple, edges.tolist())), times.tolist()
        rows = [row for row, (u, v) in enumerate(pairs) if u != v]
        rows.sort(key=times.__getitem__)
        for position, last in enumerate(rows):
            recent = [row for row in rows[:position] if times[last] - times[row] <= within]
            for earlier in combinations(recent, length - 1):
                copy = [*earlier, last]
                if ties == "strict" and any(times[a] == times[b] for a, b in pairwise(copy)):
                    continue
                if name := name_of([pairs[row] for row in copy]):
                    self.by_row[name][last] += 1
                    self.by_vertex[name].update({end for row in copy for end in pairs[row]})

    def table(self, patterns):
        return np.column_stack([self.by_row[name] for name in patterns])


def numbers(estimates):
    return [each.count for each in estimates]


def mixed_stream(seed, events, vertices, span):
    """Returns a stream in time order in which pairs and vertices keep turning busy and quiet again.

    Most pairs have one event. A third of the events repeat a recent pair, in either direction, and
    a hub that changes now and then has many of the others.
    """
    rng = np.random.default_rng(seed)
    edges = rng.integers(vertices, size=(events, 2))
    at_hub = np.flatnonzero(rng.random(events) < 0.4)
    edges[at_hub, rng.integers(2, size=len(at_hub))] = at_hub // (vertices * 2) % vertices
    for row in np.flatnonzero(rng.random(events) < 0.3):
        edges[row] = rng.permutation(edges[max(0, row - rng.integers(1, vertices))])
    return edges, np.sort(rng.integers(span, size=events))
