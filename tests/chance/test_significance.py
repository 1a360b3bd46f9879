"""The two functions, their table, their plots and their command."""

import csv
import json
import math
import pickle
import runpy
import signal
import warnings
from itertools import combinations
from pathlib import Path

import matplotlib
import numpy as np
import pandas as pd
import pytest

import motifsketch as ms
from chance.nulls import KINDS, null_graphs, null_streams
from motifsketch.cli import main

RNG = np.random.default_rng(0)
EDGES = np.array([(u, v) for u, v in RNG.integers(25, size=(130, 2)) if u != v])
TIMES = np.sort(RNG.integers(200, size=len(EDGES)))
STAR = [(0, leaf) for leaf in range(1, 30)]
# Random degrees like these almost never give a 5-clique.
PLANTED = [*combinations(range(5), 2), *((leaf, leaf + 1) for leaf in range(5, 600, 2))]


def static(**options):
    return ms.significance(EDGES, 3, directed=True, **options)


def temporal(**options):
    return ms.temporal_significance(EDGES, times=TIMES, within=40, **options)


def assert_summarises(table, observed, in_nulls):
    observed, in_nulls, columns = np.array(observed), np.array(in_nulls, float), table.to_dict()
    mean, sd, nulls = in_nulls.mean(axis=0), in_nulls.std(axis=0, ddof=1), len(in_nulls)
    assert sd.any() and table.nulls == nulls
    expected = {
        "count": observed,
        "mean": mean,
        "sd": sd,
        "z": (observed - mean) / np.where(sd > 0, sd, np.nan),
        "p": (1 + (in_nulls >= observed).sum(axis=0)) / (1 + nulls),
        "p_low": (1 + (in_nulls <= observed).sum(axis=0)) / (1 + nulls),
    }
    for name, values in expected.items():
        np.testing.assert_allclose(columns[name], values, atol=1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("kind", "size", "induced"),
    [
        ("undirected", 4, True),
        ("undirected", 5, False),
        ("directed", 3, True),
        ("bipartite", 4, True),
        ("directed bipartite", 4, False),
    ],
)
def test_the_table_sums_up_the_exact_counts_in_the_null_graphs(kind, size, induced):
    def counts(edges):
        found = ms.census(edges, size, induced=induced, exact=True, **KINDS[kind])
        return [each.count for each in found]

    table = ms.significance(EDGES, size, induced=induced, nulls=3, seed=5, **KINDS[kind])
    in_nulls = list(map(counts, null_graphs(EDGES, kind, 3, seed=5)))
    assert_summarises(table, counts(EDGES), in_nulls)


@pytest.mark.parametrize(("null", "ties"), [("times", "strict"), ("pairs", "input")])
@pytest.mark.parametrize("patterns", [None, ["a->b b->c c->d", "a->b b->a"]])
def test_the_table_sums_up_the_exact_counts_in_the_null_streams(null, ties, patterns):
    def counts(edges):
        found = ms.temporal_counts(edges, patterns, times=TIMES, within=40, ties=ties)
        return [each.count for each in found]

    table = temporal(patterns=patterns, null=null, ties=ties, nulls=70, seed=5, threads=1)
    assert_summarises(table, counts(EDGES), list(map(counts, null_streams(EDGES, null, 70, 5))))


def test_self_loops_names_and_the_order_of_rows_do_not_change_a_stream():
    log = pd.DataFrame({"from": EDGES[:, 0], "to": EDGES[:, 1], "t": np.arange(len(EDGES))})
    loops = pd.DataFrame({"from": [3, 4], "to": [3, 4], "t": [7, 9]})
    other = pd.concat([log, loops])[::-1].assign(
        **{end: lambda f, end=end: "v" + f[end].astype(str) for end in ("from", "to")}
    )
    found = [ms.temporal_significance(each, time="t", within=30, nulls=5) for each in (log, other)]
    assert repr(found[0]) == repr(found[1])


def test_the_sides_of_a_bipartite_stream_are_separate():
    table = temporal(bipartite=True, null="pairs", nulls=5)
    counts = ms.temporal_counts(EDGES, times=TIMES, within=40, bipartite=True)
    assert [row.count for row in table] == [each.count for each in counts]
    assert table["M24"].mean == 0 < temporal(null="pairs", nulls=5)["M24"].mean


@pytest.mark.parametrize("test", [static, temporal])
def test_the_result_depends_on_the_seed_and_not_on_the_threads(test):
    def result(**options):
        return pickle.dumps(test(nulls=200, **options).to_dict())

    assert result(threads=1) == result(threads=3) != result(threads=1, seed=1)


@pytest.mark.filterwarnings("ignore::motifsketch.AccuracyWarning")
def test_a_huge_count_keeps_every_digit():
    (row,) = ms.significance([(0, leaf) for leaf in range(1, 3001)], "star7", nulls=2)
    assert row.count == math.comb(3000, 7) > 2**64
    assert (row.mean, row.sd, row.p, row.p_low) == (float(row.count), 0, 1, 1)


def test_the_feed_forward_loop_is_a_motif_of_e_coli(shared):
    table = ms.significance(shared / "labelled/ecoli.csv", 3, directed=True)
    row = table["feed_forward"]
    assert (row.pattern, row.count, row.p, row.p_low) == ("030T", 40, 1 / 1001, 1)
    # Milo and others give 7 ± 3 loops in their nulls, and a z-score of 10, all rounded.
    assert 6.5 < row.mean < 8.5 and 2.5 < row.sd < 3.5 and 9 < row.z < 12


def test_the_tutorials_cycle_stands_out_only_with_the_ring(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = runpy.run_path(str(Path(__file__).parents[2] / "docs/make_payments.py"))
    # The script appends the ring's 900 payments to the others.
    log = pd.DataFrame(made["payments"], columns=["time", "payer", "payee"])
    ring, without = (
        ms.temporal_significance(each, "M24", within="1h", nulls=9)[0] for each in (log, log[:-900])
    )
    assert ring.p == 1 / 10 and ring.z > 100
    # The nulls' counts are roughly Poisson, and so is the count without the ring.
    assert without.count <= ring.count - 300 and without.count <= 1 + 5 * (without.mean + 1)


def test_nulls_that_never_vary_give_no_z_score_and_p_is_a_bound(caplog):
    table = ms.significance(PLANTED, ["clique5", "clique6"], nulls=300)
    assert math.isnan(table["clique5"].z) and table["clique5"].p == 1 / 301
    assert [line.split() for line in repr(table).splitlines()[2:]] == [
        ["clique5", "1", "0", "0", "<0.0034", "1", "the", "nulls", "never", "vary"],
        ["clique6", "0", "0", "0", "1", "1", "the", "nulls", "never", "vary"],
    ]
    assert "clique5: the count differs" in caplog.text


def test_a_star_gives_a_warning():
    with pytest.warns(ms.AccuracyWarning, match="only 0 switches succeeded.*a star"):
        ms.significance(STAR, nulls=5)


def test_two_sides_that_are_not_declared_give_a_warning():
    rated = EDGES + np.array([0, 100])
    with pytest.warns(ms.InputWarning, match="--bipartite"):
        ms.significance(rated, nulls=2)
    path = [(vertex, vertex + 1) for vertex in range(50)]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ms.significance(rated, nulls=2, bipartite=False)
        ms.significance([*rated.tolist(), (0, 1)], nulls=2)
        ms.significance(path, nulls=2)


def test_more_switches_end_the_warning_in_a_dense_graph():
    dense = [(u, v) for u, v in combinations(range(14), 2) if v - u != 7]
    with pytest.warns(ms.AccuracyWarning, match="Raise --switches"):
        ms.significance(dense, 4, nulls=20)
    assert ms.significance(dense, 4, nulls=20, switches=500)["clique4"].sd == 0


@pytest.mark.filterwarnings("ignore:the source has no edges")
def test_a_source_without_edges_gives_zeros():
    empty = np.empty((0, 2), int)
    for table in ms.significance(empty), ms.temporal_significance(empty, times=[], within=1):
        assert {(row.count, row.mean, row.sd, row.p) for row in table} == {(0, 0, 0, 1)}


@pytest.mark.parametrize("test", [static, temporal])
def test_too_much_work_is_refused_before_it_is_done(test):
    test(nulls=10, max_work=1e8)
    with pytest.raises(ms.CostError, match="fewer --nulls"):
        test(nulls=1000, max_work=1e8)
    with pytest.raises(ms.CostError, match="fewer --nulls"):
        test(nulls=2**32 - 1)


def test_a_costly_search_is_refused_after_a_trial():
    edges = np.random.default_rng(0).integers(30, size=(3000, 2))
    with pytest.raises(ms.CostError, match="shorter --within"):
        ms.temporal_significance(
            edges, "a->b b->c c->d d->e e->f", times=range(3000), within=3000, max_work=1e9
        )


@pytest.mark.parametrize("test", [static, temporal])
def test_progress_is_shown_and_ctrl_c_stops_the_nulls(test):
    shares = []

    def interrupt(done):
        shares.append(done)
        if done > 0:
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        test(nulls=10**8, max_work=1e30, progress=interrupt)
    assert 0 < shares[-1] < 0.5


@pytest.mark.parametrize(
    ("test", "options"),
    [
        (static, {"nulls": 1}),
        (static, {"switches": 0}),
        (static, {"seed": -1}),
        (temporal, {"nulls": 2.5}),
        (temporal, {"null": "edges"}),
    ],
)
def test_a_bad_option_is_named(test, options):
    with pytest.raises(ms.ParameterError, match=next(iter(options))):
        test(**options)


def test_rows_are_found_by_any_spelling():
    table, timed = static(nulls=5), temporal(nulls=5)
    assert table["x->y y->z x->z"] == table[ms.Pattern("feed_forward")] == table[5]
    assert timed["M24"] == timed["x->y y->z z->x"] == timed[9]
    for key in "triangle", "no such pattern":
        with pytest.raises(KeyError):
            table[key]


@pytest.fixture
def pyplot():
    matplotlib.use("agg")
    yield pytest.importorskip("matplotlib.pyplot")
    matplotlib.pyplot.close("all")


def test_results_share_the_rows_and_drawings_of_one_plot(pyplot):
    first = ms.significance(EDGES, ["triangle", "cycle4"], nulls=9)
    second = ms.significance(PLANTED, ["clique5", "clique6", "cycle4"], nulls=9)
    ax = second.plot(first.plot(label="first"), label="second")
    assert [text.get_text() for text in ax.get_yticklabels()] == ["triangle", "cycle4", "clique5"]
    assert [bar.get_width() for bar in ax.containers[0]] == [row.z for row in first]
    assert [round(bar.get_center()[1]) for bar in ax.containers[1]] == [2, 1]
    assert sum(bool(getattr(text, "arrow_patch", None)) for text in ax.texts) == 3 + 4 + 10
    assert " 1, but 0 in every null" in [text.get_text() for text in ax.texts]


def test_a_long_table_is_cut_to_its_most_extreme_rows(pyplot, monkeypatch):
    monkeypatch.setattr("motifsketch._results.z_scores._MOST_ROWS", 2)
    table = ms.significance(EDGES, 4, nulls=9)
    ax, extreme = table.plot(), sorted(table, key=lambda row: abs(row.z))[-2:]
    assert {text.get_text() for text in ax.get_yticklabels()} == {row.pattern for row in extreme}
    assert "2 most extreme of 6" in ax.get_xlabel()


def test_the_heat_map_diverges_from_zero(pyplot):
    table = temporal(nulls=20, null="pairs")
    (image,) = table[::-1].plot().images
    assert image.get_array().ravel().tolist() == [row.z if row.sd else 0 for row in table]
    assert image.norm(0) == 0.5


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    log = pd.DataFrame({"source": EDGES[:, 0], "target": EDGES[:, 1], "time": TIMES})
    log.to_csv("log.csv", index=False)
    return lambda words: (main(["significance", "log.csv", *words.split()]), *capsys.readouterr())


@pytest.mark.parametrize(
    ("flags", "test"),
    [("--directed", static), ("--within 40 --null pairs", lambda **o: temporal(null="pairs", **o))],
)
def test_the_command_prints_the_functions_table(run, flags, test):
    table, flags = test(nulls=20, seed=3), f"{flags} --nulls 20 --seed 3"
    assert run(flags)[:2] == (0, f"{table!r}\n")
    scores = [row.z if row.sd else None for row in table]
    assert None in scores
    data = json.loads(run(f"{flags} --json")[1], parse_constant=pytest.fail)
    assert (data["nulls"], [row["z"] for row in data["patterns"]]) == (20, scores)
    rows = csv.DictReader(run(f"{flags} --csv")[1].splitlines())
    assert [float(row["z"]) if row["z"] else None for row in rows] == scores


def test_the_command_draws_and_refuses_flags_that_do_not_apply(run):
    assert run("-p triangle --nulls 5 --plot z.png")[0] == 0
    assert Path("z.png").read_bytes().startswith(b"\x89PNG")
    assert "--null needs --within" in run("--null pairs")[2]
    assert "--size cannot go with --within" in run("-k 4 --within 5")[2]
