"""Threads, forks and Ctrl-C."""

import _thread
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from sketch.test_concurrency import meanwhile

import motifsketch as ms

ROWS = 5000


def part(number):
    """Returns sources, targets and times. Parts share no edges, and each covers all ten steps."""
    rows = np.arange(ROWS)
    return rows + number * ROWS, rows + number * ROWS + 7, rows % 10


def add(window, number):
    sources, targets, times = part(number)
    window.update(sources, targets, times=times)
    return window


def test_many_threads_lose_nothing_and_see_only_whole_batches():
    window, expected = ms.Window(10, step=1), ms.Window(10, step=1)

    def work(number):
        if number % 3 == 0:
            add(window, number)
        elif number % 3 == 1:
            window.merge(add(ms.Window(10, step=1), number))
        else:
            columns = dict(zip(["source", "target", "time"], part(number), strict=True))
            window.read(pd.DataFrame(columns), time="time")
        assert ms.Window.from_bytes(window.to_bytes()).snapshot().edges % ROWS == 0

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(30)))
    for number in range(30):
        add(expected, number)
    assert window == expected


def test_writing_to_the_times_meanwhile_leaves_a_window_that_can_be_stored():
    window, (sources, targets, times) = ms.Window(10, step=1), part(0)
    window.advance(9)

    def scribble():
        times[-1000:] = 10**9
        times[:] = 3
        time.sleep(0)

    accepted, deadline = 0, time.monotonic() + 120
    with meanwhile(scribble):
        while accepted < 50:
            assert time.monotonic() < deadline, "the updates are being refused"
            with suppress(ms.InputError):
                window.update(sources, targets, times=times)
                accepted += 1
    # Only the last 1,000 rows can have had a wrong time.
    assert ROWS - 1000 <= window.snapshot().edges <= ROWS
    assert window.end == 10
    assert ms.Window.from_bytes(window.to_bytes()) == window


def _use_in_child(window):
    before = window.snapshot().edges
    assert before % ROWS == 0
    assert add(window, -1).snapshot().edges == before + ROWS


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_child_forked_amid_updates_finds_whole_batches():
    window, rng = ms.Window(10, step=1, threads=2), np.random.default_rng(0)
    with meanwhile(lambda: add(window, rng.integers(1, 50))):
        for _ in range(4):
            child = multiprocessing.get_context("fork").Process(target=_use_in_child, args=[window])
            child.start()
            child.join(120)
            child.kill()
            assert child.exitcode == 0


def test_ctrl_c_drops_the_whole_batch():
    """The interrupt comes from another thread, so this also shows that the GIL is released."""
    window, endless = add(ms.Window(10, step=1), 0), np.broadcast_to(1, 10**12)
    before = window.to_bytes()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, _thread.interrupt_main).start()
        window.update(endless, endless, times=9)
    assert window.to_bytes() == before


WAITER = """
import _thread, os, threading, time
import numpy as np
import motifsketch as ms

window, endless = ms.Window(10, step=1), np.broadcast_to(1, 10**12)
threading.Thread(target=window.update, args=[endless, endless], kwargs={"times": 9}).start()
for call in lambda: window.update([(1, 2)], times=9), lambda: window.late, window.to_bytes:
    try:
        threading.Timer(0.1, _thread.interrupt_main).start()
        while True:  # A call ends only if the endless update has not yet taken the lock.
            call()
    except KeyboardInterrupt:
        print("heard", flush=True)
os._exit(0)
"""


def test_ctrl_c_ends_the_wait_for_another_thread():
    """This needs its own process, because nothing can stop the other thread."""
    output = subprocess.check_output([sys.executable, "-c", WAITER], text=True, timeout=120)
    assert output.split() == ["heard"] * 3
