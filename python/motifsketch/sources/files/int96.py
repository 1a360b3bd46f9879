"""Keeps the values of Parquet's INT96 times, which Spark writes by default.

pyarrow reads them as nanoseconds, and silently wraps a time outside the years 1677 to 2262.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch._support.machine import require
from motifsketch.sources.batch import BATCH_ROWS, Reading


def open_parquet(file: Any, reading: Reading) -> Any:
    """Opens a Parquet file. If an INT96 time would wrap, those times are read as microseconds."""
    open_file = partial(
        require("pyarrow.parquet", "arrow").ParquetFile,
        file,
        buffer_size=1 << 20,
        pre_buffer=False,
        page_checksum_verification=True,
    )
    parquet = open_file()
    if not (names := int96_columns(parquet.metadata, reading)):
        return parquet
    coarse = open_file(coerce_int96_timestamp_unit="us")
    for part in coarse.iter_batches(BATCH_ROWS, columns=names):
        if any((np.abs(_counts(column)) >= 2**63 // 1000).any() for column in part.columns):
            return coarse
    return parquet


def int96_columns(metadata: Any, reading: Reading) -> list[str]:
    """The columns of a Parquet file that have INT96 times, if any time may be needed."""
    if reading.clock is None and not reading.extras:
        return []
    return [c.name for c in metadata.schema if c.physical_type == "INT96" and c.path == c.name]


def doubting_int96(parts: Iterable[Any], names: list[str], reading: Reading) -> Iterator[Any]:
    """Warns if pyarrow may have wrapped an INT96 time, in a file that the user has opened.

    Spark writes whole microseconds. Wrapping by 2**64 nanoseconds leaves a fraction of one.
    """
    for part in parts:
        for name in set(names).intersection(part.schema.names):
            column = part.column(name)
            if getattr(column.type, "unit", None) == "ns" and (_counts(column) % 1000).any():
                reading.doubt(
                    f"pyarrow misreads the INT96 times of column {name!r:.60} if they are outside "
                    "the years 1677 to 2262: pass the path instead, or open the file with "
                    'coerce_int96_timestamp_unit="us"'
                )
        yield part


def _counts(times: Any) -> NDArray[np.int64]:
    return np.asarray(times.drop_null().cast("int64"))
