"""From a numpy array to a triangle count: the sketches beside exact tools.

Each run is a fresh process, so that peak memory means something.
"""

import importlib
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from common import (
    Edges,
    check_estimate,
    memory_mib,
    real_graph,
    reset_peak_memory,
    run_parts,
    sized,
    table,
)
from processes import in_new_process

import motifsketch as ms


def networkit_clustering(edges: Edges) -> list[float]:
    """Its fastest way to the triangles."""
    import networkit as nk

    graph = nk.GraphFromCoo(tuple(edges.T.astype(np.uint64, order="C")), n=int(edges.max()) + 1)
    return nk.centrality.LocalClusteringCoefficient(graph, turbo=True).run().scores()


def networkit(edges: Edges) -> float:
    degrees = np.bincount(edges.ravel())
    return float(np.dot(networkit_clustering(edges), degrees * (degrees - 1) / 6))


def igraph(edges: Edges) -> float:
    import igraph as ig

    graph = ig.Graph(n=int(edges.max()) + 1, edges=edges)
    degrees = np.bincount(edges.ravel())
    return float(graph.transitivity_undirected() * (degrees * (degrees - 1) / 6).sum())


def sketch(edges: Edges, method: str) -> ms.Estimate:
    sketcher = ms.Sketcher("triangle", method=method)
    sketcher.update(edges)
    return sketcher.estimate()


PEERS = {"NetworKit": networkit, "igraph": igraph}
TOOLS = PEERS | {
    "`ms.exact_count`": ms.exact_count,
    "Sample": partial(sketch, method="sample"),
    "Counters": partial(sketch, method="counters"),
}


def measure(tool: str, path: Path, truth: int) -> tuple[float, float, float]:
    """Returns the seconds, the peak MiB beyond the array, and the relative error."""
    edges = np.load(path)
    if tool in PEERS:
        importlib.import_module(tool.lower())
    before, start = reset_peak_memory(), time.perf_counter()
    answer = TOOLS[tool](edges)
    taken, peak = time.perf_counter() - start, memory_mib("VmHWM") - before
    if isinstance(answer, ms.Estimate):
        return taken, peak, check_estimate(answer, truth) / truth - 1
    assert round(answer) == truth, tool
    return taken, peak, 0.0


def rows(name: str, tools: list[str], peer_rounds: int) -> Iterator[list[object]]:
    (edges, counts), best = real_graph(name), {}
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "edges.npy", edges)
        for tool in tools:
            rounds = range(sized(peer_rounds if tool in PEERS else 3, 1))
            best[tool] = min(
                in_new_process(measure, tool, path, counts["triangle"]) for _ in rounds
            )
    peer = min(best[tool][0] for tool in tools if tool in PEERS)
    for tool, (taken, peak, error) in best.items():
        yield [name, tool, taken, peer / taken, peak, error or "exact"]


def array_to_triangles() -> None:
    columns = [
        ("Time", "{:2} s"),
        ("Speed against the faster peer", "{:.1f}"),
        ("Peak", "{:,.0f} MiB"),
        ("Error", "{:+.2%}"),
    ]
    # igraph is the slower peer, and on a graph of this size needs gigabytes.
    large = rows("actors", [tool for tool in TOOLS if tool != "igraph"], 1)
    table("exact-tools", ["Graph", "Tool", *columns], [*rows("github", list(TOOLS), 3), *large])


if __name__ == "__main__":
    run_parts(array_to_triangles)
