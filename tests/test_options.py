"""An option is checked before anything is read, and means the same in every function."""

import itertools
from functools import partial

import pytest

import motifsketch as ms

K4_AND_TAIL = [*itertools.combinations(range(4), 2), (3, 4)]
CYCLE = [(0, 1), (1, 2), (2, 0)]
SKETCHING = [ms.count, ms.census, ms.vertex_counts]
READERS = {
    **{each.__name__: each for each in [*SKETCHING, ms.exact_count, ms.orbits, ms.edge_counts]},
    "copies": ms.copies,
    "temporal_copies": partial(ms.temporal_copies, pattern="M24", within=1),
    "Copies.with_names": ms.copies(CYCLE).with_names,
    "inspect": ms.inspect,
    "timeline": partial(ms.timeline, step=1),
    "temporal_counts": partial(ms.temporal_counts, within=1),
    "temporal_vertex_counts": partial(ms.temporal_vertex_counts, pattern="M24", within=1),
    "significance": ms.significance,
    "temporal_significance": partial(ms.temporal_significance, within=1),
    "temporal_event_counts": partial(ms.temporal_event_counts, within=1),
    "TemporalCounter.read": ms.TemporalCounter().read,
    "Sketcher.read": ms.Sketcher("triangle", memory="4KiB").read,
    "Window.read": ms.Window(1, step=1).read,
    "VertexCounts.with_names": ms.vertex_counts(CYCLE).with_names,
    "sketch": ms.dask.sketch,
}


def unread():
    pytest.fail("the source was read")
    yield


@pytest.mark.parametrize(("name", "function"), READERS.items())
def test_a_mistyped_keyword_names_the_function_and_the_nearest_keyword(name, function):
    with pytest.raises(TypeError, match=rf"^{name}\(\) .* 'tarjet'. Did you mean 'target'"):
        function(unread(), tarjet="c")


def test_the_nearest_keyword_may_be_in_the_signature():
    with pytest.raises(TypeError, match="Did you mean 'induced'"):
        ms.count(unread(), indused=True)


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"tarjet": "c"}, TypeError),
        ({"colors": -1}, ms.ParameterError),
        ({"memory": "lots"}, ms.ParameterError),
        ({"layout": "mine"}, ms.ParameterError),
        ({"bipartite": "yes"}, ms.ParameterError),
        ({"symmetric": True, "bipartite": True}, ms.ParameterError),
    ],
)
@pytest.mark.parametrize("exact", [False, True])
def test_options_are_checked_even_where_they_have_no_effect(options, error, exact):
    with pytest.raises(error, match=next(iter(options))):
        ms.count(unread(), exact=exact, method="counters", **options)


@pytest.mark.parametrize("function", [*SKETCHING, ms.inspect])
def test_bipartite_none_leaves_it_to_the_source(function, tmp_path):
    path = tmp_path / "out.rated"
    path.write_text("% bip unweighted\n1 1\n1 2\n2 1\n2 2\n")
    assert str(function(path, bipartite=None)) == str(function(path, bipartite=True))


def test_directed_applies_to_a_pattern_of_pairs_everywhere():
    edges = [*CYCLE, (1, 3), (0, 3)]
    sketch = ms.Sketcher(CYCLE, method="sample", directed=True)
    sketch.update(edges)
    assert ms.exact_count(edges, CYCLE) == 2
    assert [
        ms.exact_count(edges, CYCLE, directed=True),
        int(ms.count(edges, CYCLE, directed=True)),
        int(ms.count(edges, [CYCLE], directed=True)[0]),
        int(sketch.estimate()),
        ms.timeline(edges, CYCLE, times=[0] * 5, step=1, directed=True)[0].count,
    ] == [1] * 5


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"error": 0.01}])
@pytest.mark.parametrize(("induced", "wedges"), [(False, 15), (True, 3)])
def test_count_takes_several_patterns_and_the_transitivity(options, induced, wedges):
    patterns = iter(["clique4", "transitivity", "wedge"])
    found = ms.count(
        iter(K4_AND_TAIL) if not options else K4_AND_TAIL, patterns, induced=induced, **options
    )
    assert [(each.pattern, each.count, each.exact) for each in found] == [
        ("clique4", 1, True),
        ("transitivity", 12 / 15, True),
        ("wedge", wedges, True),
    ]
    assert ms.count(K4_AND_TAIL, "transitivity", **options) == found["transitivity"]


def test_the_counters_give_the_transitivity_of_a_sketch_with_the_same_patterns():
    sketch = ms.Sketcher(["triangle", "wedge"], memory="64KiB")
    sketch.update(K4_AND_TAIL)
    found = ms.count(K4_AND_TAIL, "transitivity", method="counters", memory="64KiB")
    assert found == sketch.transitivity() == sketch.estimate("transitivity")


def test_the_transitivity_is_read_again_until_it_reaches_the_error(monkeypatch):
    monkeypatch.setattr("motifsketch._calls.to_error.DEFAULT_MEMORY", "2KiB")
    edges = [
        (u, v) for u, v in itertools.combinations(range(200), 2) if (u * u + 3 * v * u) % 7 < 3
    ]
    assert not ms.count(edges, "transitivity", memory="2KiB").stderr < 0.001
    assert ms.count(edges, "transitivity", error=0.001).stderr < 0.001


@pytest.mark.parametrize("patterns", [["transitivity", "bifan"], ["triangle", "bifan"]])
def test_directed_and_undirected_questions_do_not_mix(patterns):
    with pytest.raises(ms.MotifSketchError, match="separately"):
        ms.count(unread(), patterns)


def test_a_census_has_the_default_size_of_its_command():
    sketch = ms.Sketcher(method="sample")
    sketch.update(K4_AND_TAIL)
    assert ms.census(K4_AND_TAIL) == sketch.census() == ms.census(K4_AND_TAIL, 4)
    assert ms.census(CYCLE, directed=True) == ms.census(CYCLE, 3, directed=True)


def test_a_temporal_result_has_a_public_pattern():
    pattern = ms.temporal_vertex_counts(CYCLE, "x->y y->z z->x", times=[1, 2, 3], within=5).pattern
    assert pattern == ms.TemporalPattern("M24") == ms.TemporalPattern(CYCLE)
    assert (pattern.name, pattern.code, pattern.vertices) == ("a->b b->c c->a", "M24", 3)
    assert ms.temporal_counts(CYCLE, pattern, times=[1, 2, 3], within=5)[pattern].count == 1
