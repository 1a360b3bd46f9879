"""The paper's claims, measured. It prints tables, and draws docs/plots/paper-*.png."""

import itertools
import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from common import (
    Edges,
    best_seconds,
    figure,
    over_seeds,
    percent,
    real_graph,
    relative_rmse,
    run_parts,
    save_figure,
    table,
)

import motifsketch as ms

Maker = Callable[..., ms.Sketcher | ms.KmssSketcher]
PATTERNS = "triangle", "cycle4", "diamond", "clique4"


def paper_sketch(pattern: str, **options: Any) -> Maker:
    return partial(ms.Sketcher, pattern, layout="paper", **options)


def estimates(make: Maker, edges: Edges, seeds: int) -> list[ms.Estimate]:
    def run(seed: int) -> ms.Estimate:
        sketch = make(seed=seed, threads=1)
        sketch.update(edges)
        return sketch.estimate()

    return over_seeds(run, seeds)


def values(make: Maker, edges: Edges, seeds: int) -> list[float]:
    return [estimate.unbiased for estimate in estimates(make, edges, seeds)]


def planted(pattern: str, copies: int, background: int) -> Edges:
    """Disjoint copies beside a 4-regular graph with `background` edges."""
    shape = ms.Pattern(pattern)
    offsets = background + shape.vertices * np.arange(copies)
    own = (np.array(shape.edges) + offsets[:, None, None]).reshape(-1, 2)
    return np.concatenate([nx.random_regular_graph(4, background // 2, seed=0).edges, own])


def bias() -> None:
    edges, counts = real_graph("karate")
    seeds = 400
    makers: dict[str, Maker] = {
        f"{group}={order}, {layout}, {hashing}": partial(
            ms.Sketcher,
            colors=32,
            layout=layout,
            hashing=hashing,
            **{group: order},  # type: ignore[arg-type]
        )
        for (group, order), layout, hashing in itertools.product(
            [("dim", 5), ("roots", 3)], ["paper", "shared"], ["fast", "kwise"]
        )
    }
    makers["KMSS"] = partial(ms.KmssSketcher, instances=2000)
    makers["KMSS, both switches"] = partial(
        ms.KmssSketcher, instances=2, colors=32, half_edge_hashes=True
    )

    def cell(make: Maker, pattern: str) -> str:
        ratios = np.array(values(partial(make, pattern), edges, seeds)) / counts[pattern]
        return f"{ratios.mean():.2f} ± {ratios.std() / math.sqrt(seeds):.2f}"

    table(
        f"Mean / truth on karate, ± its standard error, {seeds} seeds",
        ["Sketch", *PATTERNS],
        ([name, *(cell(make, pattern) for pattern in PATTERNS)] for name, make in makers.items()),
    )


def slopes() -> None:
    seeds = 300
    drawn, axes = figure(2)

    def slope(axis: Any, pattern: str, sizes: list[int], make: Callable[[int], Maker]) -> float:
        edges = planted(pattern, copies=200, background=20_000)
        truth = ms.exact_count(edges, pattern)
        errors = [np.array(values(make(size), edges, seeds)) - truth for size in sizes]
        variances = np.mean(np.square(errors), axis=1)
        axis.loglog(sizes, variances / variances[0], "o-", label=pattern)
        axis.set_xticks(sizes, map(str, sizes))
        axis.set_xticks([], minor=True)
        return float(np.polyfit(np.log(sizes), np.log(variances), 1)[0])

    def row(pattern: str) -> list[object]:
        shape = ms.Pattern(pattern)
        by_colors = slope(
            axes[0, 0], pattern, [12, 17, 24, 34], lambda c: paper_sketch(pattern, colors=c, dim=4)
        )
        by_dim = slope(
            axes[0, 1], pattern, [2, 4, 16, 64], lambda d: paper_sketch(pattern, colors=12, dim=d)
        )
        return [pattern, shape.vertices - 2 * len(shape.edges), f"{by_colors:.2f}", f"{by_dim:.2f}"]

    header = ["Pattern", "−(2k − t)", "Slope in C", "Slope in d"]
    table(f"Slopes of log variance, {seeds} seeds", header, map(row, PATTERNS))
    for axis, name in zip(axes[0], ["colors C", "dimension d"], strict=True):
        axis.set(xlabel=name, ylabel="variance, relative to the first point")
        axis.legend()
    save_figure(drawn, "paper-slopes")


def modifications() -> None:
    """All get 384 KiB for triangles, or as near as whole instances come, at 16 bytes a sum."""
    kmss = partial(ms.KmssSketcher, "triangle")
    makers: dict[str, Maker] = {
        "KMSS": partial(kmss, 8192),
        "+ half-edge hashes": partial(kmss, 8192, half_edge_hashes=True),
        "+ half-edge hashes, matrices": partial(kmss, 512, half_edge_hashes=True, dim=16),
        "+ colors": partial(kmss, 16, colors=22),
        "+ colors, half-edge hashes": partial(kmss, 16, colors=22, half_edge_hashes=True),
        "+ all three": partial(kmss, 1, colors=22, half_edge_hashes=True, dim=16),
        "all three, 8-bit counts": paper_sketch("triangle", memory="384KiB"),
        "and shared tables": partial(ms.Sketcher, "triangle", memory="384KiB"),
    }
    seeds, (edges, counts) = 40, real_graph("jazz")
    errors = {
        name: relative_rmse(values(make, edges, seeds), counts["triangle"])
        for name, make in makers.items()
    }
    stream = real_graph("oregon1")[0]
    sketches = {name: make(threads=1) for name, make in makers.items()}
    times = best_seconds({name: partial(s.update, stream) for name, s in sketches.items()}, 2)
    table(
        f"Triangles in jazz at equal memory, {seeds} seeds",
        ["Sketch", "KiB", "RMSE", "Variance / KMSS", "ns per edge"],
        (
            [
                name,
                sketch.nbytes // 1024,
                percent(errors[name]),
                f"{(errors[name] / errors['KMSS']) ** 2:.2g}",
                f"{times[name] / len(stream) * 1e9:,.0f}",
            ]
            for name, sketch in sketches.items()
        ),
    )


def update_time() -> None:
    edges = np.random.default_rng(0).integers(1 << 40, size=(1 << 18, 2))
    dims = [1, 4, 16, 64, 256]
    sketches = {}
    for dim in dims:
        make = paper_sketch("triangle", colors=512 // math.isqrt(dim), threads=1)
        sketches["matrices", dim] = make(dim=dim)
        sketches["instances", dim] = make(roots=2, replicas=dim)
    times = best_seconds({key: partial(s.update, edges) for key, s in sketches.items()}, 3)
    rows = [
        [kind, *(round(times[kind, dim] / len(edges) * 1e9) for dim in dims)]
        for kind in ("matrices", "instances")
    ]
    table("ns per edge in 768 KiB, one thread", ["d", *map(str, dims)], rows)


def hash_families() -> None:
    seeds = 150

    def row(graph: str) -> list[str]:
        edges, counts = real_graph(graph)
        fast, kwise = (
            relative_rmse(
                values(partial(ms.Sketcher, "triangle", memory="128KiB", hashing=h), edges, seeds),
                counts["triangle"],
            )
            for h in ("fast", "kwise")
        )
        return [graph, percent(fast), percent(kwise), f"{kwise / fast:.2f}"]

    graphs = "ego-facebook", "astro-ph", "github", "deezer-hu", "oregon1"
    header = ["Graph", "fast", "kwise", "Ratio"]
    table(f"RMSE of triangles in 128 KiB, {seeds} seeds", header, map(row, graphs))


def hubs() -> None:
    """Half of the edges belong to pairs of hubs with the same neighbours, whose degree grows."""
    seeds, colors, dim = 100, 128, 16
    base = planted("triangle", copies=4000, background=4000)
    points = []

    def rows() -> Iterator[list[object]]:
        for degree in 8, 32, 128, 512, 2000, 8000:
            leaves = np.arange(8000)
            spokes = [
                np.column_stack([-1 - 2 * (leaves // degree) - s, 10**6 + leaves]) for s in (0, 1)
            ]
            joins = -1 - np.arange(2 * -(-8000 // degree)).reshape(-1, 2)
            edges = np.concatenate([base, *spokes, joins])
            truth = ms.exact_count(edges, "triangle")
            runs = estimates(paper_sketch("triangle", colors=colors, dim=dim), edges, seeds)
            error = relative_rmse([run.unbiased for run in runs], truth)
            theory = math.sqrt((2 * len(edges) / colors) ** 3 / dim) / 6 / truth
            covered = np.mean([run.low <= truth <= run.high for run in runs])
            points.append((degree / math.sqrt(2 * len(edges)), error, theory))
            yield [
                degree,
                f"{points[-1][0]:.2g}",
                percent(error),
                percent(theory),
                f"{covered:.0%}",
            ]

    header = ["Hub degree", "Degree / √m", "RMSE", "The paper's term", "Covered"]
    table(f"Triangles as hubs grow, C = {colors}, d = {dim}, {seeds} seeds", header, rows())
    drawn, axes = figure(1)
    degrees, errors, theories = zip(*points, strict=True)
    axes[0, 0].loglog(degrees, errors, "o-", label="measured")
    axes[0, 0].loglog(degrees, theories, "--", label="the paper's term")
    axes[0, 0].axvline(1, color="gray", linewidth=0.8)
    axes[0, 0].set(xlabel="maximum degree / √m", ylabel="relative RMSE")
    axes[0, 0].legend()
    save_figure(drawn, "paper-hubs")


if __name__ == "__main__":
    warnings.simplefilter("ignore", ms.RepeatedEdgesWarning)
    run_parts(bias, slopes, modifications, update_time, hash_families, hubs)
