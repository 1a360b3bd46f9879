"""Every kind of table gives the same edges from the same rows, with the same signs and times."""

import io
import json
import subprocess
import sys
import tracemalloc
import zipfile

import dask
import dask.dataframe as dd
import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from edge_sources import EDGES, GRAPH, NAMED, id_pairs, read

import motifsketch as ms
from motifsketch._edges import names as names_module
from motifsketch._times import Clock
from motifsketch.sources import tables
from motifsketch.sources.batch import Reading
from motifsketch.sources.dispatch import batches
from motifsketch.sources.files import binary
from motifsketch.sources.options import ReadOptions

# The oldest pyarrow makes its data frames in a way that the newest pandas has deprecated.
pytestmark = pytest.mark.filterwarnings("error", "ignore:make_block is deprecated")


def json_lines(rows):
    return io.BytesIO("".join(json.dumps(row) + "\n" for row in rows).encode())


def as_file(write):
    def convert(rows):
        write(pa.Table.from_pylist(rows), file := io.BytesIO())
        return io.BytesIO(file.getvalue())

    return convert


def write_ipc(table, file, new=pa.ipc.new_file):
    with new(file, table.schema) as writer:
        writer.write_table(table, max_chunksize=50)


#: Each function makes a table from a list of dicts that all have the same keys.
TABLES = {
    "dicts": list,
    "json lines": json_lines,
    "columns": lambda rows: {key: [row[key] for row in rows] for key in rows[0]},
    "pandas": pd.DataFrame,
    "pandas with nulls": lambda rows: pa.Table.from_pylist(rows).to_pandas(
        types_mapper={pa.int64(): pd.Int64Dtype(), pa.string(): pd.StringDtype()}.get
    ),
    "polars": lambda rows: pl.DataFrame(rows, infer_schema_length=None),
    "arrow": pa.Table.from_pylist,
    "data set": lambda rows: ds.dataset(pa.Table.from_pylist(rows)),
    "parquet": as_file(pq.write_table),
    "arrow file": as_file(write_ipc),
    "arrow stream": as_file(lambda table, file: write_ipc(table, file, pa.ipc.new_stream)),
}
tables_of_every_kind = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)


def records(edges, **columns):
    return [
        {"src": u, "dst": v, **{name: value(i) for name, value in columns.items()}}
        for i, (u, v) in enumerate(edges)
    ]


def events(source, **options):
    """Returns a list of (source, target, time in seconds), and the `Reading`."""
    reading = Reading(ReadOptions(**options), clock=Clock())
    parts = [batch for batch in batches(source, reading) if len(batch.sources)]
    u, v, ticks = (np.concatenate([part[i] for part in parts]).tolist() for i in (0, 1, 4))
    return list(zip(u, v, (t * reading.clock.tick_ns / 1e9 for t in ticks), strict=True)), reading


@tables_of_every_kind
@pytest.mark.parametrize("edges", [EDGES, NAMED], ids=["integers", "names"])
def test_rows_with_a_missing_end_are_skipped_and_counted(table, edges, monkeypatch):
    monkeypatch.setattr(tables, "BATCH_ROWS", 32)
    end = edges[0][0]
    rows = [*edges[:40], (end, None), *edges[40:], (None, end), (None, None)]
    found, doubts = read(table(records(rows)))
    assert found == id_pairs(edges)
    assert doubts.startswith("rows skipped because an end is missing: 3, first at ")
    assert doubts.endswith(("row 40", "line 41"))
    with pytest.raises(ms.InputError, match="no row has both ends"):
        read(table(records([(end, None), (None, end)] * 3)))


@pytest.mark.parametrize(
    "source",
    [
        np.array([*EDGES, (1, np.nan)]),
        np.ma.masked_equal([*EDGES, (1, 99)], 99),
        [(pd.NA, 1), *EDGES],
        [*EDGES, (1, "")],
        [*EDGES, (1, "NULL")],
        [*records(EDGES), {"src": 1}],
        pd.DataFrame([*EDGES, (1, None)], dtype=object).astype("category"),
        nx.DiGraph([*EDGES, (1, float("nan"))]),
        [pd.DataFrame({"src": [None], "dst": [1]}), pd.DataFrame(records(EDGES))],
    ],
    ids=range(9),
)
def test_other_ways_to_miss_an_end(source):
    found, doubts = read(source)
    assert found == id_pairs(EDGES)
    assert "missing: 1," in doubts


def test_words_for_null_are_names_only_among_their_like():
    assert read(pa.table(pd.DataFrame([*NAMED, ("n1x", "\\N")])))[0] == id_pairs(NAMED)
    codes = [(f"C{chr(65 + u % 26)}", f"D{chr(65 + v % 26)}") for u, v in EDGES] + [("NA", "ZA")]
    assert read(pl.DataFrame(records(codes))) == (id_pairs(codes), "")


@tables_of_every_kind
def test_bad_rows_are_refused_or_skipped(table, caplog):
    rows = records([*NAMED, ("a", "1.23457E+15"), ("a", "b")], s=lambda i: "+")
    rows[-1]["s"] = "?"
    with pytest.raises(ms.InputError, match=r"(row 80|line 81): .*rounded"):
        read(table(rows), sign_column="s")
    counts = ms.vertex_counts(table(rows), sign_column="s", skip_bad_rows=True)
    assert set(counts.vertices) == {f"n{v}x" for v in GRAPH}
    assert "bad rows skipped: 2, first at" in caplog.text


def test_rows_of_another_form_are_bad_rows():
    rows = [*EDGES[:9], (1, 2, 3), None, (4, 2.5), *EDGES[9:]]
    for source in lambda: rows, lambda: json_lines(rows):
        with pytest.raises(ms.InputError, match=r"row 9|line 1[01]"):
            read(source())
        assert read(source(), skip_bad_rows=True) == (id_pairs(EDGES), "")
    assert read([(7, 8, 9), *rows], skip_bad_rows=True) == (id_pairs(EDGES), "")


@tables_of_every_kind
@pytest.mark.parametrize("kind", [int, float, bool, str])
def test_a_row_of_weight_zero_is_no_edge(table, kind):
    rows = records(EDGES, w=lambda i: kind(i % 3))
    expected = id_pairs(edge for i, edge in enumerate(EDGES) if i % 3)
    assert read(table(rows), weight="w") == (expected, "")
    rows[7]["w"] = None
    with pytest.raises(ms.InputError, match=r"(row 7|line 8): a weight must be a number"):
        read(table(rows), weight="w")


def test_weights_of_arrays_and_graphs():
    rows = [(u, v, i % 3) for i, (u, v) in enumerate(EDGES)]
    expected = id_pairs(row[:2] for row in rows if row[2])
    assert read(np.array(rows), weight=3) == read(rows, weight=3) == (expected, "")
    graph = nx.DiGraph((u, v, {"w": w} if w != 1 else {}) for u, v, w in rows)
    assert read(graph, weight="w") == (expected, "")
    with pytest.raises(ms.InputError, match="no attribute"):
        read(graph, weight="absent")


@tables_of_every_kind
def test_columns_that_change_what_a_row_means_get_a_warning(table):
    pairs = [(u, v) for u in GRAPH for v in GRAPH]
    stacked = records(pairs, ties=lambda i: int(GRAPH.has_edge(*pairs[i])))
    for options in {}, {"source": "src", "target": "dst"}:
        assert "weight=" in read(table(stacked), **options)[1]
    with pytest.warns(ms.InputWarning, match="(?i)undirected"):
        ms.census(table(records(EDGES, Type=lambda _: "Undirected")), 3, directed=True)


@tables_of_every_kind
@pytest.mark.parametrize(
    "written", [int, float, lambda s: str(np.datetime64(s, "s"))], ids=["int", "float", "text"]
)
def test_times_stay_with_their_rows(table, written):
    expected = [(u, v, 1_700_000_000 + 7 * i) for i, (u, v) in enumerate(EDGES)]
    rows = records(EDGES, x=lambda _: 0.5, when=lambda i: written(expected[i][2]))
    rows.insert(5, {"src": 1, "dst": None, "x": 0.5, "when": None})
    assert events(table(rows), time="when")[0] == expected
    rows.insert(9, {"src": 1, "dst": 2, "x": 0.5, "when": None})
    with pytest.raises(ms.InputError, match=r"row 9|line 10"):
        events(table(rows), time="when")
    assert events(table(rows), time="when", skip_bad_rows=True)[0] == expected
    assert read(table(rows), time="when")[0] == {*EDGES, (1, 2)}


def test_times_of_rows_arrays_frames_and_graphs():
    rows = [(u, v, 1_700_000_000 + i) for i, (u, v) in enumerate(EDGES)]
    for count in 2, 3, len(rows):
        for source in rows[:count], np.array(rows[:count]), json_lines(rows[:count]):
            assert events(source, time=3)[0] == rows[:count]
    frame = pd.DataFrame(rows, columns=["src", "dst", "time"])
    frame["time"] = pd.to_datetime(frame["time"], unit="s", utc=True).dt.tz_convert("Asia/Tokyo")
    for source in frame, frame.set_index("time"), pl.from_pandas(frame), pa.table(frame):
        assert events(source)[0] == rows
    graph = nx.MultiDiGraph((u, v, {"at": t}) for u, v, t in rows)
    assert sorted(events(graph, time="at")[0]) == rows


def test_an_iterator_may_fill_its_array_again():
    def refilled(array):
        for first in range(0, 80, 10):
            array[:] = [(*EDGES[i], i) for i in range(first, first + 10)]
            yield array

    array = np.empty((10, 3), np.int64, order="F")
    assert events(refilled(array), time=3)[0] == [(*EDGES[i], i) for i in range(80)]


@tables_of_every_kind
@pytest.mark.parametrize("cut", [3, 40])
def test_parts_whose_columns_come_in_another_order(table, cut):
    rows = [{"p": u, "q": v, "n": 0.5} for u, v in EDGES]
    later = [{key: row[key] for key in "qnp"} for row in rows[cut:]]
    assert read([table(rows[:cut]), table(later)]) == (id_pairs(EDGES), "")
    assert read([io.StringIO(pd.DataFrame(rows[:cut]).to_csv(index=False)), table(later)])[
        0
    ] == id_pairs(EDGES)


def test_numbers_cannot_choose_among_columns_in_different_orders():
    frame = pd.DataFrame(EDGES, columns=["p", "q"])
    assert "by name" in read([frame, frame[["q", "p"]]], source=1, target=2)[1]


@pytest.mark.parametrize("form", [list, json_lines])
@pytest.mark.parametrize("repeats", [2, 110])
def test_a_sign_key_may_first_appear_late(form, repeats):
    rows = records(EDGES, x=lambda _: 0.5) * repeats
    rows += [{"dst": EDGES[0][1], "src": EDGES[0][0], "sign": -1}] * repeats
    with pytest.raises(ms.InputError, match="sign_column='sign'"):
        read(form(rows))
    assert read(form(rows), sign_column="sign") == (id_pairs(EDGES[1:]), "")
    rows[-repeats:] = [{"src": 0, "dst": 1, "d": -1}]
    assert "sign_column='d'" in read(form(rows))[1]
    with pytest.raises(ms.InputError, match="no column is named 'sign'"):
        read(form(rows), sign_column="sign")


def test_nested_lists_that_are_wider_than_two():
    points = np.random.default_rng(1).random((60, 2))
    near = np.argsort(((points[:, None] - points) ** 2).sum(2), 1)[:, 1:6].tolist()
    assert "source=" in read(near)[1]
    wide = [(u, v, 1 + i % 5, 1_700_000_000 + i) for i, (u, v) in enumerate(EDGES)]
    for short in [[0, 1, 2], [1, 2, 3]], wide[:2]:
        assert "sequences" in read(short)[1]
    assert read(wide[:3], time=4) == (id_pairs(EDGES[:3]), "")
    assert read(iter([wide[:-3], wide[-3:]])) == (id_pairs(EDGES), "")
    named = [("a", "b", 0.5, 10), ("b", "c", 0.5, 11), ("c", "a", 0.5, 12)]
    assert read(named) == (id_pairs(row[:2] for row in named), "")
    for third in (lambda i: 1 + i % 5), (lambda i: i), (lambda i: {}):
        assert read([[u, v, third(i)] for i, (u, v) in enumerate(EDGES)]) == (id_pairs(EDGES), "")


def test_the_label_zero_beside_a_named_index():
    frame = pd.DataFrame(EDGES).set_axis(pd.Index(np.arange(len(EDGES)) * 2, name="row"))
    assert read(frame, source=0, target=1) == (id_pairs(EDGES), "")


def test_the_nodes_of_graphs_come_back_as_they_are():
    edges = [(0.5, 1.0), (1.0, 1e16), (1e16, 0.5), (0.5, 2**70)]
    counts = ms.vertex_counts(nx.Graph(edges))
    assert set(counts.vertices) == {0.5, 1, 10**16, 2**70}
    assert [counts[node] for node in (0.5, 1.0, 1e16, 2**70)] == [1, 1, 1, 0]
    for kind in int, float, str:
        array = np.array([(10, 20), (20, 30), (30, 10), (30, 0), (0, 1)], kind)
        counts = ms.vertex_counts(igraph.Graph.TupleList(array))
        assert (counts[10], counts[0]) == (1, 0)


def test_a_shuffled_dask_frame_is_computed_once():
    frame, loads = pd.DataFrame(records(EDGES)), []

    def load(number):
        loads.append(number)
        return frame[9 * number : 9 * number + 9]

    parts = dd.from_map(load, range(9), meta=frame[:0])
    with dask.config.set(scheduler="sync"):
        assert read(parts.drop_duplicates(split_out=9)) == (id_pairs(EDGES), "")
        assert len(loads) == 9
        next(batches(parts, Reading(ReadOptions())))
        assert len(loads) == 10


def test_notes_hold_no_escape_codes(tmp_path, caplog):
    with zipfile.ZipFile(path := tmp_path / "e.zip", "w") as archive:
        archive.writestr("a\x1b[31m.csv", "a,b,c\n1,2,3\n2,3,4\n,3,4\n")
    with pytest.warns(ms.InputWarning) as caught:
        ms.count(path)
    for said in caplog.records[0].getMessage(), str(caught[0].message):
        assert "\\x1b" in said
        assert "\x1b" not in said


@pytest.mark.parametrize("form", [iter, json_lines])
def test_long_rows_are_not_held_together(form):
    source = form({"src": i, "dst": i + 1, "body": f"{i:100000}"} for i in range(1200))
    tracemalloc.start()
    found, _ = read(source, format="jsonl")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(found) == 1200
    assert peak < (16 if form is json_lines else 100) << 20


@tables_of_every_kind
def test_a_column_of_written_signs_is_noticed(table):
    with pytest.raises(ms.InputError, match="sign_column='d'"):
        read(table(records(EDGES, d=lambda i: None if i == 3 else "-" if i == 70 else "+")))


@pytest.mark.parametrize(
    ("new", "kind"), [(pa.ipc.new_file, "string"), (pa.ipc.new_stream, "large_string")]
)
def test_unused_arrow_columns_are_not_loaded(new, kind, tmp_path):
    ids = np.arange(100_000)
    numbers = {f"x{i}": ids * 0.5 for i in range(40)}
    body = pa.repeat("x" * 400, len(ids)).cast(kind)
    table = pa.table({"src": ids, "dst": ids + 1, "body": body, **numbers})
    options = pa.ipc.IpcWriteOptions(compression="zstd")
    with new(path := tmp_path / "e.arrow", table.schema, options=options) as writer:
        writer.write_table(table)
    code = f"""if True:
        import pyarrow, motifsketch as ms
        assert ms.exact_count({str(path)!r}, "wedge") == 99_999
        print(pyarrow.default_memory_pool().max_memory())"""
    assert int(subprocess.check_output([sys.executable, "-c", code])) < table.nbytes / 3


def test_names_wait_on_disk_while_repeats_are_dropped(monkeypatch):
    monkeypatch.setattr(names_module, "PRUNE_FROM", 50)
    sizes, record = [], names_module.Names.record
    monkeypatch.setattr(
        names_module.Names, "record", lambda *given: sizes.append(len(given[0])) or record(*given)
    )
    parts = ([(f"a{i}", f"b{i}-{j}") for j in range(50)] for i in range(200))
    counts = ms.vertex_counts(parts, "wedge", repeats="drop", memory="16KiB")
    # The last calls read back the names that are needed.
    assert max(sizes[:400]) < 300
    assert not counts.exact
    assert {type(vertex) for vertex in counts.vertices} == {str}


def test_an_arrow_file_with_wrong_offsets_is_refused():
    data = TABLES["arrow stream"](records([("abc", "defgh"), ("ijk", "lmnop")])).getvalue()
    right, wrong = (np.array([0, middle, 10], "<i4").tobytes() for middle in (5, 1 << 30))
    assert right in data
    with pytest.raises(ms.EdgeFileError, match="Arrow"):
        read(data.replace(right, wrong))


def test_a_long_list_of_pairs_is_checked_to_its_end():
    rows = [(f"a{i}", f"b{i}") for i in range(60_000)]
    rows[45_000], rows[55_000] = ("a", "NULL"), (None, "b")
    found, doubts = read(rows)
    assert found == id_pairs(rows[:45_000] + rows[45_001:55_000] + rows[55_001:])
    assert doubts.endswith("missing: 2, first at row 45000")
    with pytest.raises(ms.InputError, match="row 60000: expected 2 values"):
        read([*rows, (1, 2, 3)])


LONG = [(i, i + 1) for i in range(9000)]


@pytest.mark.parametrize("kind", ["json lines", "pandas", "arrow", "parquet"])
def test_zero_weights_after_the_first_rows_get_a_warning(kind, monkeypatch):
    monkeypatch.setattr(binary, "LONG_SAMPLE_ROWS", 100)
    rows = records(LONG, x=lambda _: 0.5, weight=lambda i: max(0, 7000 - i))
    assert "--weight" in read(TABLES[kind](rows))[1]
    flags = records(LONG, is_fraud=lambda i: int(i < 7000))
    assert read(TABLES[kind](flags))[1] == ""


def test_a_stacked_matrix_in_any_order_gets_a_warning():
    ties = np.random.default_rng(0).random((200, 200)) < 0.2
    frame = pd.DataFrame(ties * 1).stack().rename_axis(["src", "dst"]).reset_index(name="z")
    for order in frame.sample(frac=1, random_state=0), frame.sort_values("z", ascending=False):
        assert "--weight" in read(order)[1]
        assert read(order, weight="z") == (id_pairs(np.argwhere(ties).tolist()), "")


@pytest.mark.parametrize("kind", ["dicts", "json lines", "pandas", "polars"])
@pytest.mark.parametrize("usual", [{}, {"op": "insert"}])
def test_words_for_deletion_after_the_first_rows_get_a_warning(kind, usual):
    rows = [row | usual for row in records(LONG)] + records(LONG[:3], op=lambda _: "delete")
    assert "seems to mark deletions" in read(TABLES[kind](rows))[1]
    assert read(TABLES[kind](rows), sign_column=False)[1] == ""


@pytest.mark.parametrize("cut", [40, 8500])
def test_ends_that_change_their_keys_are_refused(cut):
    rows = records(LONG[:cut]) + [{"source": u, "target": v} for u, v in LONG[cut:]]
    with pytest.raises(ms.EdgeFileError, match="keys of the ends change"):
        read(json_lines(rows))
