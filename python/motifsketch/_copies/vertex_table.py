"""The table that `vertices=` gives: the columns of each vertex, after its id."""

from __future__ import annotations

from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch._copies.cells import cells_in
from motifsketch._edges.foreign import library_of
from motifsketch.errors import InputError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.dispatch import batches
from motifsketch.sources.options import ReadOptions
from motifsketch.sources.rewind import rewinder


def _with_ids_first(table: Any) -> Any:
    """Moves the index of a pandas series into a column, and that of a frame if it has a name."""
    is_pandas = "pandas" in library_of(table) and hasattr(table, "reset_index")
    if is_pandas and (table.ndim == 1 or table.index.name is not None):
        return table.reset_index(allow_duplicates=True)
    return table


def column_names(table: Any, options: ReadOptions) -> set[str]:
    """The names of the table's columns in lower case, or none if looking would use it up."""
    if (rewind := rewinder(table)) is None or not rewind.is_certain:
        return set()
    reading = Reading.of_vertices((), options.ids)
    with closing(batches(_with_ids_first(table), reading)) as source:
        next(source, None)
    rewind.step()
    return {name.lower() for name in reading.origin.columns} if reading.origin else set()


class VertexTable:
    def __init__(self, table: Any, columns: tuple[str, ...], options: ReadOptions) -> None:
        self.reading = reading = Reading.of_vertices(columns, options.ids)
        try:
            parts = [part for part in batches(_with_ids_first(table), reading) if len(part.sources)]
        except InputError as error:
            error.args = (f"in the table of vertices, {error.args[0]}", *error.args[1:])
            raise
        if not parts:
            raise InputError("the table of vertices has no rows")
        batch = Batch.joined(parts)
        self.cells = cells_in(batch, reading)
        self._order = np.argsort(batch.sources, kind="stable")
        self._ids = batch.sources[self._order]
        if len(repeats := np.flatnonzero(self._ids[1:] == self._ids[:-1])):
            assert batch.numbers is not None
            rows = batch.numbers[self._order[repeats[0] : repeats[0] + 2]].tolist()
            first, second = map(reading.rows.place, rows)
            column = reading.origin.columns[:1] if reading.origin else ()
            raise InputError(
                f"the table of vertices has one id twice: at {first} and at {second}. The ids are "
                f"its first column, {''.join(column)!r:.40}. If they are a pandas index, name it"
            )

    def rows_of(self, ids: NDArray[np.uint64]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """The row of each id, and whether it has one."""
        places = np.searchsorted(self._ids, ids).clip(max=len(self._ids) - 1)
        return self._order[places], self._ids[places] == ids
