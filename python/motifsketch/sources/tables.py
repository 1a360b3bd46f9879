"""Reads tables: pandas and Polars frames, Arrow data, dicts of columns and record arrays.

Rows of tuples or dicts, arrays and JSON Lines also become tables, and are read here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.columns import sign_numbers
from motifsketch._edges.foreign import Column, to_numpy
from motifsketch._times import TimeCells
from motifsketch.errors import InputError, InputTypeError
from motifsketch.sources import judging
from motifsketch.sources.batch import BATCH_ROWS, Batch, Kind, Reading, no_edges
from motifsketch.sources.cells import CellReader, Cells, Place, skip_bad, weights_of
from motifsketch.sources.objects.frames import LONG_SAMPLE_ROWS, SAMPLE_ROWS, Table, table_of
from motifsketch.sources.options import ReadOptions
from motifsketch.sources.watching import WordWatch, ZeroWatch, are_operations

#: If the columns were chosen from fewer rows than this, the choice is checked as more rows come.
_ENOUGH_ROWS = 200
#: At most this many unused columns are watched for words such as "delete".
_MOST_FOLLOWED = 32


class TableReader:
    """Reads the parts of one table in turn. `finish` makes the checks that need all the parts.

    Before its first batch, a reader holds no native object, so it can be copied and pickled.

    Args:
        options: If given, these options are used instead of `reading.options`.
        file: The name of the table in messages about skipped rows.
    """

    def __init__(
        self, reading: Reading, options: ReadOptions | None = None, *, file: str | None = None
    ) -> None:
        self.reading = reading
        self._options, self._file = options or reading.options, file
        self._rows = self._matrix_rows = 0
        #: `_is_narrowed` says that `columns_needed` chose the columns for the whole table. Each
        #: part then has only those columns, and their roles are not chosen again.
        self._is_narrowed = self._has_seen_rows = False
        self._labels: list[Any] | None = None
        self._plan: _native.TableReading | None = None
        self._evidence: list[list[str]] = []
        self._cells: CellReader | None = None
        self._watches: dict[Any, _native.SignWatch] = {}
        self._words: dict[Any, WordWatch] = {}
        self._zeros: ZeroWatch | None = None
        #: The watched columns that cause an error if they hold signs. Any other watched column
        #: causes only a warning.
        self._suspects: frozenset[Any] = frozenset()

    def narrow(self, names: list[Any], first_rows: Any = None) -> list[Any]:
        """Like `columns_needed`, but raises an error if the rows of the table are not edges."""
        if (columns := self.columns_needed(names, first_rows)) is None:
            raise InputError("this table is an adjacency matrix, which must be read as one frame")
        return columns

    def columns_needed(
        self,
        names: list[Any],
        first_rows: Any = None,
        is_bulky: Callable[[Any], bool] = lambda _: False,
    ) -> list[Any] | None:
        """The names of the columns that must be loaded, or None if all columns are needed.

        The source and the target come first, and then any sign, weight, time, watched and extra
        columns. `first_rows` is a table with the first rows of some columns. `is_bulky` takes the
        name of a column, and says whether its values are too large to be signs or weights.
        """
        rows = []
        if first_rows is not None:
            table = table_of(first_rows, replace(self._options, source=1))
            places = [table.labels.index(n) if n in table.labels else None for n in names]
            rows = [
                ["" if i is None else row[i] for i in places]
                for row in table.first_rows(LONG_SAMPLE_ROWS)
            ]
        table, follows = Table(names, []), self.follows_a_part(names)
        plan = judging.judge_part(table, rows, self._options, self.reading)
        if (roles := plan.roles) is None:
            return None
        judging.report(table, rows, plan, self._options, self.reading)
        chosen = {"source": roles.source, "target": roles.target, "sign_column": roles.sign}
        chosen["weight"] = roles.weight
        if self.reading.clock is not None:
            chosen |= {"time": roles.time, "time_of_day": roles.time_of_day}
        by_name: dict[str, Any] = {r: str(names[i]) for r, i in chosen.items() if i is not None}
        self._options = replace(self._options, time=None).with_columns(**by_name)
        self._is_narrowed, self._has_seen_rows = True, bool(rows) or follows
        if (watched := roles.watched) is not None:
            seen = {row[watched].strip() for row in rows} - {""}
            is_cleared = not (all(map(_native.spelled_sign, seen)) or are_operations(seen))
            watched = None if is_cleared or (not seen and is_bulky(names[watched])) else watched
        needed = [index for index in (*chosen.values(), watched) if index is not None]
        self._watch_zeros(table, plan)
        weights = plan.zero_watch[0] if plan.zero_watch else None
        if weights is not None and weights not in needed and not is_bulky(names[weights]):
            needed.append(weights)
        return [names[index] for index in dict.fromkeys(needed + plan.extras)]

    def follows_a_part(self, names: list[Any]) -> bool:
        """Whether an earlier part of the source decides the ends of a table with these columns."""
        return judging.lead_for(Table(names, []), self.reading) is not None

    def named_ends(self, names: list[Any]) -> list[Any] | None:
        """The ends, if the options, an earlier part or the names decide them without any row."""
        return judging.named_ends(names, self._options, self.reading)

    def skip_bad(self, rows: int, first: InputError) -> None:
        """Counts bad rows if `skip_bad_rows` is set. Otherwise raises the error `first`."""
        skip_bad(self.reading, rows, first, self._file)

    def batches(self, value: Any, *, is_whole: bool = False) -> Iterator[Batch]:
        """Reads one part of the table. `is_whole` says that there are no other parts."""
        table = table_of(value, self._options)
        if (
            not table.rows
            and (self._plan or len(table.labels) != 1)
            and not self._options.chooses_ends
        ):
            return
        plan = self._plan_for(table, is_whole)
        if plan.roles is not None:
            yield from self._edge_rows(table, plan.roles, plan.extras)
        elif plan.format == "matrix":
            yield from self._matrix(table, plan)
        else:
            yield from self._edge_index(table, plan)

    def finish(self) -> None:
        if self._cells is not None:
            self._cells.finish()
        for label, watch in self._watches.items():
            try:
                watch.check(repr(label))
            except InputError as question:
                if label in self._suspects:
                    raise
                self.reading.doubt(str(question), self._file)
        for label, words in self._words.items():
            for doubt in words.doubts(label):
                self.reading.doubt(doubt)
        if self._zeros and self._zeros.has_zero and self._rows in self._zeros.rows:
            self.reading.doubt(self._zeros.warning)
        if self._plan and self._plan.is_square and self._labels:
            columns = len(self._labels) - self._plan.has_row_labels
            if self._matrix_rows != columns:
                raise InputError(
                    f"the matrix has {self._matrix_rows} rows and {columns} columns, so either "
                    "it is cut short, or it needs --bipartite (bipartite=True)"
                )

    def _plan_for(self, table: Table, is_whole: bool) -> _native.TableReading:
        """Decides how to read a part. The previous plan is reused if the columns are the same."""
        if self._plan is None or table.labels != self._labels or self._plan.format == "edge-index":
            self._plan = self._first_plan(table, is_whole)
            self._labels, self._matrix_rows = table.labels, 0
            self._watch_zeros(table, self._plan)
            # A copy of this reader must not share its watches.
            self._watches, self._words = dict(self._watches), dict(self._words)
        elif len(table.labels) > 2 and len(self._evidence) < _ENOUGH_ROWS and not self._is_narrowed:
            before = len(self._evidence)
            self._evidence = self._evidence + table.first_rows(_ENOUGH_ROWS)
            if len(self._evidence).bit_length() > max(before.bit_length(), 3):
                judging.judge_again(table, self._evidence, self._plan, self._options, self.reading)
        return self._plan

    def _first_plan(self, table: Table, is_whole: bool) -> _native.TableReading:
        options, width = self._options, len(table.labels)
        # If there are just two columns without names, the rows cannot change the choice.
        is_open = width > 2 or isinstance(next(iter(table.labels), None), str)
        most = SAMPLE_ROWS if width > max(2, len(options.chosen_columns)) else _ENOUGH_ROWS
        rows = table.first_rows(most) if is_open and not self._has_seen_rows else []
        is_whole = (is_whole or (table.rows == 2 and width >= 20)) and len(rows) == table.rows
        judge = judging.judge if self._is_narrowed else judging.judge_part
        plan = judge(table, rows, options, self.reading, is_whole=is_whole)
        has_choice = None in (options.source, options.target)
        if has_choice and plan.wants_more_rows and len(rows) == SAMPLE_ROWS < table.rows:
            plan = judge(table, table.first_rows(LONG_SAMPLE_ROWS), options, self.reading)
        self._evidence = rows[:_ENOUGH_ROWS]
        if not self._is_narrowed:
            judging.report(table, rows, plan, options, self.reading)
        elif rows:
            for warning in plan.warnings:
                self.reading.doubt(warning)
        return plan

    def _edge_rows(self, table: Table, roles: _native.Roles, extras: list[int]) -> Iterator[Batch]:
        used = {roles.source, roles.target, roles.weight, roles.time, roles.time_of_day, *extras}
        unused = [index for index in range(len(table.labels)) if index not in used]
        watched = self._watched(table, roles, unused)
        for first in range(0, table.rows, BATCH_ROWS):
            for index in watched:
                watch = self._watches.setdefault(table.labels[index], _native.SignWatch())
                if not watch.is_cleared:
                    signs = sign_numbers(table.piece(index, first, BATCH_ROWS))
                    watch.see(signs[~np.isnan(signs)])
            cells = Cells(
                table.piece(roles.source, first, BATCH_ROWS),
                table.piece(roles.target, first, BATCH_ROWS),
                _piece(table, roles.sign, first),
                _piece(table, roles.weight, first),
                self._times(table, roles, first),
                has_default_sign=table.optional is not None,
                numbers=self._numbers(table, first),
                extras=self._extras(table, extras, first),
            )
            batch = self._batch(cells, table.place and _from_row(table.place, first))
            self._see_words(table, unused, first)
            self._see_zeros(table, first)
            if table.optional and len(batch.sources) < len(cells.sources):
                self._check_keys(table, cells, first)
            yield batch

    def _times(self, table: Table, roles: _native.Roles, first: int) -> TimeCells | None:
        if self.reading.clock is None or roles.time is None:
            return None
        if (label := table.labels[roles.time]) in table.periods:
            raise InputTypeError(
                f"column {label!r:.60} holds pandas periods, which are spans of time, not moments: "
                "read it with pandas, and convert it with .dt.to_timestamp()"
            )
        values = table.piece(roles.time, first, BATCH_ROWS)
        name = str(label) if table.has_names else None
        return TimeCells(values, name, _piece(table, roles.time_of_day, first))

    def _numbers(self, table: Table, first: int) -> NDArray[np.int64] | None:
        if not self.reading.is_numbered:
            return None
        if table.numbers is None:
            return self.reading.rows.take(min(BATCH_ROWS, table.rows - first))
        return np.array(table.numbers[first : first + BATCH_ROWS], np.int64)

    def _extras(self, table: Table, places: list[int], first: int) -> dict[str, Column] | None:
        extras = {}
        for name, index in zip(self.reading.extras, places, strict=True):
            column = table.piece(index, first, BATCH_ROWS)
            if getattr(column, "ndim", 1) != 1:
                raise InputError(f"column {name!r:.60} has several values in each row")
            # Copy an array, because an iterator may reuse it while it is still in use.
            extras[name] = column.copy() if isinstance(column, np.ndarray) else column
        return extras or None

    def _watch_zeros(self, table: Table, plan: _native.TableReading) -> None:
        if plan.zero_watch and self._zeros is None:
            column, least, most, warning = plan.zero_watch
            self._zeros = ZeroWatch(table.labels[column], range(least, most + 1), warning)

    def _see_zeros(self, table: Table, first: int) -> None:
        zeros = self._zeros
        if (
            zeros
            and not zeros.has_zero
            and zeros.label in table.labels
            and self._rows < zeros.rows.stop
        ):
            with suppress(TypeError, ValueError, OverflowError, NotImplementedError):
                weights = weights_of(
                    table.piece(table.labels.index(zeros.label), first, BATCH_ROWS)
                )
                self._zeros = zeros._replace(has_zero=bool((weights == 0).any()))

    def _see_words(self, table: Table, unused: list[int], first: int) -> None:
        """Passes one batch of each unused column to its `WordWatch`."""
        if not table.has_names or self._options.sign_column is not None:
            return
        for index in unused[-_MOST_FOLLOWED:]:
            words = self._words.setdefault(table.labels[index], WordWatch())
            # An unused column may have any type, so a failure to convert it is not an error.
            with suppress(TypeError, ValueError, OverflowError, NotImplementedError):
                if not words.is_cleared:
                    words.see(table.piece(index, first, BATCH_ROWS))

    def _check_keys(self, table: Table, cells: Cells, first: int) -> None:
        """Refuses a dict row that lacks both ends, but has other keys that are names for ends."""
        ends = zip(cells.sources.tolist(), cells.targets.tolist(), strict=True)
        row = next((row for row, pair in enumerate(ends, first) if pair == (None, None)), None)
        if row is None or table.place is None or self.reading.options.skip_bad_rows:
            return
        values = (column[row : row + 1][0] for column in table.columns)
        keys = [key for key, value in zip(table.labels, values, strict=True) if value is not None]
        if others := judging.named_ends(keys, ReadOptions(), Reading(ReadOptions())):
            raise InputError(
                f"{table.place(row)}: the keys of the ends change between rows, and this row has "
                f"{others[0]!r} and {others[1]!r}: give the ends the same keys in all rows"
            )

    def _watched(self, table: Table, roles: _native.Roles, unused: list[int]) -> list[int]:
        """The columns that might hold signs. They include every key that the first dict lacked."""
        if roles.watched is None:
            return []
        self._suspects |= {table.labels[roles.watched]}
        optional = (index for index in unused if table.labels[index] in (table.optional or ()))
        return [roles.watched, *(index for index in optional if index != roles.watched)]

    def _matrix(self, table: Table, plan: _native.TableReading) -> Iterator[Batch]:
        first = int(plan.has_row_labels)
        across = (
            to_numpy(table.labels[first:])
            if table.has_names
            else np.arange(len(table.labels) - first)
        )
        numbers = np.arange(self._matrix_rows, self._matrix_rows + table.rows)
        self._matrix_rows += table.rows
        if plan.has_row_labels and table.has_names:
            down = table.piece(0, 0, table.rows)
        else:
            # Rows beyond the last column are refused by `finish`.
            down = across.take(numbers, mode="clip") if plan.is_square else numbers
        yield no_edges(plan.kind)
        step = max(1, BATCH_ROWS // max(table.rows, 1))
        for start in range(0, len(across), step):
            block = range(first + start, min(first + start + step, len(table.labels)))
            try:
                values = np.array([to_numpy(table.piece(i, 0, table.rows)) for i in block], float)
            except (TypeError, ValueError) as error:
                raise InputError(f"the entries of a matrix must be numbers: {error}") from None
            # A distance matrix has an infinite entry where there is no edge.
            columns, rows = np.nonzero(np.isfinite(values) & (values != 0))
            yield self._batch(Cells(down[rows], across[start + columns]), kind=plan.kind)

    def _edge_index(self, table: Table, plan: _native.TableReading) -> Iterator[Batch]:
        columns = range(plan.has_row_labels, len(table.labels))
        pairs = [table.piece(index, 0, 2).tolist() for index in columns]
        sources, targets = map(to_numpy, zip(*pairs, strict=True))
        yield self._batch(Cells(sources, targets))

    def _batch(self, cells: Cells, place: Place | None = None, kind: Kind = "pairs") -> Batch:
        self._cells = self._cells or CellReader(self.reading, self._file)
        first, self._rows = self._rows, self._rows + len(cells.sources)
        return self._cells.batch(cells, place or _from_row("row {}".format, first), kind)


def _piece(table: Table, column: int | None, first: int) -> Column | None:
    return None if column is None else table.piece(column, first, BATCH_ROWS)


def _from_row(place: Place, first: int) -> Place:
    return lambda row: place(first + row)
