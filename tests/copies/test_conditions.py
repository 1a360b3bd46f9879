"""Conditions and cells are read rightly or refused, and the result shows what was asked for."""

import re
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import motifsketch as ms

pytestmark = pytest.mark.filterwarnings("error::motifsketch.InputWarning")

LOG = pd.DataFrame(
    {
        "payer": ["ann", "bob", "cy"],
        "payee": ["bob", "cy", "ann"],
        "time": pd.to_datetime(["2024-03-01 10:00", "2024-03-01 10:05", "2024-03-01 10:30"]),
        "amount": [100.0, 90.5, 80.0],
        "kind": ["wire", "cash", "wire"],
    }
)
RING = "a->b b->c c->a"
ACCOUNTS = {"id": ["ann", "bob"], "type": ["bank", "shop"], "age": [30, 2]}


def unread():
    pytest.fail("the source was read")
    yield


def star(cells):
    """An edge to each of the vertices 0, 1, …, with one of `cells` as its column x."""
    return {"source": ["hub"] * len(cells), "target": list(range(len(cells))), "x": cells}


def passing(source, where, **options):
    return sorted(
        ms.copies(source, "a->b", where=where, source="source", target="target", **options)["b"]
    )


def as_file(tmp_path, cells):
    pd.DataFrame(star(cells)).to_csv(path := tmp_path / "edges.csv", index=False)
    return path


@pytest.mark.parametrize(
    ("where", "message"),
    [
        (
            "e1.x > 0 and e4.x > 0",
            "character 14 (e4.x): the pattern has no e4, only a, b, c, e1, e2, e3",
        ),
        ("z.x > 0", "has no z"),
        ("a.x > 0", "vertices="),
        ("amount > 0", "e1.amount"),
        ("e1.kind == wire", "in quotes"),
        ("a == 'ann'", "through"),
        ("e1.x = 1", "write =="),
        ("e1.x > 1 or e2.x > 1", "`or`"),
        ("e1.x > 1 # and\n e2.x > 1", "cannot be read at character 10"),
        ("e1.x < 'm'", "text compares only"),
        ("2 * e1.x == 'm'", "text with a number"),
        ("e1.x in (1, 'm')", "text with a number"),
        ("e1.x in (e2.x, 1)", "constants"),
        ("e1.x is None", "compare with"),
        ("e1.x + e2.x > 1", "a side is"),
        ("1 / e1.x > 1", "a side is"),
        ("e1.x / 0 > 1", "zero"),
        ("e1.x > 9 ** 9 ** 9", "a side is"),
        ("e1.x > 1e999", "too large"),
        ("e1.time > 2024-11-12", "looks like a date"),
        ("1 < 2", "must be a column"),
        ("e1.x", "not a comparison"),
        ("print('ran') == e1.x", "a side is"),
        ("e1.x.real > 0", "a side is"),
        ("", "must be a condition"),
        ("e1.x in (1,000, 2,500)", "no comma"),
        ("e1.x > 1,000", "no comma"),
        ("e1.x > 1 AND e2.x > 1", "lower case"),
        ("e1.x > \0", "cannot be read"),
        pytest.param("e1.x > 0 and " * 1000, "too long", id="long"),
        pytest.param("e1.x > " + "-" * 30 + "1", "too deeply", id="deep"),
        pytest.param("e1.x > " + "-" * 9000 + "1", "too deeply", id="signs"),
        pytest.param("(" * 300 + "e1.x > 1" + ")" * 300, "too deeply", id="brackets"),
        (len, "must be a condition"),
    ],
)
def test_a_bad_condition_is_refused_before_reading(where, message, capsys):
    with pytest.raises(ms.ParameterError, match=re.escape(message)):
        ms.copies(unread(), RING, where=where)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("e1.amuont > 0", "amuont.*amount.*kind"),
        ("e1.kind > 0", "row 0: .*'kind' as a number.*'wire'"),
        ("e1.amount == 'big'", "text with 'amount', which holds numbers"),
    ],
)
@pytest.mark.parametrize(
    "function", [ms.copies, ms.exact_count, ms.temporal_copies, ms.temporal_counts]
)
def test_a_condition_that_does_not_fit_the_columns_stops_the_reading(function, where, message):
    def parts():
        yield LOG
        yield from unread()

    rule = {"within": "1h"} if "temporal" in function.__name__ else {}
    with pytest.raises(ms.MotifSketchError, match=message):
        function(parts(), RING, where=where, **rule)


@pytest.mark.parametrize("where", ["e1.amount == 'big'", "e1.kind != e2.amount"])
def test_text_is_not_compared_with_the_numbers_of_a_file(where, tmp_path):
    LOG.to_csv(path := tmp_path / "log.csv", index=False)
    with pytest.raises(ms.ParameterError, match="text with 'amount'"):
        ms.copies(path, RING, where=where)


@pytest.mark.parametrize(
    "cell", ["1.234,50", "1,234.50", "1,5", "$12", "12%", "(12)", "1 200", "1_0", "inf"]
)
def test_an_amount_is_never_misread(cell, tmp_path):
    path = as_file(tmp_path, ["5", cell])
    with pytest.raises(ms.InputError, match=rf"edges.csv, line 3: .*{re.escape(cell)}"):
        passing(path, "e1.x > 0")
    with pytest.warns(ms.InputWarning, match="count as missing"):
        assert passing(path, "e1.x != 0", skip_bad_rows=True) == [0]


@pytest.mark.parametrize(
    "cells",
    [
        [1, None, 2.5, -3],
        ["1", "NA", " 2.50", "-3e0"],
        [Decimal(1), None, Decimal("2.5"), Decimal(-3)],
        np.array([1, np.nan, 2.5, -3], np.float32),
        np.ma.array([1, 1, 3, -3], mask=[0, 1, 0, 0]),
        pd.array([1, None, 3, -3], "Int16"),
        pd.Categorical(["1", None, "3", "-3"]),
        pl.Series([1, None, 3, -3]),
        pa.array(["+1", "", "003", "-3"]),
    ],
    ids=type,
)
def test_numbers_and_missing_values_of_any_type(cells):
    assert passing(star(cells), "e1.x >= 1") == [0, 2]
    assert passing(star(cells), "e1.x != 1") == [2, 3]
    assert passing(star(cells), "-e1.x / 3 == 1") == [3]
    assert passing(star(cells), "e1.x == e1.x") == [0, 2, 3]


def test_numbers_keep_their_digits(tmp_path):
    assert passing(star(np.array([0.1, 0.2], np.float32)), "e1.x == 0.1") == [0]
    wide = [2**60, 2**60 + 1, None]
    for source in star(wide), as_file(tmp_path, np.array(wide, object)):
        assert passing(source, f"e1.x == {2**60 + 1}") == [1]
        assert passing(source, "e1.x * 1000 > 0") == [0, 1]
        (copy,) = ms.copies(source, "a->b a->c", where="e1.x + 1 == e2.x", columns="x")
        assert (copy.e1_x, copy.e2_x) == (2**60, 2**60 + 1)


def test_an_integer_that_a_float_would_round_is_refused():
    with pytest.raises(ms.ParameterError, match="in quotes"):
        passing(star(["9" * 30, "9" * 29 + "8"]), f"e1.x == {'9' * 30}")


def test_the_dates_of_a_table_compare_as_seconds():
    (copy,) = ms.copies(LOG, "a->b b->c", where="e1.time < e2.time <= e1.time + 300")
    assert copy.a == "ann"


def test_labels_stay_text(tmp_path):
    path = as_file(tmp_path, ["007", "7", "NA", "", "a b", "9" * 30, "9" * 29 + "8", "7.0"])
    assert passing(path, "e1.x in ('NA', 'a b')") == [2, 4]
    with pytest.warns(ms.InputWarning, match="a word counts as missing.*'NA'"):
        assert passing(path, "e1.x == '007'") == [0]
        assert passing(path, "e1.x not in ('7', '7.0')") == [0, 4, 5, 6]
    with pytest.warns(ms.InputWarning):
        (same,) = ms.copies(path, "a->b a->c", where="e1.x == e2.x", columns="x")
    assert {same.e1_x, same.e2_x} == {"7", "7.0"}


def test_a_word_among_the_text_of_a_table_is_text():
    countries = pd.Series({"ann": "NA", "bob": "NA", "cy": "US"}, name="c")
    for where in "a.c == b.c", "a.c != 'US' and b.c != 'US'":
        assert list(ms.copies(LOG, "a->b", vertices=countries, where=where)) == [("ann", "bob")]


@pytest.mark.parametrize(
    "cells", [["1e3", "1000"], ["0100.00", "100"], ["$5.00", "$5"], ["1,000", "1000"]]
)
def test_equal_amounts_in_two_spellings_never_differ_silently(cells, tmp_path):
    path, where = as_file(tmp_path, cells), "e1.x == e2.x"
    with pytest.warns(ms.InputWarning, match="as text, though they may be numbers"):
        ms.copies(path, "a->b a->c", where=where)
    if cells[0][:2] in ("1e", "01"):
        (copy,) = ms.copies(path, "a->b a->c", where=f"{where} and e1.x > 0", columns="x")
        assert copy.e1_x == copy.e2_x == int(cells[1])


def test_flags_backticks_and_keywords():
    table = star([True, False]) | {"class": [1, 2], "net € #": [1, 2]}
    assert passing(table, "e1.x == True") == [0]
    assert passing(table, "\n e1.class > 1 and\n e1.`net € #` > 1 and e1.X == 0") == [1]


def test_likely_mistakes_get_a_warning():
    with pytest.warns(ms.InputWarning, match="no cell of 'kind' is 'wired'.*'wire', 'cash'"):
        assert len(ms.copies(LOG, RING, where="e1.kind == 'wired'")) == 0
    with pytest.warns(ms.InputWarning, match="no edge has the vertex 'eve'$"):
        assert len(ms.copies(LOG, RING, through=["eve", "ann"])) == 1
    with pytest.warns(ms.InputWarning, match="no edge has the vertex 'eve'$"):
        assert len(ms.temporal_copies(LOG, RING, within="1h", through="eve")) == 0
    with pytest.warns(ms.InputWarning, match="first column is the id"):
        ms.copies(LOG, RING, vertices={"age": [1], "id": ["ann"]}, where="a.age > 0")
    # A vertex is not absent just because the condition rules out its edges.
    assert len(ms.copies(LOG, "a->b", where="e1.amount > 95", through="cy")) == 0


@pytest.mark.parametrize("form", ["dict", "indexed", "polars", "v.csv", "v.csv.gz", "v.parquet"])
def test_the_table_of_vertices(form, tmp_path):
    frame = pd.DataFrame(ACCOUNTS)
    table = {
        "dict": ACCOUNTS,
        "indexed": frame.set_index("id"),
        "polars": pl.DataFrame(ACCOUNTS),
    }.get(form)
    if table is None:
        (frame.to_csv if "csv" in form else frame.to_parquet)(table := tmp_path / form, index=False)
    found = ms.copies(
        LOG, RING, vertices=table, where="a.type == 'shop'", columns=["age", "e1.kind"]
    )
    assert found.to_dicts() == [
        {
            "a": "bob",
            "b": "cy",
            "c": "ann",
            "a.age": 2,
            "b.age": None,
            "c.age": 30,
            "e1.kind": "cash",
        }
    ]


def test_a_table_of_vertices_that_can_be_read_only_once_loses_no_rows():
    parts = (pd.DataFrame(ACCOUNTS)[row : row + 1] for row in range(2))
    (copy,) = ms.copies(LOG, RING, vertices=parts, where="a.age > 9", columns=["kind", "b.age"])
    assert (copy.a, copy.b_age, copy.e1_kind) == ("ann", 2, "wire")


def test_a_bad_table_of_vertices():
    with pytest.raises(ms.InputError, match="one id twice: at row 0 and at row 2"):
        ms.copies(LOG, RING, vertices={"id": [7, 8, 7], "x": [1, 2, 3]}, where="a.x > 0")
    with pytest.raises(ms.InputError, match=r"table of vertices.*size.*type.*age"):
        ms.copies(LOG, RING, vertices=ACCOUNTS, where="a.size > 0")


def test_a_temporal_copy_has_rows_times_and_columns(tmp_path):
    LOG[::-1].to_csv(path := tmp_path / "log.csv", index=False)
    where = "0.9 * e1.amount <= e2.amount <= e1.amount and e2.time <= e1.time + 5 * 60"
    found = ms.temporal_copies(path, "x->y y->z", within="1h", where=where, columns="amount")
    assert pd.DataFrame(found).to_dict("records") == [
        {"x": "ann", "y": "bob", "z": "cy"}
        | {"e1.row": 2, "e1.time": LOG.time[0], "e1.amount": 100}
        | {"e2.row": 1, "e2.time": LOG.time[1], "e2.amount": 90.5}
    ]
    assert repr(found).startswith("copies of x->y y->z within 1h\nx ")


@pytest.mark.parametrize(
    ("pattern", "written"),
    [
        ("star3", "a-b a-c a-d"),
        ("bifan", "a->c a->d b->c b->d"),
        (ms.Pattern("paw"), "a-b b-c c-a a-d"),
        ("payer -> mule, mule -> shop", "payer->mule mule->shop"),
        ([(5, 3), (3, 9)], "a-b b-c"),
    ],
)
def test_the_letters_of_a_pattern(pattern, written):
    found = ms.copies(LOG, pattern)
    assert found.pattern == written
    assert sorted(found.to_dict()) == sorted(set(re.findall(r"\w+", written)))


def test_the_plot_has_names_order_and_columns():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    log = LOG.replace("ann", "$a^$")
    ax = ms.temporal_copies(log, RING, within="1h", columns="amount").plot(figure.subplots())
    assert {"a: $a^$", "e2 +5 min\n90.5"} <= {text.get_text() for text in ax.texts}
    figure.draw_without_rendering()
