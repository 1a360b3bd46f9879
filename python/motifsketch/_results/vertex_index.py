"""The vertices of a result: how each is listed, and how its row is found."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.ids import vertex_id
from motifsketch._edges.names import Names
from motifsketch._support import checks
from motifsketch.errors import InputError, InputTypeError, ParameterError
from motifsketch.sources.batch import Reading

SIDES = ("source", "target")


@dataclass(frozen=True, eq=False)
class VertexIndex:
    """A list of vertices.

    Look-ups need the vertices sorted by id. In a bipartite graph, the left side (the sources) must
    come before the right side (the targets).
    """

    #: The 64 bits of each id. The id of a name is its hash.
    bits: NDArray[np.uint64]
    on_right: NDArray[np.bool_]
    names: Mapping[int, Any] = field(default_factory=dict)
    is_signed: bool = True
    #: Whether the source was read with `ids="text"`. Then "007" is a name, and never the number 7.
    as_written: bool = False

    def as_read(self, reading: Reading) -> VertexIndex:
        """Returns this index with the names and negative ids that the source gave its vertices."""
        names = names_among(self.bits, reading.names or Names())
        is_signed = reading.signed_ids
        if is_signed is None:
            # Guess from the numeric ids alone, because a hash can have any 64 bits.
            is_mixed = 0 < len(names) < len(self.bits)
            numbers = ~np.isin(self.bits, np.fromiter(names, np.uint64)) if is_mixed else ...
            is_signed = looks_signed(self.bits[numbers])
        as_written = reading.options.ids == "text"
        return replace(self, names=names, is_signed=is_signed, as_written=as_written)

    def take(self, rows: NDArray[Any] | slice) -> VertexIndex:
        return replace(self, bits=self.bits[rows], on_right=self.on_right[rows])

    @property
    def ids(self) -> NDArray[Any]:
        return self.bits.view(np.int64) if self.is_signed else self.bits

    @cached_property
    def labels(self) -> list[Hashable]:
        """Each vertex's name if it is known, and otherwise its id."""
        return list(map(self.names.get, self.bits.tolist(), self.ids.tolist()))

    @property
    def column(self) -> NDArray[Any] | list[Hashable]:
        """The labels, in the form that data frame libraries convert fastest."""
        return self.labels if self.names else self.ids

    @property
    def sides(self) -> NDArray[np.str_]:
        return np.take(SIDES, self.on_right.astype(int))

    def is_on(self, side: str, *, bipartite: bool) -> NDArray[np.bool_]:
        """Returns whether each vertex is on `side`. Raises an error unless `bipartite` is true."""
        if not bipartite:
            raise ParameterError("only a bipartite graph has sides")
        return self.on_right if checks.choice("side", side, *SIDES) == "target" else ~self.on_right

    def row_of(self, vertex: Hashable) -> int | None:
        """Returns the row of an id or a name on either side, or None if it has no row."""
        if self.sides_share_ids:
            raise ParameterError(
                "the two sides of this bipartite graph share ids: choose one with side('source') "
                "or side('target') before you look up a vertex"
            )
        return self.row_on(vertex, "source", "target")

    def row_on(self, vertex: Hashable, *sides: str) -> int | None:
        """Returns the row of an id or a name on one of `sides`, or None if it has no such row."""
        for id_ in self._ids_of(vertex):
            for side in sides:
                first, end = (0, self._left) if side == "source" else (self._left, len(self.bits))
                row = first + int(np.searchsorted(self.bits[first:end], id_))
                if row < end and self.bits[row] == id_:
                    return row
        return None

    def __contains__(self, vertex: Hashable) -> bool:
        return any((self.bits == id_).any() for id_ in self._ids_of(vertex))

    def _ids_of(self, vertex: Hashable) -> list[np.uint64]:
        """Returns the ids that `vertex` may have been stored as.

        A text such as "7" may have been read as a name or as a number, and a stored sample does not
        record which.
        """
        ids = []
        for as_written in (True,) if self.as_written else (True, False):
            try:
                ids.append(np.uint64(vertex_id(vertex, as_written=as_written)))
            except (InputError, InputTypeError):
                # Some texts, such as "1e15", are valid ids only with `ids="text"`.
                continue
        if not ids:
            raise ParameterError(f"a vertex must be an id or a name, not {vertex!r:.60}")
        return ids

    @cached_property
    def _left(self) -> int:
        return len(self.bits) - int(self.on_right.sum())

    @cached_property
    def sides_share_ids(self) -> bool:
        left, right = np.split(self.bits, [self._left])
        return len(right) > 0 and bool(np.isin(right, left).any())


def looks_signed(bits: NDArray[np.uint64]) -> bool:
    """Guesses whether ids were given as signed integers, since only their 64 bits are stored.

    The guess is yes if every id with its top bit set is within 2**32 of 2**64. Such ids were almost
    certainly small negative numbers.
    """
    return bool((bits.view(np.int64) >= -(2**32)).all())


def names_among(bits: NDArray[np.uint64], names: Names) -> dict[int, Any]:
    """Returns the known names of the ids in `bits`, indexed by id."""
    found = zip(bits.tolist(), names.get_all(bits), strict=True) if len(names) else ()
    return {id_: name for id_, name in found if name is not None}
