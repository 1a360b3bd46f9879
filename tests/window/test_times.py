"""How a window moves: late events, times far ahead, and whole histories."""

import datetime
import tracemalloc
import warnings

import numpy as np
import pandas as pd
import pytest

import motifsketch as ms
from motifsketch._edges.columns import CHUNK_ROWS

HOUR, DAY, YEAR = 3600, 86_400, 365 * 86_400
NOW = 1_700_000_000 // DAY * DAY
STREAMS = ["bitcoin-otc", "collegemsg", "email-eu", "mathoverflow", "travian"]


def feed(window, times):
    rows = np.arange(len(times))
    window.update(rows, rows + 1, times=times)
    return window


def running():
    return feed(ms.Window("24h", step="1h"), NOW + np.arange(0, DAY, 60))


def frame_of(edges, times):
    return pd.DataFrame({"source": edges[:, 0], "target": edges[:, 1], "ts": times})


def test_an_empty_window_has_no_times_and_no_edges():
    window = feed(ms.Window("1h", step="1min"), [])
    assert (window.start, window.end, window.late, window.nbytes) == (None, None, 0, 0)
    assert window.snapshot().estimate("triangle").count == 0
    assert repr(window) == "<Window of 1h by 1min: no time yet, in 0 bytes>"


def test_the_start_is_in_the_window_and_the_end_is_not():
    window = feed(ms.Window(30, step=10), [-31, -30, -1])
    assert (window.start, window.end, window.snapshot().edges) == (-30, 0, 2)
    window.advance(-0.001)
    assert window.end == 0
    window.advance(0)
    assert (window.start, window.end, window.snapshot().edges) == (-20, 10, 1)


def test_times_come_back_in_the_kind_that_came_in_even_after_loading():
    window = feed(ms.Window("2d", step="1d"), ["2024-03-01T23:30:00-02:00"])
    for each in window, ms.Window.from_bytes(window.to_bytes()):
        assert (each.start, each.end) == (np.datetime64("2024-03-01"), np.datetime64("2024-03-03"))
    window.advance(datetime.datetime(2024, 3, 3))
    assert window.end == np.datetime64("2024-03-04")
    in_ms = feed(ms.Window("1h", step="1min", time_unit="ms"), [1000 * NOW])
    assert ms.Window.from_bytes(in_ms.to_bytes()).end == 1000 * (NOW + 60)
    written = feed(ms.Window("1d", step="1d", time_format="%d/%m/%Y"), ["03/04/2024"])
    assert written.start == np.datetime64("2024-04-03")


def test_a_step_need_not_be_a_whole_number_of_ticks():
    window = feed(ms.Window("3s", step="1500ms"), [-2, -1, 0, 1])
    assert (window.start, window.end, window.snapshot().edges) == (-1.5, 1.5, 3)
    with pytest.raises(ms.InputError, match=r"row 1: .* 2\^62 steps"):
        feed(ms.Window(1e-9, step=1e-9), [0, 2**62])


def test_late_events_are_counted_and_only_the_first_are_warned_of():
    window = running()
    with pytest.warns(ms.InputWarning, match="left out 2 late events") as caught:
        feed(window, [NOW - 1, NOW, 0])
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        feed(window, [NOW - 1])
        # The first event expires within its own batch, but it does not count as late.
        feed(window, [NOW, NOW + DAY])
    assert (window.late, (window + window).late) == (3, 6)


def test_a_replayed_batch_changes_only_late():
    window, times = ms.Window(10, step=1), np.arange(25)
    before = feed(window, times).copy()
    with pytest.warns(ms.InputWarning, match="left out 15 late events"):
        assert (feed(window, times), window.late) == (before, 15)


@pytest.mark.parametrize("how", ["arrays", "lists", "read"])
@pytest.mark.parametrize(
    ("earlier", "times", "cause"),
    [
        ([100], [1, 100, 101], "1 late event"),
        ([], [*range(0, 400, 20), 440], "starts at 440 .* at most 1 event"),
        ([], ["2024-03-01", "2024-03-02"] * 20, "whole days"),
    ],
)
def test_a_warning_that_raises_leaves_the_window_as_it_was(earlier, times, cause, how):
    length, step = ("48h", "1h") if cause == "whole days" else (10, 1)
    window = feed(ms.Window(length, step=step), earlier)
    before, edges = window.to_bytes(), np.arange(2 * len(times)).reshape(-1, 2) + 50

    def add():
        if how == "read":
            window.read(frame_of(edges, times), time="ts")
        else:
            window.update(edges if how == "arrays" else edges.astype(str).tolist(), times=times)

    with warnings.catch_warnings(), pytest.raises(ms.InputWarning, match=cause):
        warnings.simplefilter("error")
        add()
    assert window.to_bytes() == before
    with pytest.warns(ms.InputWarning, match=cause) as caught:
        add()
    assert len(caught) == 1
    assert window.to_bytes() != before


@pytest.mark.parametrize("method", ["counters", "sample"])
def test_a_warning_that_raises_leaves_a_sketch_as_it_was_too(method):
    sketch = ms.Sketcher("triangle", method=method, memory="64KiB")
    with warnings.catch_warnings(), pytest.raises(ms.InputWarning, match="one vertex"):
        warnings.simplefilter("error")
        sketch.read({"src": ["01", "1"], "dst": ["5", "6"]})
    assert sketch == sketch.empty_like()


def test_a_warning_that_raises_leaves_a_merge_undone():
    window, ahead = running(), feed(ms.Window("24h", step="1h"), [NOW + YEAR])
    with warnings.catch_warnings(), pytest.raises(ms.InputWarning, match="is only 1"):
        warnings.simplefilter("error")
        window += ahead
    assert window == running()


@pytest.mark.parametrize(
    "now", [NOW + 0.5, "2024-03-01 09:30", datetime.date(2024, 3, 1), pd.Timestamp("2024-03-01")]
)
@pytest.mark.parametrize("edges", [np.array([(1, 2), (2, 3)]), [("a", "b"), ("b", "c")], []])
def test_one_time_stands_for_the_whole_batch(edges, now):
    one, each = (ms.Window("24h", step="1h") for _ in "ab")
    one.update(edges, times=now)
    each.update(edges, times=[now] * len(edges))
    assert (one, one.end, one.snapshot().edges) == (each, each.end, len(edges))


def test_a_long_column_that_is_converted_in_pieces_means_the_same():
    times = NOW + np.arange(CHUNK_ROWS + 9) % (2 * DAY)
    whole = feed(ms.Window("24h", step="1h"), times)
    for column in times + 0.25, times.tolist(), pd.Series(times, np.flip(times), np.uint32):
        assert feed(ms.Window("24h", step="1h"), column) == whole
    for wrong, cause in (np.nan, "missing"), (NOW + YEAR, "silence"):
        with pytest.raises(ms.InputError, match=f"row {len(times)}: .*{cause}"):
            feed(ms.Window("24h", step="1h"), np.append(times + 0.25, wrong))
    window = feed(ms.Window("30d", step="1d"), ["05/03/2024"] * CHUNK_ROWS + ["25/03/2024"])
    assert (window.end, window.snapshot().edges) == (np.datetime64("2024-03-26"), CHUNK_ROWS + 1)


@pytest.mark.parametrize("kind", ["unsorted", "floats", "strided", "midnights"])
def test_the_times_of_an_update_are_never_copied_whole(kind):
    """NumPy reports its arrays to `tracemalloc`. A copy of these times takes 8 bytes a row."""
    rows = 8 * CHUNK_ROWS
    times = NOW + np.arange(rows)[::-1] % DAY
    times = {
        "unsorted": times,
        "floats": times + 0.25,
        "strided": times[::-1],
        "midnights": np.full(rows, "2024-03-01", "M8[s]"),
    }[kind]
    window, ends = ms.Window("24h", step="1h"), np.ones(rows, np.uint64)
    tracemalloc.start()
    try:
        window.update(ends, ends, times=times)
        assert tracemalloc.get_traced_memory()[1] < 8 * rows
    finally:
        tracemalloc.stop()
    assert window.end is not None


WRONG = {
    "alone": [NOW + 10 * YEAR],
    "last": [*range(NOW + DAY, NOW + DAY + 500), NOW + 4 * DAY],
    "first": [NOW + 4 * DAY, *range(NOW + DAY, NOW + DAY + 500)],
    "several": [*range(NOW + DAY, NOW + DAY + 500), *range(NOW + YEAR, NOW + 30 * YEAR, YEAR)],
    "a wrong clock": [*range(NOW + DAY, NOW + DAY + 500), *range(NOW + YEAR, NOW + YEAR + 400)],
    "after a history": [*range(NOW + DAY, NOW + YEAR, HOUR), NOW + YEAR + 30 * DAY],
    "beside one in the past": [0, *range(NOW + DAY, NOW + DAY + 500), NOW + YEAR],
}


@pytest.mark.parametrize("case", WRONG)
@pytest.mark.parametrize("is_first", [False, True])
def test_a_time_far_ahead_refuses_its_batch(case, is_first):
    times = np.array(WRONG[case] if not is_first else [NOW, *WRONG[case]])
    window = ms.Window("24h", step="1h") if is_first else running()
    before, distinct = window.to_bytes(), np.unique(times[times >= NOW])
    wrong = distinct[np.argmax(np.diff(distinct, prepend=NOW + DAY) > DAY + HOUR)]
    with pytest.raises(ms.InputError, match=rf"row {np.argmax(times == wrong)}: .*advance\(\)"):
        feed(window, times)
    with pytest.raises(ms.InputError, match=f"starts at {wrong // HOUR * HOUR} "):
        window.read(frame_of(np.ones((len(times), 2), int).cumsum(axis=1), times), time="ts")
    assert window.to_bytes() == before


def test_advance_makes_a_jump_that_is_meant():
    window = running()
    window.advance(NOW + YEAR)
    assert feed(window, [NOW + YEAR]).snapshot().edges == 1
    window.advance(NOW)
    assert window.end == NOW + YEAR + HOUR


def test_a_silence_shorter_than_the_window_needs_no_advance():
    assert feed(running(), [NOW + 2 * DAY - 1]).snapshot().edges == 1
    with pytest.raises(ms.InputError, match="silence"):
        feed(running(), [NOW + 2 * DAY])


def test_a_wrong_time_in_the_past_does_no_harm_to_a_first_batch():
    window = feed(ms.Window("24h", step="1h"), [NOW, 0, NOW + 1])
    assert (window.snapshot().edges, window.late) == (2, 0)


@pytest.mark.parametrize("name", STREAMS)
def test_a_real_history_is_taken_in_any_order_with_its_gaps(name, shared):
    stream = np.load(shared / "events" / f"{name}.npz")
    edges, times = stream["edges"], stream["times"].astype("i8")
    order = np.random.default_rng(0).permutation(len(times))
    for step, steps in (60, 1), (HOUR, 1), (HOUR, 24), (DAY, 30):
        whole, read = (ms.Window(steps * step, step=step) for _ in "ab")
        whole.update(edges, times=times)
        read.read(frame_of(edges[order], times[order]), time="ts")
        assert (read, read.late, whole.late) == (whole, 0, 0)
        assert whole.end == (times.max() // step + 1) * step
        inside = edges[times >= whole.start]
        assert whole.snapshot().estimate("wedge").count == ms.exact_count(inside, "wedge")


def test_a_file_with_names_and_text_times_is_read_as_its_rows_would_be(tmp_path):
    rows = [("ann", "bob", "2024-03-02 10:00"), ("bob", "cy", "2024-03-01 09:00")]
    rows += [("cy", "ann", "2024-03-02 11:30"), ("cy", "dee", "2024-02-29 23:59")]
    path = tmp_path / "log.csv"
    path.write_text("from,to,when\n" + "".join(",".join(row) + "\n" for row in rows))
    read, updated = (ms.Window("2d", step="1d") for _ in "ab")
    read.read(path, time="when")
    updated.update([row[:2] for row in rows], times=[row[2] for row in rows])
    assert read == updated
    assert (read.end, read.snapshot().edges) == (np.datetime64("2024-03-03"), 3)
    assert read.snapshot().vertex_counts("triangle")["ann"] == 1


def test_a_source_without_times_or_with_signs_is_refused():
    window, frame = ms.Window(10, step=1), frame_of(np.array([(1, 2), (2, 3)]), [0, 1])
    with pytest.raises(ms.InputError, match="time="):
        window.read(frame[["source", "target"]])
    with pytest.raises(ms.InputError, match="cannot be deleted"):
        window.read(frame.assign(sign=[1, -1]), time="ts", sign_column="sign")
    assert window.end is None
