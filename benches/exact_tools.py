"""Counts the triangles of an .npy file with one tool, and prints the result, time and memory.

peers.py runs it in a fresh process for each tool, so that peak memory means something.
"""

import importlib
import json
import sys
import time

import numpy as np
from common import Edges, memory_mib, reset_peak_memory

import motifsketch as ms


def networkit(edges: Edges) -> float:
    import networkit as nk

    graph = nk.GraphFromCoo(tuple(edges.T.astype(np.uint64, order="C")), n=int(edges.max()) + 1)
    # Its fastest way to the triangles is through the local clustering coefficients.
    coefficients = nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores()
    degrees = np.bincount(edges.ravel())
    return float(np.dot(coefficients, degrees * (degrees - 1) / 6))


def igraph(edges: Edges) -> float:
    import igraph as ig

    graph = ig.Graph(n=int(edges.max()) + 1, edges=edges)
    degrees = np.bincount(edges.ravel())
    return float(graph.transitivity_undirected() * (degrees * (degrees - 1) / 6).sum())


def exact_count(edges: Edges) -> float:
    return ms.exact_count(edges, "triangle")


def sketch(edges: Edges, memory: str = "8MiB") -> float:
    sketcher = ms.Sketcher("triangle", memory=memory)
    sketcher.update(edges)
    return sketcher.estimate().count


TOOLS = {
    "networkit": networkit,
    "igraph": igraph,
    "`ms.exact_count`": exact_count,
    "`Sketcher`, 8 MiB": sketch,
    "`Sketcher`, 1 MiB": lambda edges: sketch(edges, "1MiB"),
}

if __name__ == "__main__":
    tool, edges = sys.argv[1], np.load(sys.argv[2])
    if tool.isidentifier():
        importlib.import_module(tool)
    before, start = reset_peak_memory(), time.perf_counter()
    count = TOOLS[tool](edges)
    print(json.dumps([count, time.perf_counter() - start, memory_mib("VmHWM") - before]))
