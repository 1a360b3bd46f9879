"""The listed copies are those of the definition: none twice, and none missed."""

import _thread
import itertools
import json
import math
import random
import threading
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import motifsketch as ms
from motifsketch._copies import finder, in_events

from . import brute

ENDS = {"source": "source", "target": "target"}
STATIC = [
    "a-b",
    "a-b b-c c-a",
    "a-b a-c a-d",
    "a-b b-c c-d",
    "a-b b-c c-d d-a",
    "a-b b-c c-a a-d",
    "a-b a-c a-d b-c b-d c-d",
    "a-b b-c c-d d-e e-a",
    "a->b b->a",
    "a->b b->c c->a",
    "a->c a->d b->c b->d",
    "a->b b->a a->c c->a",
]
TEMPORAL = [
    "a->b a->b",
    "a->b b->c c->a",
    "a->b c->b b->a",
    "a->b c->d b->c",
    "a->b a->c b->d c->d",
    "a->b b->c c->d d->a",
]


@pytest.fixture
def small_pieces(monkeypatch):
    """Makes the search pause after every few copies, and cut a stream into short runs."""
    monkeypatch.setattr(finder, "_BLOCK_ROWS", 3)
    monkeypatch.setattr(in_events, "_LEAST_NEW_EVENTS", 1)
    monkeypatch.setattr("motifsketch.sources.tables.BATCH_ROWS", 7)


def random_case(pattern, seed, rows):
    rng = random.Random(f"{pattern} {seed}")
    vertices = {vertex: brute.random_labels(rng) for vertex in range(1, 7)}
    options = {
        "where": brute.random_condition(rng, pattern),
        "vertices": pd.DataFrame([{"id": id_, **row} for id_, row in vertices.items()]),
        "through": rng.choice([None, None, [2], [0, 3, 4]]),
    }
    return rng, brute.random_rows(rng, 6, rows), vertices, options


@pytest.mark.filterwarnings("ignore::motifsketch.InputWarning")
@pytest.mark.parametrize("pattern", STATIC)
def test_static_copies_match_brute_force(pattern, small_pieces):
    total = 0
    for seed in range(8):
        rng, rows, vertices, options = random_case(pattern, seed, 24)
        where, induced, frame = options["where"], rng.random() < 0.3, pd.DataFrame(rows)
        found = ms.copies(
            frame, pattern, columns="number", induced=induced, threads=1, **options, **ENDS
        )
        expected = brute.static_copies(rows, pattern, where, vertices, options["through"], induced)
        assert Counter(brute.copy_of(pattern, c) for c in found.to_dicts()) == Counter(expected), (
            where
        )
        for copy in found.to_dicts():
            layout = {letter: copy[letter] for letter in brute.letters_of(pattern)}
            chosen = [rows[number] for name, number in copy.items() if "." in name]
            assert brute.passes(where, layout, chosen, vertices)
            assert [{row["source"], row["target"]} for row in chosen] == [
                {layout[u], layout[v]} for u, v in brute.edges_of(pattern)
            ]
        if options.pop("through") is None:
            assert ms.exact_count(frame, pattern, induced=induced, **options, **ENDS) == len(found)
        total += len(found)
    assert total > 0


@pytest.mark.filterwarnings("ignore::motifsketch.InputWarning")
@pytest.mark.parametrize("pattern", TEMPORAL)
def test_temporal_copies_match_brute_force(pattern, small_pieces):
    total = 0
    for seed in range(12):
        rng, rows, vertices, options = random_case(pattern, seed, 50)
        if seed % 3:
            rows = [r | {"number": n} for n, r in enumerate(sorted(rows, key=lambda r: r["time"]))]
        within, ties = rng.choice([0, 6, 12]), rng.choice(["strict", "input"])
        frame, rule = pd.DataFrame(rows), {"within": within, "ties": ties, "time": "time", **ENDS}
        found = ms.temporal_copies(frame, pattern, threads=1, **rule, **options)
        numbers = [column for name, column in found.to_dict().items() if name.endswith(".row")]
        expected = brute.temporal_copies(
            rows, pattern, within, ties, options["where"], vertices, options["through"]
        )
        assert Counter(zip(*numbers, strict=True)) == Counter(expected), options["where"]
        for copy, (edge, (u, v)) in itertools.product(
            found.to_dicts(), enumerate(brute.edges_of(pattern), 1)
        ):
            row = rows[copy[f"e{edge}.row"]]
            assert (copy[u], copy[v], copy[f"e{edge}.time"]) == (
                row["source"],
                row["target"],
                row["time"],
            )
        if options.pop("through") is None:
            assert ms.temporal_counts(frame, pattern, **rule, **options)[0].count == len(found)
        total += len(found)
    assert total > 0


@pytest.mark.parametrize("as_frame", [False, True])
def test_the_counts_of_labelled_files(shared, as_frame):
    folder = shared / "labelled"
    cases = json.loads((folder / "counts.json").read_text())
    read = pd.read_csv if as_frame else str
    sources = {name: read(folder / name) for name in {case["file"] for case in cases}}
    for case in cases:
        source, pattern, where = sources[case["file"]], case["pattern"], case.get("where")
        if "within" in case:
            found = ms.temporal_copies(source, pattern, within=case["within"], where=where)
        else:
            found = ms.copies(source, pattern, where=where)
        assert len(found) == case["copies"], case


EDGES = np.random.default_rng(0).integers(14, size=(70, 2))
TIMES = np.arange(len(EDGES)) // 2


@pytest.mark.parametrize("bipartite", [False, True])
@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("pattern", ["wedge", "cycle4", "house", "k2,3", "star5", "bifan", "111D"])
def test_static_lengths_equal_the_counts(pattern, induced, bipartite):
    options = {"induced": induced, "bipartite": bipartite}
    assert len(ms.copies(EDGES, pattern, **options)) == ms.exact_count(EDGES, pattern, **options)
    if not bipartite:
        counts = ms.vertex_counts(EDGES, pattern, exact=True, induced=induced)
        assert len(ms.copies(EDGES, pattern, through=5, induced=induced)) == counts[5]


@pytest.mark.parametrize("pattern", TEMPORAL)
def test_temporal_lengths_equal_the_counts(pattern):
    rule = {"times": TIMES, "within": 20}
    for bipartite in False, True:
        (count,) = ms.temporal_counts(EDGES, pattern, bipartite=bipartite, **rule)
        assert len(ms.temporal_copies(EDGES, pattern, bipartite=bipartite, **rule)) == count.count
    counts = ms.temporal_vertex_counts(EDGES, pattern, **rule)
    assert len(ms.temporal_copies(EDGES, pattern, through=5, **rule)) == counts[5]


def test_a_condition_counts_all_36_patterns_with_the_same_notes(caplog, small_pieces):
    log = {"source": EDGES[:, 0], "target": EDGES[:, 1], "time": TIMES, "x": TIMES % 3}
    plain = ms.temporal_counts(log, within=9, time="time")
    notes = caplog.messages[:]
    caplog.clear()
    chosen = ms.temporal_counts(log, within=9, time="time", where="e1.x >= 0")
    assert chosen.to_dicts() == plain.to_dicts()
    assert sorted(caplog.messages) == sorted(notes) != []


def test_a_cycle_of_twelve_events():
    letters = "abcdefghijkl"
    pattern = " ".join(f"{u}->{v}" for u, v in itertools.pairwise(letters + "a"))
    ring = [(i % 12, (i + 1) % 12) for i in range(14)]
    found = ms.temporal_copies(ring, pattern, times=range(14), within=11)
    assert [(copy.a, copy.l, copy.e12_row) for copy in found] == [
        (0, 11, 11),
        (1, 0, 12),
        (2, 1, 13),
    ]
    assert len(ms.temporal_copies(ring, pattern, times=range(14), within=10)) == 0
    with pytest.raises(ms.PatternError, match="2 to 12 events, not 13"):
        ms.temporal_copies(ring, pattern + " a->c", times=range(14), within=11)


def test_a_bipartite_copy_starts_at_a_source_where_it_can():
    ratings = {"user": [1, 1, 2, 2], "item": [1, 2, 1, 2], "stars": [11, 12, 21, 22]}
    for edges in (
        ratings,
        {name: [*cells, 1] for name, cells in ratings.items()} | {"item": [1, 2, 1, 2, 3]},
    ):
        (copy,) = ms.copies(edges, "butterfly", bipartite=True, columns="stars")
        assert copy.a_side == "source"
        assert (copy.e1_stars, copy.e2_stars) == (10 * copy.a + copy.b, 10 * copy.c + copy.b)
    assert Counter(ms.copies(ratings, "wedge", bipartite=True)["a.side"]) == {
        "source": 2,
        "target": 2,
    }


def test_deleted_edges_are_in_no_copy():
    rows = {"source": [1, 2, 3, 1, 2, 1], "target": [2, 3, 1, 4, 4, 4], "op": [1] * 5 + [-1]}
    assert [sorted(copy) for copy in ms.copies(rows, sign_column="op")] == [[1, 2, 3]]
    with pytest.raises(ms.InputError, match="never deleted"):
        ms.copies(rows, sign_column="op", where="e1.op > 0")


def test_the_order_does_not_depend_on_the_threads_and_a_limit_takes_the_first_rows():
    # One root of the star has more copies than a thread may hold.
    edges = np.vstack([EDGES, [(99, leaf) for leaf in range(100, 150)]])
    for find in (
        lambda **options: ms.copies(edges, "star3", **options),
        lambda **options: ms.temporal_copies(
            edges, "a->b a->c a->d a->e", times=range(120), within=49, **options
        ),
    ):
        one, several, first = find(threads=1), find(threads=3), find(limit=1000)
        assert len(one) > 2**14
        assert all(np.array_equal(one[name], several[name]) for name in one.to_dict())
        assert list(first) == list(one[:1000])
        assert list(find(sample=5, threads=1)) == list(find(sample=5, threads=3))
        assert len(find(limit=0)) == len(find(sample=0)) == 0


def test_a_sample_is_uniform(small_pieces):
    # The star gives all its copies from one root, and the path gives one from each root.
    edges = np.array([(0, 1), (0, 2), (0, 3), (0, 4), (5, 6), (6, 7), (7, 8)])
    everything, seeds = list(ms.copies(edges, "wedge")), 420
    assert list(ms.copies(edges, "wedge", sample=100)) == everything
    drawn = Counter(
        tuple(ms.copies(edges, "wedge", sample=2, seed=seed, threads=1)) for seed in range(seeds)
    )
    pairs = list(itertools.combinations(everything, 2))
    assert set(drawn) <= set(pairs)
    mean, freedom = seeds / len(pairs), len(pairs) - 1
    chi_square = sum((drawn[pair] - mean) ** 2 / mean for pair in pairs)
    # By the bound of Laurent and Massart, a uniform sample fails this with a chance of e^-10.
    assert chi_square < freedom + 2 * math.sqrt(10 * freedom) + 20


CLIQUE = np.array(list(itertools.combinations(range(60), 2)))


def test_limits_on_memory_and_work_give_advice():
    with pytest.raises(ms.AllocationError, match=r"1 MiB.* limit, sample"):
        ms.copies(CLIQUE, "cycle8", memory="1MiB")
    with pytest.raises(ms.CostError, match=r"through or limit, or raise max_work"):
        ms.copies(CLIQUE, "cycle8", sample=1, max_work=1e7)
    rule = {"times": range(len(CLIQUE)), "within": 1000}
    with pytest.raises(ms.AllocationError, match=r"1,001 events .* shorten --within"):
        ms.temporal_copies(CLIQUE, "M24", memory="10KiB", **rule)
    with pytest.raises(ms.CostError, match="Shorten within"):
        ms.temporal_copies(CLIQUE, "M24", max_work=1e3, **rule)
    assert len(ms.copies(CLIQUE, "cycle8", limit=3, memory="1KiB", max_work=1e6)) == 3


def test_ctrl_c_stops_a_search_that_finds_nothing():
    table = {"source": CLIQUE[:, 0], "target": CLIQUE[:, 1], "x": np.ones(len(CLIQUE))}
    timer = threading.Timer(0.2, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        ms.copies(table, "cycle8", where="e1.x < e5.x")


def test_a_counter_shows_the_ring_behind_an_alert():
    counter = ms.TemporalCounter("M24", within="1h")
    ring = [("ann", "bob"), ("bob", "cy"), ("cy", "ann")]
    assert list(counter.copies("M24").to_dict()) == ["a", "b", "c", "e1.time", "e2.time", "e3.time"]
    counter.update([*ring, *ring, ("cy", "di")], times=[0, 1, 2, 9000, 9060, 9120, 9180])
    found = counter.copies("x->y y->z z->x", through="bob")
    assert found[0].y == "bob"
    assert list(found.with_names(["ann", "cy"])) == [("ann", "bob", "cy", 9000, 9060, 9120)]
    assert len(counter.copies("M24", through="di")) == 0
    with pytest.warns(ms.InputWarning, match="'eve'"):
        counter.copies("M24", through="eve")
