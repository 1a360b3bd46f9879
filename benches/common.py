"""What the benchmarks share: real graphs, timing, tables and plots."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

import motifsketch as ms

Edges: TypeAlias = NDArray[np.int64]
T = TypeVar("T")

ROOT = Path(__file__).resolve().parents[1]
GRAPHS = Path(os.environ.get("MOTIFSKETCH_DATA", ROOT.parent / "shared")) / "graphs"


def real_graph(name: str) -> tuple[Edges, dict[str, int]]:
    if not GRAPHS.is_dir():
        sys.exit("this benchmark needs the real graphs: set MOTIFSKETCH_DATA")
    edges = np.ascontiguousarray(np.load(GRAPHS / f"{name}.npz")["edges"], np.int64)
    return edges, json.loads((GRAPHS / "counts.json").read_text())[name]


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def best_seconds(actions: Mapping[T, Callable[[], object]], rounds: int = 5) -> dict[T, float]:
    """The actions take turns, so that a slow spell of the machine hits all alike."""
    times = [{name: seconds(action) for name, action in actions.items()} for _ in range(rounds)]
    return {name: min(each[name] for each in times) for name in actions}


def over_seeds(run: Callable[[int], T], seeds: int) -> list[T]:
    """Runs seeds 0, 1, … side by side. `run` should use one thread."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(run, range(seeds)))


def relative_rmse(values: ArrayLike, truth: float) -> float:
    return float(np.sqrt(np.mean((np.asarray(values) / truth - 1) ** 2)))


def check_estimate(estimate: ms.Estimate, truth: float) -> float:
    """Returns the unbiased value. Three 95% margins away, it would be a fault and not bad luck."""
    assert abs(estimate.unbiased - truth) <= 3 * (estimate.high - estimate.count), (estimate, truth)
    return estimate.unbiased


def memory_mib(field: str = "VmRSS") -> float:
    """The resident memory of this process, or with "VmHWM" its peak. Linux only."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def reset_peak_memory() -> float:
    Path("/proc/self/clear_refs").write_text("5")
    return memory_mib()


def percent(share: float) -> str:
    return f"{share:,.0%}" if share >= 0.1 else f"{100 * share:.2g}%"


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown, a row as soon as it is measured."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def figure(columns: int, rows: int = 1) -> tuple[Any, Any]:
    import matplotlib.pyplot as plt

    plt.switch_backend("agg")
    size = 4.2 * columns, 3.4 * rows
    return plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False)


def save_figure(drawn: Any, name: str) -> None:
    drawn.savefig(ROOT / "docs" / "plots" / f"{name}.png", dpi=90)


def run_parts(*parts: Callable[[], None]) -> None:
    """Runs the parts that are named on the command line, or all."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"unknown part {unknown.pop()}: choose from {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
