"""What every result with rows and columns can do."""

from __future__ import annotations

import re
import sys
from collections import namedtuple
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: The columns of a table by name. Each is a list or an array, and all have the same length.
Columns: TypeAlias = Mapping[str, Any]

_ROWS_AT_A_TIME = 1 << 12


class Tabular:
    """The base of every table.

    A subclass has `to_dict` and a length. It iterates over rows that pandas understands, gives a
    table of its own class for a slice, and can be pickled.
    """

    def to_dict(self) -> dict[str, Any]:
        raise NotImplementedError

    def to_dicts(self) -> list[dict[str, Any]]:
        """Returns one dictionary for each row, whose keys are the columns of `to_dict`."""
        columns = self.to_dict()
        return [dict(zip(columns, row, strict=True)) for row in rows_of(columns)]

    # `pandas.DataFrame(table)` takes the names of the columns from the first row, and pandas has no
    # hook through which a table without rows could name them. So an empty table tells that one
    # constructor that it is a data frame already. The constructor then copies the frame's `_mgr`.
    @property  # type: ignore[misc]
    def __class__(self) -> type:
        frame_type = getattr(sys.modules.get("pandas"), "DataFrame", None)
        constructor = frame_type and getattr(frame_type.__init__, "__code__", None)
        if frame_type and sys._getframe(1).f_code is constructor and not self:
            return frame_type  # type: ignore[no-any-return]
        return type(self)

    @property
    def _mgr(self) -> Any:
        if self or "pandas" not in sys.modules:
            raise AttributeError("_mgr")
        return sys.modules["pandas"].DataFrame(self.to_dict())._mgr


def rows_of(columns: Columns) -> Iterator[tuple[Any, ...]]:
    """Yields the rows of `columns`, with Python's own numbers in place of NumPy's."""
    for part in in_parts(columns):
        yield from zip(*map(cells_of, part.values()), strict=True)


def in_parts(columns: Columns) -> Iterator[Columns]:
    """Splits a table, so that only a few thousand rows are Python objects at a time."""
    rows = len(next(iter(columns.values()), ()))
    for first in range(0, rows, _ROWS_AT_A_TIME):
        yield {name: column[first : first + _ROWS_AT_A_TIME] for name, column in columns.items()}


def cells_of(column: Any) -> list[Any]:
    # `tolist` would turn times in nanoseconds into integers.
    is_plain = isinstance(column, np.ndarray) and column.dtype.kind not in "mM"
    return column.tolist() if is_plain else list(column)


def count_column(counts: Iterable[float]) -> NDArray[Any]:
    """Makes an array of counts. It holds Python numbers if another type would lose digits."""
    values = list(counts)
    if any(isinstance(each, int) and each >= 2**53 for each in values):
        is_int64 = all(isinstance(each, int) and each < 2**63 for each in values)
        return np.array(values, np.int64 if is_int64 else object)
    return np.array(values)


@cache
def row_type(name: str, columns: tuple[str, ...]) -> Any:
    """Makes the named tuple of a table's rows. The column `e1.time` is its attribute `e1_time`."""
    attributes = [re.sub(r"\W+", "_", column).strip("_") for column in columns]

    def reduce(row: tuple[Any, ...]) -> Any:
        return unpickled_row, (name, columns, tuple(row))

    base = namedtuple(name, attributes, rename=True)  # type: ignore[misc]
    # pandas names its columns after `_fields`.
    return type(name, (base,), {"__slots__": (), "_fields": columns, "__reduce__": reduce})


def unpickled_row(name: str, columns: tuple[str, ...], cells: tuple[Any, ...]) -> Any:
    """Pickles of rows name this function, so it must keep its place and its arguments."""
    return row_type(name, columns)._make(cells)
