"""Every result with rows follows the same protocol."""

import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import motifsketch as ms
from motifsketch._results.tabular import row_type

EDGES = [("ann", "bo"), ("bo", "cy"), ("cy", "ann"), ("cy", "di"), ("di", "ann")]
TIMES = [1, 2, 3, 4, 5]
MAKERS = {
    "census": lambda: ms.census(EDGES),
    "vertex_counts": lambda: ms.vertex_counts(EDGES),
    "edge_counts": lambda: ms.edge_counts(EDGES),
    "copies": lambda: ms.copies(EDGES, "wedge"),
    "temporal_copies": lambda: ms.temporal_copies(EDGES, "a->b b->c", times=TIMES, within=9),
    "orbits": lambda: ms.orbits(EDGES, bipartite=True),
    "significance": lambda: ms.significance(
        [(u, u * k % 23) for u in range(1, 23) for k in (2, 3)],
        ["triangle", "cycle4", "cycle5"],
        nulls=20,
    ),
    "event_counts": lambda: ms.temporal_event_counts(EDGES, "M24", times=TIMES, within=9),
    "timeline": lambda: ms.timeline(EDGES, times=TIMES, step=1),
    "temporal_counts": lambda: ms.temporal_counts(EDGES, times=TIMES, within=9),
    "temporal_vertex_counts": lambda: ms.temporal_vertex_counts(
        EDGES, "M24", times=TIMES, within=9
    ),
}


@pytest.fixture(params=MAKERS)
def table(request):
    return MAKERS[request.param]()


def test_columns_rows_and_frames_agree(table):
    columns, rows = table.to_dict(), table.to_dicts()
    assert len(rows) == len(table) >= 3
    assert all(list(row) == list(columns) for row in rows)
    assert pd.DataFrame(table).to_dict("records") == rows
    assert pl.DataFrame(columns).to_dicts() == rows


@pytest.mark.parametrize("part", [slice(1, 3), slice(None, None, -2), slice(0)])
def test_a_slice_is_a_table_of_the_same_class(table, part):
    assert type(table[part]) is type(table)
    assert table[part].to_dicts() == table.to_dicts()[part]
    assert repr(table[part])


def test_an_empty_table_has_its_columns(table):
    empty, names = table[:0], list(table.to_dict())
    assert list(empty.to_dict()) == list(pd.DataFrame(empty)) == names
    assert list(pd.DataFrame(empty, columns=names[:1])) == names[:1]
    assert len(pd.DataFrame(empty)) == 0
    assert empty.__class__ is type(table)
    assert not isinstance(empty, pd.DataFrame)


@pytest.mark.parametrize("part", [slice(None), slice(0)])
def test_tables_and_their_rows_can_be_pickled_and_copied(table, part):
    table = table[part]
    for other in pickle.loads(pickle.dumps(table)), copy.deepcopy(table):
        assert (type(other), other.to_dicts()) == (type(table), table.to_dicts())
    rows = pickle.loads(pickle.dumps(list(table)))
    assert rows == list(table)
    assert pd.DataFrame(rows).equals(pd.DataFrame(list(table)))


def test_a_slice_still_finds_every_vertex_and_edge():
    assert ms.vertex_counts(EDGES)[:0]["ann"] == 2
    assert ms.edge_counts(EDGES)[::-1][:1]["ann", "cy"] == 2
    assert ms.orbits(EDGES)[1:2]["cy"][0] == 3


def test_a_column_whose_name_is_no_identifier():
    row = row_type("Copy", ("a", "e1.time"))("ann", 5)
    assert row.e1_time == 5
    assert list(pd.DataFrame([pickle.loads(pickle.dumps(row))])) == ["a", "e1.time"]


def test_large_exact_counts_keep_every_digit():
    leaves = 3001
    star = np.column_stack([np.zeros(leaves, int), np.arange(1, leaves + 1)])
    counts, stars = (
        ms.count(star, ["star6", "wedge"]),
        3001 * 3000 * 2999 * 2998 * 2997 * 2996 // 720,
    )
    assert stars != int(float(stars))
    assert int(counts[0]) == int(counts.to_dict()["count"][0]) == stars
    assert int(counts[1]) == leaves * (leaves - 1) // 2
    timeline = ms.timeline(star, ["star6", "wedge"], times=np.zeros(leaves, int), step=1)
    assert int(timeline.to_dict()["count"][0]) == stars
