"""Cells that are read as ids, but may be lists, headers, sizes or UUIDs without their type."""

import re
import uuid

import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from edge_sources import NAMED, id_pairs, lines, read

import motifsketch as ms

PEOPLE = ["ann", "bob", "cy", "dee", "eve", "fay"]


@pytest.mark.parametrize(
    ("ids", "join"),
    [
        ([f"{name}@example.org" for name in PEOPLE], ", ".join),
        ([f"{name}@example.org" for name in PEOPLE], " ".join),
        ([f"{name}@example.org" for name in PEOPLE], lambda to: '"X, Y" <{}>; <{}>'.format(*to)),
        ([f"{name} lee" for name in PEOPLE], "; ".join),
        ([f"Lee, {name}" for name in PEOPLE], "; ".join),
        ([f"O'Lee, {name}" for name in PEOPLE], str),
        (PEOPLE, "|".join),
        (PEOPLE, ",".join),
        (PEOPLE, lambda to: "{{{},{}}}".format(*to)),
        (list("123456"), " ".join),
        (PEOPLE, str),
        (list("123456"), ";".join),
    ],
)
def test_the_advice_about_a_cell_of_several_ids_leads_to_the_true_graph(ids, join):
    mails = [(ids[i], [ids[(i + 1) % 6], ids[(i + 2) % 6]]) for i in range(6)]
    rows = [(sender, join(to)) for sender, to in mails] + [(ids[0], ids[1])]
    frame = pd.DataFrame(rows, columns=["From", "To"])
    said = read(frame)[1]
    assert "several ids" in said
    assert said in read(frame.to_csv(index=False))[1]
    scope = {"df": frame, "c": "To"}
    exec(re.search(r"df\[c\] = .*explode\(c\)", said)[0], scope)
    assert read(scope["df"]) == (id_pairs((u, v) for u, to in mails for v in to), "")


def test_names_with_commas_are_not_lists():
    edges = [
        ("Lee, Ann", "Lee, Bo"),
        ("Lee, Bo", "Ann"),
        ("(0, 1)", "1,000"),
        ("Acme, Inc.", "Lee"),
    ]
    assert read(edges[:3]) == (id_pairs(edges[:3]), "")
    assert read(edges[2:]) == (id_pairs(edges[2:]), "")
    assert read([("a", "b"), ("c", "a;b")], ids="text")[1] == ""


def test_a_column_of_lists_is_refused_with_advice():
    frame = pl.DataFrame({"src": [1, 2], "dst": [[2, 3], [3]]})
    with pytest.raises(TypeError, match="explode"):
        ms.exact_count(frame)
    assert ms.exact_count(frame.explode("dst")) == 1


@pytest.mark.parametrize("rows", [20, 5000])
@pytest.mark.parametrize(
    ("first", "form", "second"),
    [
        ("source,target,amount", "{u},{v},{i}.50", "Auftraggeber,Beguenstigter,Betrag"),
        ("from,to,date", "{tag}x,y{tag},2024-03-0{few}", "von,an,Datum"),
        ("source,target", "{u},{v}", "Absender,Ziel"),
        ("from,to", "{tag}@x.org,{tag}@y.org", "Von,An"),
    ],
)
def test_a_second_header_with_unknown_names_gets_a_warning(first, form, second, rows):
    part = lines(form, (NAMED * 70)[:rows])
    said = read(f"{first}\n{part}{second}\n{part}")[1]
    assert f"look like a header, but were read as edges: 1, first at line {rows + 2}" in said
    assert read(f"{first}\n{part}{part}")[1] == ""


def test_a_row_with_a_missing_amount_is_not_like_a_header():
    assert (
        read("source,target,amount\n" + lines("{u},{v},{i}.5", NAMED) + "a,b,NA\nc,d,\n")[1] == ""
    )


@pytest.mark.parametrize("first_id", [0, 1])
def test_the_advice_about_the_size_line_of_a_tree_leads_to_the_tree(first_id):
    tree = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (2, 6), (6, 7), (4, 8), (8, 9)]
    tree = [(u + first_id, v + first_id) for u, v in tree]
    text = "10 9\n" + lines("{u} {v}", tree)
    assert "skip_lines=1" in read(text)[1]
    assert read(text, skip_lines=1) == (id_pairs(tree), "")
    assert read("3 2\n2 1\n1 3\n")[1] == ""


def test_uuids_that_lost_their_type_get_a_warning():
    a, b, c = (uuid.uuid5(uuid.NAMESPACE_DNS, name) for name in "abc")
    edges = [(a, b), (b, c)]
    frame = pl.DataFrame([(u.bytes, v.bytes) for u, v in edges], ["src", "dst"], orient="row")
    for source in frame, pa.table(frame), frame.to_pandas():
        assert "uuid.UUID(bytes=id)" in read(source)[1]
    converted = frame.to_pandas().map(lambda id_: uuid.UUID(bytes=id_))
    assert read(converted) == (id_pairs((str(u), str(v)) for u, v in edges), "")
    assert read(frame, ids="text")[1] == ""
