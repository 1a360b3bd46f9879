import json
import subprocess
import sys
from pathlib import Path

import pytest

from motifsketch.cli import main

K4 = "1 2\n1 3\n1 4\n2 3\n2 4\n3 4\n"
COMMAND = [sys.executable, "-m", "motifsketch"]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("k4.txt").write_text(K4)
    Path("more.txt").write_text("4 5\n3 5\n")
    return lambda line: (main(line.split()), *capsys.readouterr())


def counts(out):
    return {one["pattern"]: round(one["count"]) for one in json.loads(out)["estimates"]}


def test_count_prints_results_only_to_stdout(run):
    status, out, err = run("count k4.txt --seed 1 k4.txt")
    assert status == 0
    assert out.startswith("triangle")
    assert err == "motifsketch: dropped 6 repeated or reversed edges\n"


@pytest.mark.parametrize("mode", ["", "--exact"])
def test_json_has_the_same_keys_for_estimates_and_exact_counts(run, mode):
    _, out, _ = run(f"count k4.txt -p triangle -p cycle4 --json {mode}")
    data = json.loads(out)
    assert (data["edges"], data["warnings"]) == (6, [])
    assert data["estimates"][0].keys() >= {
        "pattern",
        "count",
        "stderr",
        "low",
        "high",
        "confidence",
    }
    assert counts(out) == {"triangle": 4, "cycle4": 3}


def test_directed_edges_are_not_repeats_of_their_reverses(run):
    Path("arcs.txt").write_text("1 2\n2 1\n2 3\n3 1\n1 2\n")
    _, out, _ = run("count arcs.txt -p directed_cycle3 --json")
    assert (json.loads(out)["edges"], *counts(out).values()) == (4, 1)


def test_sketches_merge_and_answer_late_questions(run):
    for line in "sketch k4.txt -o a", "sketch more.txt -o b", "merge a b -o c":
        assert run(line)[:2] == (0, "")
    counted = run("count k4.txt more.txt --method counters")[1]
    assert run("estimate c")[1] == run("estimate a b")[1] == counted
    assert counts(run("estimate a -p cycle4 --json")[1]) == {"cycle4": 3}
    assert json.loads(run("info c --json")[1])["edges"] == 8
    run("sketch more.txt --seed 1 -o d")
    assert "d does not go with a" in run("merge a d -o e")[2]


def test_plan_prints_json(run):
    status, out, _ = run("plan -p cycle4 --edges 1e6 --count 1e8 --error 0.05 --json")
    assert status == 0
    assert json.loads(out)["colors"] > 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "COMMAND"),
        ("count absent.txt", "absent.txt: No such file"),
        ("count k4.txt -p nonsense", "nonsense"),
        ("count k4.txt --memory lots", "memory"),
        ("count k4.txt --every 0", "--every"),
        ("count k4.txt --source 0", "source"),
        ("count k4.txt --encoding hex", "encoding"),
        ("count k4.txt --bogus", "--bogus"),
        ("count bad.txt", "bad.txt, line 7"),
        ("count \x07bell", "\\x07bell"),
        ("sketch k4.txt -o k4.txt", "overwritten"),
        ("sketch k4.txt -o absent/a", "cannot write"),
        ("info k4.txt", "k4.txt"),
    ],
)
def test_an_error_is_one_printable_line(run, line, cause):
    Path("bad.txt").write_text(K4 + "\x1b[2J\n")
    status, out, err = run(line)
    assert status != 0
    assert out == ""
    assert cause in err
    assert err[:-1].isprintable()


def test_help_has_examples(capsys):
    with pytest.raises(SystemExit):
        main(["count", "--help"])
    assert "motifsketch count wiki-Vote.txt" in capsys.readouterr().out


def test_counters_warn_of_repeats_on_a_pipe():
    done = subprocess.run(
        [*COMMAND, "count", "--json", "--method", "counters"],
        input=K4 * 2,
        text=True,
        capture_output=True,
        check=True,
    )
    data = json.loads(done.stdout)
    assert data["edges"] == 12
    assert ["--repeats drop" in warning for warning in data["warnings"]] == [True]


def test_running_estimates_come_while_the_pipe_is_open():
    command = [*COMMAND, "count", "-", "--every", "6", "--json"]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as live:
        live.stdin.write(K4)
        live.stdin.flush()
        assert counts(live.stdout.readline()) == {"triangle": 4}
        rest, _ = live.communicate("4 5\n")
    assert json.loads(rest)["edges"] == 7
