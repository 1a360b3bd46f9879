"""Paths and open files. A file's first bytes tell its format."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from motifsketch._support.extras import require
from motifsketch.errors import EdgeFileError, InputError
from motifsketch.sources import formats
from motifsketch.sources.arrays import ArrayReader
from motifsketch.sources.batch import BATCH_ROWS, Batch, Reading
from motifsketch.sources.files.text import text_batches
from motifsketch.sources.tables import TableReader

STDIN = "-"


def path_batches(path: str, reading: Reading) -> Iterator[Batch]:
    if path == STDIN:
        yield from stream_batches(sys.stdin, reading)
        return
    with open(path, "rb") as stream, _errors_name(path):
        # Peeking at a pipe would be pointless: the binary formats need random access.
        format = formats.by_magic(stream.peek(8)) if os.path.isfile(path) else None
        if format is None or format.family != "binary":
            yield from text_batches(stream, path, reading)
        elif format.name == "npy":
            yield from _npy_batches(path, reading)
        else:
            yield from _arrow_batches(path, format.name, reading)


def stream_batches(stream: Any, reading: Reading) -> Iterator[Batch]:
    name = getattr(stream, "name", None)
    name = name if isinstance(name, str) and name else "<stream>"
    with _errors_name(name):
        yield from text_batches(stream.buffer if stream is sys.stdin else stream, name, reading)


@contextmanager
def _errors_name(path: str) -> Iterator[None]:
    try:
        yield
    except EdgeFileError:
        raise
    except InputError as error:
        raise EdgeFileError(str(error), path) from error


def _npy_batches(path: str, reading: Reading) -> Iterator[Batch]:
    try:
        array = np.load(path, mmap_mode="r")
    except Exception as error:  # A damaged header fails in many ways.
        raise InputError(f"cannot map this .npy file: {error}") from error
    yield from ArrayReader(reading).batches(array)


def _arrow_batches(path: str, format: str, reading: Reading) -> Iterator[Batch]:
    arrow = require("pyarrow", "arrow")
    reader = TableReader(reading)
    try:
        with arrow.OSFile(path) as file:
            if format == "parquet":
                parquet = require("pyarrow.parquet", "arrow").ParquetFile(
                    file, buffer_size=1 << 20, pre_buffer=False
                )
                columns = reader.narrow(parquet.schema_arrow.names)
                parts = parquet.iter_batches(BATCH_ROWS, columns=columns)
            elif format == "arrow":
                ipc = arrow.ipc.open_file(file)
                parts = map(ipc.get_batch, range(ipc.num_record_batches))
            else:
                parts = arrow.ipc.open_stream(file)
            for part in parts:
                yield from reader.batches(part)
    except (arrow.ArrowException, OSError) as error:
        raise InputError(f"cannot read this Parquet or Arrow file: {error}") from error
    reader.finish()
