"""motifsketch beside exact tools and two samplers. It draws docs/plots/peers*.png."""

import importlib.machinery
import json
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from common import (
    ROOT,
    Edges,
    figure,
    over_seeds,
    percent,
    relative_rmse,
    run_parts,
    save_figure,
    seconds,
    table,
)
from exact_tools import TOOLS
from streams import Stream

import motifsketch as ms

OURS, THINKD, BUCKETS = "motifsketch", "ThinkD", "buckets"
HEADER = ["Stream", "Pattern", "Method", "MiB", "RMSE", "Million edges/s", "Total seconds"]


@cache
def rivals() -> Any:
    subprocess.run(["cargo", "build", "--release", "--quiet", "-p", "rivals"], cwd=ROOT, check=True)
    library = ROOT / "target" / "release" / "librivals.so"
    loader = importlib.machinery.ExtensionFileLoader("rivals", str(library))
    spec = importlib.machinery.ModuleSpec("rivals", loader, origin=str(library))
    module = loader.create_module(spec)
    loader.exec_module(module)
    return module


@dataclass
class Run:
    """One sketch or sampler, on one thread."""

    method: str
    state: Any
    feed: Callable[[Edges, bool], object]
    answer: Callable[[str], float]
    feeding_seconds: float = 0.0


def ours(patterns: list[str], memory: int, seed: int) -> Run:
    sketch = ms.Sketcher(patterns, memory=memory, seed=seed, threads=1)

    def answer(pattern: str) -> float:
        return sketch.estimate(pattern).unbiased

    return Run(OURS, sketch, lambda e, gone: (sketch.delete if gone else sketch.update)(e), answer)


def thinkd(kept_share: float, seed: int) -> Run:
    sampler = rivals().ThinkD(kept_share, seed)
    return Run(THINKD, sampler, sampler.feed, lambda _: float(sampler.estimate()))


def buckets(count: int, seed: int) -> Run:
    sampler = rivals().BucketSampler(count, seed)

    def answer(pattern: str) -> float:
        kept = ms.exact_count(sampler.edges(), pattern, threads=1)
        return float(kept * count ** (ms.Pattern(pattern).vertices - 1))

    return Run(BUCKETS, sampler, sampler.feed, answer)


@dataclass
class Point:
    stream: str
    pattern: str
    method: str
    mib: float
    rmse: float
    rate: float
    seconds: float

    def row(self) -> list[str]:
        figures = [f"{self.mib:.2g}", percent(self.rmse), f"{self.rate / 1e6:.0f}"]
        return [self.stream, self.pattern, self.method, *figures, f"{self.seconds:.2f}"]


def measure(stream: Stream, sizes: list[int], patterns: list[str], seeds: int) -> Iterator[Point]:
    """Feeds each batch to all runs in turn, so that the stream is generated once."""
    cycles = [pattern for pattern in patterns if pattern != "clique4"]
    setups: list[tuple[Callable[[int], Run], list[str]]] = []
    for size in sizes:
        setups.append((partial(ours, cycles, size), cycles))
        # The samplers take about 64 and 16 bytes for each edge that they keep.
        if size / 64 < stream.inserted:
            setups.append((partial(thinkd, size / 64 / stream.inserted), ["triangle"]))
        if size / 16 < stream.inserted:
            setups.append((partial(buckets, round(16 * stream.inserted / size) + 1), patterns))
    if "clique4" in patterns:
        setups.append((partial(ours, ["clique4"], sizes[0]), ["clique4"]))
    runs = [[make(seed) for seed in range(seeds)] for make, _ in setups]
    for batch, deleted in stream.batches():
        for run in (run for group in runs for run in group):
            run.feeding_seconds += seconds(partial(run.feed, batch, deleted))
    truths = {pattern: stream.count(pattern) for pattern in patterns}
    for group, (_, answered) in zip(runs, setups, strict=True):
        feeding = min(run.feeding_seconds for run in group)
        mib = np.mean([run.state.nbytes for run in group]) / 2**20
        for pattern in answered:
            total = feeding + seconds(partial(group[0].answer, pattern))
            answers = over_seeds(partial(answer_of, group, pattern), seeds)
            rmse, rate = relative_rmse(answers, truths[pattern]), stream.rows / feeding
            yield Point(str(stream), pattern, group[0].method, mib, rmse, rate, total)


def answer_of(runs: list[Run], pattern: str, seed: int) -> float:
    return runs[seed].answer(pattern)


def check_rivals() -> None:
    """A sampler that keeps every edge must be exact."""
    stream = Stream("jazz", "karate", deletions=True)
    for run in thinkd(1.0, 0), buckets(1, 0):
        for batch, deleted in stream.batches():
            run.feed(batch, deleted)
        assert run.answer("triangle") == stream.count("triangle"), run.method
    assert run.answer("cycle4") == stream.count("cycle4")
    assert run.answer("clique4") == stream.count("clique4")


def plot(points: list[Point], patterns: list[str], name: str) -> None:
    drawn, axes = figure(2, len(patterns))
    for pair, pattern in zip(axes, patterns, strict=True):
        for color, method in enumerate([OURS, THINKD, BUCKETS]):
            if own := [p for p in points if (p.pattern, p.method) == (pattern, method)]:
                errors, style = [100 * p.rmse for p in own], f"C{color}o-"
                pair[0].loglog([p.mib for p in own], errors, style, label=method)
                pair[1].loglog([p.seconds for p in own], errors, style, label=method)
        pair[0].set(xlabel="memory, MiB", ylabel=f"{pattern}: RMSE, %")
        pair[1].set(xlabel="total time on one thread, s")
        pair[1].tick_params(axis="x", which="minor", labelsize=6)
        pair[0].legend()
    drawn.suptitle(points[0].stream)
    save_figure(drawn, name)


def samplers() -> None:
    check_rivals()
    patterns, sizes = ["triangle", "cycle4", "clique4"], [1 << 17, 1 << 20, 1 << 23]
    points = list(measure(Stream("astro-ph", "karate"), sizes, patterns, seeds=12))
    table("18.9 million edges, 12 seeds", HEADER, (point.row() for point in points))
    plot(points, patterns[:1], "peers-triangle")
    plot(points, patterns[1:], "peers-others")


def other_streams() -> None:
    def rows() -> Iterator[list[str]]:
        for stream, size, seeds in [
            (Stream("github"), 1 << 18, 30),
            (Stream("github", deletions=True), 1 << 18, 30),
            (Stream("astro-ph", "karate", deletions=True), 1 << 23, 6),
            (Stream("squirrel", "lesmis"), 1 << 23, 4),
            (Stream("squirrel", "lesmis", deletions=True), 1 << 23, 2),
            (Stream("squirrel", "jazz"), 1 << 23, 1),
            (Stream("squirrel", "jazz", deletions=True), 1 << 23, 1),
        ]:
            for point in measure(stream, [size], ["triangle"], seeds):
                yield [*point.row(), f"{stream.inserted:.1e}", str(seeds)]

    table("Other streams", [*HEADER, "Edges", "Seeds"], rows())


def exact_tools() -> None:
    def rows(stream: Stream, path: Path) -> Iterator[list[str]]:
        np.save(path, np.concatenate([batch for batch, _ in stream.batches()]))
        truth = stream.count("triangle")
        for tool in TOOLS:
            command = [sys.executable, str(ROOT / "benches" / "exact_tools.py"), tool, str(path)]
            count, time, peak = json.loads(subprocess.check_output(command))
            assert "Sketcher" in tool or round(count) == truth, tool
            yield [tool, f"{time:.2f}", f"{peak:,.0f}", f"{count / truth - 1:+.1%}"]

    with tempfile.TemporaryDirectory() as folder:
        for stream in Stream("github"), Stream("astro-ph", "karate"):
            header = ["Tool", "Seconds", "Peak MiB beyond the array", "Error"]
            table(f"Array to triangles, {stream}", header, rows(stream, Path(folder) / "edges.npy"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ms.RepeatedEdgesWarning)
    run_parts(exact_tools, samplers, other_streams)
