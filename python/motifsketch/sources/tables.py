"""Reads tables: pandas and Polars frames, Arrow data, dicts of columns and record arrays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.columns import Columns
from motifsketch._edges.foreign import library_of, to_numpy
from motifsketch.errors import InputError
from motifsketch.sources.batch import (
    BATCH_ROWS,
    Batch,
    Kind,
    Origin,
    Reading,
    from_columns,
    no_edges,
)
from motifsketch.sources.formats import TEXT_FORMATS
from motifsketch.sources.objects.frames import LONG_SAMPLE_ROWS, SAMPLE_ROWS, Table, table_of
from motifsketch.sources.options import ReadOptions

#: A judgement that rests on fewer rows is made again as more come.
_ENOUGH_ROWS = 200
#: So that the sources of the first batch leave room for its targets.
_SPELLINGS_PER_BATCH = 1 << 13


def is_table(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    library = library_of(value)
    if "pandas" in library and getattr(value, "ndim", 0) == 1 and hasattr(value, "to_frame"):
        # A Series that `groupby` made has the ends in its index.
        has_levels = hasattr(value, "iloc") and value.index.nlevels > 1
        return bool(
            has_levels and len(value) and not isinstance(value.iloc[0], tuple | list | np.ndarray)
        )
    is_frame = bool(library & {"pandas", "polars", "pyarrow"}) and hasattr(type(value), "shape")
    # The edges of a networkx graph are a mapping too, but they iterate as a set of pairs.
    is_dict = isinstance(value, Mapping) and not isinstance(value, Set)
    return is_dict or (is_frame and len(value.shape) == 2)


class TableReader:
    """Reads the parts of one table in turn. `finish` makes the checks that need them all.

    Until its first batch it holds nothing native, so it can be copied and pickled.
    """

    def __init__(self, reading: Reading, options: ReadOptions | None = None) -> None:
        self.reading = reading
        self._options = options or reading.options
        self.rows = 0
        self._labels: list[Any] | None = None
        self._plan: _native.TableReading | None = None
        self._evidence: list[list[str]] = []
        self._watches: dict[Any, _native.SignWatch] = {}
        self._matrix_rows = 0

    def narrow(self, names: list[Any], first_rows: Any = None) -> list[Any]:
        """The only columns that the parts need to have. `first_rows` is a table of some of them."""
        rows = []
        if first_rows is not None:
            table = table_of(first_rows, replace(self._options, source=1))
            places = [table.labels.index(n) if n in table.labels else None for n in names]
            rows = [
                ["" if i is None else row[i] for i in places]
                for row in table.first_rows(LONG_SAMPLE_ROWS)
            ]
        plan = self._judge(Table(names, []), rows, is_whole=False)
        if (roles := plan.roles) is None:
            raise InputError("this table is an adjacency matrix, which must be read as one frame")
        self._report(names, plan)
        self._options = replace(
            self._options, source=names[roles.source], target=names[roles.target]
        )
        if roles.sign is not None:
            self._options = replace(self._options, sign_column=names[roles.sign])
        wanted = (roles.source, roles.target, roles.sign, roles.watched)
        return [names[index] for index in wanted if index is not None]

    def batches(self, value: Any, *, is_whole: bool = False) -> Iterator[Batch]:
        """Reads a part, which `is_whole` if there is no other."""
        table = table_of(value, self._options)
        if (
            not table.rows
            and (self._plan or len(table.labels) != 1)
            and not self._options.chooses_ends
        ):
            return
        plan = self._plan_for(table, is_whole)
        if plan.roles is not None:
            yield from self._edge_rows(table, plan.roles)
        elif plan.format == "matrix":
            yield from self._matrix(table, plan)
        else:
            yield from self._edge_index(table, plan)

    def finish(self) -> None:
        for label, watch in self._watches.items():
            watch.check(repr(label))
        if self._plan and self._plan.is_square and self._labels:
            columns = len(self._labels) - self._plan.has_row_labels
            if self._matrix_rows != columns:
                raise InputError(
                    f"the matrix has {self._matrix_rows} rows and {columns} columns, so it is "
                    "cut short, or needs --bipartite (bipartite=True)"
                )

    def _plan_for(self, table: Table, is_whole: bool) -> _native.TableReading:
        """Judges the first part. Later parts with its columns follow it, so as to be one graph."""
        # Two columns without names leave nothing to judge.
        is_open = len(table.labels) > 2 or isinstance(next(iter(table.labels), None), str)
        has_choice = len(table.labels) > 2 and None in (self._options.source, self._options.target)
        if self._plan is None or table.labels != self._labels or self._plan.format == "edge-index":
            rows = table.first_rows(SAMPLE_ROWS if has_choice else _ENOUGH_ROWS) if is_open else []
            is_whole = (is_whole or (table.rows == 2 and len(table.labels) >= 20)) and len(
                rows
            ) == table.rows
            self._plan = self._judge(table, rows, is_whole=is_whole)
            if has_choice and self._plan.wants_more_rows and len(rows) == SAMPLE_ROWS < table.rows:
                self._plan = self._judge(table, table.first_rows(LONG_SAMPLE_ROWS), is_whole=False)
            self._labels, self._evidence, self._matrix_rows = table.labels, rows[:_ENOUGH_ROWS], 0
            # A copy of this reader must not share its watches.
            self._watches = dict(self._watches)
            self._report(table.labels, self._plan)
        elif len(table.labels) > 2 and len(self._evidence) < _ENOUGH_ROWS:
            before, self._evidence = (
                len(self._evidence),
                self._evidence + table.first_rows(_ENOUGH_ROWS),
            )
            if len(self._evidence).bit_length() > max(before.bit_length(), 3):
                self._judge_again(table, self._plan)
        return self._plan

    def _judge(
        self, table: Table, rows: list[list[str]], *, is_whole: bool
    ) -> _native.TableReading:
        # In a frame whose labels are integers, a number means the label.
        by_label: dict[str, Any] = {
            role: str(choice)
            for role in ("source", "target", "sign_column")
            if type(choice := getattr(self._options, role)) is int and choice in table.labels
        }
        format = self._options.format
        options = _native.ParserOptions(
            **replace(self._options, **by_label).choices()._asdict(),
            format=format if format in ("edges", "matrix", "edge-index") else None,
            header=table.has_names,
            bipartite=self.reading.bipartite,
        )
        size = sum(len(cell) for row in rows for cell in row)
        names = [str(label) for label in table.labels]
        return _native.judge_table(names, rows, options, size=size, is_whole=is_whole)

    def _judge_again(self, table: Table, plan: _native.TableReading) -> None:
        later = self._judge(table, self._evidence, is_whole=False)
        if not (plan.roles and later.roles):
            return
        taken, better = (
            (table.labels[r.source], table.labels[r.target]) for r in (plan.roles, later.roles)
        )
        if taken != better:
            self.reading.doubt(
                "the edges were taken from the columns {!r} and {!r}, but later rows suggest {!r} "
                "and {!r}: choose them with --source and --target (source=, target=)".format(
                    *taken, *better
                )
            )
        elif not plan.warnings:
            self._report(table.labels, later)

    def _report(self, labels: list[Any], plan: _native.TableReading) -> None:
        for warning in plan.warnings:
            self.reading.doubt(warning)
        if (roles := plan.roles) is None:
            self.reading.describe(Origin(format=plan.format))
            self.reading.note(f"read the table as {TEXT_FORMATS[plan.format].title}")
            return
        self.reading.describe(
            Origin(
                format="table",
                columns=tuple(map(str, labels)),
                source=roles.source,
                target=roles.target,
                sign=roles.sign,
            )
        )
        if len(labels) > 2 and None in (self._options.source, self._options.target):
            source, target = labels[roles.source], labels[roles.target]
            self.reading.note(f"took the edges from the columns {source!r} and {target!r}")

    def _edge_rows(self, table: Table, roles: _native.Roles) -> Iterator[Batch]:
        for first in range(0, table.rows, BATCH_ROWS):
            if roles.watched is not None:
                watch = self._watches.setdefault(table.labels[roles.watched], _native.SignWatch())
                if not watch.is_cleared:
                    watch.see(_as_floats(table.piece(roles.watched, first, BATCH_ROWS)))
            sources, targets = (
                table.piece(i, first, BATCH_ROWS) for i in (roles.source, roles.target)
            )
            signs = (
                None if roles.sign is None else _signs(table.piece(roles.sign, first, BATCH_ROWS))
            )
            yield from self._edges(sources, targets, signs)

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
                values = np.array([table.piece(i, 0, table.rows) for i in block], float)
            except (TypeError, ValueError) as error:
                raise InputError(f"the entries of a matrix must be numbers: {error}") from None
            columns, rows = np.nonzero(np.nan_to_num(values))
            yield from self._edges(down[rows], across[start + columns], None, plan.kind)

    def _edge_index(self, table: Table, plan: _native.TableReading) -> Iterator[Batch]:
        pairs = [
            table.piece(i, 0, 2).tolist() for i in range(plan.has_row_labels, len(table.labels))
        ]
        sources, targets = map(to_numpy, zip(*pairs, strict=True))
        yield from self._edges(sources, targets)

    def _edges(
        self,
        sources: NDArray[Any],
        targets: NDArray[Any],
        signs: NDArray[Any] | None = None,
        kind: Kind = "pairs",
    ) -> Iterator[Batch]:
        as_written = self._options.ids == "text"
        for first in range(0, len(sources), BATCH_ROWS):
            rows = slice(first, first + BATCH_ROWS)
            ends = sources[rows], targets[rows]
            checked = Columns(
                *ends,
                None if signs is None else signs[rows],
                first_row=self.rows,
                as_written=as_written,
            )
            (batch,) = from_columns(checked, kind)
            for values, ids in zip(ends, batch[:2], strict=True):
                if values.dtype.kind in "OSTU":
                    self._see_texts(values, ids)
            self.rows += len(checked)
            yield batch

    def _see_texts(self, values: NDArray[Any], ids: NDArray[np.uint64]) -> None:
        if self.reading.checks_spellings:
            self.reading.check_spellings(values[:_SPELLINGS_PER_BATCH].tolist())
        if self.reading.names is not None:
            self.reading.names.record(ids, values.item)


def _as_floats(values: NDArray[Any]) -> NDArray[np.float64]:
    """The values of a column that may hold signs, without its nulls. What is no number is 0."""
    values = _signs(values)
    if values.dtype.kind == "O":
        present = (value for value in values if value is not None)
        values = np.array(
            [v if isinstance(v, int | float) and v in (1, -1) else 0 for v in present]
        )
    is_numeric = values.dtype.kind in "if" and values.ndim == 1
    return np.array(values, float) if is_numeric else np.zeros(1)


def _signs(values: NDArray[Any]) -> NDArray[Any]:
    """Turns the signs that are text into numbers, and leaves all else to be checked later."""
    if values.dtype.kind not in "OTU":
        return values
    signs = (_native.spelled_sign(v) or v if isinstance(v, str) else v for v in values.tolist())
    return np.fromiter(signs, object, len(values))
