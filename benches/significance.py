"""Measures how many switches make a null, and times `significance` against igraph."""

import math
import random
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from common import (
    DATA,
    Edges,
    best_seconds,
    memory_mib,
    real_graph,
    reset_peak_memory,
    run_parts,
    sized,
    table,
)

import motifsketch as ms

SWITCHES = 10


def directed_graph(name: str) -> Edges:
    """A simple directed graph, whose vertices are numbered from 0."""
    if name == "E. coli":
        ends = np.loadtxt(DATA / "labelled/ecoli.csv", str, delimiter=",", skiprows=1)[:, :2]
    else:
        ends = np.load(DATA / f"events/{name}.npz")["edges"]
    edges = np.unique(ends, return_inverse=True)[1].reshape(-1, 2)
    return np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0)


def switches() -> None:
    """Compares the nulls of short runs with those of long runs, on graphs with large hubs.

    A cell is the largest distance between the two means of any pattern, in standard deviations.
    """
    warnings.simplefilter("ignore", ms.AccuracyWarning)
    nulls, tried, longest = sized(200, 5), (1, 2, 5, 10), 50

    def row(name: str, edges: Edges, size: int, directed: bool) -> Iterator[object]:
        test = partial(ms.significance, edges, size, directed=directed, nulls=nulls)
        settled = test(switches=longest, seed=1)
        yield from (name, np.bincount(edges.ravel()).max())
        for each in tried:
            pairs = zip(test(switches=each), settled, strict=True)
            yield max(abs(short.mean - long.mean) / long.sd for short, long in pairs if long.sd)

    graphs = [
        ("oregon1", real_graph("oregon1")[0], 4, False),
        ("polblogs", real_graph("polblogs")[0], 4, False),
        ("bitcoin-otc", directed_graph("bitcoin-otc"), 3, True),
        ("E. coli", directed_graph("E. coli"), 3, True),
    ]
    columns = ["Graph", ("Largest degree", "{:,}"), *((str(each), "{:.2f}") for each in tried)]
    table("significance-switches", columns, (list(row(*each)) for each in graphs))


def with_igraph(edges: Edges, nulls: int) -> list[float]:
    """Counts the triads of the graph and of each null. Returns the graph's connected triads."""
    import igraph

    random.seed(0)
    graph = igraph.Graph(edges=edges.tolist(), directed=True)
    for _ in range(nulls):
        null = graph.copy()
        null.rewire(SWITCHES * len(edges))
        null.motifs_randesu(3)
    return [count for count in graph.motifs_randesu(3) if not math.isnan(count)]


def against_igraph() -> None:
    """Times a directed census of size 3, with ten switches for each edge."""

    def row(name: str, nulls: int, igraph_nulls: int) -> list[object]:
        edges = directed_graph(name)
        ours = partial(ms.significance, edges, 3, directed=True, nulls=nulls, switches=SWITCHES)
        assert sorted(with_igraph(edges, 0)) == sorted(each.count for each in ours(nulls=20))
        best = best_seconds(
            {
                "igraph": partial(with_igraph, edges, igraph_nulls),
                "one": partial(ours, threads=1),
                "two": partial(ours, threads=2),
            },
            3,
        )
        # Both tools also count the graph itself, which takes about as long as a null.
        one, slow = best["one"] / (nulls + 1), best["igraph"] / (igraph_nulls + 1)
        return [name, len(edges), 1e3 * one, 1e3 * slow, slow / one, best["one"] / best["two"]]

    columns = [("Edges", "{:,}"), ("One null", "{:2} ms"), ("igraph", "{:2} ms")]
    columns += [("Ratio", "{:.0f}"), ("Gain from two threads", "{:.1f}")]
    cases = sized([("E. coli", 1000, 500), ("bitcoin-otc", 40, 2)], [("E. coli", 5, 5)])
    table("significance-igraph", ["Graph", *columns], (row(*each) for each in cases))


def scaling() -> None:
    """Times one thread on bitcoin-otc, with ten times the nulls, and on ten separate copies."""
    edges, events = directed_graph("bitcoin-otc"), np.load(DATA / "events/bitcoin-otc.npz")

    def row(null: str, copies: int, nulls: int) -> list[object]:
        one = edges if null == "degrees" else events["edges"].astype(np.int64)
        whole = np.concatenate([one + copy * (one.max() + 1) for copy in range(copies)])
        test = partial(ms.significance, whole, 3, directed=True)
        if null != "degrees":
            times = np.tile(events["times"], copies)
            test = partial(ms.temporal_significance, whole, times=times, within="1d", null=null)
        before = reset_peak_memory()
        took = best_seconds({"": partial(test, nulls=nulls, threads=1)}, 2)[""]
        return [null, len(whole), nulls, took, memory_mib("VmHWM") - before]

    few = sized(10, 2)
    sizes = [(1, few), (1, 10 * few), (10, few)]
    columns = [("Edges", "{:,}"), ("Nulls", "{:,}"), ("Time", "{:2} s"), ("Memory", "{:.0f} MiB")]
    rows = (row(null, *size) for null in ("degrees", "times", "pairs") for size in sizes)
    table("significance-scaling", ["Null", *columns], rows)


if __name__ == "__main__":
    run_parts(switches, against_igraph, scaling)
