"""What every source yields, and the state that one reading of it shares."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.columns import Columns
from motifsketch.errors import InputWarning
from motifsketch.sources.options import ReadOptions

#: "undirected" lists each edge one way round only, and "bipartite" has two sets of vertices.
Kind = Literal["pairs", "undirected", "bipartite"]

BATCH_ROWS = 1 << 17


class Batch(NamedTuple):
    """Edges as contiguous columns."""

    sources: NDArray[np.uint64]
    targets: NDArray[np.uint64]
    signs: NDArray[np.int8] | None = None
    kind: Kind = "pairs"

    def rows(self, chosen: slice | NDArray[np.bool_]) -> Batch:
        signs = None if self.signs is None else self.signs[chosen]
        return Batch(self.sources[chosen], self.targets[chosen], signs, self.kind)


def no_edges(kind: Kind = "pairs") -> Batch:
    return Batch(np.empty(0, np.uint64), np.empty(0, np.uint64), None, kind)


def from_columns(columns: Columns, kind: Kind = "pairs") -> Iterator[Batch]:
    for sources, targets, signs in columns.chunks():
        yield Batch(_as_ids(sources), _as_ids(targets), signs, kind)


def _as_ids(column: NDArray[Any]) -> NDArray[np.uint64]:
    return np.ascontiguousarray(column).view(np.uint64)


@dataclass
class Reading:
    """One reading of a source: its options, and what there is to say about it afterwards.

    Attributes:
        every: For a live stream, the number of rows after which the reader wants an answer.
        on_bytes: Called with the number of bytes that were just read from a file.
        on_restart: Called before a second pass.
        notes: What was dropped or chosen.
        doubts: Signs that the source may not mean what it was read as.
    """

    options: ReadOptions
    every: int | None = None
    on_bytes: Callable[[int], object] | None = None
    on_restart: Callable[[], object] | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Warning] = field(default_factory=list)

    def restart(self) -> None:
        self.notes.clear()
        if self.on_restart:
            self.on_restart()

    def doubt(self, message: str) -> None:
        if message not in map(str, self.doubts):
            self.doubts.append(InputWarning(message))

    def announce(self) -> None:
        """Logs the notes, and warns of the doubts at the line that called the public function."""
        for note in self.notes:
            logging.getLogger("motifsketch").warning("%s", note)
        for doubt in self.doubts:
            warnings.warn(doubt, stacklevel=3)
