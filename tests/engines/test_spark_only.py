import pandas as pd
import pytest
from pyspark import TaskContext
from pyspark.errors import PythonException

import motifsketch as ms

from .graphs import EDGES, SMALL, columns, single_pass


@pytest.fixture
def frame(spark):
    return spark.createDataFrame(pd.DataFrame(columns(EDGES)))


def test_a_task_that_fails_half_way_and_is_retried_changes_nothing(frame, tmp_path):
    def flaky(batches):
        task = TaskContext.get()
        for batch in batches:
            yield batch
            if task.partitionId() == 0 and task.attemptNumber() == 0:
                (tmp_path / "failed").touch()
                raise OSError("the disk went away")

    sketch = ms.spark.sketch(frame.mapInArrow(flaky, frame.schema), "triangle", **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES)
    assert (tmp_path / "failed").exists()


def test_a_failure_that_is_not_ours_stays_as_it_is(frame):
    broken = frame.mapInArrow(lambda batches: (1 // 0 for _ in batches), frame.schema)
    with pytest.raises(PythonException, match="ZeroDivisionError"):
        ms.spark.sketch(broken, "triangle", **SMALL)


def test_a_frame_without_partitions_gives_an_empty_sketch(frame):
    sketch = ms.spark.sketch(frame.where("false"), "triangle", **SMALL)
    assert sketch.to_bytes() == single_pass(EDGES[:0])


def test_columns_of_one_name_are_refused(frame):
    with pytest.raises(ms.InputError, match="several columns have the name 'id'"):
        ms.spark.sketch(frame.toDF("id", "id"), "triangle", source=1, target=2)


def test_whole_decimals_are_ids(frame):
    decimals = frame.selectExpr(
        "CAST(src AS DECIMAL(20, 0)) src", "CAST(dst AS DECIMAL(25, 2)) dst"
    )
    assert ms.spark.sketch(decimals, "triangle", **SMALL).to_bytes() == single_pass(EDGES)


def test_a_streaming_frame_is_refused(spark):
    with pytest.raises(ms.InputError, match="foreachBatch"):
        ms.spark.sketch(spark.readStream.format("rate").load(), "triangle")


def test_a_column_of_a_type_that_arrow_lacks_matters_only_if_it_is_chosen(frame):
    wider = frame.selectExpr("*", "make_ym_interval(1, 2) AS age")
    assert ms.spark.sketch(wider, "triangle", **SMALL).to_bytes() == single_pass(EDGES)
    for role in "target", "sign_column":
        with pytest.raises(ms.InputTypeError, match="'age' has the type interval year to month"):
            ms.spark.sketch(wider, "triangle", **{"source": "src", "target": "dst", role: "age"})
