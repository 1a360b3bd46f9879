"""The guarantees of `TemporalCounter`. The time limits only detect hangs, and do not test speed."""

import _thread
import copy
import os
import pickle
import re
import signal
import struct
import threading
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import motifsketch as ms

from .brute import in_time_order, numbers, random_stream

FROZEN = Path(__file__).parents[1] / "frozen"
CYCLE = "a->b b->c c->a"
LONG_CYCLE = "a->b b->c c->d d->e e->f f->a"
# A search for the long cycle in these events would take years.
BURST = np.random.default_rng(0).integers(200, size=(100_000, 2)), np.arange(100_000) + 100


def started(patterns=None, **options):
    counter = ms.TemporalCounter(patterns, 10**6, **options)
    counter.update([(1, 2), (2, 3), (5, 5)], times=[1, 2, 3])
    return counter


def check_nothing_was_lost(counter, before):
    """Checks that the counter is unchanged, and that its earlier events still form copies."""
    assert counter.to_bytes() == before
    edges, fresh = [(3, 1), (3, 4), (4, 5), (5, 6), (6, 1)], started(counter.patterns)
    rows = counter.update(edges, times=range(4, 9), per_event=True)
    assert np.array_equal(rows, fresh.update(edges, times=range(4, 9), per_event=True))
    assert rows.any()


def test_rows_come_back_in_the_order_given_with_a_column_for_each_pattern():
    counter = ms.TemporalCounter([CYCLE, "x->y y->z", "M24"], within="1h")
    frame = pd.DataFrame({"u": ["cy", "ann", "bob", "bob"], "v": ["ann", "bob", "bob", "cy"]})
    times = pd.to_datetime(["2024-03-01 10:30", *["2024-03-01 10:00"] * 2, "2024-03-01 10:10"])
    rows = counter.update(frame.u, frame.v, times=times, per_event=True)
    assert rows.dtype == np.int64
    assert rows.tolist() == [[1, 1, 1], [0, 0, 0], [0, 0, 0], [0, 1, 0]]
    assert counter.patterns == (CYCLE, "a->b b->c", CYCLE)
    assert (counter.edges, counter.self_loops) == (3, 1)
    assert counter.newest == np.datetime64("2024-03-01T10:30")
    assert counter.update([], times=[], per_event=True).shape == (0, 3)
    assert counter.update([("cy", "ann")], times="2024-03-01T10:40") is None
    assert numbers(counter.counts()) == [2, 3, 2]


@pytest.mark.parametrize(
    ("edges", "times", "message"),
    [
        ([(1, 2), (3, 4), (5, 6)], [9, 2, 1], "row 1: the time 2 is before 3, .* 2 of its 3"),
        ([(1, 2), (3, 4)], [2.5, 4], "row 0: the time 2.5 is before 3"),
        ([(1, 2), (3, 4)], [4, None], "row 1: the time is missing"),
        ([(1, 2), (3, None)], [4, 5], "row 1"),
        ([(1, 2), (3, 4)], [4], "2 edges but 1 times"),
    ],
)
def test_a_bad_batch_is_refused_with_its_row(edges, times, message):
    counter = started()
    before = counter.to_bytes()
    with pytest.raises(ms.InputError, match=message):
        counter.update(edges, times=times)
    check_nothing_was_lost(counter, before)


@pytest.mark.parametrize("threads", [1, 4])
def test_too_many_events_name_the_time_and_a_size_that_is_enough(threads):
    counter = started(memory="100KiB", threads=threads)
    before = counter.to_bytes()
    with pytest.raises(ms.AllocationError, match=r"at the time \d+, .* 100 KiB") as refusal:
        counter.update(BURST[0][:20_000], times=BURST[1][:20_000])
    time, needed = re.search(r"time (\d+),.* need (.*B)\.", str(refusal.value)).groups()
    retried = counter.copy()
    check_nothing_was_lost(counter, before)

    fitting = BURST[1] < int(time)
    retried.update(BURST[0][fitting], times=BURST[1][fitting])
    assert 99 * 1024 < retried.nbytes <= 100 * 1024
    retried.memory = needed
    retried.update(BURST[0][fitting.sum() : 20_000], times=BURST[1][fitting.sum() : 20_000])
    assert 0.98 * retried.memory < retried.nbytes <= retried.memory


def test_memory_follows_the_window_and_not_the_stream():
    counter, sizes = ms.TemporalCounter(within=99), []
    for start in range(0, 10_000, 1000):
        ids = np.arange(start, start + 1000)
        counter.update(ids, ids + 1, times=ids)
        sizes.append((counter.nbytes, len(counter.to_bytes())))
    assert len(set(sizes)) == 1


def test_counting_goes_on_rightly_after_a_burst_has_left():
    """After a burst, the counter drops its large tables, and builds small ones for its events."""
    counter, leaves = ms.TemporalCounter(CYCLE, 10), np.arange(10, 20_000)
    counter.update(0 * leaves, leaves, times=0 * leaves)
    counter.update([(1, 2), (2, 3)], times=[50, 51])
    assert counter.update([(3, 1)], times=[52], per_event=True).tolist() == [[1]]


@pytest.mark.parametrize("threads", [1, 4])
def test_a_long_search_stops_at_max_work(threads):
    counter = started([LONG_CYCLE, CYCLE], max_work=1e8, threads=threads)
    before = counter.to_bytes()
    with pytest.raises(ms.CostError, match=r"at the time \d+.* 1.0e\+08.*max_work"):
        counter.update(BURST[0], times=BURST[1])
    check_nothing_was_lost(counter, before)
    counter.max_work = 1
    with pytest.raises(ms.CostError):
        counter.update([(3, 1)], times=[10])


def test_ctrl_c_drops_the_whole_batch_and_readers_do_not_wait():
    counter, seen = started([LONG_CYCLE, CYCLE], max_work=1e30, threads=2), []
    before = counter.to_bytes()

    def look_and_interrupt():
        seen.append(counter.to_bytes())
        _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, look_and_interrupt).start()
        counter.update(BURST[0], times=BURST[1])
    assert seen == [before]
    check_nothing_was_lost(counter, before)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_that_is_forked_during_an_update_can_go_on():
    counter, statuses = started([LONG_CYCLE, CYCLE], max_work=1e30, threads=1), []
    before = counter.to_bytes()

    def fork_and_interrupt():
        if not (child := os.fork()):
            try:
                signal.alarm(30)
                check_nothing_was_lost(counter, before)
                os._exit(0)
            finally:
                os._exit(1)
        statuses.append(os.waitpid(child, 0)[1])
        _thread.interrupt_main()

    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.2, fork_and_interrupt).start()
        counter.update(BURST[0], times=BURST[1])
    assert statuses == [0]


def test_threads_see_only_whole_batches():
    """Each batch is a separate cycle. All times are equal, so batches may arrive in any order."""
    counter = ms.TemporalCounter(CYCLE, 0, ties="input")

    def feed(number):
        counter.update(np.array([(0, 1), (1, 2), (2, 0)]) + 3 * number, times=[5, 5, 5])
        snapshot = ms.TemporalCounter.from_bytes(counter.to_bytes())
        assert 3 * snapshot.counts()[0].count == snapshot.edges

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(feed, range(300)))
    assert counter.counts()[0].count == 300


def test_the_note_on_ties_comes_once(caplog):
    counter = ms.TemporalCounter(within=5)
    for time in 1, 2, 2, 2, 3:
        counter.update([(1, 2)], times=[time])
    assert counter.counts() == counter.counts()
    assert [message.partition(" share")[0] for message in caplog.messages] == ["3 of 5 events"]


def test_copies_and_pickles_go_on_independently(tmp_path):
    counter = started(ties="input", memory="2MiB", time_unit="ms")
    counter.save(tmp_path / "saved")
    loaded = ms.TemporalCounter.load(tmp_path / "saved")
    others = [
        loaded,
        copy.copy(counter),
        copy.deepcopy(counter),
        pickle.loads(pickle.dumps(counter)),
    ]
    for other in others:
        assert other == counter
        assert (other.ties, other.memory, other.newest) == ("input", 2 << 20, 3)
        other.update([(3, 1)], times=[4])
        assert (other.counts()["M24"].count, counter.counts()["M24"].count) == (1, 0)


def frozen_counter(kind, part):
    """Returns an empty counter, and the edges and times of one part of a stream.

    The files in tests/frozen/ were made from part 0. Part 1 starts at the time when part 0 ends.
    """
    steps = np.arange(60) + 60 * part
    edges, seconds = np.column_stack([steps % 4, steps * steps % 7 - 1]), (steps + 1) // 3
    if kind == "strict":
        return ms.TemporalCounter(within="9s"), edges, np.datetime64("2024-03-01", "s") + seconds
    patterns = ["a->b b->a", "a->b b->c c->d", "a->b b->c a->c c->d"]
    options = {"ties": "input", "memory": 12345, "max_work": 1e9, "time_unit": "us"}
    return ms.TemporalCounter(patterns, 9, **options), edges, seconds - 30


@pytest.mark.parametrize("kind", ["strict", "input"])
def test_frozen_files_of_format_4_are_written_opened_and_updated(kind):
    path = FROZEN / f"4-{kind}.sketch"
    fresh, edges, times = frozen_counter(kind, 0)
    fresh.update(edges, times=times)
    assert fresh.to_bytes() == path.read_bytes()
    frozen = ms.TemporalCounter.load(path)
    _, edges, times = frozen_counter(kind, 1)
    rows = frozen.update(edges, times=times, per_event=True)
    assert np.array_equal(rows, fresh.update(edges, times=times, per_event=True))
    assert rows[0].any() and frozen == fresh


def test_the_bytes_are_laid_out_as_the_manual_says():
    counter = ms.TemporalCounter("a->b b->a", 7, memory=5000, max_work=1e6, time_unit="ns")
    counter.update([(1, 2), (2, 1), (2, 1), (4, 4)], times=[-9, -3, -3, 0])
    stored, clock = counter.to_bytes(), counter._clock.to_bytes()

    def wide(number, size=16):
        return number.to_bytes(size, "little", signed=True)

    payload = struct.pack("<QdQ", 5000, 1e6, len(clock)) + clock + b"\3" + wide(7) + wide(0)
    payload += struct.pack("<3QI", 3, 1, 2, 1) + bytes([2, 0, 1, 1, 0]) + wide(2, 32)
    payload += 2 * (wide(-3) + struct.pack("<2Q", 2, 1))
    assert stored[:-4] == b"MOTIFSK\n" + struct.pack("<IIQ", 4, 5, len(stored)) + payload


def test_damaged_foreign_and_large_files_are_refused():
    stored = started("M24").to_bytes()
    for data in [stored[:-1], stored + b"\0", stored[:50] + b"\1" + stored[51:]]:
        with pytest.raises(ms.FormatError):
            ms.TemporalCounter.from_bytes(data)
    with pytest.raises(ms.FormatError, match="is a Sketcher, not a TemporalCounter"):
        ms.TemporalCounter.from_bytes(ms.Sketcher(method="sample").to_bytes())
    with pytest.raises(ms.FormatError, match="is a TemporalCounter, not a Sketcher"):
        ms.Sketcher.from_bytes(stored)
    with pytest.raises(ms.FormatError, match="raise max_bytes"):
        ms.TemporalCounter.from_bytes(stored, max_bytes=400)


@pytest.mark.filterwarnings("ignore::motifsketch.InputWarning")
@pytest.mark.parametrize("options", [{}, {"lateness": 2, "bipartite": True}], ids=["4", "5"])
def test_a_forged_file_is_refused_or_can_be_used(options):
    edges, times = in_time_order(*random_stream(0, 12, 4, 8))
    counter = ms.TemporalCounter(["M24", "a->b b->c c->d"], 5, **options)
    counter.update(edges, times=times)
    stored, used = counter.to_bytes()[:-4], 0
    for position in range(24, len(stored)):
        for value in 0, 1, 0x7F, 0xFF:
            forged = stored[:position] + bytes([value]) + stored[position + 1 :]
            forged += struct.pack("<I", zlib.crc32(forged))
            try:
                other = ms.TemporalCounter.from_bytes(forged)
            except ms.FormatError:
                continue
            assert other.to_bytes() == forged
            # The forged limits, unit and newest time are valid, so the next events respect them.
            other.memory, other.max_work = "1MiB", 1e9
            now_ns = other._native.totals().now
            if now_ns is not None and abs(now_ns) >= 2**63:
                continue
            given = other.edges + other.self_loops + other.waiting + other.late
            if other._clock._state.has_huge_numbers:
                now = -(-now_ns // other._clock.unit_ns)
            else:
                now = np.datetime64(now_ns or 0, "ns")
            other.update([(0, 1), (1, 2)], times=[now, now])
            assert other.edges + other.self_loops + other.waiting + other.late == given + 2
            used += 1
    assert len(stored) < used < 4 * len(stored)
