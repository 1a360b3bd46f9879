"""Compares timelines with an exact count of each window, and tests the timeline command."""

import io
import json
import os
import pickle
import re
import subprocess
import sys
import threading
import time

import matplotlib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure

import motifsketch as ms
from motifsketch._calls import sliding
from motifsketch._support.overlap import overlapped
from motifsketch.cli import main

DAY = 86_400
LOG = pd.DataFrame(
    {
        "src": ["ann", "bob", "cy", "ann", "ann"],
        "dst": ["bob", "cy", "ann", "bob", "dee"],
        "ts": ["2024-03-01 09:00", "2024-03-01 23:59", "2024-03-02", "2024-03-02", "2024-03-06"],
    }
)


def random_log(rows=600, vertices=14, seed=0):
    """Returns random events with times from -50 to 199. No event has a time from 60 to 129."""
    rng = np.random.default_rng(seed)
    times = rng.integers(-50, 130, rows)
    ends = rng.integers(vertices, size=(2, rows))
    return pd.DataFrame({"src": ends[0], "dst": ends[1], "ts": times + 70 * (times >= 60)})


def truths(edges, times, patterns, step, length, **options):
    """The rows of a timeline as (start, end, pattern, count), from `exact_count`."""
    first = times.min() // step * step
    rows = []
    for end in range(first + step, times.max() + step + 1, step):
        start = first if length is None else end - length
        part = edges[(start <= times) & (times < end)]
        for name in patterns:
            rows.append(
                (start, end, name, ms.exact_count(part, name, **options) if len(part) else 0)
            )
    return rows


@pytest.mark.parametrize("length", [None, 10, 30, 10**12])
@pytest.mark.parametrize(
    ("patterns", "options"),
    [
        (["triangle", "cycle4"], {}),
        (["directed_cycle3"], {}),
        (["cycle4"], {"induced": True}),
        (["cycle4"], {"bipartite": True}),
    ],
)
def test_each_step_is_the_exact_count_of_its_slice(patterns, options, length):
    log = random_log()
    rows = ms.timeline(log, patterns, step=10, length=length, threads=3, **options)
    edges, times = log[["src", "dst"]].to_numpy(), log.ts.to_numpy()
    assert [row[:4] for row in rows] == truths(edges, times, patterns, 10, length, **options)
    assert all(row.exact and row.low == row.count == row.high for row in rows)


@pytest.mark.parametrize(
    "name", ["bitcoin-otc", "collegemsg", "email-eu", "mathoverflow", "travian"]
)
def test_real_streams_from_every_kind_of_source(shared, tmp_path, name):
    stream = np.load(shared / "events" / f"{name}.npz")
    every = len(stream["times"]) // 20_000
    edges, times = stream["edges"][::every], stream["times"][::every]
    step = int(np.ptp(times)) // 12 // DAY * DAY
    truth = [row[3] for row in truths(edges, times, ["triangle"], step, 3 * step)]
    assert max(truth) > 0
    numeric = pl.DataFrame({"src": edges[:, 0], "dst": edges[:, 1], "ts": times})
    text = numeric.with_columns(ts=pl.from_epoch("ts").dt.strftime("%Y-%m-%dT%H:%M:%SZ"))
    numeric.write_csv(tmp_path / "a.csv")
    text.sample(fraction=1, shuffle=True, seed=0).write_csv(tmp_path / "b.csv")
    text.write_parquet(tmp_path / "c.parquet")
    for source in *tmp_path.iterdir(), numeric.reverse(), text.to_pandas():
        rows = ms.timeline(source, time="ts", step=f"{step}s", length=f"{3 * step}s")
        assert [row.count for row in rows] == truth


def log_around(first, last, rows=250):
    """Returns random events, many of them at a full or half hour or just before it."""
    rng, (first, last) = np.random.default_rng(1), pd.to_datetime([first, last], utc=True)
    seconds = rng.integers(first.timestamp() // 1800, last.timestamp() // 1800, rows) * 1800
    times = pd.to_datetime(seconds - rng.choice([0, 1, 700], rows), unit="s", utc=True)
    return pd.DataFrame({"src": np.arange(rows), "dst": np.arange(rows) + 1, "ts": times})


def assert_windows(rows, log, starts, steps):
    """Checks a timeline whose steps should begin at `starts`. Each event has an edge of its own."""
    starts = pd.DatetimeIndex(starts).tz_convert("UTC")
    first, last = starts.searchsorted([log.ts.min(), log.ts.max()], "right")
    expected = [
        (start, end, log.ts.between(start, end, "left").sum())
        for start, end in zip(starts[first - steps :], starts[first : last + 1], strict=False)
    ]
    frame = pd.DataFrame(rows)
    times = (pd.to_datetime(frame[name], utc=True) for name in ("start", "end"))
    assert list(zip(*times, frame.edges, strict=True)) == expected


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/Sao_Paulo", "Asia/Kathmandu"])
@pytest.mark.parametrize(
    ("step", "length", "origin", "months"),
    [
        ("1mo", "3mo", None, 1),
        ("3mo", "1y", None, 3),
        ("1 year", "24 months", "2031-04-01", 12),
        ("1mo", "1mo", "2020-01-31 09:30", 1),
        (np.timedelta64(2, "M"), "2mo", "1960-02-29", 2),
    ],
)
def test_months_are_those_of_pandas(step, length, origin, months, zone):
    log, anchor = log_around("2015-11-20", "2017-04-10"), pd.Timestamp(origin or "1970")
    near = (2016 - anchor.year) * 12 // months
    local = [anchor + pd.DateOffset(months=months * k) for k in range(near - 20, near + 20)]
    starts = pd.DatetimeIndex(local).tz_localize(zone or "UTC")
    edges = starts[starts.searchsorted(log.ts.min()) :][:2].tz_convert("UTC")
    log.loc[:3, "ts"] = [*edges, *edges - pd.Timedelta("1s")]
    rows = ms.timeline(log, step=step, length=length, origin=origin, zone=zone)
    steps = {"3mo": 3, "1y": 12, "24 months": 24, "1mo": 1, "2mo": 2}[length] // months
    assert_windows(rows, log, starts, steps)


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/Berlin", "2024-03-31"),
        ("Europe/Berlin", "2024-10-27"),
        ("America/Sao_Paulo", "2017-10-15"),  # Midnight is skipped.
        ("America/Havana", "2024-11-03"),  # Midnight comes twice.
        ("Asia/Kathmandu", "2024-02-29"),
    ],
)
@pytest.mark.parametrize(
    ("step", "shift"), [("1D", "0h"), ("1D", "5h"), ("6h", "0h"), ("1h", "0h")]
)
def test_days_and_hours_across_a_change_of_the_clocks_are_those_of_pandas(zone, day, step, shift):
    day, days = pd.Timestamp(day), pd.Timedelta(days=1)
    log, origin = log_around(day - 2 * days, day + 2 * days), day + pd.Timedelta(shift)
    if step == "1h":
        starts = pd.date_range(day - 9 * days, day + 9 * days, freq="h", tz=zone)
    else:
        local = pd.date_range(origin - 9 * days, origin + 9 * days, freq=step)
        starts = local.tz_localize(zone, np.ones(len(local), bool), "shift_forward")
    for given in [origin] if shift != "0h" else [origin, None]:
        options = {"step": step, "length": 2 * pd.Timedelta(step), "origin": given, "zone": zone}
        assert_windows(ms.timeline(log, **options), log, starts, 2)


def test_a_day_that_a_zone_skips_has_only_empty_steps():
    """In Samoa, 29 December 2011 was followed by the 31st."""
    log = log_around("2011-12-29", "2012-01-01")
    local = pd.date_range("2011-12-27", "2012-01-03", freq="8h")
    local = local.where(local.day != 30, pd.Timestamp("2011-12-31"))
    rows = ms.timeline(log, step="8h", length="8h", zone="Pacific/Apia")
    assert_windows(rows, log, local.tz_localize("Pacific/Apia"), 1)


def test_a_calendar_reads_scattered_times_in_its_zone():
    """There are more steps than events here, so each time is converted on its own."""
    times = ["2024-01-31 23:59:59", "2024-02-01", "2024-03-31T22:00:00Z", "2024-12-31 23:59"]
    rows = ms.timeline(LOG[:4].assign(ts=times), step="1mo", length="1mo", zone="Europe/Berlin")
    assert [(row.start.month, row.edges) for row in rows] == [
        (month, int(month in (1, 2, 4, 12))) for month in range(1, 13)
    ]
    assert str(pd.DataFrame(rows).end.dt.tz) == "Europe/Berlin"
    assert pl.DataFrame(rows.to_dict())["end"].dtype.time_zone == "Europe/Berlin"
    assert repr(rows).splitlines()[1].split()[:2] == ["2024-01-01", "2024-02-01"]
    assert pickle.loads(pickle.dumps(rows)) == rows


def test_an_origin_moves_steps_of_a_fixed_length():
    weeks = ms.timeline(LOG, step="7d", length="7d", origin="2024-01-01")
    assert [(str(row.start)[:10], row.edges) for row in weeks] == [
        ("2024-02-26", 3),
        ("2024-03-04", 1),
    ]
    numbers = ms.timeline(LOG.assign(ts=[-8, -7, 2, 3, 3]), step=10, length=10, origin=1003)
    assert [(row.start, row.end, row.edges) for row in numbers] == [
        *[(-17, -7, 1), (-7, 3, 2), (3, 13, 2)]
    ]
    halves = ms.timeline(LOG.assign(ts=[0, 0, 0, 1, 1]), step=1, origin=0.5)
    assert [row.end for row in halves] == [0.5, 1.5]


@pytest.mark.parametrize(
    ("step", "origin"),
    [("1y", "2022"), ("1mo", 15), ("7d", 2024), ("1d", "6"), ("1d", "06:00"), (DAY, 20240101)],
)
def test_an_origin_among_dates_must_be_a_date(step, origin):
    with pytest.raises(ms.ParameterError, match='origin must be a date such as "2024-01-01"'):
        ms.timeline(LOG, step=step, origin=origin)


@pytest.mark.parametrize(("unit", "size"), [("s", 1), ("ms", 1000)])
def test_months_of_numbers_are_numbers(unit, size):
    march, april = 1709251200 * size, 1711929600 * size
    (row,) = ms.timeline([(1, 2)], times=[april - 1], step="1mo", time_unit=unit)
    assert (row.start, row.end, type(row.end)) == (march, april, int)


def test_a_window_that_does_not_fit_gives_intervals():
    log = random_log(rows=30_000, vertices=300)
    truth = ms.timeline(log, step=50, length=100)
    rows = ms.timeline(log, step=50, length=100, memory="8KiB", confidence=1 - 1e-6)
    assert not any(row.exact for row in rows)
    # Each of the five intervals misses with a chance of about one in a million.
    assert all(row.low <= true.count <= row.high for row, true in zip(rows, truth, strict=True))
    assert all(row.low > 0 for row in rows)
    assert rows == ms.timeline(
        log, step=50, length=100, memory="8KiB", confidence=1 - 1e-6, threads=1
    )


def test_rows_go_into_frames_in_the_kind_of_time_that_came_in():
    rows = ms.timeline(LOG, ["transitivity", "triangle"], step="1d", length="2d")
    frame = pd.DataFrame(rows)
    assert list(frame) == ["start", "end", "pattern", "count", "low", "high", "exact", "edges"]
    assert frame.end.dtype.kind == "M"
    assert frame.pattern.tolist() == ["transitivity", "triangle"] * 6
    assert [(row.count, row.edges) for row in rows["a-b b-c c-a"]] == [
        *[(0, 2), (1, 3), (0, 2)],
        *[(0, 0), (0, 0), (0, 1)],
    ]
    assert rows["transitivity"][1][:4] == (
        *np.array(["2024-03-01", "2024-03-03"], "M8"),
        "transitivity",
        1,
    )
    assert pl.DataFrame(rows.to_dict())["end"].dtype == pl.Datetime
    assert "2024-03-03" in repr(rows) and "<table>" in rows._repr_html_()
    fractions = ms.timeline(LOG.assign(ts=[0.1, 0.2, 0.3, 0.3, 0.3]), step=0.1)
    assert [row.end for row in fractions] == [0.2, 0.3, 0.4]


def test_a_source_without_events_has_no_rows():
    with pytest.warns(ms.InputWarning, match="no edges"):
        assert ms.timeline(LOG[:0], step="1d") == []


def test_a_long_gap_is_not_counted_again_and_again(monkeypatch):
    snapshots, snapshot = [], ms.Window.snapshot
    monkeypatch.setattr(ms.Window, "snapshot", lambda w: snapshots.append(1) or snapshot(w))
    rows = ms.timeline(LOG.assign(ts=[0, 0, 0, 0, 400 * DAY]), step=3600, length=DAY)
    assert [row.count for row in rows] == [1] * 24 + [0] * (399 * 24 + 1)
    assert len(snapshots) == 3
    assert "…" in repr(rows)


def test_an_interruption_stops_the_counts_on_other_threads():
    def work(item, progress):
        while item:
            progress(0.5)
            time.sleep(0.001)

    def items():
        yield from [False, True]
        raise KeyboardInterrupt

    before = threading.active_count()
    with pytest.raises(KeyboardInterrupt):
        list(overlapped(work, items(), 2))
    assert threading.active_count() == before


def test_too_many_rows_are_refused_before_the_source_is_spent():
    def endless():
        while True:
            yield LOG

    with pytest.raises(ms.ParameterError, match=r"2024-03-01.*1,000,000"):
        ms.timeline(endless(), step="100ms")


@pytest.mark.parametrize(
    ("patterns", "options", "cause"),
    [
        ("triangle", {"length": "36h"}, "whole number"),
        ("triangle", {"length": "1mo"}, "both be in months"),
        ("triangle", {"step": "2mo", "length": "3mo"}, "whole number"),
        ("triangle", {"step": "1mo 2d"}, "whole number of months"),
        ("triangle", {"step": "0.5mo"}, "whole number of months"),
        ("triangle", {"origin": "Monday"}, "origin"),
        ("triangle", {"zone": "Berlin"}, "zone"),
        ("triangle", {"repeats": "keep"}, "repeats"),
        ("triangle", {"memory": "lots"}, "memory"),
        (["transitivity", "directed_cycle3"], {}, "undirected"),
    ],
)
def test_options_are_checked_before_reading(patterns, options, cause):
    with pytest.raises(ms.MotifSketchError, match=cause):
        ms.timeline("no such file", patterns, **{"step": "1d"} | options)


def test_the_plot_has_bands_over_dates():
    matplotlib.use("agg")
    log = random_log()
    log["ts"] = log.ts * 3600 + 1_700_000_000
    rows = ms.timeline(log, ["triangle", "cycle4", "transitivity"], step="1d", length="2d")
    ax = rows.plot()
    assert [line.get_label() for line in ax.lines] == ["triangle", "cycle4"]
    assert ax.lines[0].get_xdata()[0] == np.datetime64(rows[0].end, "s")
    assert ax.lines[0].get_ydata().tolist() == [row.count for row in rows["triangle"]]
    assert len(ax.collections) == 2
    assert rows.plot(ax, label="again") is ax and len(ax.figure.axes) == 2
    matplotlib.pyplot.close(ax.figure)


@pytest.mark.parametrize(
    ("times", "length", "span"),
    [([5, 95], 30, (10, 35)), ([0, 95], 30, (10, 25)), ([0, 95], 10, None), ([5, 95], None, None)],
)
def test_the_plot_shades_the_windows_that_begin_before_the_first_event(times, length, span):
    rows = ms.timeline([(1, 2), (2, 3)], times=times, step=10, length=length)
    ax = rows.plot(Figure().subplots())
    shaded = [ax.transData.inverted().transform(each.get_window_extent()) for each in ax.patches]
    assert [tuple(box[:, 0]) for box in shaded] == ([pytest.approx(span)] if span else [])
    assert len(ax.get_legend().texts) == 1 + bool(span)
    assert not rows[3:].plot(Figure().subplots()).patches


@pytest.mark.parametrize(
    ("times", "options", "zone", "tick"),
    [
        (["2024-03-01 03:00", "2024-03-01 08:00"], {}, "UTC", "06:00"),
        (
            ["2024-03-01 03:00", "2024-03-01 08:00"],
            {"zone": "Asia/Kolkata"},
            "Asia/Kolkata",
            "06:00",
        ),
        ([1709262000.25, 1709280000.5], {}, "UTC", "06:00"),
        ([1709262000.25, 1709280000.5], {"time_format": "%s"}, "UTC", "06:00"),
        ([1709262000, 1709280000], {"zone": "America/Lima"}, "America/Lima", "03:00"),
    ],
)
def test_an_axis_shows_the_zone_that_it_names(times, options, zone, tick):
    rows = ms.timeline([(1, 2), (2, 3)], times=times, step="1h", **options)
    with matplotlib.rc_context({"timezone": "Asia/Tokyo"}):
        ax = rows.plot(Figure().subplots())
        assert tick in [label.get_text() for label in ax.get_xticklabels()]
    assert ax.get_xlabel() == f"end of the window ({zone})"


@pytest.mark.parametrize("label", ["$5 (10%) to $9", "_old"])
def test_a_label_stays_text(label):
    for result in ms.timeline(LOG, step="1d"), ms.census(LOG[["src", "dst"]], 3):
        picture = io.StringIO()
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            result.plot(Figure().subplots(), label=label).figure.savefig(picture, format="svg")
        assert re.search(f"<text[^<]*{re.escape(label)}", picture.getvalue())


def test_the_command_takes_a_calendar(tmp_path, capsys):
    LOG.to_csv(path := tmp_path / "log.csv", index=False)
    flags = ["--step", "1mo", "--length", "1mo", "--origin", "2024-01-02", "--zone", "Asia/Tokyo"]
    assert main(["timeline", str(path), *flags]) == 0
    title, _, *lines = capsys.readouterr().out.splitlines()
    assert title.endswith("in Asia/Tokyo")
    assert [line.split() for line in lines] == [
        ["2024-02-02", "2024-03-02", "triangle", "0", "2"],
        ["2024-03-02", "2024-04-02", "triangle", "0", "3"],
    ]
    assert main(["timeline", str(path), *flags, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"][0]["end"] == "2024-03-02T00:00:00+09:00"


def test_a_live_stream_has_a_limit_only_on_the_rows_of_one_jump(monkeypatch, capsys):
    monkeypatch.setattr(sliding, "MAX_ROWS", 20)

    def follow(times):
        text = "src,dst,ts\n" + "".join(f"{row},{row + 1},{at}\n" for row, at in enumerate(times))
        reader, writer = os.pipe()
        with open(writer, "w") as pipe:
            pipe.write(text)
        with open(reader) as pipe:
            monkeypatch.setattr(sys, "stdin", pipe)
            return main(["timeline", "--step=1", "--length=45", "--csv"]), capsys.readouterr()

    status, printed = follow(range(0, 101, 10))
    edges = [sum(end - 45 <= at < end for at in range(0, 101, 10)) for end in range(1, 102)]
    assert (status, pd.read_csv(io.StringIO(printed.out)).edges.tolist()) == (0, edges)
    status, printed = follow([0, 10, 40, 41])
    assert status == 1 and "the times jump from 10 to 40" in printed.err


def test_the_command_prints_every_form(tmp_path, capsys):
    LOG[::-1].to_csv(path := tmp_path / "log.csv", index=False)

    def run(*flags):
        assert main(["timeline", str(path), "--step", "1d", "--length", "2d", *flags]) == 0
        return capsys.readouterr().out

    lines = run("--plot", str(tmp_path / "log.png")).splitlines()
    assert lines[3].split() == ["2024-03-01", "2024-03-03", "triangle", "1", "3"]
    assert len(set(map(len, lines[1:]))) == 1
    assert (tmp_path / "log.png").read_bytes().startswith(b"\x89PNG")
    rows = json.loads(run("--json"))["rows"]
    assert rows == pd.read_csv(io.StringIO(run("--csv"))).to_dict("records")
    assert [row["count"] for row in rows] == [0, 1, 0, 0, 0, 0]
    assert main(["timeline", "no such file", "--step", "1d", "--plot", str(tmp_path / "a.b")]) == 1
    assert "--plot" in capsys.readouterr().err


def test_on_a_pipe_each_step_is_printed_as_it_closes():
    command = [
        sys.executable,
        "-m",
        "motifsketch",
        "timeline",
        "--step=10",
        "--length=20",
        "--json",
    ]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(command, text=True, bufsize=1, **pipes) as process:
        watchdog = threading.Timer(120, process.kill)
        watchdog.start()

        def row_after(text):
            process.stdin.write(text)
            row = json.loads(process.stdout.readline())["rows"][0]
            return row["end"], row["count"], row["edges"]

        try:
            assert row_after("src,dst,ts\n1,2,0\n2,3,5\n4,5,10\n") == (10, 0, 2)
            assert row_after("3,1,9\n6,7,35\n") == (20, 1, 4)
            assert row_after("") == (30, 0, 1)
            rest, errors = process.communicate()
        finally:
            watchdog.cancel()
    assert json.loads(rest)["rows"][0]["end"] == 40
    assert "after their step had been printed: 1" in errors


def test_seconds_since_1970_become_dates_with_a_format():
    log = {"src": [1], "dst": [2], "time": [1710338709]}
    (row,) = ms.timeline(log, step="1d", time_format="%s")
    assert row.start == np.datetime64("2024-03-13")
