import csv
import json
from decimal import Decimal

import networkx as nx
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from motifsketch.cli import main

NAMES = ["=cmd|' /C calc'!A0", "\u202eann", "東京", "1e5"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(nx.karate_club_graph(), "karate.txt", data=False)
    nx.write_edgelist(nx.les_miserables_graph(), "lesmis.txt", data=False)
    nx.write_edgelist(nx.complete_graph(NAMES), "names.tsv", data=False, delimiter="\t")
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_a_census_is_an_aligned_table(run):
    assert run("census karate.txt") == (
        0,
        "induced copies (exact)\n"
        "pattern  count\n"
        "path4      681\n"
        "star3    1,098\n"
        "cycle4      36\n"
        "paw        452\n"
        "diamond     85\n"
        "clique4     11\n",
        "",
    )


@pytest.mark.parametrize("source", ["karate.txt", "karate.txt --exact", "karate.sketch"])
def test_files_and_stored_samples_give_the_same_json_and_csv(run, source):
    run("sketch karate.txt --method sample -o karate.sketch")
    data = json.loads(run(f"census {source} -k 3 --no-induced --json")[1])
    assert data["edges"] == 78
    assert {row["pattern"]: row["count"] for row in data["estimates"]} == {
        "wedge": 528,
        "triangle": 45,
    }
    rows = csv.DictReader(run(f"top {source} -k 2 --csv")[1].splitlines())
    assert [(row["vertex"], row["count"]) for row in rows] == [("0", "18"), ("33", "15")]


def test_a_directed_census_is_of_triads(run):
    data = json.loads(run("census karate.txt --directed --json")[1])
    expected = nx.triadic_census(nx.DiGraph(list(nx.karate_club_graph().edges)))
    assert {row["pattern"]: row["count"] for row in data["estimates"]}.items() < expected.items()


def test_a_thinned_sample_prints_intervals(run):
    assert run("census lesmis.txt --memory 1KiB")[1].splitlines()[1].split()[:4] == [
        "pattern",
        "count",
        "low",
        "high",
    ]
    data = json.loads(
        run("top lesmis.txt --memory 1KiB -k 500 --json")[1], parse_constant=pytest.fail
    )
    assert not data["exact"]
    assert all(row["low"] <= row["count"] < row["high"] for row in data["vertices"])


def test_a_stored_sample_takes_its_names_from_an_edge_file(run):
    run("sketch lesmis.txt --method sample -o lesmis.sketch")
    _, out, err = run("top lesmis.sketch -k 1")
    assert "Gavroche" not in out and "--names" in err
    assert run("top lesmis.sketch --names lesmis.txt")[1] == run("top lesmis.txt")[1]
    assert run("top lesmis.txt")[1].splitlines()[2].split() == ["Gavroche", "82", "0.355"]


def test_a_name_stays_text(run):
    assert {row["vertex"] for row in json.loads(run("top names.tsv --json")[1])["vertices"]} == set(
        NAMES
    )
    rows = csv.DictReader(run("top names.tsv --csv")[1].splitlines())
    assert {row["vertex"] for row in rows} == {"'" + NAMES[0], r"\u202eann", "東京", "'1e5"}
    lines = run("top names.tsv")[1].splitlines()[1:]
    assert {len(line) + 2 * ("東京" in line) for line in lines} == {len(lines[0])}
    assert "\u202e" not in "".join(lines)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("census counters.sketch", "--method sample"),
        ("census sample.sketch karate.txt", "one kind"),
        ("census sample.sketch --memory 1MiB", "--memory"),
        ("census sample.sketch --directed", "undirected"),
        ("census karate.txt -k 6", "size"),
        ("top sample.sketch -p 030T", "undirected"),
        ("top karate.txt --names karate.txt", "--names"),
        ("top karate.txt -k -1", "--top"),
        ("top missing.txt", "missing.txt"),
    ],
)
def test_errors_name_their_cause(run, line, cause):
    run("sketch karate.txt --memory 64KiB -o counters.sketch")
    run("sketch karate.txt --method sample -o sample.sketch")
    status, out, err = run(line)
    assert (status, out) == (1, "")
    assert cause in err


@pytest.mark.parametrize(
    "line", ["count karate.txt", "count karate.txt --exact", "estimate k.sketch"]
)
def test_count_and_estimate_take_induced(run, line):
    run("sketch karate.txt --method sample -o k.sketch")
    assert run(f"{line} -p cycle4 --induced")[1] == "induced cycle4: 36 (exact)\n"


@pytest.mark.parametrize("kind", [Decimal, str.encode])
def test_json_has_the_text_of_a_name_of_another_type(run, kind):
    names = [kind(str(10**25 + number)) for number in range(3)]
    pq.write_table(pa.table({"source": names, "target": names[1:] + names[:1]}), "e.parquet")
    found = json.loads(run("top e.parquet --json")[1])["vertices"]
    assert {row["vertex"] for row in found} == {str(10**25 + number) for number in range(3)}
