import os

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import get_task_stream

import motifsketch as ms
from motifsketch._engines.scale_out import FAN_IN, Job
from motifsketch._support.machine import machine

from .graphs import EDGES, SMALL, columns, single_pass

pytestmark = pytest.mark.usefixtures("client")


def test_an_array_with_signs_in_ragged_chunks():
    rows = np.c_[np.r_[np.full(100, -1), np.ones(900, int)], np.r_[EDGES[:100], EDGES]]
    array = da.from_array(rows, chunks=((100, 0, 650, 250), (1, 2)))
    sketch = ms.dask.sketch(array, "feed_forward", source=2, target=3, sign_column=1, **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES[100:], "feed_forward")


def test_an_array_of_unknown_length_without_its_repeats():
    frame = dd.from_pandas(pd.DataFrame(np.r_[EDGES, EDGES[:, ::-1]]), npartitions=3)
    sketch = ms.dask.sketch(frame.to_dask_array(), "triangle", repeats="drop", **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES)


@pytest.mark.parametrize(("array", "message"), [(EDGES.T, "transpose"), (EDGES[:, 0], "shape")])
def test_an_array_of_the_wrong_shape_is_refused(array, message):
    with pytest.raises(ms.InputError, match=message):
        ms.dask.sketch(da.from_array(array), "triangle")


def test_a_masked_id_is_a_missing_end():
    array = da.ma.masked_equal(da.from_array(np.arange(12).reshape(6, 2), chunks=(3, 2)), 9)
    with pytest.warns(ms.InputWarning, match="missing: 1, first at partition 1, row 1"):
        assert ms.dask.sketch(array, "triangle", **SMALL).edges == 5


def test_parquet_files_are_sketched_by_the_tasks_that_read_them(tmp_path):
    for number, part in enumerate(np.split(EDGES, 3)):
        pd.DataFrame(columns(part)).to_parquet(tmp_path / f"{number}.parquet")
    with get_task_stream() as tasks:
        sketch = ms.dask.sketch(dd.read_parquet(tmp_path), "triangle", **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES)
    assert len(tasks.data) == 3 + 1


def test_a_killed_worker_changes_nothing(client, tmp_path):
    frames, died = [pd.DataFrame(columns(part)) for part in np.split(EDGES, 20)], tmp_path / "died"

    def load(number):
        # One worker exits at its fifth partition, so the sketches that it holds are lost.
        (tmp_path / f"{os.getpid()}-{number}").touch()
        if len(list(tmp_path.glob(f"{os.getpid()}-*"))) == 5 and not died.exists():
            died.touch()
            os._exit(1)
        return frames[number]

    sketch = ms.dask.sketch(dd.from_map(load, range(20), meta=frames[0][:0]), "triangle", **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES)
    assert died.exists()
    client.wait_for_workers(2, timeout=60)


@pytest.mark.parametrize("repeats", ["keep", "drop"])
def test_tasks_leave_persisted_partitions_alone(repeats):
    array = da.from_array(EDGES, chunks=(300, 2)).persist()
    ms.dask.sketch(array, "triangle", repeats=repeats, **SMALL)
    assert np.array_equal(array.compute(), EDGES)


def test_merges_are_narrow_and_leave_their_inputs_alone(monkeypatch):
    widths, merge = [], Job.merge

    def checked(job, parts):
        before = [part.sketch.to_bytes() for part in parts]
        total = merge(job, parts)
        assert [part.sketch.to_bytes() for part in parts] == before
        widths.append(len(parts))
        return total

    monkeypatch.setattr(Job, "merge", checked)
    with dask.config.set(scheduler="synchronous"):
        sketch = ms.dask.sketch(da.from_array(EDGES, chunks=(3, 2)), "triangle", **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES)
    assert max(widths) == FAN_IN


@pytest.mark.parametrize(("given", "in_tasks"), [(None, 1), (3, 3)])
def test_tasks_use_one_thread_unless_told_otherwise(monkeypatch, given, in_tasks):
    asked = []
    for module in "sketcher", "_state.stored":
        monkeypatch.setattr(
            f"motifsketch.{module}.machine", lambda n: asked.append(n) or machine(n)
        )
    with dask.config.set(scheduler="synchronous"):
        ms.dask.sketch(da.from_array(EDGES, chunks=(450, 2)), "triangle", threads=given, **SMALL)
    assert asked == [given] + [in_tasks] * 3


@pytest.mark.parametrize("repeats", ["keep", "drop"])
def test_a_number_is_a_label_where_the_labels_are_integers(repeats):
    frame = dd.from_pandas(pd.DataFrame(EDGES), npartitions=2)
    sketch = ms.dask.sketch(frame, "feed_forward", source=0, target=1, repeats=repeats, **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES, "feed_forward")


@pytest.mark.parametrize(
    "indexed",
    [
        lambda frame: frame.groupby(["src", "dst"]).sum(),
        lambda frame: frame.groupby(["src", "dst"]).size(),
        lambda frame: frame[["src", "dst"]].set_index("src"),
    ],
    ids=["sums", "sizes", "one level"],
)
def test_ends_in_the_index_are_found(indexed):
    rows = np.arange(len(EDGES))
    frame = dd.from_dict(columns(EDGES, packets=rows % 13 + 1, errors=rows % 7 + 1), npartitions=3)
    sketch = ms.dask.sketch(indexed(frame), "triangle", **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES)
