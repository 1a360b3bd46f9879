import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import motifsketch as ms
from motifsketch._engines.scale_out import Job

from .graphs import EDGES, SMALL, columns, one_sample, single_pass

NONE = EDGES[:0]


def test_empty_partitions_and_deletions_elsewhere_give_the_bytes_of_one_pass(engine):
    parts = [(EDGES[:200], -1), (NONE, 1), (EDGES[:500], 1), (EDGES[500:], 1), (NONE, 1)]
    frame = engine.frame(
        *({"op": np.full(len(part), sign), **columns(part)} for part, sign in parts)
    )
    patterns = ["diamond", "triangle"]
    sketch = engine.sketch(frame, patterns, sign_column="op", hashing="kwise", **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES[200:], patterns, hashing="kwise")
    assert [pattern.name for pattern in sketch.patterns] == patterns


@pytest.mark.parametrize("repeats", ["keep", "drop"])
def test_no_edges_give_an_empty_sketch(engine, repeats):
    sketch = engine.sketch(engine.frame(columns(NONE)), "triangle", repeats=repeats, **SMALL)
    assert sketch.to_bytes() == single_pass(NONE)


def test_the_driver_receives_one_sketch(engine, monkeypatch):
    received, from_bytes = [], ms.Sketcher.from_bytes

    def recording(data, **options):
        sketch = from_bytes(data, **options)
        received.append(sketch.edges)
        return sketch

    frame = engine.frame(*map(columns, np.array_split(EDGES, 20)))
    monkeypatch.setattr(ms.Sketcher, "from_bytes", staticmethod(recording))
    assert engine.sketch(frame, "triangle", **SMALL).to_bytes() == single_pass(EDGES)
    assert received == [len(EDGES)]


def test_columns_are_chosen_by_name_or_position(engine):
    frame = engine.frame({"time": np.arange(900), "to.id": EDGES[:, 1], "from `id`": EDGES[:, 0]})
    sketch = engine.sketch(frame, "feed_forward", source="from `id`", target=2, **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES, "feed_forward")


def test_unnamed_ends_are_found_from_the_first_rows(engine):
    def with_time_first(edges):
        times = pd.date_range("2020-01-01", periods=len(edges), freq="min", unit="us")
        return {"when": times, "row": np.arange(len(edges)), "p": edges[:, 0], "q": edges[:, 1]}

    frame = engine.frame(with_time_first(NONE), with_time_first(EDGES))
    assert engine.sketch(frame, "triangle", **SMALL).to_bytes() == single_pass(EDGES)


def test_text_ids_agree_with_one_pass(engine):
    named = np.array([[f"user é{u}", str(v)] for u, v in EDGES], dtype=object)
    sketch = engine.sketch(engine.frame(*map(columns, np.split(named, 2))), "triangle", **SMALL)
    assert sketch.to_bytes() == single_pass(named)


BOTH_WAYS = np.concatenate([EDGES, EDGES[:, ::-1]])
LOOPS = np.full((2, 2), 7)


@pytest.mark.parametrize(
    ("pattern", "options", "kept"),
    [
        ("triangle", {}, [EDGES, LOOPS, LOOPS]),
        ("triangle", {"symmetric": True}, [BOTH_WAYS, LOOPS, LOOPS]),
        ("butterfly", {"bipartite": True}, [BOTH_WAYS, LOOPS[:1]]),
        ("feed_forward", {}, [BOTH_WAYS, LOOPS, LOOPS]),
    ],
    ids=["undirected", "symmetric", "bipartite", "directed"],
)
def test_reversed_edges_are_dropped_only_where_they_are_repeats(engine, pattern, options, kept):
    frame = engine.frame(*map(columns, [BOTH_WAYS, NONE, EDGES[:300], LOOPS, LOOPS]))
    sketch = engine.sketch(frame, pattern, repeats="drop", **SMALL, **options)
    assert sketch.to_bytes() == single_pass(np.concatenate(kept), pattern, **options)


def test_a_sample_needs_no_pattern_and_no_shuffle_for_repeats(engine, monkeypatch):
    monkeypatch.delattr(Job, "keys")
    parts = [BOTH_WAYS[:1000], NONE, BOTH_WAYS[1000:], EDGES[:300], LOOPS]
    sketch = engine.sketch(engine.frame(*map(columns, parts)), method="sample")
    assert sketch.to_bytes() == one_sample(np.concatenate(parts)).to_bytes()
    estimate = sketch.estimate("diamond")
    assert (estimate.exact, estimate.count) == (True, ms.exact_count(EDGES, "diamond"))


def test_samples_of_unequal_rates_give_the_bytes_of_one_pass(engine):
    edges = np.random.default_rng(0).integers(2**40, size=(3000, 2))
    parts, options = np.split(edges, [10, 300, 2000]), {"memory": "4KiB", "directed": True}
    rates = [one_sample(part, **options).sampling_rate for part in parts]
    assert min(rates) < max(rates) == 1
    frame = engine.frame(*map(columns, parts))
    sketch = engine.sketch(frame, "feed_forward", method="sample", **options)
    assert sketch.to_bytes() == one_sample(edges, "feed_forward", **options).to_bytes()


def test_a_sample_takes_a_deletion_from_another_partition(engine):
    frame = engine.frame(columns(EDGES[:200], op=[-1] * 200), columns(EDGES, op=[1] * 900))
    sketch = engine.sketch(frame, method="sample", sign_column="op")
    assert sketch.to_bytes() == one_sample(EDGES[200:]).to_bytes()


def test_dropping_repeats_makes_a_samples_number_of_edges_exact(engine):
    frame = engine.frame(columns(BOTH_WAYS), columns(EDGES))
    sketch = engine.sketch(frame, method="sample", repeats="drop")
    assert sketch.to_bytes() == one_sample(EDGES).to_bytes()


def test_counters_need_a_pattern(engine):
    with pytest.raises(ms.PatternError, match='method="sample"'):
        engine.sketch(engine.frame(columns(EDGES)))


def test_repeats_are_of_ids_and_not_of_their_spellings(engine):
    frame = engine.frame({"src": ["7", "7.0", "8", "a", "a"], "dst": [8, 8, 7, 7, 7]})
    sketch = engine.sketch(frame, "triangle", repeats="drop", **SMALL)
    assert sketch.to_bytes() == single_pass([(7, 8), ("a", 7)])


@pytest.mark.parametrize(
    ("dtype", "repeats"), [("Int64", "keep"), ("string", "drop"), ("float64", "keep")]
)
def test_missing_ends_are_skipped_and_counted_over_all_partitions(engine, dtype, repeats):
    ends = pd.DataFrame(columns(EDGES % 1000)).astype(dtype)
    holed = ends.assign(dst=ends["dst"].mask(ends.index >= 250))
    frame = engine.frame(*(dict(part) for part in (ends[250:], holed[:300], holed[300:])))
    with pytest.warns(ms.InputWarning, match="an end is missing: 650, first at partition [12]"):
        sketch = engine.sketch(frame, "triangle", repeats=repeats, **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES % 1000)


def test_a_table_without_a_whole_row_is_refused(engine):
    frame = engine.frame({"src": [1.0, None], "dst": [None, 2.0]})
    with pytest.raises(ms.InputError, match="no row has both ends"):
        engine.sketch(frame, "triangle", **SMALL)


def test_the_warnings_of_tasks_reach_the_driver(engine):
    frame = engine.frame({"src": ["a"], "dst": ["b"]}, {"src": ["01", "1"], "dst": ["a", "b"]})
    with pytest.warns(ms.InputWarning, match="01") as caught:
        assert engine.sketch(frame, method="sample").estimate("triangle").count == 1
    assert [each.filename for each in caught if each.category is ms.InputWarning] == [__file__]
    assert engine.sketch(frame, method="sample", ids="text").estimate("triangle").count == 0


def test_rows_of_weight_zero_are_not_edges(engine):
    frame = engine.frame(columns(EDGES, tie=np.arange(900) < 400))
    assert engine.sketch(frame, "triangle", weight="tie", **SMALL).to_bytes() == single_pass(
        EDGES[:400]
    )


def test_a_bad_sign_is_an_error_with_its_place(engine):
    frame = engine.frame(columns(EDGES, op=np.where(np.arange(900) == 432, 0, 1)))
    with pytest.raises(ms.InputError, match=r"^partition 0\b.*row 432\b.*sign"):
        engine.sketch(frame, "triangle", sign_column="op", **SMALL)


def test_a_column_that_may_hold_signs_is_not_ignored_unasked(engine):
    frame = engine.frame(columns(EDGES, op=np.resize([1, -1], 900)))
    with pytest.raises(ms.InputError, match="'op' holds only 1 and -1"):
        engine.sketch(frame, "triangle", **SMALL)
    sketch = engine.sketch(frame, "triangle", sign_column=False, **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"sign_column": "c", "repeats": "drop"}, "cannot be dropped from edges that have signs"),
        ({"source": "a", "target": "d"}, "['\"]d['\"]"),
        ({"threads": 0}, "threads"),
        ({"repeats": "auto"}, "repeats must be 'keep' or 'drop'"),
    ],
)
def test_bad_arguments_are_refused(engine, arguments, message):
    frame = engine.frame({"a": [1], "b": [2], "c": [1]})
    with pytest.raises(ms.MotifSketchError, match=message):
        engine.sketch(frame, "triangle", **arguments)


def test_a_local_frame_is_refused(engine):
    with pytest.raises(ms.InputTypeError, match=r"not pandas\.DataFrame.*Sketcher\.read"):
        engine.sketch(pd.DataFrame(columns(EDGES)), "triangle")


def test_the_example_in_the_manual_runs(engine):
    page = (Path(__file__).parents[2] / "docs/guides/scale-out.md").read_text(encoding="utf-8")
    call = engine.sketch.__module__.replace("motifsketch", "ms")
    (example,) = (code for code in re.findall(r"```python\n(.*?)```", page, re.S) if call in code)
    names = {}
    exec(example, names)
    assert names["sketch"].estimate("triangle").count == pytest.approx(161_700, rel=0.1)
