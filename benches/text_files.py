"""Counting in a text file, against loading it with Arrow. Each run is a new process."""

import tempfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from common import memory_mib, real_graph, run_parts, seconds, sized, table
from processes import in_new_process

import motifsketch as ms

VERTICES = 2_000_003
LENGTHS = sized([2_000_000, 20_000_000], [20_000, 50_000])
ROUNDS = sized(3, 1)


def _read(path: Path, rows: int, **options: str) -> ms.Sketcher:
    sketch = ms.Sketcher("triangle")
    sketch.read(path, **options)
    assert sketch.edges == rows
    return sketch


def _load_with_arrow(path: Path, rows: int) -> None:
    import pyarrow.csv

    assert len(pyarrow.csv.read_csv(path)) == rows


ARROW = "`pyarrow.csv.read_csv`"
COST = "{:.2f} s, {:,.0f} MiB"
COUNT = "`ms.count` with its defaults"
TASKS: dict[str, Callable[[Path, int], object]] = {
    ARROW: _load_with_arrow,
    "Read into counters": _read,
    "Read into counters, and estimate": lambda path, rows: _read(path, rows).estimate(),
    "The pass that removes repeats": lambda path, rows: _read(path, rows, repeats="drop"),
    COUNT: lambda path, _: ms.count(path),
}


def _write(path: Path, rows: int) -> int:
    """Joins each vertex to those at a few short distances, with the ids and the rows shuffled."""
    import pyarrow.csv

    rng = np.random.default_rng(0)
    step, vertex = np.divmod(rng.permutation(rows), VERTICES)
    ids = rng.permutation(VERTICES)
    edges = {"source": ids[vertex], "target": ids[(vertex + step + 1) % VERTICES]}
    pyarrow.csv.write_csv(pyarrow.table(edges), path)
    return rows


@contextmanager
def edge_file(write: Callable[..., int], setting: object) -> Iterator[tuple[Path, int]]:
    """A file that `write` has written, and its number of rows."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "edges.csv"
        # Another process writes, so that this one stays small for those that it starts.
        yield path, in_new_process(write, path, setting)


def measure(task: str, path: Path, rows: int) -> tuple[float, float]:
    """The seconds, without imports, and the peak MiB."""
    if task == ARROW:
        import pyarrow.csv  # noqa: F401
    return seconds(lambda: TASKS[task](path, rows)), memory_mib("VmHWM")


def best(tasks: Collection[str], path: Path, rows: int) -> dict[str, tuple[float, float]]:
    """The best of some rounds, in which the tasks take turns."""
    rounds = [{t: in_new_process(measure, t, path, rows) for t in tasks} for _ in range(ROUNDS)]
    return {task: min(each[task] for each in rounds) for task in tasks}


def against_arrow() -> None:
    def costs(rows: int) -> dict[str, tuple[float, float]]:
        with edge_file(_write, rows) as (path, _):
            return best(TASKS, path, rows)

    short, long = map(costs, LENGTHS)
    table(
        "text-files",
        ["Task", *((f"{rows:,} rows", COST) for rows in LENGTHS), ("Against Arrow", "{:.2f}")],
        [[task, short[task], long[task], long[task][0] / long[ARROW][0]] for task in TASKS],
    )


def _write_names(path: Path, quoting: str) -> int:
    import pyarrow.compute as pc
    import pyarrow.csv

    edges, _ = real_graph("actors")
    ends = (
        pc.binary_join_element_wise("user_", pc.cast(end, "string"), "") for end in edges.T.copy()
    )
    options = pyarrow.csv.WriteOptions(quoting_style=quoting)
    pyarrow.csv.write_csv(pyarrow.table(list(ends), ["source", "target"]), path, options)
    return len(edges)


def text_ids() -> None:
    def row(label: str, quoting: str) -> list[object]:
        with edge_file(_write_names, quoting) as (path, rows):
            arrow, ours = best([ARROW, "Read into counters"], path, rows).values()
        return [label, arrow, ours, ours[0] / arrow[0]]

    table(
        "text-files-names",
        ["Ids", (ARROW, COST), ("Read into counters", COST), ("Ratio", "{:.2f}")],
        (row(*case) for case in [("Without quotes", "none"), ("In quotes", "all_valid")]),
    )


if __name__ == "__main__":
    run_parts(against_arrow, text_ids)
