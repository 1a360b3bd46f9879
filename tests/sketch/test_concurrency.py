"""Threads, forks and Ctrl-C. The time limits only detect hangs, and do not test speed."""

import _thread
import multiprocessing
import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from oracle import random_graph

import motifsketch as ms

EDGES = np.arange(800_000).reshape(-1, 2)
# This batch would take hours to add. It takes no memory, because all its rows are one row.
ENDLESS = np.broadcast_to([1, 2], (10**12, 2))


@contextmanager
def meanwhile(action):
    """Repeats `action` on another thread."""
    done = threading.Event()

    def repeat():
        while not done.is_set():
            action()

    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(repeat)
        try:
            yield
        finally:
            done.set()
        running.result()


def test_many_threads_lose_nothing(tmp_path):
    sketch = ms.Sketcher("triangle", colors=64)
    parts = np.array_split(EDGES, 40)

    def work(number):
        if number % 2:
            sketch.update(parts[number])
        else:
            shard = sketch.empty_like()
            shard.update(parts[number])
            sketch.merge(shard)
        sketch.save(tmp_path / "sketch")
        assert ms.Sketcher.load(tmp_path / "sketch").edges % len(parts[0]) == 0
        assert sketch.estimate().stderr > 0

    with ThreadPoolExecutor(8) as pool, warnings.catch_warnings():
        warnings.simplefilter("ignore", ms.RepeatedEdgesWarning)
        list(pool.map(work, range(len(parts))))
    expected = sketch.empty_like()
    expected.update(EDGES)
    assert sketch == expected


def test_opposite_merges_do_not_deadlock():
    a, b = ms.Sketcher("triangle", colors=64), ms.Sketcher("triangle", colors=64)
    with meanwhile(lambda: a.merge(b)):
        for _ in range(500):
            b.merge(a)
    assert a == b


def test_writing_to_the_input_meanwhile_cannot_crash():
    edges, signs = EDGES.copy(), np.ones(len(EDGES), "i1")
    sketch = ms.Sketcher("triangle")

    def scribble():
        np.invert(edges, out=edges)
        signs[-1000:] = 99
        signs[:] = 1

    # An update is refused if it sees a bad sign, which is there for a small part of the time.
    accepted, attempts = 0, 0
    with meanwhile(scribble):
        while accepted < 20 and attempts < 2000:
            attempts += 1
            with suppress(ms.InputError):
                sketch.update(edges, signs=signs)
                accepted += 1
    assert accepted == 20
    assert sketch.edges + sketch.self_loops == accepted * len(edges)


def _use_in_child(sketch):
    before = sketch.edges
    sketch.update(EDGES)
    assert sketch.edges == before + len(EDGES)
    assert ms.exact_count(random_graph(300, 0.5), "triangle", threads=2) > 0


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_amid_threaded_work_still_works():
    sketch = ms.Sketcher("triangle", threads=2)
    with meanwhile(lambda: sketch.update(EDGES)):
        for _ in range(4):
            child = multiprocessing.get_context("fork").Process(target=_use_in_child, args=[sketch])
            child.start()
            child.join(120)
            child.kill()
            assert child.exitcode == 0


@pytest.mark.parametrize(
    "sketch", [ms.Sketcher("triangle"), ms.KmssSketcher("triangle")], ids=["colors", "kmss"]
)
def test_ctrl_c_drops_the_whole_batch(sketch):
    """The interrupt comes from another thread, so this also shows that the GIL is released."""
    sketch.update(EDGES[:100])
    before = sketch.to_bytes()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, _thread.interrupt_main).start()
        sketch.update(ENDLESS)
    assert sketch.to_bytes() == before


@pytest.mark.filterwarnings("ignore::motifsketch.CostWarning")
@pytest.mark.parametrize("route", ["dense", "sparse", "exact"])
def test_long_final_steps_report_progress_and_stop(route):
    edges = random_graph(500, 0.9)
    sketch = ms.Sketcher("clique7", colors=500)
    sketch.update(edges)
    reports = []

    def progress(done):
        reports.append(done)
        if len(reports) == 5:
            _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        if route == "exact":
            ms.exact_count(edges, "clique7", max_work=1e30, progress=progress)
        else:
            sketch.estimate(max_work=1e30, progress=progress, route=route)
    assert reports == sorted(reports)
    assert 0 <= reports[-1] < 1
