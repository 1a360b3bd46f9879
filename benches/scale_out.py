"""Times one and two Dask workers on Parquet files, and projects their rate to a cluster."""

import math
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from common import best_seconds, run_parts, seconds, sized, table
from distributed import Client, LocalCluster

import motifsketch as ms
from motifsketch._engines.scale_out import FAN_IN

FILES = sized(8, 2)
FILE_EDGES = sized(4_000_000, 10_000)
EDGES = FILES * FILE_EDGES
PROJECTED_EDGES = sized(10**12, 10**6)
PROJECTED_CORES = 1000
METHODS = "counters", "sample"
READING = "reading alone"


def write_files(folder: Path) -> list[ms.Sketcher]:
    """Writes random edges, and returns each method's sketch of them from a single pass."""
    rng = np.random.default_rng(0)
    sketches = [ms.Sketcher("triangle", method=method) for method in METHODS]
    for number in range(FILES):
        sources, targets = rng.integers(2**32, size=(2, FILE_EDGES))
        for sketch in sketches:
            sketch.update(sources, targets)
        edges = pa.table({"src": sources, "dst": targets})
        pq.write_table(edges, folder / f"{number}.parquet", use_dictionary=False)
    return sketches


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
        sketch = ms.dask.sketch(dd.read_parquet(folder), "triangle", method=expected.method)
    assert sketch == expected


def read_files(client: Client, folder: Path) -> None:
    """Decodes both columns of every file, and does nothing else with them."""
    with client.as_current():
        # Dask would find the length of the whole frame in the metadata of the files.
        rows = dd.read_parquet(folder).map_partitions(len, meta=(None, int))
        assert sum(rows.compute()) == EDGES


def like_sketch_of(edges: float, measured: ms.Sketcher) -> ms.Sketcher:
    """Returns a sketch whose counters are as large as those of a stream of `edges` edges.

    Counters grow as the square root of the number of edges, so a multiple of `measured` will do.
    """
    total = measured.copy()
    for _ in range(1, round(math.sqrt(edges / measured.edges))):
        total += measured
    return total


def projection(partitions: int, rate: float, measured: ms.Sketcher) -> list[float]:
    """Returns one row of the projected costs, if every core sketches `rate` edges a second.

    It assumes that every sketch crosses the network once, and that a task receives its sketches one
    at a time.
    """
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
    return [partitions, sketching, merging, traffic / 2**30, root / 2**20]


def dask_workers() -> None:
    """Sketches 8 files of 4 million random edges on local clusters, and checks each result.

    Each worker has one thread, and shares the machine's cores with the scheduler. The projection
    uses the rate of one of the two workers.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sketches, clients = write_files(folder), {n: start_cluster(stack, n) for n in (1, 2)}
        runs = {
            (sketch.method, workers): partial(sketch_files, client, folder, sketch)
            for sketch in sketches
            for workers, client in clients.items()
        }
        runs |= {(READING, n): partial(read_files, client, folder) for n, client in clients.items()}
        rates = {key: EDGES / taken for key, taken in best_seconds(runs, rounds=3).items()}

    def row(name: str, stored_mib: float | None) -> list[object]:
        one, two = (rates[name, workers] / 1e6 for workers in clients)
        return [name, one, two, two / one, stored_mib]

    columns = [("One worker, million edges/s", "{:.1f}"), ("Two workers", "{:.1f}")]
    columns += [("Speed-up", "{:.2f}"), ("Stored MiB", "{:.1f}")]
    measured = [row(sketch.method, len(sketch.to_bytes()) / 2**20) for sketch in sketches]
    table("dask", ["Method", *columns], [*measured, row(READING, None)])

    columns = [
        ("Partitions (projected)", "{:,}"),
        ("Sketching", "{:.0f} s"),
        ("Merging", "{:.0f} s"),
    ]
    columns += [("Between workers", "{:3} GiB"), ("To the driver", "{:3} MiB")]
    partitions = sized([PROJECTED_CORES, 25 * PROJECTED_CORES], [4])
    rows = (projection(each, rates["counters", 2] / 2, sketches[0]) for each in partitions)
    table("dask-projection", columns, rows)


if __name__ == "__main__":
    run_parts(dask_workers)
