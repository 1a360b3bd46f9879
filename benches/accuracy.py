"""Error, coverage and width of the interval on real graphs. Seeds always count up from 0."""

import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from common import Edges, over_seeds, percent, real_graph, relative_rmse, run_parts, table

import motifsketch as ms
from motifsketch._counters.repeats import diagnose

SEEDS = 200
CYCLES = ["triangle", "cycle4", "cycle5"]
SMALL = ["karate", "jazz"]
LARGE = ["oregon1", "ego-facebook", "wiki-vote", "astro-ph", "squirrel", "deezer-hu", "github"]
HEADER = ["Graph", "Pattern", "C, d", "RMSE", "Covered", "Width / ideal"]


def fed(edges: Edges, patterns: Sequence[str], options: dict[str, Any], seed: int) -> ms.Sketcher:
    sketch = ms.Sketcher(patterns, seed=seed, threads=1, **options)
    sketch.update(edges)
    return sketch


def study(
    graph: str, patterns: list[str], seeds: int = SEEDS, **options: Any
) -> Iterator[list[str]]:
    """Yields a row of `HEADER` for each pattern. The ideal width is 2 × 1.96 × RMSE."""
    edges, counts = real_graph(graph)
    truths: dict[str, float] = {pattern: counts[pattern] for pattern in patterns}
    if "wedge" in patterns:
        truths["transitivity"] = 3 * counts["triangle"] / counts["wedge"]

    def run(seed: int) -> list[ms.Estimate]:
        sketch = fed(edges, patterns, options, seed)
        return sketch.estimate_all() + ([sketch.transitivity()] if "wedge" in patterns else [])

    runs, sketch = over_seeds(run, seeds), ms.Sketcher(patterns, **options)
    for (name, truth), estimates in zip(truths.items(), zip(*runs, strict=True), strict=True):
        value, low, high = np.array([(e.unbiased, e.low, e.high) for e in estimates]).T
        rmse, covered = relative_rmse(value, truth), np.mean((low <= truth) & (truth <= high))
        width = np.median(high - low) / (2 * 1.96 * rmse * truth)
        size = f"{sketch.colors}, {sketch.dim}"
        yield [graph, name, size, percent(rmse), f"{covered:.1%}", f"{width:.2f}"]


def error() -> None:
    def rows() -> Iterator[list[str]]:
        for graph in "ego-facebook", "astro-ph", "github", "deezer-hu", "oregon1":
            yield from study(graph, ["triangle", "cycle4"], seeds=40)
        for graph, seeds in ("ego-facebook", 40), ("astro-ph", 60), ("github", 20):
            yield from study(graph, ["clique4"], seeds=seeds, colors=512, dim=2)

    table("Error: 40 seeds; for clique4, 60 on astro-ph and 20 on github", HEADER, rows())


def coverage() -> None:
    """The large graphs get small sketches, because 200 full final steps take minutes each."""

    def rows() -> Iterator[list[str]]:
        for graph in SMALL:
            for patterns in CYCLES, ["wedge"], ["diamond"], ["clique4"]:
                yield from study(graph, patterns)
            yield from study(graph, [*CYCLES, "clique4"], colors=512, dim=2)
        for graph in LARGE:
            yield from study(graph, CYCLES, memory="256KiB")
            yield from study(graph, ["wedge"], memory="256KiB")
            yield from study(graph, ["diamond"], memory="256KiB")
            yield from study(graph, ["clique4"], colors=96)

    table(f"Coverage of the 95% interval, {SEEDS} seeds", HEADER, rows())


def directed() -> None:
    rows = study("wiki-vote-directed", ["feed_forward", "directed_cycle3", "bifan"], seeds=100)
    table("Directed patterns at the default size, 100 seeds", HEADER, rows)


def repeats() -> None:
    def warns(edges: Edges, pattern: str, seed: int) -> bool:
        sketch = fed(edges, [pattern], {}, seed)
        # The check is called directly, to spare the final step.
        return diagnose(sketch._native, sketch._method.banks[0]) is not None

    def row(graph: str) -> list[object]:
        edges = real_graph(graph)[0]
        return [graph, *(sum(over_seeds(partial(warns, edges, p), SEEDS)) for p in patterns)]

    patterns = "triangle", "clique4"
    table(
        f"Seeds of {SEEDS} with a RepeatedEdgesWarning; the last graph has repeats",
        ["Graph", *patterns],
        map(row, [*SMALL, *LARGE, "wiki-vote-directed"]),
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ms.RepeatedEdgesWarning)
    run_parts(error, coverage, directed, repeats)
