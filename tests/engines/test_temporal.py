"""Counting by slices of time on Dask or Spark gives the same counts as a single pass."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest

import motifsketch as ms

from .conftest import OnDask

PATTERNS = ["M11", "M24", "M61", "M53", "a->b b->a", "a->b b->c c->d d->a"]
RNG = np.random.default_rng(0)
# About six events share each time, and they may be in different partitions.
LOG = pd.DataFrame(
    {
        "payer": [f"acct-{n}" for n in RNG.integers(9, size=1200)],
        "payee": [f"acct-{n}" for n in RNG.integers(9, size=1200)],
        "ts": np.datetime64("2024-03-01", "us") + RNG.integers(200, size=1200).astype("m8[m]"),
    }
)


def counter_of(engine):
    return ms.dask.temporal_counts if isinstance(engine, OnDask) else ms.spark.temporal_counts


def frame_of(engine, log):
    parts = [log[first:end] for first, end in [(0, 500), (500, 500), (500, 650), (650, 1200)]]
    return engine.frame(*(part.reset_index(drop=True) for part in parts))


@pytest.mark.parametrize(("ties", "slices"), [("strict", None), ("input", 3)])
def test_unsorted_partitions_with_ties_across_them(engine, ties, slices, caplog):
    options = {"time": "ts", "within": "7min", "ties": ties}
    expected, notes = ms.temporal_counts(LOG, PATTERNS, **options), list(caplog.messages)
    assert all(each.count for each in expected)
    caplog.clear()
    found = counter_of(engine)(frame_of(engine, LOG), PATTERNS, slices=slices, **options)
    assert found == expected and found["M24"] == expected[1]
    assert [each.message for each in caplog.records if each.name == "motifsketch"] == notes


def test_a_limit_that_a_task_passes_is_raised_on_the_driver(engine):
    with pytest.raises(ms.AllocationError, match=r"at the time 2024-03-01T.* need"):
        counter_of(engine)(frame_of(engine, LOG), time="ts", within="1h", memory="10KiB")


@pytest.mark.parametrize("engine", [OnDask], indirect=True)
class TestOnOneEngine:
    """These tests run only on Dask, because both engines share the code that they check."""

    @pytest.mark.parametrize("within", [0, "1min", "1d"])
    def test_text_times_and_any_within(self, engine, within):
        log = LOG.assign(ts=LOG.ts.astype(str))
        options = {"time": "ts", "within": within, "ties": "input"}
        found = ms.dask.temporal_counts(frame_of(engine, log), slices=20, **options)
        assert found == ms.temporal_counts(log, **options)

    @pytest.mark.filterwarnings("ignore:the source has no edges")
    def test_an_array_and_a_frame_without_rows(self, engine):
        rows = np.random.default_rng(1).integers([6, 6, 300], size=(500, 3))
        found = ms.dask.temporal_counts(da.from_array(rows, chunks=(150, 3)), time=3, within=9)
        assert found == ms.temporal_counts(rows[:, :2], times=rows[:, 2], within=9)
        empty = ms.dask.temporal_counts(engine.frame(LOG[:0]), "M24", time="ts", within=9)
        assert empty[0].count == 0

    def test_bad_times_are_refused_with_their_place(self, engine):
        with pytest.raises(ms.InputError, match="time="):
            ms.dask.temporal_counts(engine.frame(LOG[["payer", "payee"]]), within="1h")
        missing = LOG.assign(ts=LOG.ts.mask(LOG.index == 507))
        with pytest.raises(ms.InputError, match=r"partition 2: .*row 7.* missing"):
            ms.dask.temporal_counts(frame_of(engine, missing), time="ts", within="1h")
        parts = [{"u": [1], "v": [2], "ts": [date]} for date in ("13/01/2024", "01/13/2024")]
        with pytest.raises(ms.InputError, match=r"partition 1: .*01.13.2024"):
            ms.dask.temporal_counts(engine.frame(*parts), time="ts", within="1h")
