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
    assert estimate.count < 5 * estimate.stderr, "a sparse random graph has next to no triangles"

    tiny = ms.Sketcher("triangle")
    tiny.update(real_graph("karate")[0])
    clique = ms.Sketcher("clique4", colors=400)
    clique.update(edges)
    matrix = np.exp(1j * np.random.default_rng(0).random((1024, 1024)))
    real = matrix.real.copy()
    best = best_seconds(
        {
            "complex": lambda: matrix @ matrix,
            "real": lambda: real @ real,
            "triangle": sketch.estimate,
            "cycle5": partial(sketch.estimate, "cycle5"),
            "clique4": clique.estimate,
            "tiny": tiny.estimate,
        },
        rounds=3,
    )
    # d = 16 has 7 complex entries and 2 real ones. Z² is Hermitian, so half of it is useful.
    whole_products = 7 * best["complex"] + 2 * best["real"]
    rows = [
        ["Peak memory beyond the input, `update`", f"{after_update:.0f} MiB", "64 MiB"],
        ["The same through `estimate()`", f"{after_estimate:.0f} MiB", "64 MiB"],
        ["Triangle `estimate()`, full tables", f"{best['triangle']:.2f} s", ""],
        ["The same in numpy complex128 products", f"{best['triangle'] / best['complex']:.1f}", 15],
        [
            "Useful flops against numpy, triangle",
            f"{whole_products / 2 / best['triangle']:.2f}",
            0.7,
        ],
        ["The same, cycle5", f"{whole_products * 2 / best['cycle5']:.2f}", 0.7],
        [
            "The same, clique4 with 400 colors",
            f"{2 * 400**4 / 1024**3 * best['real'] / best['clique4']:.2f}",
            0.7,
        ],
        ["Triangle `estimate()`, karate", f"{best['tiny'] * 1000:.1f} ms", "instant"],
    ]
    table("Memory and the final step, all threads", ["What", "Measured", "Target"], rows)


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
