"""How to split memory between C and d."""

from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

from common import Edges, over_seeds, percent, real_graph, relative_rmse, run_parts, table
from streams import Stream

import motifsketch as ms

DIMS = 2, 4, 16, 64
SEEDS = 24
GRAPHS = "ego-facebook", "astro-ph", "github", "wiki-vote"
UNDIRECTED = "triangle cycle4 cycle5 wedge star3 path4 paw diamond bowtie house k2,3 clique4"
DIRECTED = "feed_forward directed_cycle3 bifan"


def estimate(edges: Edges, pattern: str, dim: int, seed: int) -> float:
    memory = "128KiB" if pattern == "clique4" else "256KiB"
    sketch = ms.Sketcher(pattern, memory=memory, dim=dim, seed=seed, threads=1)
    sketch.update(edges)
    return sketch.estimate().unbiased


def row(pattern: str) -> list[object]:
    errors: dict[int, list[float]] = {dim: [] for dim in DIMS}
    for name in ["wiki-vote-directed"] if ms.Pattern(pattern).directed else GRAPHS:
        edges, counts = real_graph(name)
        truth = counts.get(pattern) or ms.exact_count(edges, pattern)
        for dim in DIMS:
            values = over_seeds(partial(estimate, edges, pattern, dim), SEEDS)
            errors[dim].append(relative_rmse(values, truth))
    default = ms.Sketcher(pattern)
    cells = [percent(geometric_mean(errors[dim])) for dim in DIMS]
    return [pattern, *cells, f"{default.colors}, {default.dim}"]


def named_patterns() -> None:
    """256 KiB here has as many edges per counter as the default 8 MiB on 3 to 9 million edges."""
    table(
        f"RMSE at equal memory: geometric mean over graphs, {SEEDS} seeds",
        ["Pattern", *(f"d = {dim}" for dim in DIMS), "Default C, d"],
        map(row, f"{UNDIRECTED} {DIRECTED}".split()),
    )


def large_streams() -> None:
    dims, patterns = (8, 16, 32, 64), ["triangle", "cycle4"]

    def errors(stream: Stream, dim: int) -> list[str]:
        sketches = [ms.Sketcher(patterns, dim=dim, seed=seed) for seed in range(SEEDS)]
        for batch, _ in stream.batches():
            for sketch in sketches:
                sketch.update(batch)
        values = zip(*(sketch.estimate_all() for sketch in sketches), strict=True)
        return [
            percent(relative_rmse([estimate.unbiased for estimate in each], stream.count(pattern)))
            for pattern, each in zip(patterns, values, strict=True)
        ]

    def rows() -> Iterator[list[str]]:
        for name in "astro-ph", "deezer-hu", "github":
            stream = Stream(name, "karate")
            by_dim = [errors(stream, dim) for dim in dims]
            for pattern, *cells in zip(patterns, *by_dim, strict=True):
                yield [str(stream), f"{stream.inserted:.1e}", pattern, *cells]

    header = ["Stream", "Edges", "Pattern", *(f"d = {dim}" for dim in dims)]
    table(f"RMSE in 8 MiB, {SEEDS} seeds", header, rows())


if __name__ == "__main__":
    run_parts(named_patterns, large_streams)
