"""How to split memory between C and d, for each named pattern.

256 KiB on these graphs has as many edges per counter as the default 8 MiB on 3 to 9 million edges.
"""

from functools import partial
from statistics import geometric_mean

from common import Edges, over_seeds, percent, real_graph, relative_rmse, table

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


if __name__ == "__main__":
    table(
        f"RMSE at equal memory: geometric mean over graphs, {SEEDS} seeds",
        ["Pattern", *(f"d = {dim}" for dim in DIMS), "Default C, d"],
        map(row, f"{UNDIRECTED} {DIRECTED}".split()),
    )
