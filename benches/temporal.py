"""Times exact temporal counts against a plain C++ loop and Raphtory, and on growing streams."""

import json
import logging
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from common import (
    DATA,
    ROOT,
    SMOKE,
    Edges,
    best_seconds,
    memory_mib,
    reset_peak_memory,
    run_parts,
    seconds,
    sized,
    table,
)
from numpy.typing import NDArray
from processes import in_new_process

import motifsketch as ms

STREAMS = sized(
    ["bitcoin-otc", "collegemsg", "email-eu", "mathoverflow", "travian"], ["bitcoin-otc"]
)
WITHIN = {"1h": 3600, "1d": 86_400}
LONGER_PATTERNS = {
    "cycle of 4": "a->b b->c c->d d->a",
    "cycle of 5": "a->b b->c c->d d->e e->a",
    "chain of 3": "a->b b->c c->d",
    "scatter-gather": "a->b a->c b->d c->d",
}

# The notes about self-loops would be printed between the rows of the tables.
logging.getLogger("motifsketch").setLevel(logging.ERROR)


def real_stream(name: str) -> tuple[Edges, NDArray[np.int64]]:
    if not (DATA / "events").is_dir():
        sys.exit("this benchmark needs the real streams: set MOTIFSKETCH_DATA")
    stream = np.load(DATA / "events" / f"{name}.npz")
    return stream["edges"].astype(np.int64), stream["times"]


def true_counts(name: str, within: int) -> list[int]:
    """Returns the 36 counts in rising order, since each tool orders the patterns differently."""
    known = json.loads((DATA / "events" / "counts.json").read_text())
    return sorted(known["streams"][name][str(within)]["input"])


def our_counts(edges: Edges, times: NDArray[np.int64], within: int, threads: int = 1) -> list[int]:
    found = ms.temporal_counts(edges, times=times, within=within, ties="input", threads=threads)
    return sorted(int(each.count) for each in found)


def compiled_yardstick(name: str, folder: str) -> Path:
    program, flags = Path(folder) / name, ["-O3", "-march=native", "-std=c++17"]
    subprocess.run(["g++", *flags, DATA / "yardsticks" / f"{name}.cpp", "-o", program], check=True)
    return program


def yardstick_rows(program: Path, rows_file: Path) -> Iterator[list[object]]:
    for name in STREAMS[-2:]:
        edges, times = real_stream(name)
        np.column_stack([edges, times]).tofile(rows_file)
        for label, within in WITHIN.items():
            truth, reported = true_counts(name, within), []

            def loop(within: int = within, reported: list[list[bytes]] = reported) -> None:
                reported.append(subprocess.check_output([program, rows_file, str(within)]).split())

            actions: dict[int, Callable[[], object]] = {
                threads: partial(our_counts, edges, times, within, threads) for threads in (1, 2)
            }
            assert actions[1]() == actions[2]() == truth
            best = best_seconds({0: loop, **actions})
            assert list(map(int, reported[0][1:])) == truth
            # The C++ loop reports its own time, which excludes reading its file.
            plain = min(float(words[0]) for words in reported)
            yield [name, label, plain, best[1], best[1] / plain, best[1] / best[2]]


def yardstick() -> None:
    """Times `temporal_counts` on arrays against a plain C++ loop, and checks both sets of counts.

    The loop takes only sorted rows with small ids, and each event costs it the degrees of both
    ends. Events of equal time count in the order of their rows.
    """
    columns = [
        ("Yardstick", "{:2} s"),
        ("One thread", "{:2} s"),
        ("Time against the yardstick", "{:.2f}"),
        ("Gain from two threads", "{:.2f}"),
    ]
    with tempfile.TemporaryDirectory() as folder:
        rows = yardstick_rows(compiled_yardstick("temporal", folder), Path(folder) / "rows")
        table("temporal-yardstick", ["Stream", "Within", *columns], rows)


def raphtory_counter(edges: Edges, times: NDArray[np.int64]) -> Callable[[int], list[int]]:
    """Builds the graph, and returns a function that counts in it."""
    import pyarrow as pa
    from raphtory import Graph, algorithms

    graph, ids = Graph(), edges.astype(np.uint64)
    events = pa.table({"time": times, "source": ids[:, 0], "target": ids[:, 1]})
    graph.load_edges(events, time="time", src="source", dst="target")

    def count(within: int) -> list[int]:
        counts = algorithms.global_temporal_three_node_motif(graph, within, threads=1)
        # Raphtory lists each of the four two-vertex patterns twice, once from each end.
        return sorted(counts[:28] + counts[32:])

    return count


def measure(tool: str, name: str, within: int) -> tuple[float, float]:
    """Returns the seconds that the count takes, and the peak MiB beyond the input arrays."""

    def counter(edges: Edges, times: NDArray[np.int64]) -> Callable[[int], list[int]]:
        if tool == "Raphtory":
            return raphtory_counter(edges, times)
        return partial(our_counts, edges, times)

    edges, times = real_stream(name)
    # A tiny count runs first, so that neither tool's imports are measured.
    counter(edges[:10], times[:10])(within)
    before = reset_peak_memory()
    count, start = counter(edges, times), time.perf_counter()
    counts, taken = count(within), time.perf_counter() - start
    assert counts == true_counts(name, within), tool
    return taken, memory_mib("VmHWM") - before


def raphtory() -> None:
    """Runs Raphtory and motifsketch once each, on one thread and in a new process.

    Raphtory's time excludes building its graph, but its memory includes the graph.
    """

    def rows() -> Iterator[list[object]]:
        gains = []
        for name in STREAMS:
            for label, within in list(WITHIN.items())[: sized(2, 1)]:
                theirs = in_new_process(measure, "Raphtory", name, within)
                ours = in_new_process(measure, "motifsketch", name, within)
                gains.append(theirs[0] / ours[0])
                yield [name, label, theirs, ours, gains[-1]]
        yield ["median", None, None, None, median(gains)]

    tools = [(tool, "{:2} s, {:,.0f} MiB") for tool in ("Raphtory", "motifsketch")]
    table("temporal-raphtory", ["Stream", "Within", *tools, ("Times as fast", "{:,.0f}")], rows())


def hub(neighbours: int) -> tuple[float, float]:
    """Returns the seconds and peak MiB when a hub has one event with each of its neighbours.

    All events lie within one `within`, so all are held at once.
    """
    leaves = np.arange(1, neighbours + 1)
    edges = np.column_stack([leaves * (leaves % 2), leaves * (1 - leaves % 2)])
    before = reset_peak_memory()
    taken = best_seconds({"hub": partial(our_counts, edges, leaves, neighbours)}, 3)["hub"]
    return taken, memory_mib("VmHWM") - before


def long_stream(events: int) -> tuple[float, float]:
    """Returns the seconds and peak MiB of a `TemporalCounter` that holds 10,000 events."""
    rng, rows = np.random.default_rng(0), min(100_000, events)
    counter, taken = ms.TemporalCounter(within=9999, threads=1), 0.0
    before = reset_peak_memory()
    for start in range(0, events, rows):
        # The ids drift, so that old vertices never come back.
        times = np.arange(start, start + rows)
        edges = rng.integers(2000, size=(rows, 2)) + times[:, None] // 100
        taken += seconds(partial(counter.update, edges, times=times))
    assert counter.edges + counter.self_loops == events
    return taken, memory_mib("VmHWM") - before


def scaling() -> None:
    """Measures how time and memory grow when a stream becomes ten times as long."""

    def rows() -> Iterator[list[object]]:
        cases = ("hub", hub, sized(10**5, 10**3)), ("long", long_stream, sized(3 * 10**6, 10**4))
        for name, run, events in cases:
            short, long = (in_new_process(run, size) for size in (events, 10 * events))
            yield [name, events, *short, None]
            yield [name, 10 * events, *long, long[0] / short[0]]

    columns = [
        ("Events", "{:,}"),
        ("Time", "{:2} s"),
        ("Peak", "{:,.0f} MiB"),
        ("Growth", "{:.1f}"),
    ]
    table("temporal-scaling", ["Stream", *columns], rows())


def longer_patterns() -> None:
    """Times patterns that need the backward search, on one thread."""

    def rows() -> Iterator[list[object]]:
        for name in STREAMS[-3:]:
            edges, times = real_stream(name)
            count = partial(ms.temporal_counts, edges, times=times, within="1h", threads=1)
            actions = {label: partial(count, each) for label, each in LONGER_PATTERNS.items()}
            yield [name, len(times), *best_seconds(actions, 2).values()]

    columns = [(label, "{:2} s") for label in LONGER_PATTERNS]
    table("temporal-search", ["Stream, within 1h", ("Events", "{:,}"), *columns], rows())


def heat_map() -> None:
    """Draws the picture in docs/guides/temporal.md."""
    edges, times = real_stream("email-eu")
    ax = ms.temporal_counts(edges, times=times, within="1h").plot(label="email-eu, within 1h")
    if not SMOKE:
        ax.figure.savefig(ROOT / "docs" / "plots" / "temporal-heat-map.png", dpi=100)


if __name__ == "__main__":
    run_parts(yardstick, raphtory, scaling, longer_patterns, heat_map)
