"""A source's times are read as they are meant, or the warning or refusal leads to that reading."""

import ast
import datetime as dt
import io
import json
import re
from functools import reduce

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import motifsketch as ms
from motifsketch._times import Clock, Survey, TimeCells, Times, doubts
from motifsketch._times.units import unit_in_name
from motifsketch.cli import main

pytestmark = pytest.mark.filterwarnings("error::motifsketch.InputWarning")

#: Three rings of three events. Only the first closes within an hour, and only the last takes days.
MINUTES = np.array([0, 17, 50, 1440, 1570, 1905, 2880, 5761, 8642])
MOMENTS = pd.Timestamp("2024-03-14") + pd.to_timedelta(MINUTES, unit="min")
UNIX = MOMENTS.as_unit("s").asi8
DAYS = 45365 + MINUTES / 1440


def log(**times):
    rows = np.arange(len(next(iter(times.values()))))
    return pd.DataFrame({"src": rows, "dst": rows // 3 * 3 + (rows + 1) % 3, **times})


def as_csv(frame):
    return io.StringIO(frame.to_csv(index=False))


@pytest.fixture(params=[pd.DataFrame, as_csv], ids=["frame", "csv"])
def rings(request):
    def count(frame, within="1h", **options):
        source = request.param(frame)
        return ms.temporal_counts(source, "a->b b->c c->a", within=within, **options)[0].count

    return count


def complaint(call, *arguments, **options):
    """The text of the refusal or of the first warning."""
    with pytest.raises((ms.InputError, ms.InputWarning)) as caught:
        call(*arguments, **options)
    return str(caught.value)


def formats_in(message):
    return re.findall(r'"(%[^"]+|excel)"', message)


@pytest.mark.parametrize(
    ("times", "unit", "span"),
    [
        (MINUTES, "min", "2 hours"),
        (MINUTES / 60, "h", "2 minutes"),
        (MINUTES * 60_000, "ms", "16 years"),
    ],
)
def test_numbers_that_are_not_unix_seconds_need_a_unit(rings, times, unit, span):
    said = complaint(rings, log(step=times), time="step")
    assert f"column 'step' was read as seconds, so the events span {span}" in said
    assert f'"{unit}"' in said
    assert rings(log(step=times), time="step", time_unit=unit) == 1


def test_numbers_are_not_doubted_when_their_meaning_is_given(rings):
    assert rings(log(ts=UNIX)) == rings(log(ts=UNIX + 0.25)) == 1
    assert rings(log(ts=MINUTES), within=60) == rings(log(ts=MINUTES * 60), time_unit="s") == 1
    edges = log(ts=MINUTES)[["src", "dst"]].to_numpy()
    assert ms.temporal_counts(edges, "M24", times=MINUTES * 60, within="1h")[0].count == 1


@pytest.mark.parametrize(
    ("times", "within", "count"),
    [
        (DAYS, "1h", 1),
        ([20240130, 20240131, 20240201, 20240205, 20240215, 99991231], "3d", 1),
        ([20240130.0, 20240131.0, 20240201.0, 20240205.0, 20240215.0, 20240225.0], "3d", 1),
        (MOMENTS.strftime("%Y%m%d%H%M.0"), "1h", 1),
        ([2001, 2002, 2003, 2004, 2010, 2020], "1000d", 1),
    ],
)
def test_dates_that_are_numbers_lead_to_their_format(rings, times, within, count):
    (layout,) = formats_in(complaint(rings, log(date=times), within, time="date"))
    assert rings(log(date=times), within, time="date", time_format=layout) == count


def test_a_placeholder_among_unix_seconds_is_named(rings):
    assert "1 are not in recent decades" in complaint(rings, log(ts=[*UNIX[:-1], 0]))


def test_a_time_of_day_as_a_number_is_not_taken_for_seconds(rings):
    frame = log(dep_time=MOMENTS.hour * 100 + MOMENTS.minute)
    assert "'dep_time' was read as seconds" in complaint(rings, frame, time="dep_time")


@pytest.mark.parametrize(
    ("unit", "names"),
    [
        (
            "ms",
            ["time_ms", "Time (ms)", "timestampMs", "epoch_millis", "ms_since_start", "ts_ms_utc"],
        ),
        ("us", ["t_us", "time [µs]"]),
        ("s", ["time_s", "seconds_elapsed"]),
        ("min", ["time_min", "minutes"]),
        ("h", ["Time (h)", "elapsed_hours"]),
        ("d", ["daysSinceStart"]),
        (None, ["ts", "hour", "day", "date_min", "dep_hr", "us_time", "seconds_of_day", "", "3"]),
    ],
)
def test_units_in_names(unit, names):
    assert {unit_in_name(name) for name in names} == {unit}


def test_the_unit_in_a_name_is_used(rings):
    assert rings(log(time_ms=MINUTES * 60_000)) == rings(log(time_ms=UNIX * 1000)) == 1
    # A plain duration is in the unit of the times, whatever that is.
    assert rings(log(time_ms=MINUTES * 60_000), within=3_600_000) == 1
    assert "because of its name" in complaint(rings, log(time_ms=UNIX))
    assert '"us" or "ns"' in complaint(rings, log(time_ns=UNIX * 10**6))
    assert (
        rings(log(time_ms=UNIX), time_unit="s") == rings(log(time_min=UNIX), time="time_min") == 1
    )
    assert "too large to be in milliseconds" in complaint(rings, log(time_ms=UNIX * 10**6))


def test_results_keep_their_unit_beside_a_named_one():
    frame = log(time_ms=MINUTES * 60_000)
    assert ms.timeline(frame, step="1d")[0].end == 86_400_000
    window = ms.Window("7d", step="1d")
    window.read(frame)
    assert window.end == 7 * 86_400
    parts = [frame[:2], log(time_s=MINUTES * 60)[2:]]
    assert ms.temporal_counts(parts, "M24", within="1h")[0].count == 1


@pytest.mark.parametrize(
    "options", [{}, {"time_unit": "ms"}, {"time_unit": "s"}, {"within": 3600}], ids=str
)
def test_mixed_units_are_named_whatever_the_options(rings, options):
    assert "mix" in complaint(rings, log(ts=UNIX * np.tile([1, 1000, 1], 3)), **options)


@pytest.mark.parametrize("given", [None, "s", "ms"])
def test_unix_times_in_a_finer_unit_lead_to_that_unit(rings, given):
    frame = log(ts=UNIX * 10**6)
    (unit,) = re.findall(r'"(\w+)"$', complaint(rings, frame, time_unit=given))
    assert rings(frame, time_unit=unit) == 1


def test_a_count_from_zero_does_not_mix_units(rings):
    assert rings(log(ts=[0, 10**9, 10**10, 10**11, 10**12, 10**13]), time_unit="ns") == 1


@pytest.mark.parametrize(
    ("times", "options"),
    [
        (UNIX.astype("f4"), {}),
        (UNIX.astype("f4").astype("f8"), {}),
        (UNIX.astype("f4"), {"time_format": "%s"}),
        (DAYS.astype("f4"), {"time_format": "excel"}),
        (DAYS.round(3), {"time_format": "excel"}),
        ([f"{each * 1000:.5E}" for each in UNIX], {"time_unit": "ms"}),
        ([float(f"{each * 1000:.5E}") for each in UNIX], {"time_unit": "ms"}),
    ],
)
def test_rounded_times_are_too_coarse_for_a_short_duration(times, options):
    frame = log(ts=times)
    assert "too coarse" in complaint(ms.temporal_counts, frame, within="1min", **options)
    assert "too coarse" in complaint(ms.timeline, frame, step="1min", **options)
    ms.temporal_counts(frame, within="30d", **options)


def test_times_with_all_their_digits_are_not_coarse(rings):
    assert rings(log(ts=[f"{each:.18e}" for each in UNIX])) == 1
    assert rings(log(ts=MINUTES.astype("f4")), within=17) == 0
    assert rings(log(ts=["1.71e+09", *map(str, 1_710_000_001 + np.arange(11))])) == 4


def test_times_with_and_without_a_zone_lead_to_the_zone(rings):
    texts = MOMENTS.astype(str).tolist()
    texts[1] = MOMENTS[1].tz_localize("Asia/Tokyo").tz_convert("UTC").isoformat()
    assert "(zone=)" in complaint(rings, log(ts=texts))
    assert rings(log(ts=texts), zone="Asia/Tokyo") == 1


def test_a_zone_makes_durations_true_across_a_change_of_the_clocks(rings):
    frame = log(ts=["2024-03-31 01:40", "2024-03-31 01:50", "2024-03-31 03:10"])
    assert (rings(frame), rings(frame, zone="Europe/Berlin")) == (0, 1)
    frame = log(ts=["2024-10-27 01:40", "2024-10-27 02:30", "2024-10-27 03:10"])
    assert "skips: 1, first '2024-10-27 02:30'" in complaint(rings, frame, zone="Europe/Berlin")


@pytest.mark.parametrize("unknown", [["0"] * 48, [str(number) for number in range(1, 49)]])
def test_leading_rows_do_not_make_the_dated_rows_bad(rings, unknown):
    assert rings(log(ts=[*unknown, *MOMENTS.astype(str).tolist() * 6]), skip_bad_rows=True) == 6


def test_skipping_most_rows_is_not_silent(rings):
    frame = log(ts=["0"] * 12 + MOMENTS.astype(str).tolist())
    assert "12 of 21" in complaint(rings, frame, skip_bad_rows=True)
    with pytest.warns(ms.InputWarning):
        assert rings(frame, skip_bad_rows=True) == 1


@pytest.mark.parametrize(
    "layout",
    [
        "%d/%m/%Y %H:%M",
        "%m-%d-%Y %H:%M:%S",
        "%m/%d/%Y, %I:%M:%S %p",
        "%d.%m.%Y %H:%M:%S.%f %z",
        "%d/%m/%y %H.%M",
        "%d-%b-%y %H:%M",
        "%Y-%m-%d %H-%M-%S",
    ],
)
def test_suggested_formats_keep_the_time_of_day(rings, layout):
    frame = log(ts=(MOMENTS - pd.Timedelta("9D")).tz_localize("UTC").strftime(layout))
    suggested = formats_in(complaint(rings, frame, time="ts"))
    assert layout in suggested
    assert {rings(frame, time="ts", time_format=each) for each in suggested} == {1}


def test_suggested_formats_fit_rows_that_leave_out_midnight(rings):
    frame = log(ts=["05/03/2024", "05/03/2024 0:17", "05/03/2024 00:50:01"])
    suggested = formats_in(complaint(rings, frame))
    assert [rings(frame, time_format=each) for each in suggested] == [1, 1]


def test_a_time_without_a_date_or_a_year_is_told_so(rings):
    frame = log(time=MOMENTS.strftime("%H:%M:%S")[:3])
    said = complaint(rings, frame, time="time")
    assert "without a date" in said and "time_format" not in said
    assert rings(frame.assign(time="2024-01-01 " + frame["time"])) == 1
    frame = log(time=MOMENTS.strftime("%b %d %H:%M:%S"))
    assert "no year" in complaint(rings, frame, time="time")
    assert rings(frame.assign(time=frame["time"] + " 2024")) == 1


DATES, CLOCKS = MOMENTS.strftime("%Y-%m-%d"), MOMENTS.strftime("%H:%M:%S")


@pytest.mark.parametrize(
    ("dates", "clocks", "layout"),
    [
        (DATES, CLOCKS, None),
        (DATES + " 00:00:00", MOMENTS.strftime("%I:%M %p"), None),
        (MOMENTS.normalize(), MOMENTS.time, None),
        (MOMENTS.date, CLOCKS, None),
        (MOMENTS.strftime("%d/%m/%y"), CLOCKS, "%d/%m/%y"),
        (
            MOMENTS.strftime("%Y%m%d").astype(int),
            MOMENTS.hour * 100.0 + MOMENTS.minute,
            "%Y%m%d %H%M",
        ),
        (DAYS // 1, DAYS % 1, "excel"),
        (DAYS // 1, CLOCKS, "excel"),
    ],
)
def test_a_time_from_two_columns(rings, dates, clocks, layout):
    frame = log(date=dates, clock=clocks)
    assert rings(frame, time=["date", "clock"], time_format=layout) == 1
    assert rings(frame, "1d", time=(3, 4), time_format=layout) == 2


@pytest.mark.parametrize("convert", [pd.DataFrame, pl.from_pandas, pa.table])
@pytest.mark.parametrize("clocks", [MOMENTS.time, MOMENTS - MOMENTS.normalize()])
def test_typed_times_of_day(convert, clocks):
    frame = convert(log(date=MOMENTS.date, clock=clocks))
    assert ms.temporal_counts(frame, "M24", within="1h", time=["date", "clock"])[0].count == 1


@pytest.mark.parametrize(
    ("clock", "cause"), [("17", "%Y-%m-%d %H"), ("", "missing"), ("UTC", "09:15")]
)
def test_an_unclear_time_of_day_is_refused_or_skipped(rings, clock, cause):
    frame = log(date=DATES, clock=[*CLOCKS[:-1], clock])
    assert cause in complaint(rings, frame, time=["date", "clock"])
    assert rings(frame, time=["date", "clock"], skip_bad_rows=True) == 1


@pytest.mark.parametrize(("within", "count"), [("1h", 1), ("1d", 2)])
@pytest.mark.parametrize("chosen", [None, "Date", "Time"])
def test_an_unread_time_of_day_leads_to_both_columns(rings, within, count, chosen):
    frame = log(Date=DATES, Time=CLOCKS)
    both = re.search(r"time=(\['.*?\])", complaint(rings, frame, within, time=chosen))[1]
    assert rings(frame, within, time=ast.literal_eval(both)) == count


def test_an_unread_hour_leads_to_both_columns_and_their_format(rings):
    frame = log(date=DATES, hour=MOMENTS.hour)
    assert "time=['date', 'hour']" in complaint(rings, frame, "1d", time="date")
    layout = formats_in(complaint(rings, frame, "1d", time=["date", "hour"]))[0]
    assert rings(frame[3:], "1d", time=["date", "hour"], time_format=layout) == 1


def many(**times):
    """The same times ten times over, since a few rows may share a time of day by chance."""
    return log(
        **{name: pd.concat([pd.Series(column)] * 10).array for name, column in times.items()}
    )


@pytest.mark.parametrize("days_later", [0, 14], ids=["winter", "across the change"])
def test_local_midnights_are_whole_days(rings, days_later):
    dates = (MOMENTS.normalize() + pd.Timedelta(days=days_later)).tz_localize("Europe/Berlin")
    frame = many(date=dates.tz_convert("UTC"), clock=CLOCKS)
    assert "whole days" in complaint(rings, frame.drop(columns="clock"), time="date")
    assert "time=['date', 'clock']" in complaint(rings, frame, "1d", time="date")
    assert "tz_convert(ZONE).dt.date" in complaint(rings, frame, time=["date", "clock"])
    frame["date"] = pd.to_datetime(frame["date"], utc=True).dt.tz_convert("Europe/Berlin").dt.date
    assert rings(frame, "1d", time=["date", "clock"]) == 20


@pytest.mark.parametrize(
    "clocks",
    [
        MOMENTS - MOMENTS.normalize(),
        "1899-12-30 " + CLOCKS,
        pd.to_datetime(CLOCKS, format="%H:%M:%S"),
    ],
)
def test_a_time_of_day_in_disguise_is_noticed_and_read(rings, clocks):
    frame = log(date=DATES, at=clocks)
    assert "time=['date', 'at']" in complaint(rings, frame, "1d", time="date")
    assert rings(frame, "1d", time=["date", "at"]) == 2


def test_other_columns_that_have_more_of_the_time_are_named(rings):
    assert "time='logged'" in complaint(rings, log(date=DATES, logged=MOMENTS), "1d")
    frame = log(date=DATES, hour=MOMENTS.hour, minute=MOMENTS.minute)
    assert "join 'hour' and 'minute'" in complaint(rings, frame, time="date")
    frame = log(ts=MOMENTS.astype(str), tz=["+01:00", "+09:00", "+01:00"] * 3)
    assert "'tz' has other zones" in complaint(rings, frame)
    assert (rings(frame, zone="UTC"), rings(frame.assign(ts=frame.ts + " " + frame.tz))) == (1, 0)
    assert rings(log(date=DATES, duration=CLOCKS), "7d", time="date") == 1


def test_a_second_column_of_numbers_leads_to_its_reading(rings):
    frame = log(
        date=MOMENTS.strftime("%Y%m%d").astype(int), at=MOMENTS.strftime("%H%M%S").astype(int)
    )
    (layout,) = formats_in(complaint(rings, frame, time=["date", "at"]))
    assert rings(frame, time=["date", "at"], time_format=layout) == 1
    frame = log(date=DATES, at=DAYS % 1)
    assert "pd.to_timedelta" in complaint(rings, frame, time=["date", "at"])
    assert rings(frame.assign(at=pd.to_timedelta(frame["at"], unit="D")), time=["date", "at"]) == 1


def test_rows_without_a_real_time_are_named(rings):
    texts = MOMENTS.astype(str).tolist()
    assert "1900-01-01" in complaint(rings, log(ts=[*texts, "1900-01-01"]))
    assert "50 of 90" in complaint(rings, many(ts=[*texts[:6], *DATES[6:]]))


def test_the_flag_is_given_twice(tmp_path, capsys):
    text = log(date=DATES, clock=CLOCKS).to_csv(index=False, header=False, sep=" ")
    (path := tmp_path / "log.txt").write_text(text)
    command = ["temporal", str(path), "--pattern=M24", "--within=1d", "--csv"]
    assert main([*command, "--time=3"]) == 0
    assert "--time 3 --time 4" in capsys.readouterr().err
    assert main([*command, "--time=3", "--time=4"]) == 0
    assert pd.read_csv(io.StringIO(capsys.readouterr().out))["count"].tolist() == [2]


@pytest.mark.parametrize("time", [[], ["a", "a"], ["a", "b", "c"], ["a", None], ["a", 0]])
def test_bad_choices_of_time_columns(time):
    with pytest.raises(ms.ParameterError, match="time"):
        ms.temporal_counts(log(ts=UNIX), within="1h", time=time)


@pytest.mark.parametrize(
    "times",
    [
        UNIX * np.tile([1, 1000, 0], 3),
        UNIX.astype("f4"),
        np.array([f"{each:.5E}" for each in UNIX]),
        np.array([*DATES[:4], *(DATES[4:] + "Z")]),
    ],
)
def test_the_surveys_of_parts_add_up(times):
    def survey(part):
        clock = Clock()
        clock.observe(TimeCells(part, "ts"))
        return Survey(*json.loads(json.dumps(clock.survey)))

    for cut in range(1, len(times)):
        total = reduce(Survey.plus, map(survey, np.split(times, [cut, cut])))
        assert json.dumps(total) == json.dumps(survey(times))


def is_far_ahead(years, newest, within="1h"):
    """Whether a batch is refused. Its times and `newest` are given in years from now."""

    def unix(year):
        return int(dt.datetime.now().timestamp() + year * 365 * 86_400)

    clock, newest_ns = Clock(), None if newest is None else unix(newest) * 10**9
    within_ns = clock.duration("within", within)
    try:
        doubts.check_not_far_ahead(
            Times(np.array(list(map(unix, years))), 10**9), newest_ns, within_ns, clock
        )
    except ms.InputError as error:
        assert str(error).startswith(f"row {np.argmax(years)}: ")
        return True
    return False


def test_a_time_is_far_ahead_only_of_both_the_present_and_the_stream():
    assert is_far_ahead([0, 180, 0], 0) and is_far_ahead([3], -1) and is_far_ahead([-1, 18], None)
    assert is_far_ahead([18], 0, within=3600)
    assert not is_far_ahead([0], -30) and not is_far_ahead([1.5], 0)
    assert not is_far_ahead([101], 100) and not is_far_ahead([100], None)
    assert not is_far_ahead(range(50), 0)
    assert not is_far_ahead([100], -50, within=3600)
