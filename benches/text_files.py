"""Counting in a text file, against loading it with Arrow. Each run is a new process."""

import tempfile
from collections.abc import Callable, Iterator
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


def _write(path: Path, rows: int, both_ways: bool) -> None:
    """Joins each vertex to those at a few short distances, with the ids and the rows shuffled."""
    import pyarrow.csv

    rng = np.random.default_rng(0)
    number, is_reversed = np.divmod(rng.permutation(rows), 1 + both_ways)
    step, vertex = np.divmod(number, VERTICES)
    ids = rng.permutation(VERTICES)
    ends = ids[vertex], ids[(vertex + step + 1) % VERTICES]
    edges = {"source": np.choose(is_reversed, ends), "target": np.choose(1 - is_reversed, ends)}
    pyarrow.csv.write_csv(pyarrow.table(edges), path)


@contextmanager
def edge_file(rows: int, both_ways: bool) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        # Elsewhere, so that this process stays small for those that it starts.
        in_new_process(_write, path := Path(folder) / "edges.csv", rows, both_ways)
        yield path


def measure(task: str, path: Path, rows: int) -> tuple[float, float]:
    """The seconds, without imports, and the peak MiB."""
    if task == ARROW:
        import pyarrow.csv  # noqa: F401
    return seconds(lambda: TASKS[task](path, rows)), memory_mib("VmHWM")


def best(
    runs: list[tuple[str, bool]], rows: int, both_ways: bool = False
) -> dict[tuple[str, bool], tuple[float, float]]:
    """Each run is a task, and whether it is under the release. They take turns."""
    with edge_file(rows, both_ways) as path:
        rounds = [
            {run: in_new_process(measure, run[0], path, rows, release=run[1]) for run in runs}
            for _ in range(ROUNDS)
        ]
    return {run: min(each[run] for each in rounds) for run in runs}


def against_arrow() -> None:
    short, long = (best([(task, False) for task in TASKS], rows) for rows in LENGTHS)
    table(
        "text-files",
        ["Task", *((f"{rows:,} rows", COST) for rows in LENGTHS), ("Against Arrow", "{:.2f}")],
        [[run[0], short[run], long[run], long[run][0] / long[ARROW, False][0]] for run in long],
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
        with tempfile.TemporaryDirectory() as folder:
            rows = in_new_process(_write_names, path := Path(folder) / "edges.csv", quoting)
            tasks = ARROW, "Read into counters"
            rounds = [
                [in_new_process(measure, t, path, rows) for t in tasks] for _ in range(ROUNDS)
            ]
        arrow, ours = map(min, zip(*rounds, strict=True))
        return [label, arrow, ours, ours[0] / arrow[0]]

    table(
        "text-files-names",
        ["Ids", (ARROW, COST), ("Read into counters", COST), ("Ratio", "{:.2f}")],
        (row(*case) for case in [("Without quotes", "none"), ("In quotes", "all_valid")]),
    )


def against_release() -> None:
    def row(task: str, both_ways: bool) -> list[object]:
        found = best([(task, True), (task, False)], LENGTHS[-1], both_ways)
        then, now = found[task, True][0], found[task, False][0]
        return [task, "both ways" if both_ways else "once", then, now, now / then]

    cases = ("Read into counters", False), (COUNT, False), (COUNT, True)
    columns = [("First release", "{:.2f} s"), ("Now", "{:.2f} s"), ("Ratio", "{:.2f}")]
    table(
        "text-files-release",
        ["Task", "Each edge is listed", *columns],
        (row(*case) for case in cases),
    )


if __name__ == "__main__":
    run_parts(against_arrow, text_ids, against_release)
