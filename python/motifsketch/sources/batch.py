"""The batches that every source yields, and the state that is shared while a source is read."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from motifsketch import _native
from motifsketch._edges.columns import Batch as Batch
from motifsketch._edges.columns import Kind as Kind
from motifsketch._edges.names import Names
from motifsketch._support.table import printable
from motifsketch._support.warning import warn_caller
from motifsketch.errors import InputError, InputWarning
from motifsketch.sources.numbering import RowNumbers
from motifsketch.sources.options import ReadOptions
from motifsketch.sources.spellings import Spellings

if TYPE_CHECKING:
    from motifsketch._times import Clock

BATCH_ROWS = 1 << 17


def no_edges(kind: Kind = "pairs") -> Batch:
    return Batch(np.empty(0, np.uint64), np.empty(0, np.uint64), None, kind)


@dataclass(frozen=True, kw_only=True)
class Origin:
    """The file, format and columns that a source's edges come from. Columns are counted from 0.

    Attributes:
        first_rows: Up to five rows as text, each with a cell for every column.
    """

    format: str
    name: str | None = None
    separator: str | None = None
    columns: tuple[str, ...] = ()
    source: int | None = None
    target: int | None = None
    sign: int | None = None
    weight: int | None = None
    time: int | None = None
    time_of_day: int | None = None
    first_rows: tuple[tuple[str, ...], ...] = ()

    def with_roles(self, roles: _native.Roles | None, rows: list[list[str]]) -> Origin:
        """Fills in the roles of the columns, and the first rows."""
        if roles is None:
            return self
        width = len(self.columns)
        first_rows = tuple((*row, *[""] * width)[:width] for row in rows[:5])
        names = "source", "target", "sign", "weight", "time", "time_of_day"
        return replace(self, first_rows=first_rows, **{n: getattr(roles, n) for n in names})


class Lead(NamedTuple):
    """The names of the source and target columns of one part, which later parts then use too.

    Attributes:
        names: The names of all the part's columns, in order.
        is_firm: Whether the ends were chosen from enough rows to be trusted. If not, a later part
            with the same columns in the same order chooses its own ends.
    """

    names: tuple[str, ...]
    source: str
    target: str
    is_firm: bool


class Tally(NamedTuple):
    """A number of rows that were skipped for one reason, and where the first of them is."""

    rows: int = 0
    first: str = ""

    def plus(self, rows: int, first: str) -> Tally:
        return Tally(self.rows + rows, self.first if self.rows else first)


@dataclass
class Reading:
    """The state of reading one source: the options, and the notes and warnings collected so far.

    Attributes:
        every: For a live stream, the number of rows between two results.
        on_bytes: Called with the number of bytes that were just read from a file.
        on_restart: Called before a second pass.
        names: If given, the table in which the names behind text ids are recorded.
        bipartite: Whether the user says that sources and targets are separate sets.
        directed: Whether the edges are counted with their directions.
        clock: If given, it turns the time column into the `times` of each batch. Otherwise no time
            is parsed.
        extras: The names of further columns that each batch should carry.
        wants_numbers: Whether each batch should have its rows' numbers, even without `extras`.
        lists_vertices: Whether each row describes a vertex. See `of_vertices`.
        rows: The count and the places of the rows. They are right only if `is_numbered`.
        notes: Messages about what was dropped or chosen.
        doubts: Warnings that the source may have been misunderstood.
        missing: The rows that lack a source or a target.
        bad: The rows that were skipped because of `skip_bad_rows`. The native parser counts most
            bad rows of text files itself.
        zeros: The number of rows whose weight is 0.
        signed_ids: Whether integer ids with the top bit set were given as negative numbers. It is
            None while that is unknown. Readers of tables check this only if `names` is given.
        origin: The file, format and columns of the first part of the source.
        precedent: The columns and ends of an earlier text file, so that a later file with the same
            columns uses the same ends. A file is recorded here if it has a header, or if its rows
            showed that the ends are not in the expected columns.
        leads: The ends of the tables read so far, keyed by the names of all their columns.
    """

    options: ReadOptions
    every: int | None = None
    on_bytes: Callable[[int], object] | None = None
    on_restart: Callable[[], object] | None = None
    names: Names | None = None
    bipartite: bool = False
    directed: bool = False
    clock: Clock | None = None
    extras: tuple[str, ...] = ()
    wants_numbers: bool = False
    lists_vertices: bool = False
    rows: RowNumbers = field(default_factory=RowNumbers)
    notes: list[str] = field(default_factory=list)
    doubts: list[Warning] = field(default_factory=list)
    missing: Tally = field(default_factory=Tally)
    bad: Tally = field(default_factory=Tally)
    zeros: int = 0
    signed_ids: bool | None = None
    origin: Origin | None = None
    precedent: _native.Description | None = None
    leads: dict[frozenset[str], Lead] = field(default_factory=dict)
    _spellings: Spellings = field(default_factory=Spellings)
    _noted: set[str] = field(default_factory=set)
    _doubted: set[str] = field(default_factory=set)

    @classmethod
    def of_vertices(cls, extras: tuple[str, ...], ids: Literal["auto", "text"]) -> Reading:
        """Reads a table with a header, whose first column has ids. Both ends are then that id."""
        options = ReadOptions(source=1, target=1, sign_column=False, header=True, ids=ids)
        return cls(options, extras=extras, lists_vertices=True)

    @property
    def is_numbered(self) -> bool:
        return self.wants_numbers or bool(self.extras)

    def restart(self) -> None:
        self.rows = RowNumbers()
        self.notes.clear()
        self._noted.clear()
        self.missing, self.bad, self.zeros = Tally(), Tally(), 0
        self.precedent = None
        self.leads.clear()
        if self.on_restart:
            self.on_restart()

    def describe(self, origin: Origin) -> None:
        self.origin = self.origin or origin

    def within(self, batches: Iterator[Batch], format: str, name: str) -> Iterator[Batch]:
        """Yields the batches of a table in a file, and records that file's name and format."""
        is_first = self.origin is None
        with self.rows.in_file(name):
            for batch in batches:
                if is_first and self.origin:
                    self.origin, is_first = replace(self.origin, format=format, name=name), False
                yield batch

    def spilling_names(self, batches: Iterator[Batch]) -> AbstractContextManager[Iterator[Batch]]:
        """Applies `Names.spilling`, if names are recorded."""
        return nullcontext(batches) if self.names is None else self.names.spilling(batches)

    def note(self, message: str, place: str | None = None) -> None:
        """Adds a note. A message that applies to several files is kept only for the first file."""
        if message not in self._noted:
            self._noted.add(message)
            self.notes.append(_placed(message, place))

    def doubt(self, message: str, place: str | None = None) -> None:
        if message not in self._doubted:
            self._doubted.add(message)
            self.doubts.append(InputWarning(printable(_placed(message, place))))

    def skip_missing(self, rows: int, first_place: str) -> None:
        """Counts rows that give no edge because an end is missing. `finish` reports them."""
        self.missing = self.missing.plus(rows, first_place)
        if rows and self.every:
            # A live stream may never finish.
            self.doubt(f"rows with a missing end are being skipped, first at {self.missing.first}")

    def finish(self, *, has_edges: bool) -> None:
        """Reports the skipped rows of the whole source.

        Fails if some rows lack an end, and any other rows were bad rows.
        """
        missing, bad = self.missing, self.bad
        if missing.rows and not (has_edges or self.zeros):
            raise InputError(
                f"no row has both ends of an edge (rows with a missing end: {missing.rows:,}, "
                f"first at {missing.first}); choose the columns with --source and --target "
                "(source=, target=)"
            )
        if missing.rows:
            rows, first = missing
            self.doubt(f"rows skipped because an end is missing: {rows:,}, first at {first}")
        if bad.rows:
            self.note(f"bad rows skipped: {bad.rows:,}, first at {bad.first}")
        if self.zeros:
            self.note(f"rows skipped because their weight is 0: {self.zeros:,}")
        if not has_edges:
            self.doubt("the source has no edges", self.origin.name if self.origin else None)

    @property
    def checks_spellings(self) -> bool:
        return self.options.ids == "auto" and not self._spellings.is_full

    def check_spellings(self, values: Iterable[object], place: str | None = None) -> None:
        if self.checks_spellings:
            for message in self._spellings.doubts(values):
                self.doubt(message, place)

    def announce(self) -> None:
        """Logs the notes and issues the warnings. Each warning points to the user's own code."""
        for note in self.notes:
            logging.getLogger("motifsketch").warning("%s", printable(note))
        for doubt in self.doubts:
            warn_caller(doubt)


def _placed(message: str, place: str | None) -> str:
    return message if place is None else f"{place}: {message}"
