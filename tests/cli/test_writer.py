"""The forms in which the commands print their tables."""

import csv
import io
import json

import pytest

from motifsketch.cli import main


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "e.csv").write_text("src,dst\n=ann,bo\nbo,cy\ncy,=ann\ncy,di\ndi,=ann\n")
    main(["sketch", "e.csv", "--method", "sample", "-o", "e.sketch"])

    def run(command, status=0):
        capsys.readouterr()
        assert main(command.split()) == status
        return capsys.readouterr()[status > 0]

    return run


def rows(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize("command", ["count e.csv", "count e.csv --exact", "estimate e.sketch"])
def test_estimates_as_csv_and_json(run, command):
    command += " -p triangle -p transitivity"
    for table in rows(run(f"{command} --csv")), json.loads(run(f"{command} --json"))["estimates"]:
        counts = {row["pattern"]: float(row["count"]) for row in table}
        assert counts == {"triangle": 2, "transitivity": 0.75}


def test_running_estimates_share_one_header(run):
    table = rows(run("count e.csv --every 2 --csv"))
    assert [(row["edges"], float(row["count"])) for row in table] == [("2", 0), ("4", 1), ("5", 2)]


def test_top_edges(run):
    (row,) = json.loads(run("top e.csv --edges -k 1 --json"))["rows"]
    assert ({row["source"], row["target"]}, row["count"]) == ({"=ann", "cy"}, 2)
    table = rows(run("top e.csv --edges --csv"))
    assert [row["count"] for row in table] == list("21111")
    assert {row[end] for row in table for end in ("source", "target")} == {
        "'=ann",
        "bo",
        "cy",
        "di",
    }
    assert "triangle through each edge" in run("top e.csv --edges")
    assert "needs edge files" in run("top e.sketch --edges", 1)


def test_a_table_without_rows(run):
    assert run("top e.csv --edges -k 0 --csv") == '"source","target","count"\n'
    assert json.loads(run("top e.csv -k 0 --json"))["vertices"] == []


def test_a_long_table_is_one_json_object(run, tmp_path):
    (tmp_path / "path.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(9000)))
    found = json.loads(run("orbits path.txt --json"))
    assert [row["vertex"] for row in found["vertices"]] == list(range(9001))


@pytest.mark.parametrize("command", ["census", "top"])
@pytest.mark.parametrize("flag", ["--weight n", "--no-signs", "--skip-bad-rows", "--ids text"])
def test_reading_flags_are_refused_for_a_stored_sample(run, command, flag):
    assert f"{flag.split()[0]} is only for edge files" in run(f"{command} e.sketch {flag}", 1)
