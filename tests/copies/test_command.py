"""The `copies` command."""

import csv
import io
import itertools
import json
import subprocess
import sys

import pytest

from motifsketch._copies import in_events
from motifsketch.cli import main

RING = "a->b b->c c->a"


@pytest.fixture
def run(capsys):
    def run(*arguments, status=0):
        assert main(["copies", *map(str, arguments)]) == status
        return capsys.readouterr()

    return run


@pytest.fixture
def log(tmp_path):
    rows = ["=ann,bob,100,5.5,+x\x1b", "bob,cy,200,5,y", "cy,=ann,300,4,y", "bob,,400,1,y"]
    (path := tmp_path / "log.csv").write_text("\n".join(["payer,payee,time,amount,memo", *rows]))
    return path


@pytest.fixture
def clique(tmp_path):
    pairs = itertools.combinations(range(60), 2)
    (path := tmp_path / "clique.txt").write_text("".join(f"{u} {v}\n" for u, v in pairs))
    return path


def test_csv_and_the_table_keep_names_and_labels_as_text(run, log):
    flags = [
        log,
        "-p",
        RING,
        "--where",
        "e1.amount > 5",
        "--where",
        "e2.amount > 4",
        "--column",
        "e1.memo",
    ]
    assert run(*flags, "--csv").out.splitlines() == [
        '"a","b","c","e1.memo"',
        '"\'=ann","bob","cy","\'+x\\x1b"',
    ]
    assert run(*flags).out.splitlines()[2].split() == ["=ann", "bob", "cy", "+x\\x1b"]


def test_json_has_the_rows_and_the_warnings(run, log):
    data = json.loads(
        run(log, "--within", 200, "--through", "bob", "--through", "eve", "--json").out
    )
    assert (data["pattern"], data["within"]) == (RING, "200")
    assert [(copy["a"], copy["e3.row"], copy["e3.time"]) for copy in data["copies"]] == [
        ("=ann", 2, 300)
    ]
    assert all(any(word in each for each in data["warnings"]) for word in ("'eve'", "missing"))


def test_no_copy_still_gives_a_header(run, log):
    assert run(log, "-p", "cycle4", "--csv").out == '"a","b","c","d"\n'
    assert "no copy" in run(log, "-p", "cycle4").err


def test_a_late_row_repeats_no_line_of_csv(run, tmp_path, monkeypatch):
    monkeypatch.setattr(in_events, "_LEAST_NEW_EVENTS", 1)
    times = [[1, 2], [3, 4], [5, 6], [0, 7]]
    for part, pair in enumerate(times):
        rows = "".join(f"{time},{time + 1},{time}\n" for time in pair)
        (tmp_path / f"{part}.csv").write_text(f"source,target,time\n{rows}")
    out = run(*sorted(tmp_path.iterdir()), "-p", "a->b b->c", "--within", 1, "--csv").out
    assert [row["a"] for row in csv.DictReader(io.StringIO(out))] == list("0123456")


def test_a_terminal_gets_the_first_rows(run, clique, monkeypatch):
    assert len(run(clique, "-p", "a-b").out.splitlines()) == 2 + 60 * 59 // 2
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    shown = run(clique, "-p", "cycle8")
    assert len(shown.out.splitlines()) == 22
    assert "--limit K shows more, and --csv all" in shown.err
    assert len(run(clique, "--limit", 30).out.splitlines()) == 32


def test_endless_csv_ends_quietly_when_the_pipe_closes(clique, tmp_path):
    command = [
        sys.executable,
        "-m",
        "motifsketch",
        "copies",
        clique,
        "-p",
        "cycle8",
        "--csv",
        "--memory",
        "1KiB",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert [process.stdout.readline().count(b",") for _ in range(3)] == [7] * 3
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_the_plot_is_written_with_csv(run, log, tmp_path):
    pytest.importorskip("matplotlib")
    assert (
        len(run(log, "--within", 200, "--csv", "--plot", tmp_path / "ring.svg").out.splitlines())
        == 2
    )
    assert "a: =ann" in (tmp_path / "ring.svg").read_text()


@pytest.mark.parametrize("flags", [["--ties", "input"], ["--within", "1h", "--induced"]])
def test_flags_of_the_other_kind_of_copy_are_refused(run, log, flags):
    assert "--within" in run(log, *flags, status=1).err
