"""The ways into a `TemporalCounter`: single events, whole sources, and what is refused."""

import _thread
import datetime
import subprocess
import sys
import threading
import warnings

import numpy as np
import pandas as pd
import pytest

import motifsketch as ms

from .brute import mixed_stream

CYCLE = "a->b b->c c->a"
START = 1_709_283_600
BERLIN = datetime.timezone(datetime.timedelta(hours=1))
FORMS = {
    "int": lambda second: second,
    "list": lambda second: [second],
    "float": lambda second: second + 0.1,
    "array": lambda second: np.array([second]),
    "datetime64": lambda second: np.datetime64(second * 1000 + 1, "ms"),
    "dates": lambda second: np.array([second], "M8[s]"),
    "naive": lambda second: datetime.datetime(1970, 1, 1) + datetime.timedelta(0, second, 7),
    "aware": lambda second: datetime.datetime.fromtimestamp(second, BERLIN),
    "pandas": lambda second: pd.Timestamp(second * 10**9 + 1, tz=BERLIN),
    "text": lambda second: str(np.datetime64(second, "s")),
}


def as_log(edges, times):
    return pd.DataFrame({"source": edges[:, 0], "target": edges[:, 1], "time": times})


@pytest.mark.parametrize("form", FORMS)
def test_single_events_give_the_rows_and_bytes_of_one_batch(form):
    edges, seconds = mixed_stream(0, 100, 6, 80)
    pairs = [(f"u{u}", f"u{v}") for u, v in edges]
    times = [FORMS[form](START + second) for second in seconds.tolist()]
    single, whole = ms.TemporalCounter("features", "9s"), ms.TemporalCounter("features", "9s")
    rows = [single.update([e], times=t, per_event=True) for e, t in zip(pairs, times, strict=True)]
    column = np.concatenate(times) if form in ("list", "array", "dates") else times
    assert np.array_equal(np.vstack(rows), whole.update(pairs, times=column, per_event=True))
    assert single == whole


@pytest.mark.parametrize(
    ("edges", "times", "message"),
    [
        ([(1, 2)], START * 1000, "too large to be in seconds"),
        ([(1, 2)], np.array(["NaT"], "M8[ns]"), "missing"),
        ([(1, 2)], float("nan"), "missing"),
        ([(1, 2)] * 3, np.array([START, START * 1000, START]), "row 1.*too large"),
        ([(1, 2)] * 3, np.array([START, "NaT", START], "M8[s]"), "row 1.*missing"),
        ([(1, 2)] * 2, ["2024-03-01 09:41", "2204-03-01 09:42"], "row 1: .* years after"),
        ([(1, 2)], datetime.datetime(2204, 3, 1), "row 0: .* years after"),
        ([(1, 2)], START - 1, "row 0: .* is before"),
        ([(1, 2), (2, 3)], [START], "2 edges but 1 times"),
        ([(1, None)], START, "row 0"),
        (np.ma.array([[1, 2]], mask=[[0, 1]]), START, "row 0"),
    ],
)
def test_a_counter_that_is_under_way_still_checks_each_batch(edges, times, message):
    counter = ms.TemporalCounter(CYCLE, "1h")
    counter.update([(5, 6)], times=START)
    before = counter.to_bytes()
    with pytest.raises(ms.InputError, match=message):
        counter.update(edges, times=times)
    assert counter.to_bytes() == before


@pytest.mark.parametrize("lateness", [None, "1min"])
def test_a_time_far_ahead_is_accepted_after_advance(lateness):
    counter = ms.TemporalCounter(CYCLE, "1h", lateness=lateness)
    counter.update([(5, 6)], times="2024-03-01 09:00")
    with pytest.raises(ms.InputError, match="call advance"):
        counter.update([(1, 2)], times="2204-03-01 09:00")
    counter.advance("2204-03-01 09:00")
    counter.update([(1, 2)], times="2204-03-01 09:00")
    assert counter.edges + counter.waiting == 2


def test_one_time_serves_a_whole_batch():
    counter = ms.TemporalCounter(CYCLE, 9, ties="input")
    for time in 0, 10:
        rows = counter.update([(1, 2), (2, 3), (3, 1)], times=time, per_event=True)
        assert rows.tolist() == [[0], [0], [1]]


def test_a_first_event_far_ahead_warns():
    with pytest.warns(ms.InputWarning, match=r"2204.* years after the present"):
        ms.TemporalCounter(CYCLE, "1h").update([(1, 2)], times="2204-03-01 09:00")


def test_read_says_when_update_will_take_times_in_another_way(caplog):
    log = {"source": [1, 2, 3], "target": [2, 3, 1], "time": [0, 5, 10]}
    with pytest.warns(ms.InputWarning, match=r"units of 1h, but.* units of 1s"):
        ms.TemporalCounter(CYCLE, 15).read(log, time="time", time_unit="h")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        counter = ms.TemporalCounter(CYCLE, 15, time_unit="h")
        counter.read(log, time="time", time_unit="h")
    assert counter.counts()[0].count == 1
    counter.read(log | {"time": ["2024-03-01 09:00"] * 3}, zone="Europe/Berlin")
    assert "applies only to this source" in caplog.text


def test_a_warning_that_is_an_error_changes_nothing():
    counter = ms.TemporalCounter(CYCLE, "36h")
    days = ["2024-03-01", "2024-03-02", "2024-03-03"]
    before, log = counter.to_bytes(), {"source": [1, 2, 3], "target": [2, 3, 1], "time": days}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with pytest.raises(ms.InputWarning, match="whole days"):
            counter.update(log["source"], log["target"], times=days)
        with pytest.raises(ms.InputWarning, match="whole days"):
            counter.read(log)
    assert counter.to_bytes() == before


@pytest.mark.parametrize("options", [{}, {"lateness": "9s"}, {"bipartite": True}], ids=str)
def test_read_adds_a_source_as_update_does(options, tmp_path):
    edges, times = mixed_stream(1, 600, 8, 400)
    times += START
    read, fed = (ms.TemporalCounter("features", "9s", **options) for _ in range(2))
    fed.update(edges, times=times)
    read.update(edges[:100], times=times[:100])
    as_log(edges, times)[100:300].to_csv(tmp_path / "log.csv", index=False)
    read.read(tmp_path / "log.csv")
    # The second table is the earlier one, so the source has to be read again.
    read.read([as_log(edges, times)[rows] for rows in (slice(400, 500), slice(300, 400))])
    read.update(edges[500:], times=times[500:])
    assert read.counts() == fed.counts() and read.nbytes == fed.nbytes


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ("8,9,2024-03-01 08:00", "line 4: the time .* is before"),
        ("8,9,2204-03-01 09:00", "line 4: the time 2204.* years after"),
        ("8,9,2024-03-01 25:00", "line 4"),
    ],
)
def test_a_source_that_is_refused_adds_nothing(last, message, tmp_path):
    counter, path = ms.TemporalCounter(CYCLE, "1h"), tmp_path / "log.csv"
    counter.update([(1, 2)], times="2024-03-01 09:00")
    before, good = counter.to_bytes(), "source,target,time\n2,3,2024-03-01 09:01\n"
    path.write_text(good + "3,1,2024-03-01 09:02\n" + last)
    with pytest.raises(ms.InputError, match=message):
        counter.read(path, time="time")
    assert counter.to_bytes() == before
    path.write_text(good + "3,1,2024-03-01 09:02\n")
    counter.read(path)
    assert counter.counts()[0].count == 1


def test_an_update_waits_for_a_read_but_hears_ctrl_c():
    counter, is_reading, may_end = ms.TemporalCounter(CYCLE, 9), *map(threading.Semaphore, (0, 0))

    def tables():
        yield {"source": [1], "target": [2], "time": [1]}
        is_reading.release()
        may_end.acquire(timeout=60)
        yield {"source": [2], "target": [3], "time": [2]}

    reader = threading.Thread(target=counter.read, args=[tables()], kwargs={"time": "time"})
    reader.start()
    is_reading.acquire(timeout=60)
    for waiter in lambda: counter.update([(7, 8)], times=3), lambda: counter.read([]):
        with pytest.raises(KeyboardInterrupt):
            threading.Timer(0.2, _thread.interrupt_main).start()
            waiter()
        assert counter.edges == 0 and reader.is_alive()
    threading.Timer(0.2, may_end.release).start()
    assert counter.update([(3, 1)], times=3, per_event=True).tolist() == [[1]]
    reader.join()
    assert counter.edges == 3


REFUSAL = """
import re, numpy as np, motifsketch as ms
def mib(key):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if key in line) / 1024
edges, times = np.random.default_rng(0).integers(2**62, size=(1_000_000, 2)), np.arange(1_000_000)
for lateness in None, 10**7:
    counter = ms.TemporalCounter(within=10**7, lateness=lateness, memory="8MiB", threads=1)
    with open("/proc/self/clear_refs", "w") as file:
        file.write("5")  # Resets the peak.
    before = mib("VmRSS")
    try:
        counter.update(edges, times=times)
    except ms.AllocationError as error:
        print(mib("VmHWM") - before, *re.findall("need (?:at most )?(.*) MiB", str(error)))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="it reads the peak memory from /proc")
def test_refusing_a_burst_stays_within_the_bound_on_memory_and_names_enough():
    lines = subprocess.check_output([sys.executable, "-c", REFUSAL], text=True).splitlines()
    for line, bytes_for_an_event in zip(lines, (264, 96), strict=True):
        peak, named = map(float, line.split())
        assert peak <= 4 * 8 + 16 and named * 2**20 >= bytes_for_an_event * 10**6
