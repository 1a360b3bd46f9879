"""The vertices that a result speaks of: how each is listed, and how it is looked up."""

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
    """A list of vertices. Look-ups need them sorted by id, with the left side first."""

    #: Each id's 64 bits. The id of a name is its hash.
    bits: NDArray[np.uint64]
    on_right: NDArray[np.bool_]
    names: Mapping[int, Any] = field(default_factory=dict)
    is_signed: bool = True
    #: The source was read with `ids="text"`, so "007" is surely a name, and never the number 7.
    as_written: bool = False

    def as_read(self, reading: Reading) -> VertexIndex:
        """These vertices as the source of `reading` had them: with its names and its signs."""
        names = names_among(self.bits, reading.names or Names())
        is_signed = reading.signed_ids
        if is_signed is None:
            # Hashes say nothing about the signs of the numbers beside them.
            is_mixed = 0 < len(names) < len(self.bits)
            numbers = ~np.isin(self.bits, np.fromiter(names, np.uint64)) if is_mixed else ...
            is_signed = looks_signed(self.bits[numbers])
        as_written = reading.options.ids == "text"
        return replace(self, names=names, is_signed=is_signed, as_written=as_written)

    def take(self, rows: NDArray[Any]) -> VertexIndex:
        return replace(self, bits=self.bits[rows], on_right=self.on_right[rows])

    @property
    def ids(self) -> NDArray[Any]:
        return self.bits.view(np.int64) if self.is_signed else self.bits

    @cached_property
    def labels(self) -> list[Hashable]:
        """Each vertex's name where that is known, and otherwise its id."""
        return list(map(self.names.get, self.bits.tolist(), self.ids.tolist()))

    @property
    def column(self) -> NDArray[Any] | list[Hashable]:
        """The labels, in the form that data frames take fastest."""
        return self.labels if self.names else self.ids

    @property
    def sides(self) -> NDArray[np.str_]:
        return np.take(SIDES, self.on_right.astype(int))

    def is_on(self, side: str, *, bipartite: bool) -> NDArray[np.bool_]:
        """For each vertex, whether it is on this side of a graph, which must be `bipartite`."""
        if not bipartite:
            raise ParameterError("only a bipartite graph has sides")
        return self.on_right if checks.choice("side", side, *SIDES) == "target" else ~self.on_right

    def row_of(self, vertex: Hashable) -> int | None:
        """The row of an id or a name, on whichever side it is."""
        if self.sides_share_ids:
            raise ParameterError(
                "the two sides of this graph share ids: look in side('source') or side('target')"
            )
        return self.row_on(vertex, "source", "target")

    def row_on(self, vertex: Hashable, *sides: str) -> int | None:
        """The row of an id or a name, if it is on one of these sides."""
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
        """The ids that `vertex` may have. A stored sample does not say how its ids were read."""
        ids = []
        for as_written in (True,) if self.as_written else (True, False):
            try:
                ids.append(np.uint64(vertex_id(vertex, as_written=as_written)))
            except (InputError, InputTypeError):
                # Some texts, such as 1e15, are ids only if they are read as written.
                continue
        if not ids:
            raise ParameterError(f"a vertex is an id or a name, not {vertex!r:.60}")
        return ids

    @cached_property
    def _left(self) -> int:
        return len(self.bits) - int(self.on_right.sum())

    @cached_property
    def sides_share_ids(self) -> bool:
        left, right = np.split(self.bits, [self._left])
        return len(right) > 0 and bool(np.isin(right, left).any())


def looks_signed(bits: NDArray[np.uint64]) -> bool:
    """Only an id's 64 bits are kept. Those just below 2**64 were surely given as negative."""
    return bool((bits.view(np.int64) >= -(2**32)).all())


def names_among(bits: NDArray[np.uint64], names: Names) -> dict[int, Any]:
    """The names that are known for these ids."""
    found = zip(bits.tolist(), names.get_all(bits), strict=True) if len(names) else ()
    return {id_: name for id_, name in found if name is not None}
