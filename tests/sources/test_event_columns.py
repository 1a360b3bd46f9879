"""Finding the ends and the time in a log of events, and reading the types that times come in."""

import datetime as dt
import io
import tempfile
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset
import pyarrow.parquet as pq
import pytest
from edge_sources import EDGES, NAMED, id_pairs, lines, read

import motifsketch as ms
from motifsketch._edges.foreign import column_of
from motifsketch._times import Clock
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.dispatch import batches
from motifsketch.sources.options import ReadOptions

CYCLE = "a->b b->c c->a"


def events(source, /, **options):
    """Returns the times of a source in nanoseconds, or None, and the `Reading`."""
    source = io.BytesIO(source.encode()) if isinstance(source, str) else source
    reading = Reading(ReadOptions(**options), clock=Clock())
    times = Batch.joined(list(batches(source, reading))).times
    return None if times is None else [t * reading.clock.tick_ns for t in times.tolist()], reading


def both_forms(text):
    return text, pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize("names", ["startdate,enddate", "opened,closed", "from,to", "t1,t2"])
@pytest.mark.parametrize("spelling", ["{}", "{}000", "{moment}"])
@pytest.mark.parametrize("form", ["{site},{ends},{span}", "{span},{ends},{site}"])
def test_start_and_end_times_are_not_the_ends(names, spelling, form):
    rng = np.random.default_rng(1)
    phones = 3_200_000_000 + rng.integers(700_000_000, size=50)
    calls = [tuple(rng.choice(phones, 2, replace=False).tolist()) for _ in range(200)]
    rows = [form.format(site="cell_site", ends="calling,called", span=names)]
    for u, v in calls:
        start = 1_672_531_200 + 60 * int(rng.integers(3000))
        times = (spelling.format(t, moment=np.datetime64(t, "s")) for t in (start, start + u % 900))
        rows.append(form.format(site=7000 + start % 887, ends=f"{u},{v}", span=",".join(times)))
    for source in both_forms("\n".join(rows)):
        assert read(source)[0] == id_pairs(calls)


@pytest.mark.parametrize(
    ("header", "first_id"), [("", 10**9), ("a,b,x,y\n", 10**9), ("src,dst,x,y\n", 17 * 10**8)]
)
def test_sorted_ids_of_ten_digits_are_not_start_and_end_times(header, first_id):
    edges = [(first_id + u, first_id + v) for u, v in EDGES]
    assert read(header + lines("{u},{v},{few},{tag}", edges)) == (id_pairs(edges), "")


@pytest.mark.parametrize(
    "date",
    ["2024-03-0{few}", "0{few}-Mar-2024", '"Mar {few}, 2024 9:00 AM"', '"Fri, {few} Mar 2024"'],
)
def test_dates_between_the_ends_are_passed_over(date):
    text = "who,logged,place\n" + lines(f"user{{u}},{date},shop-{{v}}")
    for source in both_forms(text):
        assert read(source) == (id_pairs((f"user{u}", f"shop-{v}") for u, v in EDGES), "")


@pytest.mark.parametrize("clock", ["517", "05:17", "5:17 AM"])
@pytest.mark.parametrize("day", [("year,month,day", "2022,1,{few}"), ("flown", "2022-01-0{few}")])
def test_a_time_of_day_is_not_taken_for_the_time(day, clock):
    text = f"{day[0]},dep_time,origin,dest\n" + lines(f"{day[1]},{clock},a{{u}},a{{v}}")
    for source in both_forms(text.replace("flown", "flown")):
        with pytest.raises(ms.InputError, match=r"column of times was not found.*dep_time"):
            ms.temporal_counts(
                io.StringIO(source) if isinstance(source, str) else source, within=60
            )


LOG = "Date,Time,who,whom\n" + "".join(
    f"2024-05-{day},{clock},{u}{day},{v}{day}\n"
    for day in (14, 18, 22)
    for clock, u, v in [("09:15:00", "x", "y"), ("11:40:00", "y", "z"), ("16:05:00", "z", "x")]
)


@pytest.mark.parametrize("form", ["csv", "parquet", "feather", "json", "frame", "graph", "joined"])
def test_a_date_and_a_time_of_day_are_read_from_two_columns(form, tmp_path):
    frame, source = both_forms(LOG)[1], tmp_path / "log"
    if form == "frame":
        source = frame
    elif form == "graph":
        source = nx.from_pandas_edgelist(frame, "who", "whom", True, nx.DiGraph)
    elif form == "joined":
        source.write_text(frame[:4].to_csv(index=False) + frame.iloc[4:, ::-1].to_csv(index=False))
    else:
        keywords = {"json": {"orient": "records", "lines": True}, "csv": {"index": False}}
        getattr(frame, f"to_{form}")(source, **keywords.get(form, {}))
    for within, cycles in ("410min", 3), ("409min", 0):
        counts = ms.temporal_counts(source, CYCLE, time=["date", "time"], within=within)
        assert counts[0].count == cycles


@pytest.mark.parametrize("within", ["1d", "7d", "8h"])
def test_the_advice_about_an_unread_time_of_day_leads_to_the_true_count(within):
    for source in lambda: io.StringIO(LOG), lambda: both_forms(LOG)[1]:
        with pytest.warns(ms.InputWarning, match=r"time=\[.Date., .Time.\]"):
            ms.temporal_counts(source(), CYCLE, time="Date", within=within)
        for time in ["Date", "Time"], [1, 2]:
            assert ms.temporal_counts(source(), CYCLE, time=time, within=within)[0].count == 3


def test_a_bad_time_of_day_is_named_or_skipped():
    for source, place in zip(
        both_forms(LOG + "2024-05-23,noon,a,b\n"), ["line 11", "row 9"], strict=True
    ):
        with pytest.raises(ms.InputError, match=f"{place}: .*noon"):
            events(source, time=["Date", "Time"])
        times, reading = events(source, time=["Date", "Time"], skip_bad_rows=True)
        assert (len(times), reading.bad.rows) == (9, 1)


def test_dates_with_no_break_spaces_are_found():
    times, _ = events(lines("{u};{v};2{few}.03.2020\xa013:00;{few}"))
    assert times[0] == pd.Timestamp("2020-03-21 13:00").value


@pytest.mark.parametrize("form", ["{u},{v},{few},{time}.25", "{u} {v} {few}.5 {time}.25"])
def test_a_column_of_unix_times_with_fractions_is_found(form):
    assert events(lines(form))[0][0] == 1_600_000_000_250_000_000


@pytest.mark.parametrize("name", ["Time (ms)", "timestamp_millis", "time in seconds", "ts_utc"])
def test_a_unit_does_not_hide_the_name_of_a_time(name):
    for source in both_forms(f"src,dst,n,{name}\n" + lines("{u},{v},{few},{i}")):
        assert events(source)[0][1] == (10**6 if "ms" in name or "milli" in name else 10**9)


def test_the_fourth_column_of_konect_is_the_time():
    times, _ = events("% asym positive\n% 3 3 3\n1 2 5 10\n2 3 1 20\n3 1 2 35\n")
    assert times == [10 * 10**9, 20 * 10**9, 35 * 10**9]
    assert events("% asym positive\n1 2 5\n2 3 1\n")[0] is None


@pytest.mark.parametrize(
    ("header", "options", "note"),
    [
        ("source,target,n,time", {}, None),
        ("who,whom,n,seen", {"source": "who", "target": 2, "time": "seen"}, None),
        ("who,whom,n,time", {}, 'the edges from the columns "who" and "whom"'),
        ("src,dst,n,seen", {}, 'the times from column "seen"'),
        (
            "who,whom,n,seen",
            {},
            'the edges from the columns "who" and "whom", and the times from column "seen"',
        ),
    ],
)
def test_one_note_names_the_columns_that_were_not_plainly_named(header, options, note):
    for source in both_forms(f"{header}\n" + lines("{u},{v},{few},{time}", NAMED)):
        notes = [each.removeprefix("<stream>: ") for each in events(source, **options)[1].notes]
        assert notes == ([] if note is None else [f"took {note}"])


def int96_file(folder, times):
    table = pa.table({"src": [1, 2], "dst": [2, 3], "ts": times})
    path = folder / "events.parquet"
    pq.write_table(table, path, use_deprecated_int96_timestamps=True, store_schema=False)
    return path


@pytest.mark.parametrize("year", [1, 9999])
def test_an_int96_time_beyond_nanoseconds_keeps_its_year(tmp_path, year):
    moments = [dt.datetime(2024, 3, 1), dt.datetime(year, 12, 31)]
    path = int96_file(tmp_path, moments)
    expected = [int(np.datetime64(moment, "s").astype(int)) * 10**9 for moment in moments]
    assert events(path)[0] == expected
    for opened in pq.ParquetFile(path), pyarrow.dataset.dataset(path):
        assert 'coerce_int96_timestamp_unit="us"' in str(events(opened)[1].doubts)
    times, reading = events(pq.ParquetFile(path, coerce_int96_timestamp_unit="us"))
    assert (times, reading.doubts) == (expected, [])


def test_other_int96_times_keep_their_nanoseconds(tmp_path):
    times, reading = events(int96_file(tmp_path, pa.array([1, 10**18 + 1], "timestamp[ns]")))
    assert (times, reading.doubts) == ([1, 10**18 + 1], [])


@pytest.mark.parametrize("writer", ["to_parquet", "to_feather"])
def test_periods_in_a_file_are_refused_as_in_a_frame(tmp_path, writer):
    days = pd.PeriodIndex(["2024-01-05", "2024-03-05", "2024-06-05"] * 2, freq="D")
    frame = pd.DataFrame({"src": [1, 2, 3] * 2, "dst": [2, 3, 1] * 2, "ts": days})
    getattr(frame, writer)(path := tmp_path / "payments")
    # A process that has not used pandas sees only the metadata of the field.
    field = pa.field("ts", pa.int64(), metadata={"ARROW:extension:name": "pandas.period"})
    plain = pa.table(frame[["src", "dst"]]).append_column(field, [days.asi8])
    for source in path, pa.table(frame), plain:
        with pytest.raises(ms.InputError, match=r"periods.*to_timestamp"):
            ms.temporal_counts(source, CYCLE, within="1h")
    assert ms.exact_count(path) == 1


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("kind", "bits"), [("timestamp[us]", 63), ("date32", 31)])
@pytest.mark.parametrize("convert", [pa.table, pl.from_arrow])
def test_an_infinite_time_is_a_missing_time(convert, kind, bits, sign):
    counts = pa.array([0, 1, sign * (2**bits - 1), 2], f"int{bits + 1}")
    table = convert(pa.table({"src": [1, 2, 7, 3], "dst": [2, 3, 8, 1], "ts": counts.view(kind)}))
    with pytest.raises(ms.InputError, match="row 2: the time is missing"):
        events(table)
    assert len(events(table, skip_bad_rows=True)[0]) == 3


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_a_column_of_times_says_whether_it_has_a_zone(zone):
    series = pd.Series(pd.to_datetime(["2024-03-01 09:00", None])).dt.tz_localize(zone)
    backed = series.astype(pd.ArrowDtype(pa.array(series).type))
    for values in series, backed, pa.array(series), pl.from_pandas(series):
        assert bool(column_of(values).dtype.metadata) == bool(zone)


def test_a_few_events_need_no_temporary_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    edges = [("ann", "bo"), ("bo", "cy"), ("cy", "ann")]
    counts = ms.temporal_vertex_counts(edges, CYCLE, times=[1, 2, 3], within=5)
    assert sorted(counts.vertices) == ["ann", "bo", "cy"]


@pytest.mark.parametrize("as_frame", [False, True])
def test_days_that_may_be_vertices_are_not_passed_over_in_silence(as_frame, tmp_path):
    rows = [f"{user},2024-03-0{day},{day + user}\n" for user in (11, 22) for day in (1, 2)]

    def source(header):
        path = tmp_path / "visits.csv"
        path.write_text("".join([header, *rows]))
        return pd.read_csv(path) if as_frame else path

    with pytest.warns(ms.InputWarning, match="--source 1 --target 2 if the days are vertices"):
        ms.exact_count(source("user,day,n\n"), "butterfly")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert ms.exact_count(source("user,day,n\n"), "butterfly", source=1, target=2) == 1
        assert ms.exact_count(source("src,day,dst\n"), "butterfly") == 0
