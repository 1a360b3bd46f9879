"""Reads the times of one update in bounded memory."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np

from motifsketch._edges.columns import CHUNK_ROWS
from motifsketch._edges.foreign import library_of
from motifsketch._times.clock import Clock
from motifsketch._times.values import TimeError, Times


class TimePieces:
    """A column of times, which `piece` gives `CHUNK_ROWS` rows at a time.

    `whole` has all of the times, unless the column is long and would have to be converted.
    """

    def __init__(self, values: Any, clock: Clock) -> None:
        self._values, self._clock = values, clock
        self.whole: Times | None = None
        if isinstance(values, Times):
            self.whole = values
        elif not _is_long(values) or (clock.time_format is None and _has_ticks(values)):
            self.whole = clock.column(values)

    def __len__(self) -> int:
        return len(self._values if self.whole is None else self.whole.values)

    def piece(self, first: int) -> Times:
        if self.whole is not None:
            return Times(self.whole.values[first : first + CHUNK_ROWS], self.whole.tick_ns)
        try:
            return self._converted(first)
        except TimeError as error:
            if error.fault != "unsettled":
                raise
        # A later piece may show whether the day or the month comes first.
        for later in range(first + CHUNK_ROWS, len(self), CHUNK_ROWS):
            if self._clock.day_first is None:
                with suppress(TimeError):
                    self._converted(later)
        return self._converted(first)

    def row_in(self, step: int, step_ns: int) -> int | None:
        """The first row whose time is in `step`. Another thread may have changed that time."""
        for first in range(0, len(self), CHUNK_ROWS):
            if (is_in := self.piece(first).steps(step_ns) == step).any():
                return first + int(is_in.argmax())
        return None

    def _converted(self, first: int) -> Times:
        rows = getattr(self._values, "iloc", self._values)[first : first + CHUNK_ROWS]
        return self._clock.column(rows, lambda row: f"row {first + row}")


def _is_long(values: Any) -> bool:
    """Whether `values` is a column of several pieces, and can be sliced."""
    if not isinstance(values, np.ndarray | list | tuple | range) and not (
        library_of(values) & {"pandas", "polars", "pyarrow", "torch"} and hasattr(values, "__len__")
    ):
        return False
    return getattr(values, "ndim", 1) == 1 and len(values) > CHUNK_ROWS


def _has_ticks(values: Any) -> bool:
    """Whether the clock can use the memory of `values` as it is."""
    dtype = getattr(values, "dtype", None)
    if not isinstance(dtype, np.dtype) or np.ma.isMaskedArray(values):
        return False
    is_ticks = dtype in (np.int64, "M8[s]", "M8[ms]", "M8[us]", "M8[ns]")
    return is_ticks and (flags := np.asarray(values).flags).c_contiguous and flags.aligned
