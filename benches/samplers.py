"""Our two methods beside two samplers, at equal error and at equal memory."""

import warnings
from collections.abc import Iterator
from functools import cache, partial

import numpy as np
from common import over_seeds, relative_rmse, run_parts, seconds, sized, table
from methods import Method, Run, buckets, counters, sample, thinkd
from streams import Stream

import motifsketch as ms

MIB = 1 << 20
DEFAULT = sized(8 * MIB, MIB // 16)
SEEDS = sized(16, 3)
# Each size that is tried is this many times the last.
STEP = 3


@cache
def stream_of(*graphs: str, deletions: bool = False) -> Stream:
    return Stream(*graphs, deletions=deletions).held()


def fed(stream: Stream, method: Method, memory: int, seed: int) -> Run:
    run = method(memory, seed, stream.inserted)
    for batch, deleted in stream.batches():
        run.feed(batch, deleted)
    return run


@cache
def error(stream: Stream, method: Method, memory: int, pattern: str = "triangle") -> float:
    answers = over_seeds(lambda seed: fed(stream, method, memory, seed).answer(pattern), SEEDS)
    return relative_rmse(answers, stream.count(pattern))


@cache
def cost(
    stream: Stream, method: Method, memory: int, pattern: str = "triangle"
) -> tuple[float, float]:
    """The MiB, and the seconds from the array to the answer, with nothing else running."""
    runs = []

    def action(seed: int) -> None:
        runs.append(fed(stream, method, memory, seed))
        runs[-1].answer(pattern)

    best = min(seconds(partial(action, seed)) for seed in range(sized(2, 1)))
    return runs[0].nbytes() / MIB, best


def cost_at(stream: Stream, method: Method, target: float, guess: int) -> tuple[float, float]:
    """The cost at which the error is `target`, interpolated between sizes on either side of it."""
    small, large = guess // STEP, guess
    while error(stream, method, large) > target:
        small, large = large, large * STEP
    while error(stream, method, small) <= target:
        small, large = small // STEP, small
    above, below = (np.log(error(stream, method, size) + 1e-12) for size in (small, large))
    share = (above - np.log(target)) / (above - below)
    low, high = (np.array(cost(stream, method, size)) for size in (small, large))
    return tuple(low * (high / low) ** share)


def check_rivals() -> None:
    """A sampler that keeps every edge must be exact."""
    stream = Stream("jazz", "karate", deletions=True)
    for method, pattern in (thinkd, "triangle"), (buckets, "triangle"), (buckets, "clique4"):
        assert fed(stream, method, 2**40, 0).answer(pattern) == stream.count(pattern), method


def time_to_error() -> None:
    stream = stream_of("actors")
    target = error(stream, counters, DEFAULT)
    costs = {
        "counters": cost(stream, counters, DEFAULT),
        "sample": cost_at(stream, sample, target, DEFAULT // 8),
        "ThinkD": cost_at(stream, thinkd, target, DEFAULT // 4),
    }
    fastest = costs["sample"][1]
    table(
        "time-to-error",
        ["Method", ("MiB", "{:2}"), ("Seconds", "{:2}"), ("Against the sample", "{:.1f}")],
        ([name, mib, taken, taken / fastest] for name, (mib, taken) in costs.items()),
    )


def against_thinkd() -> None:
    def row(graphs: tuple[str, ...], deletions: bool) -> list[object]:
        stream = stream_of(*graphs, deletions=deletions)
        target, ours = error(stream, sample, DEFAULT), cost(stream, sample, DEFAULT)[1]
        mib, theirs = cost_at(stream, thinkd, target, 6 * DEFAULT)
        return [str(stream), target, ours, theirs, theirs / ours, mib]

    columns = [("RMSE", "{:percent}"), ("Sample, s", "{:2}"), ("ThinkD, s", "{:2}")]
    columns += [("Ratio", "{:.1f}"), ("ThinkD, MiB", "{:2}")]
    graphs = ("actors",), (sized("astro-ph", "jazz"), "karate")
    rows = (row(each, deletions) for each in graphs for deletions in (False, True))
    table("thinkd", ["Stream", *columns], rows)


def against_buckets() -> None:
    stream = stream_of("actors")

    def rows() -> Iterator[list[object]]:
        for pattern in "triangle", "clique4":
            ours, theirs = (error(stream, each, DEFAULT, pattern) for each in (sample, buckets))
            times = [cost(stream, each, DEFAULT, pattern)[1] for each in (sample, buckets)]
            yield [pattern, theirs, ours / theirs, times[1], times[0] / times[1]]

    columns = [("RMSE of buckets", "{:percent}"), ("The sample's, against it", "{:.2f}")]
    columns += [("Seconds of buckets", "{:2}"), ("The sample's, against them", "{:.1f}")]
    table("buckets", ["Pattern", *columns], rows())


if __name__ == "__main__":
    warnings.simplefilter("ignore", ms.RepeatedEdgesWarning)
    check_rivals()
    run_parts(time_to_error, against_thinkd, against_buckets)
