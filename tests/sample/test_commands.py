"""The sample on the command line."""

import io
import json
from pathlib import Path

import pytest
from oracle import random_graph

from motifsketch.cli import main

K4 = "1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    """Runs a command, with `piped` on a standard input that cannot be read twice."""
    monkeypatch.chdir(tmp_path)

    def run(line, piped=""):
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BufferedReader(Pipe(piped.encode()))))
        assert main(line.split()) == 0
        return capsys.readouterr().out

    return run


class Pipe(io.BytesIO):
    def seekable(self):
        return False


@pytest.mark.parametrize("mode", ["", "--every 5"])
def test_repeats_on_a_pipe_give_the_simple_graph(run, mode):
    data = json.loads(run(f"count --json {mode}", K4 * 2 + "4 3\n").splitlines()[-1])
    (estimate,) = data["estimates"]
    assert (data["edges"], data["warnings"], estimate["count"], estimate["exact"]) == (
        6,
        [],
        4,
        True,
    )


def test_edges_is_an_estimate_only_if_repeats_did_not_fit(run):
    edges = random_graph(200, 0.3).tolist()
    once = "".join(f"{u} {v}\n" for u, v in edges)
    repeated = once + "".join(f"{v} {u}\n" for u, v in edges[::3])
    for text, flags, is_estimate in (
        (once, "", False),
        (repeated, "", True),
        (repeated, "--repeats drop", False),
    ):
        data = json.loads(run(f"count --json --memory 4KiB {flags}", text))
        assert any("is an estimate" in note for note in data["notes"]) == is_estimate
        assert data["edges"] == pytest.approx(len(edges), rel=0.1 * is_estimate)


def test_stored_samples_merge_and_answer_for_any_pattern(run):
    run("sketch --method sample -p cycle4 -o a", K4)
    run("sketch --method sample -o b", K4 + "4 5\n3 5\n")
    run("merge a b -o c")
    assert run("estimate c") == "cycle4: 5 (exact)\n"
    assert run("estimate a b -p clique4") == "clique4: 1 (exact)\n"
    facts = json.loads(run("info c --json"))
    assert (facts["method"], facts["edges"], facts["distinct_edges"]) == ("sample", 14, 8)
    run("sketch -o d", K4)
    assert Path("d").read_bytes()[8] == 1
    assert main(["merge", "a", "d", "-o", "e"]) == 1


def test_an_option_of_the_counters_chooses_them(run):
    assert "±" in run("count --colors 50", K4)
    assert "method=sample" in run("plan --edges 1e9 --count 1e10 --method sample")
