"""Numbers the rows of a source, and finds the file and line of a row from its number."""

from __future__ import annotations

from array import array
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike, NDArray

#: After this many stretches, as in a long file whose every second line is blank, rows are named by
#: their numbers. That bounds the memory.
_MOST_STRETCHES = 1 << 20


class RowNumbers:
    """Counts rows from 0, across all the parts of a source. Skipped rows count too.

    A source that has no rows, such as a matrix or a graph, counts its edges.

    Attributes:
        count: The number of rows so far. It is the total once the source has been read.
    """

    def __init__(self) -> None:
        self.count = 0
        # Within a stretch of rows, a row's place is a fixed label and its number plus a shift.
        self._starts, self._shifts, self._labels = array("q", [0]), array("q", [0]), ["row"]

    def take(self, rows: int) -> NDArray[np.int64]:
        """Counts the next `rows` rows, and returns their numbers."""
        self.count += rows
        return np.arange(self.count - rows, self.count, dtype=np.int64)

    def place(self, number: int) -> str:
        """The name of a row in a message, such as "log.csv, line 12" or "row 11"."""
        stretch = bisect_right(self._starts, number) - 1
        return f"{self._labels[stretch]} {number + self._shifts[stretch]}"

    @contextmanager
    def in_file(self, name: str) -> Iterator[None]:
        """Places the rows that are counted within this block in the file `name`."""
        self._start(self.count, -self.count, f"{name}, row")
        yield
        self._start(self.count, 0, "row")

    def record_lines(self, name: str, numbers: ArrayLike, lines: ArrayLike) -> None:
        """Records the lines of the rows with these `numbers`, in the text file `name`."""
        starts, label = np.asarray(numbers, np.int64), f"{name}, line"
        shifts = np.asarray(lines, np.int64) - starts
        for row in np.flatnonzero(np.diff(shifts, prepend=shifts[:1] - 1)).tolist():
            self._start(int(starts[row]), int(shifts[row]), label)

    def _start(self, number: int, shift: int, label: str) -> None:
        if len(self._starts) >= _MOST_STRETCHES:
            shift, label = 0, "row"
        if (shift, label) != (self._shifts[-1], self._labels[-1]):
            self._starts.append(number)
            self._shifts.append(shift)
            self._labels.append(label)
