"""motifsketch beside two samplers. It draws docs/plots/peers*.png."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from common import (
    figure,
    over_seeds,
    percent,
    relative_rmse,
    run_parts,
    save_figure,
    seconds,
    table,
)
from methods import BUCKETS, OURS, THINKD, Run, buckets, ours, thinkd
from streams import Stream

import motifsketch as ms

MIB = 1 << 20
SEEDS = 16
PATTERNS = ["triangle", "cycle4", "clique4"]
HEADER = ["Stream", "Pattern", "Method", "MiB", "RMSE", "Million edges/s", "Total seconds"]
# About what the samplers take for each edge that they keep.
THINKD_EDGE_BYTES, BUCKET_EDGE_BYTES = 64, 16

#: Makes a run from a seed, and names the patterns that it answers.
Setup = tuple[Callable[[int], Run], list[str]]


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


def thinkd_in(size: int, stream: Stream) -> Setup:
    return partial(thinkd, size / THINKD_EDGE_BYTES / stream.inserted), ["triangle"]


def all_methods_in(size: int, stream: Stream, patterns: list[str]) -> list[Setup]:
    bucket_count = round(BUCKET_EDGE_BYTES * stream.inserted / size) + 1
    cycles = [pattern for pattern in patterns if pattern != "clique4"]
    return [
        (partial(ours, cycles, size), cycles),
        thinkd_in(size, stream),
        (partial(buckets, bucket_count), patterns),
    ]


def measure(stream: Stream, setups: list[Setup], seeds: int) -> Iterator[Point]:
    """Feeds each batch to all runs in turn, so that the stream is generated once."""
    runs = [[make(seed) for seed in range(seeds)] for make, _ in setups]
    for batch, deleted in stream.batches():
        for run in (run for group in runs for run in group):
            run.feeding_seconds += seconds(partial(run.feed, batch, deleted))
    for group, (_, patterns) in zip(runs, setups, strict=True):
        feeding = min(run.feeding_seconds for run in group)
        mib = np.mean([run.state.nbytes for run in group]) / MIB
        for pattern in patterns:
            truth = stream.count(pattern)
            total = feeding + seconds(partial(group[0].answer, pattern, truth))
            answers = over_seeds(partial(answer_of, group, pattern, truth), seeds)
            rmse, rate = relative_rmse(answers, truth), stream.rows / feeding
            yield Point(str(stream), pattern, group[0].method, mib, rmse, rate, total)


def answer_of(runs: list[Run], pattern: str, truth: int, seed: int) -> float:
    return runs[seed].answer(pattern, truth)


def check_rivals() -> None:
    """A sampler that keeps every edge must be exact."""
    stream = Stream("jazz", "karate", deletions=True)
    for run, patterns in (thinkd(1.0, 0), ["triangle"]), (buckets(1, 0), PATTERNS):
        for batch, deleted in stream.batches():
            run.feed(batch, deleted)
        for pattern in patterns:
            truth = stream.count(pattern)
            assert run.answer(pattern, truth) == truth, (run.method, pattern)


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


def by_size() -> None:
    stream, sizes = Stream("astro-ph", "karate"), [MIB // 8, MIB, 8 * MIB]
    setups = [setup for size in sizes for setup in all_methods_in(size, stream, PATTERNS)]
    setups += [(partial(ours, ["clique4"], size), ["clique4"]) for size in (MIB // 8, MIB // 2)]
    points = list(measure(stream, setups, SEEDS))
    table(f"18.9 million edges, {SEEDS} seeds", HEADER, (point.row() for point in points))
    plot(points, PATTERNS[:1], "peers-triangle")
    plot(points, PATTERNS[1:], "peers-others")


def equal_error() -> None:
    """ThinkD's rate and memory at the default sketch's error, interpolated between its sizes."""

    def row(stream: Stream, mibs: list[float]) -> list[str]:
        setups = [(partial(ours, ["triangle"], 8 * MIB), ["triangle"])]
        setups += [thinkd_in(round(mib * MIB), stream) for mib in mibs]
        sketch, *ladder = measure(stream, setups, SEEDS)
        ladder.sort(key=lambda point: point.rmse)
        errors = np.log([point.rmse for point in ladder])
        assert errors[0] <= np.log(sketch.rmse) <= errors[-1], (sketch, ladder)
        rate, mib = (
            np.exp(np.interp(np.log(sketch.rmse), errors, np.log(values)))
            for values in zip(*((point.rate, point.mib) for point in ladder), strict=True)
        )
        rates = f"{sketch.rate / 1e6:.0f}", f"{rate / 1e6:.1f}", f"{sketch.rate / rate:.1f}"
        return [str(stream), f"{stream.inserted:.1e}", percent(sketch.rmse), *rates, f"{mib:.2g}"]

    cases = [
        (Stream("astro-ph", "karate"), [8, 32, 96]),
        (Stream("astro-ph", "karate", deletions=True), [8, 32, 96]),
        (Stream("squirrel", "lesmis"), [0.25, 1, 4]),
    ]
    header = ["Stream", "Edges", "RMSE", "Sketch, M/s", "ThinkD, M/s", "Ratio", "ThinkD, MiB"]
    table(f"Update rates at equal error, {SEEDS} seeds", header, (row(*case) for case in cases))


def other_streams() -> None:
    def rows() -> Iterator[list[str]]:
        for stream, size, seeds in [
            (Stream("github"), MIB // 4, 30),
            (Stream("github", deletions=True), MIB // 4, 30),
            (Stream("astro-ph", "karate", deletions=True), 8 * MIB, 6),
            (Stream("squirrel", "lesmis"), 8 * MIB, 6),
            (Stream("squirrel", "lesmis", deletions=True), 8 * MIB, 6),
            (Stream("squirrel", "jazz"), 8 * MIB, 2),
            (Stream("squirrel", "jazz", deletions=True), 8 * MIB, 2),
        ]:
            for point in measure(stream, all_methods_in(size, stream, ["triangle"]), seeds):
                yield [*point.row(), f"{stream.inserted:.1e}", str(seeds)]

    table("Other streams", [*HEADER, "Edges", "Seeds"], rows())


if __name__ == "__main__":
    warnings.simplefilter("ignore", ms.RepeatedEdgesWarning)
    check_rivals()
    run_parts(by_size, equal_error, other_streams)
