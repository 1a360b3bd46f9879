"""Functions such as `count` and the commands read a source and answer in the same way."""

import json
import warnings

import networkx as nx
import numpy as np
import pytest
from pins.commands import run

import motifsketch as ms
from motifsketch._calls import to_error

GRAPH = nx.powerlaw_cluster_graph(1500, 10, 0.6, seed=1)
EDGES = np.array(GRAPH.edges)
TRIANGLES = sum(nx.triangles(GRAPH).values()) // 3
DIGRAPH = nx.gnp_random_graph(25, 0.22, seed=2, directed=True)


@pytest.fixture
def edge_file(tmp_path):
    np.savetxt(tmp_path / "edges.txt", EDGES, "%d")
    return tmp_path / "edges.txt"


@pytest.fixture(autouse=True)
def small_first_pass(monkeypatch):
    monkeypatch.setattr(to_error, "DEFAULT_MEMORY", "2KiB")


class Passes:
    """A source that counts its passes. Each pass yields the next batch, or else the last one."""

    def __init__(self, *passes):
        self.passes, self.started = passes, 0

    def __len__(self):
        return 1

    def __iter__(self):
        self.started += 1
        yield self.passes[min(self.started, len(self.passes)) - 1]


def test_exact_holds_the_whole_graph_whatever_the_memory():
    found = ms.count(EDGES, exact=True, memory="1KiB", confidence=0.9)
    assert (found.count, found.exact, found.confidence) == (TRIANGLES, True, 0.9)
    wedges = ms.count(EDGES, "wedge", exact=True, induced=True)
    assert wedges.count == sum(d * (d - 1) // 2 for _, d in GRAPH.degree) - 3 * TRIANGLES
    with pytest.raises(ms.ParameterError, match="memory"):
        ms.count(EDGES, exact=True, memory="plenty")


def test_the_exact_commands_print_the_same_estimate(edge_file):
    def triangle(command):
        output = run(f"{command} {edge_file} --exact --induced --confidence 0.9 --json")[1]
        return json.loads(output)["estimates"][-1]

    counted, in_census = triangle("count"), triangle("census -k 3")
    assert counted == in_census == ms.census(EDGES, 3, exact=True, confidence=0.9)[-1].to_dict()
    assert (type(counted["count"]), counted["count"]) == (int, TRIANGLES)


@pytest.mark.parametrize("method", ["sample", "counters"])
def test_a_source_is_read_again_until_the_error_is_reached(method):
    source = Passes(EDGES)
    found = ms.count(source, error=0.08, method=method)
    assert source.started > 1
    assert found.stderr <= 0.08 * found.count
    # The tolerance is five times the requested standard error.
    assert found.count == pytest.approx(TRIANGLES, rel=5 * 0.08)


def test_a_census_reaches_the_error_for_every_pattern():
    assert all(each.stderr <= 0.05 * each.count for each in ms.census(EDGES, 4, error=0.05))


def test_a_sample_that_saw_no_copy_has_not_reached_any_error():
    path = np.column_stack([np.arange(20_000), np.arange(1, 20_001)])
    assert str(ms.count(np.vstack([path, [[0, 2]]]), error=0.2)) == "triangle: 1 (exact)"


def test_an_error_beyond_the_memory_warns(edge_file):
    with pytest.warns(ms.AccuracyWarning, match=r"0\.1% was not reached in 8 KiB"):
        found = ms.count(EDGES, error=0.001, memory="8KiB")
    assert found == ms.count(EDGES, memory="8KiB")
    output = json.loads(run(f"count {edge_file} --error 0.1% --memory 8KiB --json")[1])
    assert output["estimates"] == [found.to_dict()]
    assert "not reached" in output["warnings"][0]


def test_notes_are_given_once_however_many_passes_there_are(caplog):
    ms.count({"a": EDGES[:, 0], "b": EDGES[:, 1], "label": ["x"] * len(EDGES)}, error=0.01)
    assert len(caplog.messages) == len(set(caplog.messages)) > 0


def test_error_refuses_a_source_that_cannot_be_read_again():
    batches = iter([EDGES])
    with pytest.raises(ms.ParameterError, match="only once"):
        ms.count(batches, error=0.5)
    assert next(batches) is EDGES
    with pytest.raises(ms.InputError, match="same edges on each pass"):
        ms.count(Passes(EDGES, EDGES[:100]), error=0.01)


@pytest.mark.parametrize("options", [{"error": 0}, {"error": 1}, {"error": 0.1, "colors": 9}])
def test_bad_errors_are_refused(options):
    with pytest.raises(ms.ParameterError, match="error"):
        ms.count(EDGES, **options)


def sampled(graph):
    sketch = ms.Sketcher(method="sample", directed=True)
    sketch.read(graph)
    return sketch


@pytest.mark.parametrize(
    "count",
    [
        lambda code, **given: ms.count(DIGRAPH, code, **given).count,
        lambda code, **given: ms.exact_count(DIGRAPH, code, **given),
        lambda code, **given: ms.vertex_counts(DIGRAPH, code, **given).counts.sum() / 3,
        lambda code, **given: sampled(DIGRAPH).estimate(code, **given).count,
        lambda code, **given: sampled(DIGRAPH).estimate_all([code], **given)[0].count,
        lambda code, **given: sampled(DIGRAPH).vertex_counts(code, **given).counts.sum() / 3,
    ],
)
def test_a_triads_code_warns_unless_induced_is_given(count):
    with pytest.warns(ms.PatternWarning, match="030T.*induced=True") as caught:
        plain = count("030T")
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert count("030T", induced=True) == nx.triadic_census(DIGRAPH)["030T"] < plain
        assert count("030T", induced=False) == count("feed_forward") == plain
        assert count("300") == nx.triadic_census(DIGRAPH)["300"]


def test_the_printed_margin_covers_the_longer_side():
    cliques = np.concatenate([np.array(nx.complete_graph(6).edges) + 6 * i for i in range(2000)])
    sketch = ms.Sketcher(method="sample", memory="8KiB")
    sketch.update(cliques)
    ratio = sketch.transitivity()
    count, margin = (float(word) for word in str(ratio).split()[1:4:2])
    assert ratio.low < ratio.high == 1
    assert margin == pytest.approx(count - ratio.low, rel=0.1)
    assert ms.Estimate("triangle", 100, 30, 20, 110, 0.95, 100).too_wide
