"""The table of `temporal_event_counts` and `temporal --per-event` has the live counter's rows."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import motifsketch as ms
from motifsketch.cli import main

from .brute import mixed_stream

CYCLE = "a->b b->c c->a"


@pytest.fixture
def small_parts(monkeypatch):
    monkeypatch.setattr("motifsketch._temporal.per_event._CELLS_AT_A_TIME", 96 * 37)


def printed(capsys, *arguments):
    assert main(["temporal", *map(str, arguments), "--per-event"]) == 0
    return capsys.readouterr().out


def test_the_preset_has_its_48_patterns_in_a_fixed_order():
    names = ms.TemporalCounter("features").patterns
    assert names[:36] == ms.TemporalCounter().patterns
    assert names[36:] == (
        *(f"a->b {second}" for second in ("a->b", "b->a", "a->c", "c->a", "b->c", "c->b")),
        "a->b b->c c->d d->a",
        "a->b b->c c->d d->e e->a",
        "a->b b->c c->d d->e e->f f->a",
        "a->b a->c b->d c->d",
        "a->b a->c c->d b->d",
        "a->b b->c a->d d->c",
    )


@pytest.mark.usefixtures("small_parts")
@pytest.mark.parametrize("ties", ["strict", "input"])
@pytest.mark.parametrize("is_sorted", [True, False])
def test_the_function_and_the_command_give_the_live_rows(is_sorted, ties, tmp_path, capsys):
    edges, times = mixed_stream(0, 400, 12, 300)
    order = np.arange(400) if is_sorted else np.random.default_rng(0).permutation(400)
    edges, times = edges[order], times[order]
    expected = np.zeros((400, 96), np.int64)
    counters = [ms.TemporalCounter("features", within, ties=ties) for within in (5, 20)]
    for row in np.argsort(times, kind="stable"):
        event = {"edges": [edges[row].tolist()], "times": int(times[row]), "per_event": True}
        expected[row] = np.hstack([counter.update(**event) for counter in counters])

    table = ms.temporal_event_counts(edges, "features", times=times, within=[5, 20], ties=ties)
    assert np.array_equal(table.counts, expected) and table.counts.dtype == np.int64
    names = [f"{name} within {within}" for within in (5, 20) for name in counters[0].patterns]
    assert table.columns == names and table.numbers is None

    path = tmp_path / "log.csv"
    pd.DataFrame({"source": edges[:, 0], "target": edges[:, 1], "time": times}).to_csv(path)
    text = printed(capsys, path, "-p", "features", "--within", 5, "--within", 20, "--ties", ties)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(text)), pd.DataFrame(table))


@pytest.mark.filterwarnings("ignore:rows skipped")
@pytest.mark.parametrize("as_frame", [False, True])
def test_skipped_rows_and_self_loops_keep_their_places(as_frame, tmp_path, capsys):
    path = tmp_path / "log.csv"
    rows = ["ann,,09:00", "cy,ann,09:30", "bob,bob,09:05", "ann,bob,09:10", "bob,cy,09:20"]
    lines = [row[:-5] + "2024-03-01 " + row[-5:] for row in [*rows, ",cy,09:40"]]
    path.write_text("\n".join(["source,target,time", *lines]))
    table = ms.temporal_event_counts(pd.read_csv(path) if as_frame else path, CYCLE, within="1h")
    assert table[f"{CYCLE} within 1h"].tolist() == [0, 1, 0, 0, 0, 0]
    result = json.loads(printed(capsys, path, "-p", CYCLE, "--within", "1h", "--json"))
    assert result["events"] == table.to_dicts() and result["edges"] == 3
    assert pickle.loads(pickle.dumps(table[1:3])).counts.tolist() == [[1], [0]]


@pytest.mark.filterwarnings("ignore:the source is undirected")
def test_a_row_of_an_undirected_source_has_both_its_directions(tmp_path, capsys):
    path = tmp_path / "out.calls"
    path.write_text("% sym positive\n1 2 1 10\n2 3 1 20\n")
    patterns = ["a->b b->c", "a->b c->b"]
    table = ms.temporal_event_counts(path, patterns, within=60, time=4)
    assert table.counts.tolist() == [[0, 0], [1, 1]]
    text = printed(capsys, path, "-p", patterns[0], "-p", patterns[1], "--within", 60, "--time", 4)
    assert text.splitlines()[1:] == ["0,0", "1,1"]


def test_counts_beyond_64_bits_keep_their_digits(tmp_path, capsys):
    run, pattern = 7000, "a->b b->c c->d d->e e->f f->a"
    edges = np.array([(n, (n + 1) % 6) for n in range(6)]).repeat([run] * 5 + [1], axis=0)[::-1]
    log = pd.DataFrame({"source": edges[:, 0], "target": edges[:, 1]}).assign(
        time=lambda f: -f.index
    )
    table = ms.temporal_event_counts(log, pattern, within=10**6, time="time")
    assert table.counts[0, 0] == table.counts.sum() == run**5 > 2**63
    log.to_csv(tmp_path / "log.csv", index=False)
    text = printed(capsys, tmp_path / "log.csv", "-p", pattern, "--within", 10**6, "--time", "time")
    assert text.splitlines()[1:] == [str(run**5), *"0" * (5 * run)]


def test_a_table_that_exceeds_memory_is_refused():
    edges, times = mixed_stream(0, 1000, 12, 1000)
    options = {"times": times, "within": [1, 2]}
    assert len(ms.temporal_event_counts(edges, **options, memory=1000 * 72 * 8)) == 1000
    with pytest.raises(ms.AllocationError, match=r"1,000 rows.* 576 bytes.*--per-event"):
        ms.temporal_event_counts(edges, **options, memory=1000 * 72 * 8 - 1)


def test_options_that_make_no_table_are_refused(capsys):
    with pytest.raises(ms.ParameterError, match="at least one duration"):
        ms.temporal_event_counts([(1, 2)], times=[0], within=[])
    assert main(["temporal", "log.csv", "--within", "1", "--per-event", "--top", "3"]) != 0
    assert "cannot be combined" in capsys.readouterr().err
    assert main(["temporal", "log.csv", "--within", "1h,1d", "--per-event"]) != 0
    assert "repeat the flag" in capsys.readouterr().err


def test_a_column_that_is_asked_for_twice_comes_twice():
    table = ms.temporal_event_counts([(1, 2)], CYCLE, times=[0], within=["1h", "60min"])
    assert list(pd.DataFrame(table)) == [f"{CYCLE} within 1h", f"{CYCLE} within 1h #2"]
