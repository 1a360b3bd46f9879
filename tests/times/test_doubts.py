"""Warnings for times that are valid but probably wrong, and the advice in errors about times."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import motifsketch as ms
from motifsketch.cli import main
from motifsketch.cli.writer import Writer

pytestmark = pytest.mark.filterwarnings("error::motifsketch.InputWarning")

DAY, YEAR = 86_400, 365 * 86_400
EDGES = [(1, 2), (2, 3), (3, 1)]
COMMANDS = [["timeline", "--step=1h"], ["temporal", "--within=1h"]]


def log(times):
    rows = np.arange(len(times))
    return pd.DataFrame({"src": rows, "dst": rows + 1, "ts": times})


def week(times):
    window = ms.Window("7d", step="1d")
    window.update(log(times)[["src", "dst"]], times=times)
    return window


def test_a_wrong_time_that_passes_the_rule_for_gaps_is_named():
    history = np.r_[0 : 400 * DAY : 3600, 700 * DAY : 710 * DAY : 3600]
    times = np.append(history, 1400 * DAY)
    window = week(history)
    window.read(log(history[-50:]), time_unit="s")
    with pytest.warns(ms.InputWarning, match=f"starts at {1400 * DAY} .* 1 event"):
        week(times)
    with pytest.warns(ms.InputWarning, match=f"starts at {1400 * DAY} .* 1 event"):
        week(history[:1]).read(log(times[::-1]), time_unit="s")
    week([0, YEAR, YEAR + 1])
    window.advance(1400 * DAY)
    window.update(EDGES, times=[1400 * DAY] * 3)


def test_a_shard_far_ahead_is_named_in_either_order():
    good, wrong = week(np.arange(50)), week([18 * YEAR])
    for first, second in (good, wrong), (wrong, good):
        with pytest.warns(ms.InputWarning, match=f"starts at {18 * YEAR},"):
            first + second
    assert (good + week([DAY])).end == 2 * DAY
    assert (good + week(YEAR + np.arange(50))).end == YEAR + DAY


@pytest.mark.parametrize(
    "run",
    [
        lambda frame, span: ms.timeline(frame, step=span),
        lambda frame, span: ms.temporal_counts(frame, within=span),
        lambda frame, span: ms.Window("2d", step=span).read(frame),
        lambda frame, span: ms.Window("2d", step=span).update(EDGES, times=frame.ts),
        lambda frame, span: ms.TemporalCounter(within=span).update(EDGES, times=frame.ts),
    ],
)
def test_bare_dates_beside_hours_are_doubted(run):
    days = ["2024-03-01", "2024-03-01", "2024-03-02"]
    with pytest.warns(ms.InputWarning, match="whole days.*column of its own"):
        run(log(days), "1h")
    run(log(days), "1d")
    run(log([*days[:2], "2024-03-02 09:00"]), "1h")


@pytest.mark.parametrize("command", COMMANDS)
def test_a_time_of_day_after_a_blank_is_not_dropped_in_silence(command, tmp_path, capsys):
    (path := tmp_path / "log.txt").write_text("1 2 2024-03-01 09:00\n2 3 2024-03-01 10:00\n")
    assert main([*command, str(path), "--time=3"]) == 0
    assert "whole days" in capsys.readouterr().err


@pytest.mark.parametrize("dtype", ["f2", "f4"])
def test_a_narrow_float_is_the_decimal_that_is_printed(dtype):
    assert ms.timeline(log(np.array([0.7] * 3, dtype)), step=0.1)[0].end == 0.8


@pytest.mark.parametrize(("number", "layout"), [(2098030109, "%H"), (209803010959, "%H%M")])
def test_dates_with_hours_as_numbers_are_refused_with_their_format(number, layout):
    with pytest.raises(ms.InputError, match=f'"%Y%m%d{layout}"'):
        ms.timeline(log([number] * 3), step="1h")
    (row,) = ms.timeline(log([number] * 3), step="1h", time_format=f"%Y%m%d{layout}")
    assert row.start == np.datetime64("2098-03-01T09")


def test_unix_times_that_look_like_hours_are_read(monkeypatch):
    assert week(2024030109 + np.arange(60)).snapshot().edges == 60
    monkeypatch.setattr("time.time", lambda: 2024030109)
    assert week([2024030109]).snapshot().edges == 1


def piped(days):
    command = [sys.executable, "-m", "motifsketch", "timeline", "--step=1d", "--length=2d", "--csv"]
    text = log(days).to_csv(index=False)
    done = subprocess.run(command, input=text, text=True, capture_output=True, check=True)
    return [int(line.split(",")[-1]) for line in done.stdout.splitlines()[1:]], done.stderr


def test_on_a_pipe_one_time_far_ahead_does_not_move_the_window():
    edges, errors = piped(["2024-03-01", "2042-03-01", "2024-03-02", "2024-03-03", "2024-05-01"])
    assert edges == [1, 2, 2, 1, *[0] * 57, 1]
    assert "left out an event in the step that starts at 2042-03-01" in errors


def test_on_a_pipe_late_events_name_the_time_that_moved_the_window():
    edges, errors = piped(["2024-03-01", "2024-03-09", "2024-03-02"])
    assert edges == [1, 1, *[0] * 6, 1]
    assert "starts at 2024-03-09T00:00:00 had moved the window" in errors


def test_a_counter_that_is_far_ahead_names_the_way_back():
    counter = ms.TemporalCounter()
    with pytest.warns(ms.InputWarning, match="years after the present"):
        counter.update([(1, 2)], times=["2142-03-01"])
    with pytest.raises(ms.InputError, match=r"2142-03-01.*load a checkpoint"):
        counter.update([(1, 2)], times=["2024-03-01"])


def test_a_timeline_takes_times_beside_edges():
    assert [row.count for row in ms.timeline(EDGES, step="1d", times=[0, 1, DAY])] == [0, 1]
    with pytest.raises(ms.ParameterError, match="times="):
        ms.timeline(EDGES, step="1d", times=[0, 1, 2], time="ts")


def test_a_third_column_is_not_taken_for_signs():
    for each in ms.TemporalCounter(), ms.Window(2, step=1):
        for edges in log([0, 1, 2]), log([0, 1, 2]).to_numpy():
            with pytest.raises(ms.InputError, match="two columns and times="):
                each.update(edges, times=[0, 1, 2])


@pytest.mark.parametrize("command", COMMANDS)
def test_signs_lead_to_the_flag_that_works(command, tmp_path, capsys):
    log([0, 1, 2]).assign(vote=[1, -1, 1]).to_csv(path := tmp_path / "log.csv", index=False)
    for flags, status in ([], 0), (["--sign-column=vote"], 1):
        assert main([*command, str(path), *flags]) == status
        assert "--no-signs (sign_column=False)" in capsys.readouterr().err
    assert main([*command, str(path), "--no-signs"]) == 0


def test_advance_takes_iso_beside_a_format():
    window = ms.Window("1d", step="1h", time_format="%d/%m/%Y")
    window.advance("2024-04-03 10:00")
    assert window.end == np.datetime64("2024-04-03T11")
    with pytest.raises(ms.InputError, match="now"):
        window.advance("2024-13-03")


def test_periods_are_refused_with_advice():
    frame = log(pd.period_range("2024-03-01", periods=3, freq="D"))
    with pytest.raises(ms.MotifSketchError, match=r"\.dt\.to_timestamp\(\)"):
        ms.timeline(frame, step="1d")
    assert len(ms.timeline(frame.assign(ts=frame.ts.dt.to_timestamp()), step="1d")) == 3


@pytest.mark.parametrize("command", COMMANDS)
def test_the_plot_is_written_before_the_table(command, tmp_path, monkeypatch):
    log([0, 1, 2]).to_csv(path := tmp_path / "log.csv", index=False)
    plot, was_written = tmp_path / "plot.svg", []
    monkeypatch.setattr(Writer, "write", lambda *_, **__: was_written.append(plot.exists()))
    main([*command, str(path), "--plot", str(plot)])
    assert was_written == [True]
