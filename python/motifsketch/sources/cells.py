"""Turns the cells of a table into a batch, and drops the rows that are not edges."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.columns import sign_numbers, sign_refusal
from motifsketch._edges.foreign import Column, is_masked, value_at
from motifsketch._edges.ids import BAD, MISSING, Dictionary, Found, column_ids, holds_text, refusal
from motifsketch._edges.text import TextColumn
from motifsketch._times import TimeCells
from motifsketch.errors import InputError
from motifsketch.sources.batch import Batch, Kind, Reading
from motifsketch.sources.objects.frames import as_text

#: Whether a word such as NA is a name or a missing end is decided from about this many ids at the
#: start of the table.
FIRST_ROWS = 200
#: The most ids of one column in a batch whose spellings are compared. Without this limit, the first
#: batch's sources would use up `spellings.MAX_SPELLINGS` and leave nothing for its targets.
_SPELLINGS_PER_BATCH = 1 << 13

Place = Callable[[int], str]
_Rows = NDArray[np.bool_]
_Cells = TypeVar("_Cells")


class Cells(NamedTuple):
    """The columns that have a role, for the rows of one batch.

    Attributes:
        has_default_sign: Whether a row without a sign inserts its edge. This is true for rows that
            are dicts, which may lack the key of the sign.
        numbers: The number of each row in the source, if they are wanted.
        extras: The extra columns, if any are wanted.
    """

    sources: Column
    targets: Column
    signs: Column | None = None
    weights: Column | None = None
    times: TimeCells | None = None
    has_default_sign: bool = False
    numbers: NDArray[np.int64] | None = None
    extras: dict[str, Column] | None = None


def skip_bad(reading: Reading, rows: int, first: InputError, file: str | None) -> None:
    """Counts bad rows if `skip_bad_rows` is set. Otherwise raises the error `first`."""
    if not reading.options.skip_bad_rows:
        raise first
    reading.bad = reading.bad.plus(rows, _in_file(str(first), file))


def _in_file(place: str, file: str | None) -> str:
    return place if file is None else f"{file}, {place}"


class CellReader:
    """Reads the batches of one table. `file` names the table in messages about skipped rows.

    If the batches are a later part of the table, `first_ids` has the ids of its `FIRST_ROWS` rows.
    """

    def __init__(self, reading: Reading, file: str | None, first_ids: Sequence[str] = ()) -> None:
        self._reading, self._file = reading, file
        self._as_written = reading.options.ids == "text"
        self._dictionaries = Dictionary(), Dictionary()
        self._first_ids = list(first_ids)
        self._words = self._missing_words() if first_ids else None

    def batch(self, cells: Cells, place: Place, kind: Kind = "pairs") -> Batch:
        """Converts `cells` to a batch. `place` gives the name of a row, for messages."""
        ends = cells.sources, cells.targets
        sources, targets = (
            column_ids(end, place(0), dictionary, as_written=self._as_written)
            for end, dictionary in zip(ends, self._dictionaries, strict=True)
        )
        sieve = _Sieve(self._reading, place, self._file)
        sieve.drop_missing(self._missing(ends, sources, targets))
        if cells.weights is not None:
            sieve.drop_by_weight(cells.weights)
        for end, found in zip(ends, (sources, targets), strict=True):
            if found.faults is not None:
                sieve.drop_bad(found.faults == BAD, end, refusal)
        signs = None
        if cells.signs is not None:
            default = 1 if cells.has_default_sign else 0
            signs = np.nan_to_num(sign_numbers(cells.signs), nan=default).astype(np.int8)
            sieve.drop_bad(signs == 0, cells.signs, sign_refusal)
        times = None if cells.times is None else sieve.ticks(cells.times)
        batch = Batch(sources.ids, targets.ids, signs, kind, None, cells.numbers, cells.extras)
        if (kept := sieve.kept()) is not None:
            batch, ends = batch.rows(kept), (cells.sources[kept], cells.targets[kept])
        self._see(ends[0], batch.sources)
        self._see(ends[1], batch.targets)
        return batch._replace(times=times)

    def finish(self) -> None:
        if self._words is not None and (doubt := self._words.doubt()):
            self._reading.doubt(doubt, self._file)

    def _missing_words(self) -> _native.MissingWords:
        return _native.MissingWords(self._first_ids, as_written=self._as_written)

    def _missing(self, ends: tuple[Column, Column], sources: Found, targets: Found) -> _Rows | None:
        marks = [
            found.faults == MISSING for found in (sources, targets) if found.faults is not None
        ]
        if any(map(holds_text, ends)) and len(self._first_ids) < FIRST_ROWS:
            self.finish()
            self._first_ids += [id_ for end in ends for id_ in as_text(end[:FIRST_ROWS]) if id_]
            self._words = self._missing_words()
        # Later rows of text may arrive already hashed, so the words are looked up by their ids.
        if self._words is not None and len(rows := self._words.rows(sources.ids, targets.ids)):
            marks.append(np.zeros(len(sources.ids), bool))
            marks[-1][rows] = True
        return np.logical_or.reduce(marks) if marks else None

    def _see(self, column: Column, ids: NDArray[np.uint64]) -> None:
        reading = self._reading
        if holds_text(column) and reading.checks_spellings:
            reading.check_spellings(column[:_SPELLINGS_PER_BATCH].tolist())
        if reading.names is None:
            return
        if holds_text(column):
            reading.names.record(ids, column)
        if reading.signed_ids is not False and not isinstance(column, TextColumn):
            # Signed and unsigned ids differ only if the top bit is set, so look at the largest id.
            row = int(np.argmax(ids)) if len(ids) else None
            value = None if row is None or ids[row] < 2**63 else value_at(column, row)
            if isinstance(value, int | float | np.integer):
                reading.signed_ids = bool(value < 0)


class _Sieve:
    """Drops rows from one batch. A row is counted only under the first reason for dropping it."""

    def __init__(self, reading: Reading, place: Place, file: str | None) -> None:
        self._reading, self._place, self._file = reading, place, file
        self._dropped: _Rows | None = None

    def kept(self) -> NDArray[np.intp] | None:
        """The indexes of the remaining rows, or None if no row was dropped."""
        return None if self._dropped is None else np.flatnonzero(~self._dropped)

    def drop_missing(self, marks: _Rows | None) -> None:
        if marks is not None and len(rows := self._drop(marks)):
            self._reading.skip_missing(len(rows), _in_file(self._place(int(rows[0])), self._file))

    def drop_bad(
        self, marks: _Rows, column: _Cells, explain: Callable[[_Cells, int, str], InputError]
    ) -> None:
        if len(rows := self._drop(marks)):
            row = int(rows[0])
            skip_bad(self._reading, len(rows), explain(column, row, self._place(row)), self._file)

    def drop_by_weight(self, column: Column) -> None:
        weights = weights_of(column)
        self.drop_bad(np.isnan(weights), column, _not_a_weight)
        self._reading.zeros += len(self._drop(weights == 0))

    def ticks(self, column: TimeCells) -> NDArray[np.int64] | None:
        """The times of the remaining rows. Call this after every other method that drops rows."""
        if (clock := self._reading.clock) is None:
            return None
        if self._reading.options.skip_bad_rows:
            self.drop_bad(clock.unreadable(column), column, _not_a_time)
        if (kept := self.kept()) is None:
            ticks = clock.ticks(column, self._place)
            # Copy the times, because an iterator may reuse its array while they are still in use.
            return ticks if ticks.flags.owndata and ticks is not column.values else ticks.copy()
        return clock.ticks(column[kept], lambda row: self._place(int(kept[row])))

    def _drop(self, marks: _Rows) -> NDArray[np.intp]:
        rows = np.flatnonzero(marks if self._dropped is None else marks & ~self._dropped)
        if len(rows):
            self._dropped = marks if self._dropped is None else marks | self._dropped
        return rows


def _not_a_weight(column: Column, row: int, place: str) -> InputError:
    return InputError(f"{place}: a weight must be a number, not {value_at(column, row)!r:.60}")


def _not_a_time(cells: TimeCells, row: int, place: str) -> InputError:
    return InputError(f"{place}: a time must be a number or a date, not {cells.shown(row)}")


def weights_of(column: Column) -> NDArray[np.float64]:
    """The weight in each row, or NaN where the row does not hold a number."""
    if isinstance(column, TextColumn):
        return _native.text_weights(column)
    if column.ndim == 1 and column.dtype.kind in "biuf" and not is_masked(column):
        return column.astype(float)
    return np.array(list(map(_weight, column.tolist())), float)


def _weight(value: Any) -> float | None:
    if isinstance(value, str):
        return _native.spelled_weight(value.strip())
    try:
        # Only zero matters, and a huge integer would overflow a float.
        return value != 0 if isinstance(value, int) else float(value)
    except (TypeError, ValueError):
        return None
