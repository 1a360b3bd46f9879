"""SciPy's sparse matrices. Every entry that is not zero is an edge from its row to its column."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from motifsketch.errors import InputError
from motifsketch.sources.batch import BATCH_ROWS, Batch, Kind, Origin, Reading, no_edges


def sparse_batches(matrix: Any, reading: Reading) -> Iterator[Batch]:
    if matrix.ndim != 2:
        raise InputError(f"a sparse matrix needs two dimensions, not the shape {matrix.shape}")
    reading.describe(Origin(format="sparse matrix"))
    kind: Kind = "pairs" if matrix.shape[0] == matrix.shape[1] else "bipartite"
    if kind == "bipartite" and not reading.bipartite:
        _explain_two_sets(matrix, reading)
    yield no_edges(kind)
    matrix = _summed(matrix)
    for first in range(0, matrix.nnz, BATCH_ROWS):
        entries = np.arange(first, min(first + BATCH_ROWS, matrix.nnz))
        entries = entries[matrix.data[entries] != 0]
        if matrix.format == "coo":
            ends = [matrix.row[entries], matrix.col[entries]]
        else:
            # In the pointers' own type, or every search would first convert them all.
            wanted = entries.astype(matrix.indptr.dtype)
            ends = [np.searchsorted(matrix.indptr, wanted, "right") - 1, matrix.indices[entries]]
        rows, columns = reversed(ends) if matrix.format == "csc" else ends
        yield Batch(rows.astype(np.uint64), columns.astype(np.uint64), None, kind)


def _summed(matrix: Any) -> Any:
    """The matrix with one entry for each place. The caller's own is left as it is."""
    if matrix.format not in ("csr", "csc", "coo"):
        return matrix.tocoo()
    if matrix.has_canonical_format:
        return matrix
    matrix = matrix.copy()
    if matrix.dtype.kind in "iu":
        # In bytes, 256 ones would add up to no edge.
        matrix.data = matrix.data.astype(np.int64)
    matrix.sum_duplicates()
    return matrix


def _explain_two_sets(matrix: Any, reading: Reading) -> None:
    rows, columns = matrix.shape
    what = f"the matrix is {rows} by {columns}, so rows and columns were read as separate vertices"
    entries = matrix.tocoo(copy=False)
    # SciPy makes a matrix just large enough for its entries, unless it is told the shape.
    is_tight = entries.nnz and (entries.row.max(), entries.col.max()) == (rows - 1, columns - 1)
    if is_tight and (matrix.format == "coo" or not (entries.row == entries.col).any()):
        size = max(rows, columns)
        reading.doubt(
            f"{what}: build it with shape=({size}, {size}) if they are one set, and otherwise "
            "pass bipartite=True"
        )
    else:
        reading.note(what)
