"""The examples in the manual show what they say that they show."""

import matplotlib
import pytest
from test_docs import SNIPPETS

import motifsketch as ms


@pytest.fixture
def run_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")

    def run(word):
        (code,) = (code for name, code in SNIPPETS.items() if "examples" in name and word in code)
        exec(code, names := {})
        return names

    return run


def test_the_census_tells_the_two_networks_apart(run_example):
    names = run_example("watts_strogatz")
    hubs, ring = names["hubs"], names["ring"]
    assert not hubs[0].exact and not ring[0].exact
    assert hubs["star3"].low > ring["star3"].high
    assert hubs["clique4"].high < ring["clique4"].low


def test_the_mules_are_on_most_payment_cycles(run_example):
    names = run_example("mules")
    assert set(names["suspects"]["vertex"]) == {f"mule-{number}" for number in range(8)}
    assert names["cycles"].counts.sum() == 3 * ms.exact_count(names["pairs"], "directed_cycle3")
