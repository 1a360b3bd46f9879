"""Options, sizes and plans."""

import _thread
import math
import sys
import warnings

import numpy as np
import pytest
from oracle import random_graph

import motifsketch as ms

# The default (colors, dim) of each pattern. These must never change, or shards that were made by
# different releases could not be merged.
DEFAULT_SIZES = {
    "triangle": (1024, 16),
    "cycle4": (1024, 16),
    "cycle6": (1024, 16),
    "cycle8": (448, 16),
    "wedge": (591, 16),
    "star3": (387, 16),
    "paw": (387, 16),
    "diamond": (1295, 2),
    "bowtie": (965, 2),
    "house": (1182, 2),
    "k2,3": (1024, 2),
    "k3,3": (631, 2),
    "clique4": (829, 2),
    "clique5": (211, 2),
    "clique8": (24, 2),
    "feed_forward": (724, 16),
    "bifan": (724, 16),
}


@pytest.mark.parametrize(("pattern", "size"), DEFAULT_SIZES.items())
def test_default_sizes(pattern, size):
    sketch = ms.Sketcher(pattern)
    assert (sketch.colors, sketch.dim) == size
    assert sketch.nbytes <= 8 * 2**20


@pytest.mark.parametrize(
    ("pattern", "paper", "shared", "updates"),
    [
        ("triangle", 3, 0.5, 1),
        ("cycle4", 4, 0.5, 1),
        ("cycle7", 7, 0.5, 1),
        ("clique4", 6, 1.5, 3),
        ("diamond", 5, 2.5, 5),
        ("clique5", 10, 2, 4),
        ("bifan", 4, 1, 1),
    ],
)
def test_shared_tables_need_few_counters(pattern, paper, shared, updates):
    for layout, tables in ("paper", paper), ("shared", shared):
        sketch = ms.Sketcher(pattern, colors=100, dim=2, layout=layout)
        assert sketch.nbytes == pytest.approx(tables * 100**2 * 2, rel=0.011)
    assert ms.plan(pattern, edges=10, count=10).updates_per_edge == updates


@pytest.mark.parametrize(
    ("memory", "limit"), [("1MiB", 2**20), ("1 MB", 10**6), ("0.5m", 2**19), (5000, 5000)]
)
def test_memory_is_a_budget(memory, limit):
    for patterns in "triangle", ["cycle4", "clique4", "paw"]:
        assert 0.8 * limit < ms.Sketcher(patterns, memory=memory).nbytes <= limit
    assert ms.Sketcher("triangle", memory=memory, replicas=3).nbytes <= limit


def test_cycles_share_one_table():
    together, alone = ms.Sketcher(["triangle", "cycle4", "cycle5"]), ms.Sketcher("triangle")
    assert (together.nbytes, together.colors) == (alone.nbytes, alone.colors)


@pytest.mark.parametrize("others", [["clique4"], ["clique5", "diamond", "cycle8"]])
def test_costly_patterns_leave_the_others_most_of_their_colors(others):
    sketch = ms.Sketcher([*others, "triangle"])
    colors, dim = sketch.size_of("triangle")
    assert colors >= math.floor(1024 * math.sqrt(0.75))
    assert dim == 16
    assert sketch == ms.Sketcher(["triangle", *reversed(others)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"memory": "lots"}, "cannot read memory"),
        ({"memory": 2}, "too small"),
        ({"memory": -1}, "positive"),
        ({"memory": math.nan}, "positive"),
        ({"colors": 2}, "colors must be from 3"),
        ({"colors": 10**6}, "colors must be from 3"),
        ({"colors": 2.5}, "integer"),
        ({"dim": 0}, "dim must be from 1"),
        ({"roots": 1}, "roots must be from 2"),
        ({"roots": 4, "dim": 4}, "only one"),
        ({"replicas": 0}, "replicas"),
        ({"seed": -1}, "seed"),
        ({"seed": 2**64}, "seed"),
        ({"threads": 0}, "threads"),
        ({"layout": "own"}, "'shared' or 'paper'"),
        ({"hashing": None}, "'fast' or 'kwise'"),
        ({"symmetric": "no"}, "True or False"),
        ({"symmetric": True, "bipartite": True}, "exclude"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ms.ParameterError, match=message):
        ms.Sketcher("triangle", **options)


@pytest.mark.parametrize("options", [{"memory": "4EiB"}, {"colors": 60_000, "dim": 10**6}])
def test_impossible_memory_is_a_memory_error(options):
    with pytest.raises(MemoryError):
        ms.Sketcher("triangle", **options)


@pytest.mark.parametrize("ask", [ms.Sketcher.estimate, ms.Sketcher.estimate_all])
def test_an_estimate_of_minutes_warns_before_it_starts(ask):
    def progress(_):
        pytest.fail("the work began without a warning")

    sketch = ms.Sketcher("clique4", threads=1)
    sketch.update(random_graph(7, 1))
    with warnings.catch_warnings():
        warnings.simplefilter("error", ms.CostWarning)
        # The tables are nearly empty, so this estimate is quick.
        ask(sketch)
        sketch.update(np.arange(10, 2_000_010).reshape(-1, 2))
        with pytest.raises(ms.CostWarning, match=r"roughly \d+ min on 1 thread\..*sample"):
            ask(sketch, progress=progress)
        # An estimate that is refused takes no time, so it needs no warning.
        with pytest.raises(ms.CostError):
            ask(sketch, max_work=1e9)


def test_an_estimate_of_minutes_goes_on_after_its_warning():
    def progress(_):
        raise TimeoutError

    sketch = ms.Sketcher("clique4", threads=1)
    sketch.update(np.arange(2_000_000).reshape(-1, 2))
    with pytest.warns(ms.CostWarning) as caught, pytest.raises(TimeoutError):
        sketch.estimate(progress=progress)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_costly_final_step_warns_at_once_and_is_refused_only_when_tables_fill():
    with pytest.warns(ms.CostWarning, match="fewer colors"):
        sketch = ms.Sketcher("clique6", colors=1000)
    sketch.update(random_graph(7, 1))
    assert round(sketch.estimate().count) == 7
    sketch.update(np.arange(10, 4_000_010).reshape(-1, 2))
    with pytest.raises(ms.CostError, match=r"e\d+ multiply-adds.*fewer colors.*max_work"):
        sketch.estimate()


def test_a_plan_describes_the_sketch_that_it_builds():
    plan = ms.plan("cycle4", edges=10**9, count=10**12, error=0.05)
    sketch = plan.build(seed=3)
    assert (sketch.colors, sketch.dim, sketch.nbytes) == (plan.colors, plan.dim, plan.nbytes)
    assert plan.feasible
    assert 0.049 < plan.error <= 0.05
    assert "leaves out" in str(plan)
    assert ms.plan("cycle4", edges=10**9, count=10**12, memory="8MiB").colors == 1024


def test_the_papers_choice():
    """With m = 10⁹ arcs and degree 10⁴, C = min(m/Δ², m^⅓, (m³/N²)^⅓) and d = m³/(N²C³)."""
    options = {"edges": 5e8, "count": 1e10, "error": 1, "rule": "paper"}
    plan = ms.plan("triangle", max_degree=1e4, **options)
    assert (plan.colors, plan.layout, plan.updates_per_edge) == (10, "paper", 6)
    assert plan.dim == pytest.approx(10**4, abs=1)
    assert ms.plan("triangle", max_degree=100, **options).colors == 215


@pytest.mark.parametrize(
    ("pattern", "options", "note"),
    [
        ("paw", {}, "has leaves"),
        ("triangle", {"max_degree": 10**5}, "maximum degree below"),
        ("clique5", {"error": 0.01}, "no sensible size"),
    ],
)
def test_a_plan_says_what_does_not_hold(pattern, options, note):
    plan = ms.plan(pattern, edges=10**9, count=10**6, **options)
    assert note in str(plan)
    assert plan.feasible == ("error" not in options)


def patterns_of_eight_vertices(count):
    random, found = np.random.default_rng(0), set()
    while len(found) < count:
        tree = [(random.integers(vertex), vertex) for vertex in range(1, 8)]
        found.add(ms.Pattern(sorted({*tree, *((0, v) for v in random.integers(1, 8, size=2))})))
    return list(found)


@pytest.mark.filterwarnings("ignore::motifsketch.CostWarning")
@pytest.mark.parametrize("options", [{}, {"colors": 8}], ids=["many banks", "one bank"])
def test_building_for_many_patterns_shows_progress_and_stops(monkeypatch, options):
    reports = []

    def update(bar, step):
        reports.append(bar.desc)
        if bar.desc != "labelling the patterns" and reports.count(bar.desc) == 3:
            _thread.interrupt_main()

    patterns = patterns_of_eight_vertices(255)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("tqdm.tqdm.update", update)
    with pytest.raises(KeyboardInterrupt):
        ms.Sketcher(patterns, **options)
