import pickle

import numpy as np
import pytest

from . import results
from .release import folder_of, recorded

RELEASE = "25469d3"

pytestmark = pytest.mark.skipif(
    np.__version__.startswith("1."), reason="numpy 1 cannot open the arrays that numpy 2 pickled"
)


def unpickled(name):
    return pickle.loads((folder_of(RELEASE) / f"{name}.pickle").read_bytes())


@pytest.fixture(scope="module")
def fresh():
    return results.objects()


@pytest.mark.parametrize(("name", "answers"), recorded("answers", RELEASE).items())
def test_pickled_results_keep_their_class_and_their_answers(name, answers, fresh):
    old = unpickled(name)
    assert type(old) is type(fresh[name])
    for result in old, pickle.loads(pickle.dumps(old)), fresh[name]:
        assert results.answers(name, result) == answers
    assert repr(old)


@pytest.mark.parametrize("name", ["window", "counter"])
def test_a_pickled_window_or_counter_goes_on(name):
    assert results.fed(unpickled(name), slice(30, None)) == results.holders(slice(None))[name]
