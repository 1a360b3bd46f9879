"""Measures the live temporal counter: on a sparse stream, call by call, and as a model's input.

The peer is IBM's Graph Feature Preprocessor, from the package `snapml`.
"""

import datetime
import logging
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import (
    DATA,
    SMOKE,
    Edges,
    best_seconds,
    memory_mib,
    reset_peak_memory,
    run_parts,
    sized,
    table,
)
from numpy.typing import NDArray
from processes import in_new_process
from temporal import compiled_yardstick

import motifsketch as ms

DAY = 86_400
WITHIN = {"1h": 3600, "1d": DAY, "7d": 7 * DAY}
PEER_PATTERNS = "fan", "degree", "scatter-gather", "temp-cycle", "lc-cycle"

# The notes about self-loops and equal times would be printed between the rows of the tables.
logging.getLogger("motifsketch").setLevel(logging.ERROR)


def sparse_stream() -> tuple[Edges, NDArray[np.int64]]:
    """Ten days of payments, of which nearly all are alone on their pair. A few payees are hubs."""
    rng, events = np.random.default_rng(0), sized(5_000_000, 20_000)
    ids = rng.integers(2**63, size=events // 10)
    edges = ids[(len(ids) * rng.random((events, 2)) ** [1, 3]).astype(int)]
    return edges, np.sort(rng.integers(10 * DAY, size=events))


def count_sparse(path: Path, within: int) -> tuple[float, float, float, list[int]]:
    """Returns the seconds, the peak MiB beyond the input, the MiB of `nbytes`, and the counts."""
    rows, batch = np.fromfile(path, np.int64).reshape(-1, 3), 1 << 16
    counter = ms.TemporalCounter(within=within, ties="input", memory="512MiB", threads=1)
    before, start = reset_peak_memory(), time.perf_counter()
    for first in range(0, len(rows), batch):
        counter.update(rows[first : first + batch, :2], times=rows[first : first + batch, 2])
    taken, peak = time.perf_counter() - start, memory_mib("VmHWM") - before
    return taken, peak, counter.nbytes / 2**20, sorted(int(each.count) for each in counter.counts())


def sparse() -> None:
    """Times the 36 patterns against a plain C++ loop that is laid out for sparse streams."""

    def rows(program: Path, path: Path) -> Iterator[list[object]]:
        edges, times = sparse_stream()
        np.column_stack([edges, times]).tofile(path)
        for label, within in WITHIN.items():
            runs, plain = [], []
            for _ in range(sized(1 if label == "7d" else 3, 1)):
                runs.append(in_new_process(count_sparse, path, within))
                words = subprocess.check_output([program, path, str(within)]).split()
                assert list(map(int, words[2:])) == runs[-1][3]
                plain.append(float(words[0]))
            taken, peak = min(run[0] for run in runs), max(run[1] for run in runs)
            held = int(np.count_nonzero(times >= times[-1] - within))
            ratio, per_event = taken / min(plain), peak * 2**20 / held
            yield [label, held, min(plain), taken, ratio, runs[0][2], peak, per_event]

    columns = [
        ("Held events", "{:,}"),
        ("Yardstick", "{:2} s"),
        ("One thread", "{:2} s"),
        ("Time against the yardstick", "{:.2f}"),
        ("`nbytes`", "{:,.0f} MiB"),
        ("Peak", "{:,.0f} MiB"),
        ("Peak for each event", "{:,.0f} bytes"),
    ]
    with tempfile.TemporaryDirectory() as folder:
        program = compiled_yardstick("temporal_sparse", folder)
        table("live-sparse", ["Within", *columns], rows(program, Path(folder) / "rows"))


def labelled(name: str) -> pd.DataFrame:
    """Returns the columns source, target, time, amount and label, in time order."""
    if not (DATA / "labelled").is_dir():
        sys.exit("this benchmark needs the labelled streams: set MOTIFSKETCH_DATA")
    log = pd.read_csv(DATA / "labelled" / f"{name}.csv.gz", nrows=sized(None, 4000))
    if name == "payments":
        log = log.rename(columns={"payer": "source", "payee": "target", "laundering": "label"})
    else:
        # The rating is the label, so these events have no feature of their own.
        log = log.assign(label=log["rating"] < 0, amount=1.0)
    return log.sort_values("time", kind="stable", ignore_index=True)


def new_peer(within: int, *, long_cycles: bool = True) -> Any:
    from snapml import GraphFeaturePreprocessor

    peer = GraphFeaturePreprocessor()
    windows = {f"{name}_tw": within for name in (*PEER_PATTERNS, "vertex_stats")}
    options = {"num_threads": 1, "time_window": within, "vertex_stats_cols": [4]}
    peer.set_params(dict.fromkeys(PEER_PATTERNS, True) | windows | options)
    if not long_cycles:
        peer.set_params({"lc-cycle_len": 4, "temp-cycle": False})
    return peer


def peer_rows(log: pd.DataFrame) -> NDArray[np.float64]:
    """The peer's input: a number for each event, its ends, its time and its amount."""
    return np.column_stack([log.index, log[["source", "target", "time", "amount"]]]).astype(float)


def calls() -> None:
    """Times the features of the payments within a day. Each call's input is made beforehand."""
    log = labelled("payments")
    edges, times = log[["source", "target"]].to_numpy().copy(), log["time"].to_numpy().copy()
    names = [(f"DE{source:020}", f"DE{target:020}") for source, target in edges.tolist()]
    dates = [
        datetime.datetime.fromtimestamp(each, datetime.timezone.utc) for each in times.tolist()
    ]

    def ours(batches: list[tuple[Any, Any]], **options: Any) -> None:
        counter = ms.TemporalCounter("features", "1d", threads=1, **options)
        for batch, when in batches:
            counter.update(batch, times=when, per_event=True)

    def theirs(batches: list[NDArray[np.float64]]) -> None:
        peer = new_peer(DAY)
        for batch in batches:
            peer.transform(batch)

    def rates(size: int, events: int) -> dict[str, float]:
        def cut(column: Any) -> list[Any]:
            return [column[first : min(first + size, events)] for first in range(0, events, size)]

        integers = list(zip(cut(edges), cut(times), strict=True))
        actions: dict[str, Callable[[], object]] = {
            "The peer": partial(theirs, cut(peer_rows(log))),
            "Integer ids and times": partial(ours, integers),
            "Text ids": partial(ours, list(zip(cut(names), cut(times), strict=True))),
            "Text ids and `datetime`": partial(
                ours, list(zip(cut(names), cut(dates), strict=True))
            ),
            "Integers, with `lateness`": partial(ours, integers, lateness="5min"),
        }
        return {name: events / taken for name, taken in best_seconds(actions, 3).items()}

    new_peer(DAY)  # Importing the peer takes seconds.
    single, batched = rates(1, len(log) // 4), rates(128, len(log))
    rows = [
        [name, *([each[name], each[name] / each["The peer"]] for each in (single, batched))]
        for name in single
    ]
    columns = [(name, "{:2} ({:.1f}×)") for name in ("One at a time", "In batches of 128")]
    table("live-calls", ["Events a second", *columns], rows)


def pauses() -> None:
    """Times each call with one event, while the tables grow from nothing."""
    edges, times = sparse_stream()

    def rows() -> Iterator[list[object]]:
        counter, taken = ms.TemporalCounter("features", "7d", threads=1), np.zeros(len(times) // 5)
        for row, when in enumerate(times[: len(taken)].tolist()):
            edge, start = edges[row : row + 1], time.perf_counter()
            counter.update(edge, times=when, per_event=True)
            taken[row] = time.perf_counter() - start
        for events in len(taken) // 10, len(taken):
            median, slow = np.percentile(taken[:events], [50, 99]) * 1e6
            yield [events, median, slow, taken[:events].max() * 1e3]

    columns = [("Median", "{:2} µs"), ("99th percentile", "{:2} µs"), ("Worst", "{:2} ms")]
    table("live-pauses", [("Up to this many held events", "{:,}"), *columns], rows())


def precisions(features: NDArray[Any], labels: NDArray[Any]) -> list[float]:
    """The average precision on the last 20% of the events, for several seeds.

    The model learns from the first 60%, and the next 20% say when to stop.
    """
    import lightgbm
    from sklearn.metrics import average_precision_score

    train, stop, test = np.split(np.arange(len(labels)), [len(labels) * n // 5 for n in (3, 4)])
    options = {
        "objective": "binary",
        "metric": "average_precision",
        "learning_rate": 0.1,
        "bagging_fraction": 0.8,
        "bagging_freq": 1,
        "feature_fraction": 0.8,
        "num_threads": 1,
        "verbosity": -1,
    }
    training = lightgbm.Dataset(features[train], labels[train], params={"verbosity": -1})
    stopping = lightgbm.Dataset(features[stop], labels[stop], reference=training)
    found = []
    for seed in range(sized(5, 1)):
        callbacks = [lightgbm.early_stopping(30, verbose=False)]
        model = lightgbm.train(
            options | {"seed": seed}, training, 500, [stopping], callbacks=callbacks
        )
        scores = model.predict(features[test], num_threads=1)
        found.append(float(average_precision_score(labels[test], scores)))
    return found


def models() -> None:
    """Trains the same LightGBM model on each set of features, all within 14 days.

    The peer gets one event at a time, because it would otherwise see later events of the batch.
    """

    def column(name: str) -> dict[str, list[float]]:
        log, within = labelled(name), (1 if SMOKE else 14) * DAY
        edges, rows = log[["source", "target"]].to_numpy(), peer_rows(log)
        # In bitcoin-otc, the peer's searches for long cycles stall in the bursts.
        peer = new_peer(within, long_cycles=name == "payments")
        ours = partial(ms.temporal_event_counts, edges, times=log["time"], within=within, threads=1)
        theirs = np.vstack([peer.transform(row[None])[:, rows.shape[1] :] for row in rows])
        sets = {"None": [], "The 36": [ours().counts], '`"features"`': [ours("features").counts]}
        sets |= {"The peer": [theirs], "Both": [theirs, *sets['`"features"`']]}
        found, labels = {}, log["label"].to_numpy(int)
        for label, parts in sets.items():
            features = np.column_stack([log["amount"], *parts])
            # No model can be trained on a constant. Its precision is the share of positives.
            is_constant = (features == features[0]).all()
            each = (
                [labels[len(log) * 4 // 5 :].mean()]
                if is_constant
                else precisions(features, labels)
            )
            found[label] = [float(np.mean(each)), min(each), max(each)]
        return found

    streams = {name: column(name) for name in ("payments", "bitcoin-otc")}
    rows = [[label, *(each[label] for each in streams.values())] for label in streams["payments"]]
    columns = [(name, "{:.3f} ({:.3f} to {:.3f})") for name in streams]
    table("live-models", ["Features", *columns], rows)


if __name__ == "__main__":
    run_parts(sparse, calls, pauses, models)
