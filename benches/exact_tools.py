"""From a numpy array to a triangle count: the sketch beside exact tools.

Each run is a fresh process, so that peak memory means something.
"""

import importlib
import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from common import Edges, check_estimate, memory_mib, reset_peak_memory, table
from streams import Stream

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


def sketch(edges: Edges, memory: str = "8MiB") -> ms.Estimate:
    sketcher = ms.Sketcher("triangle", memory=memory)
    sketcher.update(edges)
    return sketcher.estimate()


TOOLS = {
    "networkit": networkit,
    "igraph": igraph,
    "`ms.exact_count`": exact_count,
    "`Sketcher`, 8 MiB": sketch,
    "`Sketcher`, 1 MiB": lambda edges: sketch(edges, "1MiB"),
}


def measure(tool: str, path: Path, truth: int) -> tuple[float, float, float]:
    """Returns the seconds, the peak MiB beyond the array, and the relative error."""
    edges = np.load(path)
    if tool.isidentifier():
        importlib.import_module(tool)
    before, start = reset_peak_memory(), time.perf_counter()
    answer = TOOLS[tool](edges)
    taken, peak = time.perf_counter() - start, memory_mib("VmHWM") - before
    if isinstance(answer, ms.Estimate):
        return taken, peak, check_estimate(answer, truth) / truth - 1
    assert round(answer) == truth, tool
    return taken, peak, 0.0


def in_new_process(tool: str, path: Path, truth: int) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(measure, tool, path, truth).result()


def rows(stream: Stream, tools: list[str], rounds: int) -> Iterator[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        path, truth = Path(folder) / "edges.npy", stream.count("triangle")
        np.save(path, np.concatenate([batch for batch, _ in stream.batches()]))
        runs = [{tool: in_new_process(tool, path, truth) for tool in tools} for _ in range(rounds)]
    best = {tool: min(run[tool] for run in runs) for tool in tools}
    peer = min(best[tool][0] for tool in ("networkit", "igraph") if tool in best)
    for tool, (taken, peak, error) in best.items():
        yield [tool, f"{taken:.2f}", f"{peer / taken:.2f}", f"{peak:,.0f}", f"{error:+.1%}"]


def main() -> None:
    header = ["Tool", "Seconds", "Speed against the faster peer", "Peak MiB", "Error"]
    for stream, tools, rounds in [
        (Stream("github"), list(TOOLS), 3),
        (Stream("astro-ph", "karate"), list(TOOLS), 3),
        # igraph would need 16 GiB here.
        (Stream("squirrel", "lesmis"), [tool for tool in TOOLS if tool != "igraph"], 1),
    ]:
        title = f"{stream}, {stream.inserted:,} edges, best of {rounds}"
        table(title, header, rows(stream, tools, rounds))


if __name__ == "__main__":
    main()
