"""Events that arrive out of order: `lateness`, `advance`, `waiting` and `late`."""

import pickle
import struct
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import motifsketch as ms

from .brute import Copies, mixed_stream, numbers

FROZEN = Path(__file__).parents[1] / "frozen"
RULES = pytest.mark.parametrize("ties", ["strict", "input"])
CYCLE = "a->b b->c c->a"


def delayed(seed, events, longest_delay):
    edges, times = mixed_stream(seed, events, 10, events * 2 // 3)
    delays = np.random.default_rng(seed).integers(longest_delay + 1, size=events)
    order = np.argsort(times + delays, kind="stable")
    return edges[order], times[order]


@RULES
@pytest.mark.parametrize(("lateness", "batches"), [(0, 40), (6, 1), (6, 30), (6, 900), (50, 30)])
def test_any_order_within_the_lateness_gives_the_rows_of_the_sorted_stream(lateness, batches, ties):
    edges, times = delayed(batches, 300, lateness)
    truth, rng = Copies(edges, times, 3, 8, ties), np.random.default_rng(0)
    counter, tables = ms.TemporalCounter(within=8, lateness=lateness, ties=ties), []
    expected = truth.table(counter.patterns)
    for rows in np.split(np.arange(300), np.sort(rng.integers(1, 300, size=batches))):
        tables.append(counter.update(edges[rows], times=times[rows], per_event=True))
        if len(rows):
            seen = times[: rows[-1] + 1]
            is_counted = seen < seen.max() - lateness
            assert (counter.waiting, counter.newest) == ((~is_counted).sum(), seen.max())
            assert numbers(counter.counts()) == expected[: len(seen)][is_counted].sum(0).tolist()
        if rng.random() < 0.2:
            counter = pickle.loads(pickle.dumps(counter))
    tables.append(counter.advance(times.max() + lateness + 1, per_event=True))
    arrivals = np.concatenate([table.numbers for table in tables])
    assert np.array_equal(arrivals, np.argsort(times, kind="stable"))
    assert np.array_equal(np.concatenate([table.counts for table in tables]), expected[arrivals])
    assert (counter.waiting, counter.late, counter.edges + counter.self_loops) == (0, 0, 300)


def test_threads_share_a_batch_that_is_merged_with_waiting_events():
    (edges, times), results = delayed(1, 40_000, 3000), []
    whole = ms.TemporalCounter(within=9).update(edges, times=times, per_event=True)
    for threads in 1, 3:
        counter = ms.TemporalCounter(within=9, lateness=3000, threads=threads)
        counter.update(edges[:9000], times=times[:9000])
        table = counter.update(edges[9000:], times=times[9000:], per_event=True)
        assert table.numbers.min() < 9000 and np.array_equal(table.counts, whole[table.numbers])
        results.append(counter.to_bytes())
    assert results[0] == results[1]


def test_only_an_event_older_than_a_counted_one_is_late_and_only_the_first_warns():
    counter = ms.TemporalCounter(CYCLE, 100, lateness=5)
    counter.update([(1, 2), (7, 8)], times=[10, 30])
    table = counter.update([(2, 3)], times=11, per_event=True)
    assert (table.numbers.tolist(), counter.waiting, counter.late) == ([2], 1, 0)
    with pytest.warns(ms.InputWarning, match="left out 2 late events"):
        table = counter.update([(3, 1)] * 4, times=[10, 12, 9, 11], per_event=True)
    assert pd.DataFrame(table).to_dict("list") == {"number": [6, 4], f"{CYCLE} within 100": [0, 1]}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(counter.update([(3, 1)], times=11, per_event=True)) == 0
    assert (counter.late, counter.edges, counter.counts()[0].count) == (3, 4, 1)
    assert counter.advance(36, per_event=True).numbers.tolist() == [1]


@pytest.mark.parametrize("by", ["update", "read"])
def test_a_warning_about_late_events_that_is_an_error_changes_nothing(by):
    counter = ms.TemporalCounter(CYCLE, 100, lateness=5)
    counter.update([(1, 2), (7, 8)], times=[10, 30])
    before, log = counter.to_bytes(), {"source": [1, 2], "target": [5, 6], "time": [3, 40]}
    with warnings.catch_warnings(), pytest.raises(ms.InputWarning, match="1 late event"):
        warnings.simplefilter("error")
        if by == "read":
            counter.read(log, time="time")
        else:
            counter.update(log["source"], log["target"], times=log["time"])
    assert counter.to_bytes() == before


def test_advance_counts_what_is_more_than_the_lateness_older():
    counter = ms.TemporalCounter(CYCLE, "1h", lateness="5min", time_format="%d.%m.%Y %H:%M")
    counter.update([(1, 2), (3, 1), (2, 3)], times=[f"01.03.2024 09:0{n}" for n in (0, 2, 1)])
    counter.advance("01.03.2024 09:07")
    assert (counter.waiting, counter.counts()[0].count) == (1, 0)
    before = counter.to_bytes()
    counter.advance("2024-03-01T08:00")
    assert counter.to_bytes() == before
    table = counter.advance(np.datetime64("2024-03-01T09:07:01"), per_event=True)
    assert table.to_dicts() == [{"number": 1, f"{CYCLE} within 1h": 1}]
    assert counter.newest == np.datetime64("2024-03-01T09:02")


def test_without_lateness_advance_frees_the_old_events_and_keeps_format_4():
    counter = ms.TemporalCounter(CYCLE, 10)
    counter.update([(4, 5), (1, 2), (2, 3)], times=[0, 8, 9])
    size = counter.nbytes
    assert counter.advance(15, per_event=True).shape == (0, 1)
    assert (counter.newest, counter.self_loops, counter.waiting, counter.late) == (15, 0, 0, 0)
    assert counter.nbytes < size and counter.to_bytes()[8] == 4
    with pytest.raises(ms.InputError, match=r"14 is before 15.*lateness="):
        counter.update([(3, 1)], times=14)
    for each in ms.TemporalCounter.from_bytes(counter.to_bytes()), counter:
        assert each.update([(3, 1)], times=15, per_event=True).tolist() == [[1]]


def test_waiting_events_count_against_memory():
    counter = ms.TemporalCounter(CYCLE, 0, lateness=10**6, memory=96 * 100)
    edges, times = np.arange(202).reshape(-1, 2), np.arange(101)
    counter.update(edges[:100], times=times[:100])
    before = counter.to_bytes()
    assert counter.nbytes == counter.memory
    with pytest.raises(ms.AllocationError, match=r"those that wait.* 101 events.*lateness="):
        counter.update(edges[100:], times=times[100:])
    assert counter.to_bytes() == before
    with pytest.raises(ms.FormatError, match="raise max_bytes"):
        ms.TemporalCounter.from_bytes(before, max_bytes=96 * 99)


def test_a_search_that_is_too_long_leaves_the_events_waiting():
    counter = ms.TemporalCounter("features", 100, lateness=1000, max_work=1e4)
    edges, times = mixed_stream(0, 200, 8, 200)
    counter.update(edges, times=times)
    before = counter.to_bytes()
    with pytest.raises(ms.CostError):
        counter.advance(2000)
    assert counter.to_bytes() == before
    counter.max_work = 1e13
    counter.advance(2000)
    assert counter.counts() == ms.temporal_counts(edges, "features", times=times, within=100)


def test_a_bipartite_counter_agrees_with_temporal_counts():
    edges, times = mixed_stream(3, 300, 6, 200)
    counter = ms.TemporalCounter("features", 9, bipartite=True)
    counter.update(edges[:150], times=times[:150])
    counter = ms.TemporalCounter.from_bytes(counter.to_bytes())
    counter.update(edges[150:], times=times[150:])
    apart = ms.temporal_counts(np.add(edges, (0, 100)), "features", times=times, within=9)
    assert counter.counts() == apart and counter.bipartite and counter.self_loops == 0
    assert apart == ms.temporal_counts(edges, "features", times=times, within=9, bipartite=True)


def frozen_counter(kind, part):
    """Returns an empty counter, and one part of a stream. The frozen files have part 0."""
    steps = np.arange(60) + 60 * part
    edges, seconds = np.column_stack([steps % 4, steps * steps % 7 - 1]), steps // 3 - steps % 5
    if kind == "lateness":
        counter = ms.TemporalCounter("features", "9s", lateness="4s")
        return counter, edges, np.datetime64("2024-03-01", "s") + seconds
    options = {"ties": "input", "bipartite": True, "time_unit": "ms"}
    return ms.TemporalCounter(["a->b c->b", "a->b a->c d->c"], 9, **options), edges, steps // 3


@pytest.mark.parametrize("kind", ["lateness", "bipartite"])
def test_frozen_files_of_format_5_are_written_opened_and_updated(kind):
    path = FROZEN / f"5-{kind}.sketch"
    fresh, edges, times = frozen_counter(kind, 0)
    fresh.update(edges, times=times)
    assert fresh.to_bytes() == path.read_bytes()
    frozen = ms.TemporalCounter.load(path)
    before = sum(numbers(frozen.counts()))
    _, edges, times = frozen_counter(kind, 1)
    for counter in fresh, frozen:
        counter.update(edges, times=times)
    assert frozen == fresh and sum(numbers(frozen.counts())) > before > 0


@pytest.mark.filterwarnings("ignore:left out")
def test_the_bytes_of_format_5_are_laid_out_as_the_manual_says():
    options = {"memory": 5000, "max_work": 1e6, "time_unit": "ns", "bipartite": True}
    counter = ms.TemporalCounter("a->b a->b", 7, lateness=2, **options)
    counter.update([(5, 6), (1, 1), (1, 1)], times=[0, -9, -3])
    counter.update([(7, 8)], times=-4)
    counter.advance(1)
    stored, clock, mask = counter.to_bytes(), counter._clock.to_bytes(), 0x9E3779B97F4A7C15

    def wide(number, size=16):
        return number.to_bytes(size, "little", signed=True)

    payload = struct.pack("<QdQ", 5000, 1e6, len(clock)) + clock + b"\x1f" + wide(7) + wide(-3)
    payload += struct.pack("<3QI", 2, 0, 0, 1) + bytes([2, 0, 1, 0, 1]) + wide(1, 32)
    payload += wide(2) + wide(1) + struct.pack("<2Q", 1, 1)
    payload += wide(0) + struct.pack("<3Q", 5, 6 ^ mask, 0)
    payload += b"".join(wide(time) + struct.pack("<2Q", 1, 1 ^ mask) for time in (-9, -3))
    assert stored[:-4] == b"MOTIFSK\n" + struct.pack("<IIQ", 5, 5, len(stored)) + payload
