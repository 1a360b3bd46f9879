"""The compact layout, in which only busy pairs and vertices have records, counts as the roomy one.

A counter is compact when its graph is large, or when `memory` leaves no room for the other layout.
"""

from collections import Counter

import numpy as np
import pytest

import motifsketch as ms

from .brute import Copies, mixed_stream, numbers

RULES = pytest.mark.parametrize("ties", ["strict", "input"])
#: With this little memory, a counter is compact from its first event.
TIGHT = "78KiB"
WITH_LEAVES = ["a->b b->c c->d", "a->b a->c a->d", "a->b c->b b->d d->e"]


@RULES
@pytest.mark.parametrize(
    ("length", "events", "vertices", "span", "within"),
    [(2, 800, 90, 530, 80), (3, 400, 14, 300, 11), (4, 120, 9, 90, 7)],
)
def test_the_compact_layout_agrees_with_brute_force(length, events, vertices, span, within, ties):
    edges, times = mixed_stream(length, events, vertices, span)
    truth = Copies(edges, times, length, within, ties)
    patterns = sorted(truth.by_row)
    counter = ms.TemporalCounter(patterns, within, ties=ties, memory=TIGHT)
    assert np.array_equal(counter.update(edges, times=times, per_event=True), truth.table(patterns))
    options = {"times": times, "within": within, "ties": ties, "memory": TIGHT}
    for name in patterns if length <= 3 else patterns[::40]:
        found = ms.temporal_vertex_counts(edges, name, **options)
        assert {row.vertex: row.count for row in found} == truth.by_vertex[name], name


@RULES
@pytest.mark.parametrize("memory", [TIGHT, "140KiB"], ids=["at once", "on the way"])
def test_turning_compact_changes_no_row_whatever_the_batches(memory, ties):
    edges, times = mixed_stream(5, 6000, 100, 3000)
    patterns = ["features", *WITH_LEAVES]
    roomy = ms.TemporalCounter(patterns, 70, ties=ties)
    expected = roomy.update(edges, times=times, per_event=True)
    assert expected[:, :42].any(axis=0).all() and expected[:, -3:].any(axis=0).all()

    rng, found = np.random.default_rng(0), []
    counter = ms.TemporalCounter(patterns, 70, ties=ties, memory=memory)
    for rows in np.split(np.arange(len(times)), np.sort(rng.integers(len(times), size=60))):
        found.append(counter.update(edges[rows], times=times[rows], per_event=True))
        if rng.random() < 0.1:
            counter = ms.TemporalCounter.from_bytes(counter.to_bytes())
    assert np.array_equal(np.concatenate(found), expected)
    counter.memory = roomy.memory
    assert counter == roomy and counter.nbytes == roomy.nbytes


@RULES
@pytest.mark.parametrize("threads", [1, 3])
def test_a_large_graph_counts_as_its_separate_parts(threads, ties):
    """So many copies of one stream make the graph compact, and make its tables grow."""
    (edges, times), parts = mixed_stream(6, 200, 30, 200), 400
    small = ms.temporal_counts(edges, times=times, within=70, ties=ties)
    all_edges = (edges[:, None] + 30 * np.arange(parts)[:, None]).reshape(-1, 2)
    options = {"times": times.repeat(parts), "within": 70, "ties": ties, "threads": threads}
    large = ms.temporal_counts(all_edges, **options)
    assert numbers(large) == [parts * count for count in numbers(small)]


def test_nbytes_is_the_stated_formula_and_never_above_that_of_stored_counters():
    """Counters of format 4 were sized at 96 bytes an event, 400 a pair and 256 a vertex."""
    edges, times = mixed_stream(7, 600, 20, 600)
    edges[300:400] = 2 * (np.arange(100)[:, None] // 2) + (100, 101)
    counter = ms.TemporalCounter(within=40)
    for end in range(20, 601, 20):
        counter.update(edges[end - 20 : end], times=times[end - 20 : end])
        held = edges[:end][times[:end] >= times[end - 1] - 40].tolist()
        pairs = Counter(frozenset(ends) for ends in held if ends[0] != ends[1])
        events, vertices = sum(pairs.values()), len(frozenset().union(*pairs))
        of_pairs = sum(72 if count == 1 else 456 for count in pairs.values())
        assert counter.nbytes == 64 * (events + vertices) + of_pairs
        assert counter.nbytes <= 96 * events + 400 * len(pairs) + 256 * vertices
        assert ms.TemporalCounter.from_bytes(counter.to_bytes()).nbytes == counter.nbytes
