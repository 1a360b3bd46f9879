"""One Dask worker against two on Parquet files, and what their rate implies for a cluster."""

import math
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from common import best_seconds, seconds, table
from distributed import Client, LocalCluster

import motifsketch as ms
from motifsketch._scale_out import FAN_IN
from motifsketch._support.units import format_bytes

FILES = 12
FILE_EDGES = 8_000_000
EDGES = FILES * FILE_EDGES
PROJECTED_EDGES = 10**12
PROJECTED_CORES = 1000


def write_files(folder: Path) -> ms.Sketcher:
    """Writes random edges, and returns their sketch from a single pass."""
    rng, sketch = np.random.default_rng(0), ms.Sketcher("triangle")
    for number in range(FILES):
        sources, targets = rng.integers(2**32, size=(2, FILE_EDGES))
        sketch.update(sources, targets)
        edges = pa.table({"src": sources, "dst": targets})
        pq.write_table(edges, folder / f"{number}.parquet", use_dictionary=False)
    return sketch


def start_cluster(stack: ExitStack, workers: int) -> Client:
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )
    return stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))


def sketch_files(client: Client, folder: Path, expected: ms.Sketcher) -> None:
    with client.as_current():
        assert ms.dask.sketch(dd.read_parquet(folder), "triangle") == expected


def like_sketch_of(edges: float, measured: ms.Sketcher) -> ms.Sketcher:
    """Counters grow as the root of the edges, so a multiple stands in for a larger stream."""
    total = measured.copy()
    for _ in range(1, round(math.sqrt(edges / measured.edges))):
        total += measured
    return total


def projection(partitions: int, rate: float, measured: ms.Sketcher) -> list[str]:
    """Assumes that every sketch crosses the network, and that a task receives them one by one."""
    traffic, merging, sketches = 0, 0.0, partitions
    while sketches > 1:
        typical = like_sketch_of(PROJECTED_EDGES / sketches, measured)
        stored = typical.to_bytes()
        hop = seconds(lambda part=typical: part + ms.Sketcher.from_bytes(part.to_bytes()))
        traffic += sketches * len(stored)
        merging += hop * max(min(sketches, FAN_IN), sketches / PROJECTED_CORES)
        sketches = math.ceil(sketches / FAN_IN)
    root = len(like_sketch_of(PROJECTED_EDGES, measured).to_bytes())
    sketching = PROJECTED_EDGES / PROJECTED_CORES / rate
    times = f"{sketching:.0f} s", f"{merging:.0f} s"
    return [f"{partitions:,}", *times, format_bytes(traffic), format_bytes(root)]


def main() -> None:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        expected = write_files(folder)
        runs = {n: partial(sketch_files, start_cluster(stack, n), folder, expected) for n in (1, 2)}
        times = best_seconds(runs, rounds=3)
        one_file = ms.Sketcher("triangle")
        one_file.update(*(column.to_numpy() for column in pq.read_table(folder / "0.parquet")))

    def rows() -> Iterator[list[object]]:
        for workers, taken in times.items():
            yield [workers, f"{taken:.1f}", f"{EDGES / taken / 1e6:.1f}", f"{times[1] / taken:.2f}"]

    table(f"{EDGES:,} edges", ["Workers", "Seconds", "Million edges/s", "Speed-up"], rows())
    sizes = ([f"{s.edges:,}", format_bytes(len(s.to_bytes()))] for s in (one_file, expected))
    table("Stored size of the sketch", ["Edges", "Size"], sizes)
    rate = EDGES / times[2] / 2
    table(
        f"Projection: {PROJECTED_EDGES:.0e} edges on {PROJECTED_CORES:,} cores",
        ["Partitions", "Sketching", "Merging", "Between workers", "To the driver"],
        (projection(n, rate, one_file) for n in (PROJECTED_CORES, PROJECTED_EDGES // FILE_EDGES)),
    )


if __name__ == "__main__":
    main()
