"""Batches carry extra columns and their rows' numbers, from every kind of source."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest

from motifsketch._edges.foreign import to_numpy
from motifsketch._edges.ids import is_null
from motifsketch._edges.joining import joined_columns
from motifsketch._edges.text import TextColumn
from motifsketch._times import Clock
from motifsketch.errors import InputError
from motifsketch.sources import _time_order
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.dispatch import batches
from motifsketch.sources.feed import oriented
from motifsketch.sources.options import ReadOptions

ROWS = [
    {"src": 1, "dst": 2, "ts": 30, "sign": 1, "kind": "wire"},
    {"src": None, "dst": 3, "ts": 20, "sign": 1, "kind": "lost"},
    {"src": 2, "dst": 3, "ts": 10, "sign": -1, "kind": None},
    {"src": 3, "dst": 1, "ts": "never", "sign": 1, "kind": "lost"},
    {"src": 3, "dst": 4, "ts": 15, "sign": -1, "kind": "cash, é"},
    {"src": 4, "dst": None, "ts": 5, "sign": 1, "kind": "lost"},
]
FRAME = pd.DataFrame(ROWS).astype({"src": "Int64", "dst": "Int64", "ts": str})


def written(folder, name):
    path = folder / name
    if name.endswith("jsonl"):
        path.write_text("".join(json.dumps(row) + "\n" for row in ROWS))
    elif name.endswith("csv"):
        FRAME.to_csv(path, index=False)
    else:
        getattr(FRAME, f"to_{path.suffix[1:]}")(path)
    return path


SOURCES = {
    "pandas": lambda _: FRAME,
    "polars": lambda _: pl.from_pandas(FRAME),
    "dicts": lambda _: [{k: v for k, v in row.items() if v is not None} for row in ROWS],
    **{
        suffix: lambda folder, suffix=suffix: written(folder, f"log.{suffix}")
        for suffix in ("csv", "jsonl", "parquet", "feather")
    },
}


def read(source, *extras, clock=None, **options):
    reading = Reading(ReadOptions(**options), extras=extras, wants_numbers=True, clock=clock)
    return Batch.joined(list(batches(source, reading))), reading


def texts(column):
    return [None if is_null(value) else str(value) for value in to_numpy(column).tolist()]


@pytest.mark.parametrize("kind", SOURCES)
def test_rows_keep_their_numbers_and_cells_across_parts(kind, tmp_path):
    part = SOURCES[kind](tmp_path)
    batch, reading = read([part, FRAME, part], "KIND", "sign", clock=Clock(), skip_bad_rows=True)
    assert (batch.numbers.tolist(), reading.rows.count) == ([0, 2, 4, 6, 8, 10, 12, 14, 16], 18)
    assert batch.sources.tolist() == [1, 2, 3] * 3
    assert texts(batch.extras["KIND"]) == ["wire", None, "cash, é"] * 3
    assert texts(batch.extras["sign"]) == ["1", "-1", "-1"] * 3
    places = {"csv": "line 6", "jsonl": "line 5", "parquet": "row 4", "feather": "row 4"}
    assert reading.rows.place(16) == (f"{part}, {places[kind]}" if kind in places else "row 16")
    assert reading.rows.place(10) == "row 10"


@pytest.mark.parametrize("kind", SOURCES)
def test_an_unknown_column_is_refused_with_the_choices(kind, tmp_path):
    with pytest.raises(InputError, match=r"no column is named .amount.: found .*sign.*kind"):
        read(SOURCES[kind](tmp_path), "amount", "sign")


@pytest.mark.parametrize("kind", SOURCES)
def test_a_table_of_vertices_gives_its_first_column_as_both_ends(kind, tmp_path):
    reading, source = Reading.of_vertices(("kind",), "auto"), SOURCES[kind](tmp_path)
    batch = Batch.joined(list(batches(source, reading)))
    assert batch.sources.tolist() == batch.targets.tolist() == [1, 2, 3, 3, 4]
    assert texts(batch.extras["kind"]) == ["wire", None, "lost", "cash, é", "lost"]


def test_a_text_file_counts_bad_rows_but_not_comments_or_headers(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text(
        'src,dst,note\n1,2,a\n\n# remark\n2,3,"b\nc"\n,,\n1.5,2,x\n3,4,1,000\n'
        "note,dst,src\nd,5,4\nsrc,dst,note\n5,6,e\n"
    )
    batch, reading = read(path, "note", "src", skip_bad_rows=True)
    assert (batch.numbers.tolist(), reading.rows.count) == ([0, 1, 5, 6], 7)
    assert texts(batch.extras["note"]) == ["a", "b\nc", "d", "e"]
    assert texts(batch.extras["src"]) == ["1", "2", "4", "5"]
    lines = [reading.rows.place(number).rpartition(" ")[2] for number in batch.numbers]
    assert lines == ["2", "5", "11", "13"]


def test_rows_of_the_wrong_form_are_counted():
    batch, reading = read([(1, 2), (7,), (2, 3), (3, 4), (8,)], skip_bad_rows=True)
    assert (batch.numbers.tolist(), reading.rows.count) == ([0, 2, 3], 5)


def test_a_source_without_rows_numbers_its_edges_and_has_no_columns(tmp_path):
    path = tmp_path / "graph.adjlist"
    path.write_text("1 2 3 4\n2 3\n")
    batch, reading = read([path, path])
    assert (batch.numbers.tolist(), reading.rows.count) == (list(range(8)), 8)
    with pytest.raises(InputError, match="no column is named 'amount'"):
        read(path, "amount")


def test_both_directions_of_an_undirected_edge_have_its_attributes():
    graph = pytest.importorskip("networkx").Graph([(1, 2, {"w": 0.5}), (2, 3, {"w": 2.5})])
    reading = Reading(ReadOptions(), extras=("w",))
    both = oriented(batches(graph, reading), reading, bipartite=False, directed=True)
    batch = Batch.joined(list(both))
    assert (batch.sources.tolist(), batch.numbers.tolist()) == ([1, 2, 2, 3], [0, 1, 0, 1])
    assert batch.extras["w"].tolist() == [0.5, 2.5, 0.5, 2.5]


def test_nothing_is_carried_unless_it_is_asked_for(tmp_path):
    for source in FRAME, written(tmp_path, "log.csv"):
        for batch in batches(source, Reading(ReadOptions(sign_column=False))):
            assert (batch.numbers, batch.extras) == (None, None)


def test_joining_columns_of_different_types_changes_no_value():
    moment, masked = np.datetime64(1, "ns"), np.ma.MaskedArray([1, 2], [True, False])
    text = TextColumn.joined(b"abc", np.array([1, 2]))[np.array([1, -1])]
    columns = [np.array([2**60 + 1]), np.array([0.5]), np.array([moment]), masked, text]
    assert joined_columns(columns).tolist() == [2**60 + 1, 0.5, moment, None, 2, "bc", None]
    assert joined_columns([masked, np.array([3])]).tolist() == [None, 2, 3]
    assert joined_columns([text, text[1:]]).tolist() == ["bc", None, None]


@pytest.mark.parametrize("run_rows", [64, 4096])
@pytest.mark.parametrize("width", [1, 100])
def test_the_sort_keeps_each_event_with_its_cells(monkeypatch, run_rows, width):
    for name, rows in ("RUN_ROWS", run_rows), ("BLOCK_ROWS", 4), ("BATCH_ROWS", 16):
        monkeypatch.setattr(_time_order, name, rows)
    rows = np.arange(301)
    times = np.random.default_rng(0).integers(40, size=len(rows))
    notes = [None if row % 7 == 0 else str(row) * width for row in rows]
    frame = pl.DataFrame({"src": rows, "dst": 999, "ts": times, "note": notes, "half": rows / 2})
    events, sorter = read(frame, "note", "half", clock=Clock())[0], _time_order.TimeSorter()
    for part in np.array_split(rows, 30):
        sorter.add(events.rows(part))
    batch, order = Batch.joined(list(sorter.batches())), np.argsort(times, kind="stable")
    sorter.close()
    assert batch.sources.tolist() == batch.numbers.tolist() == order.tolist()
    assert batch.extras["note"].tolist() == [notes[row] for row in order]
    assert batch.extras["half"].tolist() == (order / 2).tolist()
