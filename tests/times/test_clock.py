"""Every way to write times and durations, compared with Python's `datetime`."""

import datetime as dt
import os
import pickle
import signal
import threading
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import motifsketch as ms
from motifsketch._times import Clock, Times

SECOND = 10**9
DAY = 86_400 * SECOND
#: 13 March 2024 at 14:05:09 in UTC.
MOMENT = 1_710_338_709


def nanoseconds(values, **options):
    ticks, tick_ns = Clock(**options).column(values)
    return [tick * tick_ns for tick in ticks.tolist()]


def clock_with(duration, **options):
    clock = Clock(**options)
    clock.duration("step", duration)
    return clock


@pytest.mark.parametrize(
    "text",
    [
        "2024-03-13T14:05:09",
        " 2024-03-13 14:05:09Z ",
        "2024-03-13 14:05:09.000 UTC",
        "2024-03-13 14:05:09,000",
        "2024-03-13T19:35:09+05:30",
        "2024-03-13 09:05:09-05",
        "2024-03-13 15:05:09 +0100 CET",
        "2024-03-13 15:05:09 CET",
        "2024-03-13T15:05:09+01:00[Europe/Paris]",
        "2024-03-13T10:05:09[America/New_York]",
        "2024-03-13 10:05:09 America/New_York",
        "20240313T140509Z",
        "2024-W11-3T14:05:09",
        "2024-073T14:05:09",
        "2024/3/13 14:05:09",
        "13.03.2024 14:05:09",
        "3/13/2024, 2:05:09 PM",
        "3/13/2024, 2:05:09\u202fPM",
        "\u200e13\xa0Mar\xa02024\xa014:05:09\xa0",
        "Wed, 13 Mar 2024 14:05:09 GMT",
        "Wednesday, March 13, 2024 at 2:05:09 pm",
        "[13/Mar/2024:07:05:09 -0700]",
        "Wed Mar 13 14:05:09 2024",
        "Wed Mar 13 14:05:09 +0000 2024",
        "Wed Mar 13 10:05:09 EDT 2024",
        "Wed Mar 13 2024 15:05:09 GMT+0100 (Central European Time)",
        "1710338709",
        "1710338709.000",
        "1.710338709e+09",
    ],
)
def test_spellings_of_one_moment(text):
    assert nanoseconds([text]) == [MOMENT * SECOND]


def test_random_moments_agree_with_datetime():
    rng = np.random.default_rng(0)
    epoch = dt.datetime(1970, 1, 1, tzinfo=dt.timezone.utc)
    microseconds = rng.integers(-(2 * 10**15), 7 * 10**15, 2000).tolist()
    zones = [ZoneInfo("America/St_Johns"), ZoneInfo("Australia/Lord_Howe"), dt.timezone.utc]
    moments = [
        (epoch + dt.timedelta(microseconds=us)).astimezone(zones[us % 3]) for us in microseconds
    ]
    truth = [us * 1000 for us in microseconds]
    assert nanoseconds(moments) == truth
    for layout in (
        "%Y-%m-%d %H:%M:%S.%f%z",
        "%d/%m/%Y %H:%M:%S.%f %z",
        "%b %d, %Y %I:%M:%S.%f %p %z",
    ):
        texts = [moment.strftime(layout) for moment in moments]
        assert nanoseconds(texts) == nanoseconds(texts, time_format=layout) == truth


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2024-03-13 14:05:09 IST", "ambiguous"),
        ("2024-03-13 14:05:09 CST", "ambiguous"),
        ("2024-03-13 14:05:09 Mars/Olympus", "unknown"),
        ("2024-11-03 01:30:00 America/New_York", "came twice"),
        ("2024-03-10 02:30:00 America/New_York", "never came"),
        ("2023-02-29", "cannot be read"),
        ("2024-03-13 25:00", "cannot be read"),
        ("2024-03-13 14-05", "cannot be read"),
        ("2024-03-13-14", "cannot be read"),
        ("2024-03-13 14:05 PM", "cannot be read"),
        ("13/03/24", "time_format="),
        ("Mar 13 14:05:09", "cannot be read"),
        ("03/04/2024", "time_format="),
        ("0", "cannot be read"),
        ("", "missing"),
        ("NULL", "missing"),
    ],
)
def test_a_bad_time_names_its_row(text, cause):
    with pytest.raises(ms.InputError, match=f"row 1: .*{cause}"):
        Clock().column(["2024-01-01", text])


def test_damaged_texts_are_read_or_refused():
    rng = np.random.default_rng(0)
    texts = ["2024-03-13T15:05:09.5+01:00[Europe/Paris]", "Wed Mar 13 2:05 PM EDT 2024", "-1.5e3"]
    texts += ["13/03/2024 14:05", "2024-W11-3", "9" * 40]
    refused = 0
    for _ in range(3000):
        letters = list(texts[rng.integers(len(texts))])
        for _ in range(rng.integers(1, 4)):
            start = rng.integers(len(letters) + 1)
            letters[start : start + rng.integers(3)] = rng.choice(list("0199-+:./ []eZé"), 2)
        try:
            Clock(None, [None, "%d/%m/%Y %z %H"][rng.integers(2)]).ticks(["".join(letters)])
        except ms.InputError:
            refused += 1
    assert 1500 < refused < 3000


def test_one_row_settles_day_and_month_for_all_batches():
    april, march = nanoseconds(["2024-04-03", "2024-03-04"])
    assert nanoseconds(["03/04/2024", "13/04/2024"])[0] == april
    assert nanoseconds(["03/04/2024", "04/13/2024"])[0] == march
    assert nanoseconds(["03/04/2024"], time_format="%m/%d/%Y") == [march]
    clock = Clock()
    clock.ticks(["13/04/2024"])
    assert Clock.from_bytes(clock.to_bytes()).ticks(["03/04/2024"]).tolist() == [april]
    with pytest.raises(ms.InputError, match=r"row 0: .* other order"):
        clock.ticks(["04/13/2024"])


def test_a_failed_batch_teaches_the_clock_nothing():
    clock = Clock()
    with pytest.raises(ms.InputError):
        clock.ticks(["13/04/2024", "soon"])
    assert clock.to_bytes() == Clock().to_bytes()


def test_fractions_are_not_rounded_by_floats():
    assert nanoseconds(["1710338709.123456789"]) == [1710338709_123456789]
    assert nanoseconds(["1710338709123.456789"], time_unit="ms") == [1710338709_123456789]
    assert nanoseconds([1710338709.1, 0.1 + 0.2, -0.7]) == [1710338709_100000000, 3e8, -7e8]
    assert nanoseconds([Decimal("0.000000001"), 2]) == [1, 2 * SECOND]
    floats = np.random.default_rng(0).uniform(0, 2e9, 1000)
    assert nanoseconds(floats) == [
        (Decimal(repr(x)) * 2 * SECOND + 1) // 2 for x in floats.tolist()
    ]


STAMPS = pd.Series(pd.to_datetime([MOMENT, MOMENT + 20 * 86_400], unit="s"))
PARIS = STAMPS.dt.tz_localize("UTC").dt.tz_convert("Europe/Paris")
TEXTS = STAMPS.astype(str).tolist()
SECONDS = [MOMENT, MOMENT + 20 * 86_400]
COLUMNS = {
    "list": SECONDS,
    "uint32": np.array(SECONDS, np.uint32),
    "swapped": np.array(SECONDS, ">M8[s]"),
    "strided": np.array([SECONDS, SECONDS]).T.copy()[:, 0],
    "numpy text": np.array(TEXTS),
    "numpy bytes": np.array(TEXTS, "S"),
    "scalars": list(np.array(SECONDS, "M8[s]")),
    "pandas": STAMPS,
    "pandas zone": PARIS,
    "pandas index": pd.DatetimeIndex(PARIS),
    "pandas objects": PARIS.astype(object),
    "pandas text": pd.Series(TEXTS, dtype="string"),
    "pandas category": pd.Series(TEXTS, dtype="category"),
    "pandas nullable": pd.Series(SECONDS, dtype="Int64"),
    "pandas arrow": PARIS.astype(pd.ArrowDtype(pa.timestamp("s", "Europe/Paris"))),
    "polars zone": pl.Series(np.array(SECONDS, "M8[s]").astype("M8[ms]"))
    .dt.replace_time_zone("UTC")
    .dt.convert_time_zone("Asia/Tokyo"),
    "polars text": pl.Series(TEXTS),
    "polars decimal": pl.Series(SECONDS).cast(pl.Decimal(20, 3)),
    "arrow zone": pa.array(PARIS),
    "arrow chunks": pa.chunked_array([["x", TEXTS[0]], TEXTS[1:]])[1:],
    "arrow dictionary": pa.array(TEXTS).dictionary_encode(),
}


@pytest.mark.parametrize("name", COLUMNS)
def test_columns_of_every_library(name):
    assert nanoseconds(COLUMNS[name]) == [each * SECOND for each in SECONDS]


def test_dates_start_at_midnight():
    days = [dt.date(2024, 3, 1)]
    columns = days, pa.array(days), pl.Series(days), np.array(["2024-03"], "M8[M]"), ["2024-03"]
    assert [nanoseconds(column) for column in columns] == [[19_783 * DAY]] * 5
    assert nanoseconds(np.array([20240301]), time_format="%Y%m%d") == [19_783 * DAY]


@pytest.mark.parametrize(
    "column",
    [
        [1, None],
        np.array([1, np.nan]),
        np.array([1, "NaT"], "M8[s]"),
        np.ma.array([1, 2], mask=[False, True]),
        [dt.datetime(2024, 1, 1), pd.NaT],
        pd.Series([1, None], dtype="Int64"),
        pd.Series(["2024-01-01", None]),
        pl.Series([1, None]),
        pl.Series(["2024-01-01", None]),
        pa.array([1, None], pa.timestamp("s")),
        pa.array(["2024-01-01", None]).dictionary_encode(),
    ],
)
def test_a_missing_time_names_its_place(column):
    with pytest.raises(ms.InputError, match="line 8: the time is missing"):
        Clock().column(column, lambda row: f"line {row + 7}")


@pytest.mark.parametrize("column", [[True], np.ones(2, bool), np.ones((2, 2)), True, [[1]]])
def test_other_things_are_refused(column):
    with pytest.raises(ms.InputError):
        Clock().column(column)


@pytest.mark.parametrize("dtype", ["int64", "M8[ns]", "M8[D]"])
def test_arrays_of_64_bits_are_not_copied(dtype):
    column = np.arange(5).astype(dtype)
    assert np.shares_memory(Clock().column(column).values, column)


def test_nothing_wraps():
    for column in [2**63], ["9223372036854775808"], np.array([2**63], np.uint64), [1e19], [np.inf]:
        with pytest.raises(ms.InputError, match=r"row 0: .* 64 bits"):
            Clock().column(column)
    with pytest.raises(ms.InputError, match="64 bits"):
        Clock().column(np.array([2**62], "M8[Y]"))
    with pytest.raises(ms.InputError, match="64 bits"):
        Times(np.array([2**62]), SECOND).steps(1)
    with pytest.raises(ms.InputError, match="more digits"):
        Clock().column(["9999-01-01", "2024-01-01T00:00:00.000000001"])
    assert nanoseconds(["9999-12-31", "1970-01-01T00:00:00.5"]) == [2_932_896 * DAY, 5e8]
    clock = Clock()
    clock.ticks(["2024-01-01"])
    with pytest.raises(ms.InputError, match="64 bits"):
        clock.ticks(np.array(["9999-01-01"], "M8[D]"))


@pytest.mark.parametrize("first", [[0], ["2024-01-01"]])
@pytest.mark.parametrize("tick_ns", [1, 1500, SECOND, 3600 * SECOND])
def test_an_array_is_restored_as_its_items_are(first, tick_ns):
    clock = Clock()
    clock.column(first)
    counts = [-7, 0, 3, MOMENT * SECOND // tick_ns + 123_456]
    restored = clock.restore(np.array(counts), tick_ns)
    assert list(restored) == [clock.restore(count, tick_ns) for count in counts]
    assert clock.restore(np.empty(0, np.int64), tick_ns).dtype == restored.dtype


def test_steps_round_down():
    times = [-(2**63), -8, -7, -1, 0, 6, 7, 2**63 - 1]
    for tick_ns, step_ns in (1, 7), (SECOND, 7 * SECOND), (1000, 1500), (SECOND, 2**92):
        steps = Times(np.array(times), tick_ns).steps(step_ns)
        assert steps.tolist() == [time * tick_ns // step_ns for time in times]


def test_milliseconds_need_their_unit_beside_a_text_duration():
    with pytest.raises(ms.InputError, match=r"row 1: .*time_unit="):
        clock_with("1h").column([0, MOMENT * 1000])
    assert clock_with("1h", time_unit="ms").ticks([MOMENT * 1000]).tolist() == [MOMENT * SECOND]
    with pytest.raises(ms.InputError, match="%Y%m%d"):
        clock_with("1d").column([20240301, 20240302])


def test_plain_durations_go_with_any_integers():
    clock = Clock()
    hour = clock.duration("within", 3600 * SECOND)
    first, second = clock.ticks([MOMENT * SECOND + 1, (MOMENT + 3600) * SECOND + 1]).tolist()
    assert second - first == hour // clock.tick_ns
    assert clock.restore(first, clock.tick_ns) == MOMENT * SECOND + 1
    with pytest.raises(ms.ParameterError, match="time_unit="):
        clock.duration("last", "1h")
    with pytest.raises(ms.InputError, match="time_unit="):
        clock.ticks(["2024-01-01"])


def test_the_first_batch_leaves_room_for_finer_times_and_the_other_kind():
    clock = clock_with("1h")
    batches = [MOMENT], [MOMENT + 0.25], ["2024-03-13T14:05:09.5"]
    assert [clock.ticks(b)[0] * clock.tick_ns - MOMENT * SECOND for b in batches] == [0, 25e7, 5e8]
    assert clock.restore(2, 3600 * SECOND) == 7200
    clock = clock_with(60)
    clock.ticks(np.array(["2024-03-13"], "M8[D]"))
    assert clock.ticks([MOMENT]).tolist() == [MOMENT * SECOND // clock.tick_ns]
    assert clock.restore(MOMENT, SECOND) == np.datetime64("2024-03-13T14:05:09")
    with pytest.raises(ms.InputError, match="mixes two units"):
        clock.ticks([MOMENT * 1000])


@pytest.mark.parametrize(
    "value",
    [
        *["90s", "1.5min", "1m 30s", "90000ms", "0.025H", "90 seconds", "90", 90, 90.0],
        *[np.int8(90), dt.timedelta(seconds=90), pd.Timedelta("90s"), np.timedelta64(90, "s")],
    ],
)
def test_durations(value):
    assert Clock().duration("step", value) == 90 * SECOND


@pytest.mark.parametrize(
    "value",
    [
        "",
        "soon",
        "1M",
        "1y",
        "1h30",
        "-1h",
        0,
        -1,
        True,
        None,
        np.nan,
        np.inf,
        1e-12,
        2**63,
        pd.NaT,
    ],
)
def test_bad_durations(value):
    with pytest.raises(ms.ParameterError, match="step"):
        Clock().duration("step", value)


@pytest.mark.parametrize("layout", ["dd/mm/yyyy", "%H:%M", "%Y-%M-%d", "%Y %c", "%F %I:%M", 5])
def test_bad_formats(layout):
    with pytest.raises(ms.ParameterError, match="time_format"):
        Clock(time_format=layout)


def test_a_clock_is_stored_whole():
    clock = clock_with("1h", time_unit="ms", time_format="%d %m %Y")
    clock.ticks(["1 2 2024"])
    assert clock.to_bytes() == b"\x02\x02\x00\x01\x00\x01\x0d%d %m %Y"
    assert vars(pickle.loads(pickle.dumps(clock))) == vars(clock)
    for code, unit in enumerate(["s", "ms", "us", "ns", "min", "h", "d"], 1):
        assert Clock(unit).to_bytes() == bytes([code, 0, 0, 0, 0, 0, 0])
        assert Clock.from_bytes(Clock(unit).to_bytes()).time_unit == unit
    assert Clock.from_bytes(Clock(None, "excel").to_bytes()).time_format == "excel"
    for damaged in b"", b"\x09" * 7, bytes(7) + b"\xff", bytes([0, 0, 0, 1, 1, 0, 0]):
        with pytest.raises(ms.FormatError):
            Clock.from_bytes(damaged)


def test_the_unreadable_rows_of_any_column_can_be_marked():
    columns = ["0", "2024-01-01", "03/04/2024"], [None, 1, 2], np.array([np.nan, 1, 2])
    for column in *columns, pl.Series([None, 1, 2]), np.array(["NaT", 1, 2], "M8[s]"):
        assert Clock().unreadable(column).tolist() == [True, False, False]


@pytest.mark.parametrize(("unit", "seconds"), [("min", 60), ("h", 3600), ("d", 86_400)])
def test_long_units_are_exact(unit, seconds):
    texts = ["3", "0.125", "-1.5e2", "19783.000000001"]
    truth = [Decimal(text) * seconds * SECOND for text in texts]
    for column in texts, list(map(float, texts)):
        assert nanoseconds(column, time_unit=unit) == truth
    assert nanoseconds([10**12], time_unit=unit) == [10**12 * seconds * SECOND]
    assert Clock(unit).duration("step", 2) == 2 * seconds * SECOND
    with pytest.raises(ms.InputError, match="64 bits"):
        Clock(unit).column(["9" * 30 + ".5"])


def test_spreadsheet_days_agree_with_pandas():
    moments = pd.to_datetime(
        np.random.default_rng(0).integers(-(10**12), 4 * 10**12, 500), unit="ms"
    )
    days = np.asarray((moments - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D"))
    truth = moments.as_unit("ns").asi8.tolist()
    for column in days, days.tolist(), [f"{day:.10f}" for day in days]:
        assert nanoseconds(column, time_format="excel") == truth
    assert nanoseconds(np.array([45352]), time_format="excel") == nanoseconds(["2024-03-01"])
    with pytest.raises(ms.InputError, match=r"row 1: .* not a valid time"):
        Clock(None, "excel").column([45352, MOMENT])


def test_unix_seconds_as_dates_may_have_fractions():
    for column in [MOMENT + 0.25, -0.5], [f"{MOMENT}.25", "-0.5"]:
        assert nanoseconds(column, time_format="%s") == [MOMENT * SECOND + SECOND // 4, -5e8]
    window = ms.Window("1h", step="1min", time_format="%s")
    window.advance(MOMENT + 61.125)
    assert window.end == np.datetime64("2024-03-13T14:07")
    with pytest.raises(ms.InputError, match="not a valid time"):
        window.advance(MOMENT * 1000)


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("2024-03-13 14:05:09", "%Y-%m-%d %H:%M:%s"),
        ("20240313140509", "%Y%m%d%H%M%s"),
        (f"{MOMENT} 2024-03-13 15:05", "%s %Y-%m-%d %H:%M"),
        ("20240313140509.0", "%Y%m%d%H%M%S"),
        ("13/03/24 2:05:09 PM", "%d/%m/%y"),
        ("13/03/24 2:05:09\u202fPM", "%d/%m/%y %I:%M:%S %p"),
        ("13/03/24 2:05:09\u202fPM", "%d/%m/%y %I:%M:%S\u202f%p"),
    ],
)
def test_formats_are_read_as_they_are_meant(text, layout):
    assert nanoseconds([text], time_format=layout) == [MOMENT * SECOND]


def test_a_format_never_throws_its_date_away():
    with pytest.raises(ms.InputError, match="not a valid time"):
        Clock(None, "%Y-%m-%d %s").column(["2024-03-13 50709"])


@pytest.mark.parametrize("zone", ["Europe/Berlin", "America/Sao_Paulo", "Australia/Lord_Howe"])
def test_a_zone_agrees_with_zoneinfo_across_changes_of_the_clocks(zone):
    local = pd.date_range("2018-01-01", "2019-01-01", freq="110min")
    truth = [
        int(each.replace(tzinfo=ZoneInfo(zone)).timestamp()) * SECOND
        for each in local.to_pydatetime()
    ]
    for column in local, local.astype(str):
        assert nanoseconds(column, zone=zone) == truth
    utc = local.as_unit("s").asi8
    shown = local.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    assert (Clock(zone=zone).zone.local(utc) == shown.as_unit("s").asi8).all()


@pytest.mark.parametrize("name", [name for name in COLUMNS if "zone" in name or name == "list"])
def test_a_zone_does_not_move_times_that_have_one(name):
    assert nanoseconds(COLUMNS[name], zone="Asia/Tokyo") == [each * SECOND for each in SECONDS]


@pytest.mark.parametrize("zone", ["Berlin", "", "Etc/Unknown", "../zoneinfo", 1])
def test_bad_zones(zone):
    with pytest.raises(ms.ParameterError, match="zone must be"):
        ms.inspect([(1, 2)], zone=zone)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*")
def test_a_child_reads_zones_that_another_thread_was_reading():
    texts = ["2024-03-01 09:00 Europe/Paris", "2024-03-01 09:00 Europe/London"] * 25_000
    column, done = np.array(texts, "S"), threading.Event()

    def keep_reading():
        while not done.is_set():
            Clock().column(column)

    (reader := threading.Thread(target=keep_reading)).start()
    try:
        for _ in range(40):
            if (child := os.fork()) == 0:
                signal.signal(signal.SIGALRM, signal.SIG_DFL)
                signal.alarm(60)
                status = 1
                try:
                    status = nanoseconds(["1970-01-01 09:00 Asia/Tokyo"]) != [0]
                finally:
                    os._exit(status)
            assert os.waitpid(child, 0)[1] == 0
    finally:
        done.set()
        reader.join()


def test_descriptions():
    def describe(times, **options):
        return ms.inspect({"src": [1, 2], "dst": [2, 3], "ts": times}, **options).time_reading

    assert describe(["13/03/2024", "01/04/2024"]) == (
        "day/month/year without a zone, so UTC, from 2024-03-13T00:00:00 to 2024-04-01T00:00:00"
    )
    assert describe(["1", "2.5"]) == "numbers of seconds, from 1 to 2.5"
    assert "time_unit=" in describe([MOMENT * 1000] * 2)
    assert describe(["03/04/2024"] * 2).startswith("cannot be read")


def test_a_description_covers_every_part_that_was_read():
    days = "03/04/2024", "04/13/2024", "05/01/2024"
    parts = [pd.DataFrame({"src": [1], "dst": [2], "ts": [day]}) for day in days]
    assert ms.inspect(iter(parts)).time_reading.endswith(
        "2024-03-04T00:00:00 to 2024-05-01T00:00:00"
    )
