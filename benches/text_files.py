"""Counting in a text file, against just loading it with Arrow. Each run is a new process."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from common import table

ROWS = 20_000_000
VERTICES = 2_000_003
ROUNDS = 3

# Imports are not timed. Each task leaves in `rows` the number of edges that it saw.
MEASURE = """
import json, sys, time, common
path = sys.argv[1]
{imports}
start = time.perf_counter()
{task}
print(json.dumps([time.perf_counter() - start, common.memory_mib("VmHWM"), rows]))
"""
READ = "sketch = ms.Sketcher('triangle'); sketch.read(path{}); rows = sketch.edges"
OURS = "import motifsketch as ms"
TASKS = {
    "pyarrow.csv.read_csv": ("import pyarrow.csv", "rows = len(pyarrow.csv.read_csv(path))"),
    "read into a sketch": (OURS, READ.format("")),
    "read and estimate": (OURS, READ.format("") + "; sketch.estimate()"),
    "the pass that removes repeats": (OURS, READ.format(", repeats='drop'")),
}


def write_simple_graph(path: Path, rows: int) -> None:
    """Joins each vertex to those at a few short distances, with the ids and the rows shuffled."""
    rng = np.random.default_rng(0)
    step, vertex = np.divmod(rng.permutation(rows), VERTICES)
    ids = rng.permutation(VERTICES)
    edges = pa.table({"source": ids[vertex], "target": ids[(vertex + step + 1) % VERTICES]})
    pyarrow.csv.write_csv(edges, path)


def measure(name: str, path: Path, rows: int) -> tuple[float, float]:
    imports, task = TASKS[name]
    command = [sys.executable, "-c", MEASURE.format(imports=imports, task=task), str(path)]
    seconds, mib, seen = json.loads(subprocess.check_output(command, cwd=Path(__file__).parent))
    assert seen == rows
    return seconds, mib


def main() -> None:
    for rows in ROWS // 10, ROWS:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "edges.csv"
            write_simple_graph(path, rows)
            rounds = [{name: measure(name, path, rows) for name in TASKS} for _ in range(ROUNDS)]
        best = {name: min(each[name] for each in rounds) for name in TASKS}
        arrow = best["pyarrow.csv.read_csv"][0]
        table(
            f"{rows:,} rows",
            ["Task", "Seconds", "Against Arrow", "Peak MiB"],
            [
                (name, f"{s:.2f}", f"{s / arrow:.2f}", f"{mib:.0f}")
                for name, (s, mib) in best.items()
            ],
        )


if __name__ == "__main__":
    main()
