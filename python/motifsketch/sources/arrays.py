"""Arrays and tensors, whose shape must tell edges from columns."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from motifsketch.errors import InputError, InputTypeError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.tables import TableReader


class ArrayReader:
    """Reads (n, 2) arrays of edges, (2, n) arrays of columns, and wider ones as tables."""

    def __init__(self, reading: Reading, tables: TableReader | None = None) -> None:
        self._options = reading.options
        self._tables = tables or TableReader(reading)
        self._is_whole = tables is None
        # A (2, 2) array could be either, so it follows the arrays before it.
        self._transposed = False

    def batches(self, values: Any) -> Iterator[Batch]:
        try:
            array = np.asanyarray(values)
        except (TypeError, ValueError, RuntimeError) as error:
            raise InputTypeError(f"cannot read this as an array on the CPU: {error}") from None
        if array.size:
            yield from self._tables.batches(array if array.dtype.names else self._as_table(array))
        if self._is_whole:
            self._tables.finish()

    def _as_table(self, array: Any) -> dict[int, Any]:
        is_table = self._options.chooses_columns and array.ndim == 2 and array.shape[1] != 2
        if array.ndim != 2 or not (is_table or 2 in array.shape):
            raise InputError(
                f"an array of edges has the shape (n, 2) or (2, n), not {array.shape}; for a wider "
                "table, choose columns with --source, --target or --sign-column (source=, target=, "
                "sign_column=), and give an adjacency matrix as a SciPy sparse array"
            )
        if array.shape != (2, 2):
            self._transposed = array.shape[1] != 2 and not (is_table and self._fits_rows(array))
        array = np.asarray(array) if isinstance(array, np.matrix) else array
        return dict(enumerate(array if self._transposed else array.T, 1))

    def _fits_rows(self, array: Any) -> bool:
        """Tells two rows of a table, as its last batch may be, from a (2, n) array."""
        choices = self._options.choices()
        return len(array) != 2 or any(isinstance(c, int) and c >= 2 for c in choices[:3])
