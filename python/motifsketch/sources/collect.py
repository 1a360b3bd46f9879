"""Reads a whole source into memory, for an exact count."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch.errors import InputError, ParameterError
from motifsketch.sources.batch import Reading
from motifsketch.sources.dispatch import batches
from motifsketch.sources.feed import oriented, peek_bipartite


def collect(
    graph: Any, reading: Reading, *, directed: bool, bipartite: bool | None
) -> tuple[NDArray[np.uint64], bool]:
    """The (n, 2) edges that are present at the end, perhaps repeated, and whether bipartite."""
    if reading.options.repeats == "keep":
        raise ParameterError("an exact count is of the simple graph, so it cannot keep repeats")
    reading.bipartite = bool(bipartite)
    says_bipartite, source = peek_bipartite(batches(graph, reading))
    bipartite = says_bipartite if bipartite is None else bipartite
    parts = list(oriented(source, reading, bipartite=bipartite, directed=directed))
    edges = np.concatenate([np.stack(part[:2], axis=1) for part in parts])
    if all(part.signs is None for part in parts):
        return edges, bipartite

    signs = [np.ones(len(p.sources), np.int8) if p.signs is None else p.signs for p in parts]
    edges, net = net_edges(edges, np.concatenate(signs), directed=directed, bipartite=bipartite)
    if (net < 0).any():
        u, v = edges[np.argmax(net < 0)]
        raise InputError(f"the edge between ids {u} and {v} is deleted more often than inserted")
    return edges[net > 0], bipartite


def net_edges(
    edges: NDArray[np.uint64], signs: NDArray[np.int8] | None, *, directed: bool, bipartite: bool
) -> tuple[NDArray[np.uint64], NDArray[np.int64]]:
    """The distinct edges other than self-loops, and the sum of the signs of each."""
    signs = np.ones(len(edges), np.int8) if signs is None else signs
    if not bipartite:
        proper = edges[:, 0] != edges[:, 1]
        edges, signs = edges[proper], signs[proper]
    if not (directed or bipartite):
        edges = np.sort(edges, axis=1)
    order = np.lexsort(edges.T)
    edges = edges[order]
    is_first = np.ones(len(edges), bool)
    is_first[1:] = (edges[1:] != edges[:-1]).any(axis=1)
    starts = np.flatnonzero(is_first)
    return edges[starts], np.add.reduceat(signs[order], starts, dtype=np.int64)
