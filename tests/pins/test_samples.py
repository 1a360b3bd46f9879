import json
import pickle

import numpy as np
import pytest

import motifsketch as ms

from . import samples
from .release import folder_of, recorded

RELEASE = "2ff50e3"


def unpickled(name):
    return pickle.loads((folder_of(RELEASE) / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize(("kind", "stages"), recorded("bytes", RELEASE).items())
def test_samples_write_the_same_bytes(kind, stages):
    assert samples.written(kind) == stages


def test_objects_keep_their_ids():
    assert samples.ids() == recorded("ids", RELEASE)


def test_a_census_keeps_its_names_and_their_order():
    assert samples.census_names() == recorded("census", RELEASE)


@pytest.mark.parametrize(("name", "kind"), [("sample", "patterns"), ("thinned-sample", "thinned")])
def test_pickled_samples_open_update_and_merge(name, kind):
    old, new = unpickled(name), samples.fed(kind)
    assert (old.patterns, old + new) == (new.patterns, new + new)
    old.delete(samples.EDGES)
    assert old.distinct_edges == 0


def test_a_pickled_sample_gives_the_same_estimates():
    old, new = unpickled("census"), unpickled("thinned-sample").census(4)
    assert [each.unbiased for each in new] == pytest.approx([each.unbiased for each in old])
    assert old["clique4"] is old[-1]


def test_pickled_estimates_still_predict_other_sizes():
    sizes = recorded("predictions", RELEASE)
    assert {name: unpickled(name).memory_for(0.02) for name in sizes} == sizes


def test_a_pickled_plan_builds_its_sample():
    plan = unpickled("plan")
    assert plan.build() == ms.Sketcher("cycle4", method="sample", memory=plan.nbytes)


def test_a_pickled_inspection_and_pickled_options():
    inspection = unpickled("inspection")
    fields = json.loads(json.dumps(inspection.to_dict()))
    assert fields.items() >= recorded("inspection", RELEASE).items()
    assert "payer" in str(inspection)
    assert unpickled("read-options") == samples.ReadOptions(ids="text", member="*.csv")


@pytest.mark.parametrize(("name", "answers"), recorded("vertices", RELEASE).items())
def test_counts_for_each_vertex_keep_their_answers(name, answers):
    # numpy 1 cannot open the arrays that numpy 2 has pickled.
    pickled = [] if np.__version__.startswith("1.") else [unpickled(name)]
    for counts in *pickled, samples.objects()[name]:
        found = samples.vertex_answers(counts)
        for column, values in answers.items():
            assert found[column] == pytest.approx(values, nan_ok=True), column
        assert "triangle" in repr(counts)
