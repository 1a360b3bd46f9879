"""Base classes for results that are long tables: rows, slices, top rows and display."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from motifsketch._results.tabular import Tabular, row_type, rows_of
from motifsketch._results.vertex_index import VertexIndex
from motifsketch._support import checks
from motifsketch._support.table import Table

if TYPE_CHECKING:
    from typing_extensions import Self

#: A choice of rows: their numbers, a mask or a slice.
Rows: TypeAlias = NDArray[Any] | slice
_Found = TypeVar("_Found")

_ROWS_SHOWN = 20
#: A table that the user cut to size is shown whole, up to this many rows.
_CHOSEN_ROWS_SHOWN = 1000
_WORD_COLUMNS = ("vertex", "side", "source", "target")


class Listing(Tabular, ABC, Generic[_Found]):
    """A table that is stored as columns, and that iterates over named tuples.

    `table[key]` gives what `_look_up` finds, which by default is the row of that number.
    """

    _ROW_NAME: ClassVar[str]

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def _take(self, rows: Rows) -> Self: ...

    @abstractmethod
    def _title(self) -> str: ...

    def _look_up(self, key: Any) -> Any:
        row = range(len(self))[key]
        return next(iter(self[row : row + 1]))

    @overload
    def __getitem__(self, key: slice) -> Self: ...
    @overload
    def __getitem__(self, key: Hashable) -> _Found: ...
    def __getitem__(self, key: Any) -> Any:
        return self._take(key) if isinstance(key, slice) else self._look_up(key)

    def __iter__(self) -> Iterator[Any]:
        """Yields the rows as named tuples, whose fields are the columns of `to_dict`."""
        columns = self.to_dict()
        return map(row_type(self._ROW_NAME, tuple(columns))._make, rows_of(columns))

    def _table(self) -> Table:
        """Formats every row for a person."""
        heading = list(self.to_dict())
        spellers = [str if name in _WORD_COLUMNS else "{:,}".format for name in heading]
        rows = [[spell(cell) for spell, cell in zip(spellers, row, strict=True)] for row in self]
        return Table(heading, rows, _WORD_COLUMNS)

    def _shown(self) -> tuple[str, Table]:
        return self._head(_ROWS_SHOWN)

    def _head(self, rows: int) -> tuple[str, Table]:
        rest = f", the first {rows:,} of {len(self):,}" if len(self) > rows else ""
        return self._title() + rest, self[:rows]._table()

    def _text(self) -> str:
        """The title and every row, as a command prints them."""
        return f"{self._title()}\n{self._table().text()}"

    def __repr__(self) -> str:
        title, table = self._shown()
        return f"{title}\n{table.text()}"

    def _repr_html_(self) -> str:
        title, table = self._shown()
        return table.html(caption=title)


class CountListing(Listing[_Found]):
    """A table of counts, in which a vertex or an edge can be looked up. It shows its top rows."""

    #: The full table, if this one is a part of it. Look-ups use it, so that they find every row.
    _whole: Any

    @abstractmethod
    def top(self, k: int = 10) -> Self: ...

    @property
    def _all_rows(self) -> Any:
        return self if self._whole is None else self._whole

    def _shown(self) -> tuple[str, Table]:
        if self._whole is not None:
            return self._head(_CHOSEN_ROWS_SHOWN)
        rest = f", the top {_ROWS_SHOWN} of {len(self):,}" if len(self) > _ROWS_SHOWN else ""
        return self._title() + rest, self.top(_ROWS_SHOWN)._table()


class VertexListing(CountListing[_Found]):
    """A table with a row for each vertex of its `_index`."""

    _index: VertexIndex

    @property
    def ids(self) -> NDArray[Any]:
        """The id of each row's vertex. For a text id, this is its hash.

        A sketch stores the 64 bits of an id, but not whether the id was signed. So its results
        must guess: they list ids from 2⁶⁴ − 2³² upwards as negative numbers, unless some other id
        is 2⁶³ or more.
        """
        return self._index.ids

    @property
    def vertices(self) -> list[Hashable]:
        """The name of each row's vertex if it is known, and otherwise the vertex's id."""
        return self._index.labels

    def __len__(self) -> int:
        return len(self._index.bits)

    def __contains__(self, vertex: Hashable) -> bool:
        return vertex in self._index

    def _side_of_whole(self, side: str) -> Any:
        return None if self._whole is None else self._whole.side(side)


def top_rows(counts: NDArray[Any], k: int) -> NDArray[np.intp]:
    """Returns the rows of the `k` largest counts, largest first. Tied rows keep their order."""
    k = min(checks.integer("k", k, 0, 2**63 - 1), len(counts))
    if k == 0:
        return np.zeros(0, np.intp)
    least = np.partition(counts, -k)[-k]
    above = np.flatnonzero(counts > least)
    above = above[np.argsort(-counts[above], kind="stable")]
    return np.concatenate([above, np.flatnonzero(counts == least)[: k - len(above)]])
