"""Runs public operations with little free memory. Each run is in a forked child. Linux only.

    python tests/memory/sweep.py $(seq 0 2 300) [--only counters.estimate] [--limit RLIMIT_DATA]

A run must give the same result as with plenty of memory, or raise MemoryError and leave the sketch
unchanged. All other outcomes are printed, and make the exit status 1.
"""

import argparse
import copy
import ctypes
import gzip
import os
import pickle
import re
import resource
import signal
import sys
import tempfile
import traceback
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import motifsketch as ms

SUCCEEDED, REFUSED = 0, 3
ENDS = np.random.default_rng(0).integers(3000, size=(150_000, 2))
EDGES = np.transpose(np.divmod(np.unique(ENDS.min(axis=1) * 3000 + ENDS.max(axis=1)), 3000)).copy()
FEW = EDGES[(EDGES < 400).all(axis=1)]
# This batch is so long that it goes into a draft, which is a temporary sketch. It repeats one edge,
# so that edge's counters outgrow their small integer type.
LONG = np.broadcast_to([1, 2], (5_000_000, 2))
TIMES = np.arange(len(EDGES)) * 12 // len(EDGES)
PATTERNS = ["triangle", "wedge", "cycle4"]


def fed(sketch, edges=EDGES):
    sketch.update(edges)
    return sketch


def near_widening():
    """Returns a sketch whose counters fit in one byte each, but would not fit if doubled."""
    sketch = fed(ms.Sketcher("triangle", threads=4, colors=500))
    for _ in range(6):
        sketch += sketch
    return sketch


def of_everything_stored(folder, make):
    def stored():
        sketch = make()
        sketch.save(folder / "stored")
        return sketch

    return {
        "pickle": (make, lambda s: pickle.loads(pickle.dumps(s))),
        "save": (make, lambda s: s.save(folder / "saved")),
        "load": (stored, lambda s: type(s).load(folder / "stored")),
    }


def of_every_sketch(folder, make):
    return of_everything_stored(folder, make) | {
        "update": (make, lambda s: s.update(EDGES + 1)),
        "one edge": (make, lambda s: s.update([(1, 2)])),
        "convert": (make, lambda s: s.update(EDGES.astype(">i4"))),
        "delete": (make, lambda s: s.delete(EDGES)),
        "merge": (make, lambda s: s.merge(s)),
        "subtract": (make, lambda s: s - s.empty_like()),
        "copy": (make, lambda s: (copy.copy(s) == s, s.edges, s.self_loops, repr(s)[:9])),
    }


def of_a_window(folder):
    def make(memory="8MiB"):
        window = ms.Window(10, step=1, memory=memory, threads=4)
        window.update(EDGES, times=TIMES)
        return window

    return of_everything_stored(folder, make) | {
        "update": (make, lambda w: w.update(EDGES + 1, times=TIMES + 3)),
        "thin": (partial(make, "128KiB"), lambda w: w.update(EDGES + 1, times=TIMES + 3)),
        "convert": (make, lambda w: w.update(EDGES.astype(">i4"), times=TIMES + 3)),
        "read": (make, lambda w: w.read(folder / "events.csv")),
        "merge": (make, lambda w: w.merge(w)),
        "snapshot": (make, lambda w: w.snapshot(last=3).estimate("triangle")),
    }


def of_a_temporal_counter(folder):
    def make(patterns=None):
        counter = ms.TemporalCounter(patterns, within=2, threads=4)
        counter.update(FEW, times=np.arange(len(FEW)) % 3)
        return counter

    events, times = EDGES[::5], 3 + TIMES[::5]
    return of_everything_stored(folder, make) | {
        "update": (make, lambda c: c.update(events, times=times)),
        "unsorted": (make, lambda c: c.update(events, times=times[::-1], per_event=True).sum()),
        "search": (partial(make, "a->b b->c c->d d->a"), lambda c: c.update(events, times=times)),
        "counts": (make, lambda c: c.counts()),
    }


def of_a_method(folder, method):
    def new(patterns=PATTERNS, **options):
        return ms.Sketcher(patterns, method=method, threads=4, **options)

    def make():
        return fed(new())

    def small():
        return fed(new(memory="128KiB"))

    return of_every_sketch(folder, make) | {
        "build": (small, lambda _: new(["house", "path7"], memory="3MiB")),
        "long batch": (make, lambda s: s.update(LONG)),
        "read": (make, lambda s: s.read(folder / "edges.txt")),
        "read once each": (make, lambda s: s.read(folder / "edges.txt.gz", repeats="drop")),
        "read names": (make, lambda s: s.read(folder / "names.csv")),
        "estimate": (small, lambda s: s.estimate_all()),
        "estimate at the default size": (lambda: fed(new("triangle")), lambda s: s.estimate()),
        "estimate a clique": (lambda: fed(new("clique4"), FEW), lambda s: str(s.estimate())),
        "transitivity": (small, lambda s: s.transitivity()),
        "count": (
            small,
            lambda _: ms.count(folder / "edges.txt", "triangle", method=method, memory="128KiB"),
        ),
    }


def operations(folder):
    """Maps each operation's name to two functions: one makes a sketch, and one operates on it."""
    text = "".join(f"{u} {v}\n" for u, v in EDGES.tolist())
    (folder / "edges.txt").write_text(text)
    (folder / "edges.txt.gz").write_bytes(gzip.compress(text.encode(), 1))
    (folder / "names.csv").write_text(
        "source,target\n" + text.replace(" ", "a,").replace("\n", "a\n")
    )
    events = np.column_stack([EDGES, TIMES])[::5]
    np.savetxt(folder / "events.csv", events, "%d", ",", header="src,dst,time", comments="")

    def counters(pattern, **options):
        return lambda: fed(ms.Sketcher(pattern, threads=4, **options), FEW)

    def kmss():
        return fed(ms.KmssSketcher("triangle", 4, colors=100, threads=4))

    def thinned():
        return fed(ms.Sketcher(method="sample", memory="128KiB", threads=4))

    tiny = counters("triangle", colors=8)
    groups = {
        "counters": of_a_method(folder, "counters")
        | {
            "widen by update": (near_widening, lambda s: s.update(EDGES[:20_000].repeat(70, 0))),
            "widen by merge": (near_widening, lambda s: s.merge(s)),
            "load wide": (near_widening, lambda s: s.from_bytes((s + s).to_bytes())),
            "warn of repeats": (
                lambda: fed(counters("triangle")(), FEW[:99]),
                lambda s: s.estimate(),
            ),
            "walk": (counters("cycle5"), lambda s: s.estimate(route="sparse")),
            "many terms": (counters("path7", colors=8, dim=2), lambda s: s.estimate()),
            "long transform": (counters("triangle", colors=3, dim=10_007), lambda s: s.estimate()),
            "replicas": (counters("triangle", colors=200, replicas=3), lambda s: s.estimate()),
        },
        "sample": of_a_method(folder, "sample")
        | {
            "census": (thinned, lambda s: s.census(4)),
            "induced": (thinned, lambda s: s.estimate("cycle4", induced=True)),
            "vertex_counts": (thinned, lambda s: s.vertex_counts("triangle").top(5)),
        },
        "kmss": of_every_sketch(folder, kmss)
        | {
            "estimate": (kmss, lambda s: s.estimate()),
            "build": (tiny, lambda _: ms.KmssSketcher("path8")),
        },
        "window": of_a_window(folder),
        "temporal": of_a_temporal_counter(folder),
        "other": {
            "orbits": (tiny, lambda _: ms.orbits(FEW, 5).top(3)),
            "edge_counts": (tiny, lambda _: ms.edge_counts(EDGES, "cycle4").top(3)),
            "timeline": (tiny, lambda _: ms.timeline(folder / "events.csv", step=3, length=6)),
            "temporal_counts": (
                tiny,
                lambda _: ms.temporal_counts(folder / "events.csv", within=1),
            ),
            "exact_count": (tiny, lambda _: ms.exact_count(EDGES, "house", threads=4)),
            "census": (tiny, lambda _: ms.census(FEW, 5, exact=True)),
            "vertex_counts": (
                tiny,
                lambda _: ms.vertex_counts(folder / "names.csv", "triangle").top(5),
            ),
            "inspect": (tiny, lambda _: str(ms.inspect(folder / "names.csv"))),
            "pattern": (tiny, lambda _: ms.Pattern("clique8").automorphisms),
            "plan": (tiny, lambda _: ms.plan("cycle6", edges=1e9, count=1e12, error=0.1)),
        },
    }
    return {f"{group}.{name}": each for group, own in groups.items() for name, each in own.items()}


def mapped_bytes(limit):
    field = {"RLIMIT_AS": "VmSize:", "RLIMIT_DATA": "VmData:"}[limit]
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def with_little_memory(work, spare, limit):
    """Calls `work` with only `spare` bytes available. The heap's free blocks are used up first."""
    number, malloc = getattr(resource, limit), ctypes.CDLL(None).malloc
    malloc.restype = ctypes.c_void_p
    plenty, mapped = resource.getrlimit(number), mapped_bytes(limit)
    none, little, sizes = (mapped, plenty[1]), (mapped + spare, plenty[1]), [1 << 20, 1 << 12, 16]
    resource.setrlimit(number, none)
    try:
        for size in sizes:
            while malloc(size):
                pass
        resource.setrlimit(number, little)
        return work()
    finally:
        resource.setrlimit(number, plenty)


def in_child(work):
    """Calls `work` in a forked child, and returns the exit status, which is `work`'s result."""
    if not (child := os.fork()):
        try:
            signal.alarm(120)
            os._exit(work())
        except BaseException:
            traceback.print_exc(limit=-2)
            os._exit(1)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def sweep(name, make, operation, arguments, record):
    """Runs `operation` with each number of spare MiB. Returns whether any run went wrong."""
    limit = arguments.limit
    sketch = make()
    before = sketch.to_bytes()

    def outcome(result):
        return result.to_bytes() if isinstance(result, type(sketch)) else repr(
            result
        ), sketch.to_bytes()

    def attempt(spare):
        try:
            result = with_little_memory(partial(operation, sketch), int(spare * 2**20), limit)
        except MemoryError:
            assert sketch.to_bytes() == before, "a refused operation changed the sketch"
            return REFUSED
        assert outcome(result) == pickle.loads(record.read_bytes()), "the result is another"
        return SUCCEEDED

    # The expected result is also computed in a child. The parent then caches nothing, so each later
    # run must import, plan and allocate everything that it needs.
    assert in_child(lambda: 0 * record.write_bytes(pickle.dumps(outcome(operation(sketch))))) == 0
    statuses = {spare: in_child(lambda spare=spare: attempt(spare)) for spare in arguments.spares}
    while set(statuses.values()) == {REFUSED} and (more := 2 * max(statuses)) <= arguments.up_to:
        statuses[more] = in_child(partial(attempt, more))
    faults = {spare: code for spare, code in statuses.items() if code not in (SUCCEEDED, REFUSED)}
    enough = min((spare for spare, code in statuses.items() if code == SUCCEEDED), default=None)
    print(f"{name}: done with {enough} MiB", f"FAULTS {faults}" if faults else "", flush=True)
    return bool(faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("spares", nargs="+", type=float, help="the MiB to spare in each try")
    parser.add_argument(
        "--up-to", type=float, default=0, help="while all tries are refused, double the MiB to this"
    )
    parser.add_argument("--only", default="", help="a regular expression for the operations")
    parser.add_argument("--limit", default="RLIMIT_AS", choices=["RLIMIT_AS", "RLIMIT_DATA"])
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        statuses = [
            in_child(partial(sweep, name, *each, arguments, folder / "record"))
            for name, each in operations(folder).items()
            if re.search(arguments.only, name)
        ]
    sys.exit(any(statuses))


if __name__ == "__main__":
    main()
