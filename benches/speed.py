"""Measures update rates and the counters' final step, each against a baseline in the same run."""

import os
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from common import (
    DATA,
    LARGE_GRAPHS,
    Edges,
    best_seconds,
    memory_mib,
    real_graph,
    reset_peak_memory,
    run_parts,
    sized,
    table,
)
from processes import in_new_process

import motifsketch as ms

ROWS = sized(1 << 24, 1 << 16)


@cache
def random_edges() -> Edges:
    edges = np.random.default_rng(0).integers(1 << 31, size=(ROWS, 2))
    edges[:, 1] += edges[:, 0] == edges[:, 1]
    return edges


def filling(edges: Edges, method: str, batch: int, threads: int) -> Callable[[], None]:
    """Returns an action that feeds a new sketch, since a sample is slowest while it fills."""
    batches = [edges[first : first + batch] for first in range(0, len(edges), batch)]

    def action() -> None:
        sketch = ms.Sketcher("triangle", method=method, threads=threads)
        for rows in batches:
            sketch.update(rows)
        assert sketch.edges == len(edges)
        # Reading `sampling_rate` makes the sample pack its last edges.
        assert method == "counters" or sketch.sampling_rate > 0

    return action


def both_methods() -> None:
    """Times filling a new sketch of each method. The sample's time includes its packing."""

    def rows() -> Iterator[list[object]]:
        for graph in LARGE_GRAPHS:
            edges = real_graph(graph)[0]
            ways = {"one array": (len(edges), 1)}
            if graph == "actors":
                ways["batches of 65,536"], ways["batches of 1,000"] = (65_536, 1), (1000, 1)
                ways["one array, two threads"] = len(edges), 2
            for way, feeding in ways.items():
                methods = {name: filling(edges, name, *feeding) for name in ("counters", "sample")}
                counters, sample = (len(edges) / t / 1e6 for t in best_seconds(methods, 4).values())
                yield [graph, way, counters, sample, sample / counters]

    rates = [("Counters", "{:.0f}"), ("Sample", "{:.0f}"), ("Sample / counters", "{:.2f}")]
    table("updates", ["Graph", "Fed as", *rates], rows())


def updating(
    *arrays: Any, patterns: Any = "triangle", signs: Any = None, batch: int = ROWS, **options: Any
) -> Callable[[], None]:
    sketch = ms.Sketcher(patterns, **{"threads": 1} | options)
    batches = [
        [array[first : first + batch] for array in arrays] for first in range(0, ROWS, batch)
    ]
    net = ROWS if signs is None else int(signs.sum())

    def action() -> None:
        before = sketch.edges + sketch.self_loops
        for columns in batches:
            sketch.update(*columns, signs=signs)
        assert sketch.edges + sketch.self_loops == before + net

    return action


def counter_updates() -> None:
    """Times updates of the counters with 2²⁴ random int64 edges, on one thread.

    Instructions limit the rate more than memory does. Hashing, computing indexes, sorting them by
    region and changing the counters each take a fifth to a quarter of the time.
    """
    rng, edges = np.random.default_rng(1), random_edges()
    # The sources follow Zipf's law, and the largest hub has 3% of all edges.
    hubs = np.column_stack([np.exp(rng.random(ROWS) * 21).astype(np.int64), edges[:, 1]])
    signs = np.where(rng.random(ROWS) < 0.2, -1, 1).astype(np.int8)
    with patch.dict(os.environ, MOTIFSKETCH_SIMD="portable"):
        portable = updating(edges)
    cases = {
        "`edges.sum()`": edges.sum,
        "triangle": updating(edges),
        "hub-heavy": updating(hubs),
        "with signs": updating(edges, signs=signs),
        "two columns of uint32": updating(*edges.T.astype(np.uint32, order="C")),
        "clique4": updating(edges, patterns="clique4"),
        "triangle, cycle4 and cycle5": updating(edges, patterns=["triangle", "cycle4", "cycle5"]),
        "256 MiB": updating(edges, memory="256MiB"),
        "128 KiB, which stays in cache": updating(edges, memory="128KiB"),
        '`hashing="kwise"`': updating(edges, hashing="kwise"),
        "portable path": portable,
    }
    best = best_seconds(cases, rounds=4)
    table(
        "counter-updates",
        ["Case", ("Million edges/s", "{:,.0f}"), ("Against triangle", "{:.2f}")],
        ([name, ROWS / taken / 1e6, best["triangle"] / taken] for name, taken in best.items()),
    )


def counter_yardstick() -> None:
    """Compares the default triangle counters with a C++ loop that only hashes and adds.

    The loop has no checks, tallies or overflow. Both use VAES where the processor has it.
    """
    update = {"ours": updating(random_edges())}
    with tempfile.TemporaryDirectory() as folder:
        source, program = DATA / "yardsticks" / "counters.cpp", Path(folder) / "counters"
        subprocess.run(["g++", "-O3", "-march=native", source, "-o", program], check=True)
        # The loop prints its best rate of seven rounds.
        rates = [
            (
                float(subprocess.check_output([program]).split()[0]),
                ROWS / best_seconds(update, rounds=7)["ours"] / 1e6,
            )
            for _ in range(sized(3, 1))
        ]
    loop, ours = np.max(rates, axis=0).tolist()
    table(
        "counter-yardstick",
        ["Case", ("Million edges/s", "{:,.0f}"), ("Against the loop", "{:.2f}")],
        [["C++ loop", loop, 1.0], ["triangle", ours, ours / loop]],
    )


@cache
def full_sketch(pattern: str, **options: Any) -> ms.Sketcher:
    sketch = ms.Sketcher(pattern, **options | sized({}, {"colors": 32}))
    sketch.update(random_edges())
    return sketch


def peak_mib(pattern: str | None) -> float:
    """Returns the peak MiB beyond the input, for an update and any estimate of `pattern`."""
    random_edges()
    before = reset_peak_memory()
    sketch = full_sketch("triangle")
    if pattern:
        estimate = sketch.estimate(pattern)
        assert estimate.count < 5 * estimate.stderr, "a sparse random graph has next to no cycles"
    return memory_mib("VmHWM") - before


def final_step() -> None:
    """Times the counters' estimate from full tables, on all cores.

    "Useful flops against numpy" is the time that numpy's matrix product of the same type would need
    for the multiply-adds that symmetry leaves, divided by our time. The route for triangles scores
    low because its products are so cheap that they take only about half of its time.
    """
    sketch, clique = full_sketch("triangle"), full_sketch("clique4", colors=400)
    tiny = ms.Sketcher("triangle")
    tiny.update(real_graph("karate")[0])
    matrix = np.exp(1j * np.random.default_rng(0).random(sized((1024, 1024), (32, 32))))
    matrices = {"complex": matrix, "real": matrix.real.copy(), "single": matrix.real.astype("f4")}
    steps = {
        "triangle": sketch.estimate,
        'triangle, `route="dense"`': partial(sketch.estimate, route="dense"),
        "cycle4": partial(sketch.estimate, "cycle4"),
        "cycle5": partial(sketch.estimate, "cycle5"),
        "clique4, 400 colors": clique.estimate,
        "triangle, 78 edges": tiny.estimate,
    }
    # numpy's threads stay busy for a while after a product, so numpy does not take turns with us.
    products = {name: partial(np.matmul, each, each) for name, each in matrices.items()}
    before_ours = best_seconds(products, rounds=6)
    best = best_seconds(steps, rounds=3)
    product = {name: min(t, before_ours[name]) for name, t in best_seconds(products, 6).items()}

    # d = 16 has 7 complex entries and 2 real ones. Z² is Hermitian, so half of it is useful.
    whole = 7 * product["complex"] + 2 * product["real"]
    useful = [
        (7 * 3 + 2) / 3 * product["single"],
        whole / 2,
        whole / 2,
        whole * 2,
        2 * 400**4 / 1024**3 * product["real"],
        None,
    ]
    peaks = {pattern: in_new_process(peak_mib, pattern) for pattern in ("triangle", "cycle4")}
    rows = [
        [name, taken, ideal and ideal / taken, peaks.get(name)]
        for (name, taken), ideal in zip(best.items(), useful, strict=True)
    ]
    rows.append(["none: `update` alone", None, None, in_new_process(peak_mib, None)])
    columns = [
        ("Seconds", "{:2}"),
        ("Useful flops against numpy", "{:.2f}"),
        ("Peak MiB", "{:.0f}"),
    ]
    table("final-step", ["Pattern", *columns], rows)


if __name__ == "__main__":
    run_parts(both_methods, counter_updates, counter_yardstick, final_step)
