"""Update rates, memory and the final step, each as a ratio within this run."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from common import (
    Edges,
    best_seconds,
    memory_mib,
    real_graph,
    reset_peak_memory,
    run_parts,
    seconds,
    table,
)

import motifsketch as ms

ROWS = 1 << 25
SUM, DEFAULT = "`edges.sum()`", "triangle"


def random_edges(rows: int = ROWS) -> Edges:
    edges = np.random.default_rng(0).integers(1 << 31, size=(rows, 2))
    edges[:, 1] += edges[:, 0] == edges[:, 1]
    return edges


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


def updates() -> None:
    rng, edges = np.random.default_rng(1), random_edges()
    # Zipf's law for the sources: the largest hub has 3% of all edges.
    hubs = np.column_stack([np.exp(rng.random(ROWS) * 21).astype(np.int64), edges[:, 1]])
    ordered = np.column_stack([np.arange(ROWS) // 64, np.sort(edges[:, 1].reshape(-1, 64)).ravel()])
    signs = np.where(rng.random(ROWS) < 0.2, -1, 1).astype(np.int8)
    with patch.dict(os.environ, MOTIFSKETCH_SIMD="portable"):
        portable = updating(edges)
    cases: dict[str, tuple[Callable[[], object], str, str]] = {
        SUM: (edges.sum, SUM, ""),
        DEFAULT: (updating(edges), SUM, "0.25"),
        "two threads": (updating(edges, threads=2), SUM, "0.45"),
        "hub-heavy": (updating(hubs), DEFAULT, "0.8"),
        "sorted edges": (updating(ordered), DEFAULT, "0.8"),
        "with signs": (updating(edges, signs=signs), DEFAULT, "0.8"),
        "two columns": (updating(*edges.T.copy()), DEFAULT, "0.8"),
        "uint32": (updating(edges.astype(np.uint32)), DEFAULT, "0.8"),
        "batches of 1,000": (updating(edges, batch=1000), DEFAULT, "0.6"),
        "clique4": (updating(edges, patterns="clique4"), DEFAULT, "0.3"),
        "triangle, cycle4 and cycle5": (
            updating(edges, patterns=["triangle", "cycle4", "cycle5"]),
            DEFAULT,
            "0.95",
        ),
        "256 MiB": (updating(edges, memory="256MiB"), DEFAULT, "0.35"),
        "128 KiB, which stays in cache": (updating(edges, memory="128KiB"), SUM, ""),
        '`hashing="kwise"`': (updating(edges, hashing="kwise"), DEFAULT, "0.25"),
        "portable path": (portable, DEFAULT, ""),
    }
    best = best_seconds({name: action for name, (action, _, _) in cases.items()}, rounds=4)
    table(
        f"Updates, 2^25 edges, {ms._native.simd_paths()[0]}",
        ["Case", "Million edges/s", "Ratio", "To", "Target"],
        (
            [name, f"{ROWS / best[name] / 1e6:.0f}", f"{best[base] / best[name]:.2f}", base, target]
            for name, (_, base, target) in cases.items()
        ),
    )


def final_step() -> None:
    edges = random_edges()
    before = reset_peak_memory()
    sketch = ms.Sketcher("triangle")
    sketch.update(edges)
    after_update = memory_mib("VmHWM") - before
    estimate = sketch.estimate()
    after_estimate = memory_mib("VmHWM") - before
    sketch.estimate("cycle4")
    after_cycle4 = memory_mib("VmHWM") - before
    assert estimate.count < 5 * estimate.stderr, "a sparse random graph has next to no triangles"

    tiny = ms.Sketcher("triangle")
    tiny.update(real_graph("karate")[0])
    clique = ms.Sketcher("clique4", colors=400)
    clique.update(edges)
    matrix = np.exp(1j * np.random.default_rng(0).random((1024, 1024)))
    matrices = {"complex": matrix, "real": matrix.real.copy(), "single": matrix.real.astype("f4")}
    steps = {
        "triangle": sketch.estimate,
        'triangle, `route="dense"`': partial(sketch.estimate, route="dense"),
        "cycle4": partial(sketch.estimate, "cycle4"),
        "cycle5": partial(sketch.estimate, "cycle5"),
        "clique4, 400 colors": clique.estimate,
    }
    # numpy's threads spin for a while after a product, so its rounds are kept apart from ours.
    products = {name: partial(np.matmul, each, each) for name, each in matrices.items()}
    before_ours = best_seconds(products, rounds=10)
    best = best_seconds(steps | {"tiny": tiny.estimate}, rounds=4)
    product = {name: min(t, before_ours[name]) for name, t in best_seconds(products, 10).items()}

    # d = 16 has 7 complex entries and 2 real ones. Z² is Hermitian, so half of it is useful.
    whole = 7 * product["complex"] + 2 * product["real"]
    useful = [
        (7 * 3 + 2) / 3 * product["single"],
        whole / 2,
        whole / 2,
        whole * 2,
        2 * 400**4 / 1024**3 * product["real"],
    ]
    table(
        "The final step on full tables, all threads",
        ["Pattern", "Seconds", "In numpy complex128 products", "Useful flops against numpy"],
        (
            [name, *(f"{x:.2f}" for x in (t, t / product["complex"], ideal / t))]
            for (name, t), ideal in zip(best.items(), useful, strict=False)
        ),
    )
    rows = [
        ["Peak memory beyond the input, `update`", f"{after_update:.0f} MiB"],
        ["The same through a triangle `estimate()`", f"{after_estimate:.0f} MiB"],
        ["The same through a cycle4 `estimate()`", f"{after_cycle4:.0f} MiB"],
        ["Triangle `estimate()`, karate", f"{best['tiny'] * 1000:.1f} ms"],
    ]
    table("Memory, and a tiny graph", ["What", "Measured"], rows)


def exact_counts() -> None:
    def row(name: str) -> list[str]:
        edges, counts = real_graph(name)
        times = {}

        def check(pattern: str) -> None:
            assert ms.exact_count(edges, pattern) == counts[pattern], (name, pattern)

        for pattern in counts.keys() - {"edges", "vertices", "max_degree"}:
            times[pattern] = seconds(partial(check, pattern))
        return [name, *(f"{times[pattern]:.2f}" for pattern in shown)]

    shown = ["triangle", "cycle4", "diamond", "clique4", "cycle5"]
    names = ["ego-facebook", "wiki-vote", "astro-ph", "github", "squirrel"]
    table(
        "`exact_count`, seconds; all ten patterns are checked", ["Graph", *shown], map(row, names)
    )


if __name__ == "__main__":
    run_parts(updates, final_step, exact_counts)
