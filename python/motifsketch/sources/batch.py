"""What every source yields, and the state that one reading of it shares."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.columns import Columns
from motifsketch._edges.names import Names
from motifsketch._support.caller import warn_caller
from motifsketch.errors import InputWarning
from motifsketch.sources.options import ReadOptions
from motifsketch.sources.spellings import Spellings

if TYPE_CHECKING:
    from motifsketch._times import Clock

#: "undirected" lists each edge one way round only, and "bipartite" has two sets of vertices.
Kind = Literal["pairs", "undirected", "bipartite"]

BATCH_ROWS = 1 << 17


class Batch(NamedTuple):
    """Edges as contiguous columns. They have `times` if their `Reading` has a clock."""

    sources: NDArray[np.uint64]
    targets: NDArray[np.uint64]
    signs: NDArray[np.int8] | None = None
    kind: Kind = "pairs"
    times: NDArray[np.int64] | None = None

    def rows(self, chosen: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Batch:
        signs = None if self.signs is None else self.signs[chosen]
        times = None if self.times is None else self.times[chosen]
        return Batch(self.sources[chosen], self.targets[chosen], signs, self.kind, times)


def no_edges(kind: Kind = "pairs") -> Batch:
    return Batch(np.empty(0, np.uint64), np.empty(0, np.uint64), None, kind)


def from_columns(columns: Columns, kind: Kind = "pairs") -> Iterator[Batch]:
    for sources, targets, signs in columns.chunks():
        yield Batch(_as_ids(sources), _as_ids(targets), signs, kind)


def _as_ids(column: NDArray[Any]) -> NDArray[np.uint64]:
    return np.ascontiguousarray(column).view(np.uint64)


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where the edges of a source come from. Columns are counted from 0."""

    format: str
    name: str | None = None
    separator: str | None = None
    columns: tuple[str, ...] = ()
    source: int | None = None
    target: int | None = None
    sign: int | None = None
    weight: int | None = None
    time: int | None = None


@dataclass
class Reading:
    """One reading of a source: its options, and what there is to say about it afterwards.

    Attributes:
        every: For a live stream, the number of rows after which the reader wants an answer.
        on_bytes: Called with the number of bytes that were just read from a file.
        on_restart: Called before a second pass.
        names: If given, it is told the names that text ids came from.
        bipartite: Whether the user says that sources and targets are separate sets.
        directed: Whether the edges are counted with their directions.
        clock: If given, it turns the time column into the `times` of each batch. Otherwise no time
            is parsed.
        notes: What was dropped or chosen.
        doubts: Signs that the source may not mean what it was read as.
        origin: That of the first part of the source.
        precedent: The last text file whose rows overruled the expected columns.
        parquet_ends: The ends of the Parquet files so far, by the names of their columns.
    """

    options: ReadOptions
    every: int | None = None
    on_bytes: Callable[[int], object] | None = None
    on_restart: Callable[[], object] | None = None
    names: Names | None = None
    bipartite: bool = False
    directed: bool = False
    clock: Clock | None = None
    notes: list[str] = field(default_factory=list)
    doubts: list[Warning] = field(default_factory=list)
    origin: Origin | None = None
    precedent: _native.Description | None = None
    parquet_ends: dict[tuple[str, ...], list[str]] = field(default_factory=dict)
    _spellings: Spellings = field(default_factory=Spellings)
    _noted: set[str] = field(default_factory=set)
    _doubted: set[str] = field(default_factory=set)

    def restart(self) -> None:
        self.notes.clear()
        self._noted.clear()
        self.precedent = None
        self.parquet_ends.clear()
        if self.on_restart:
            self.on_restart()

    def describe(self, origin: Origin) -> None:
        self.origin = self.origin or origin

    def within(self, batches: Iterator[Batch], format: str, name: str) -> Iterator[Batch]:
        """Passes on the batches of a table, and puts the file that holds it into its origin."""
        is_first = self.origin is None
        for batch in batches:
            if is_first and self.origin:
                self.origin, is_first = replace(self.origin, format=format, name=name), False
            yield batch

    def note(self, message: str, place: str | None = None) -> None:
        """Says each thing once, at the first of the files that it is true of."""
        if message not in self._noted:
            self._noted.add(message)
            self.notes.append(_placed(message, place))

    def doubt(self, message: str, place: str | None = None) -> None:
        if message not in self._doubted:
            self._doubted.add(message)
            self.doubts.append(InputWarning(_placed(message, place)))

    @property
    def checks_spellings(self) -> bool:
        return self.options.ids == "auto" and not self._spellings.is_full

    def check_spellings(self, values: Iterable[object], place: str | None = None) -> None:
        if self.checks_spellings:
            for message in self._spellings.doubts(values):
                self.doubt(message, place)

    def announce(self) -> None:
        """Logs the notes, and warns of the doubts at the line that called the public function."""
        for note in self.notes:
            logging.getLogger("motifsketch").warning("%s", note)
        for doubt in self.doubts:
            warn_caller(doubt)


def _placed(message: str, place: str | None) -> str:
    return message if place is None else f"{place}: {message}"
