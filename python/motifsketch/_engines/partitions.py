"""What Dask and Spark share: choosing the columns once, and reading one partition in a task."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from motifsketch import _native
from motifsketch._engines.remarks import Remarks
from motifsketch._times import Clock
from motifsketch.errors import InputError, InputTypeError
from motifsketch.sources.batch import Batch, Reading, Tally
from motifsketch.sources.cells import FIRST_ROWS, CellReader
from motifsketch.sources.objects.frames import SAMPLE_ROWS, as_text, table_of
from motifsketch.sources.spellings import MAX_SPELLINGS
from motifsketch.sources.tables import TableReader
from motifsketch.sources.watching import WordWatch

# One pass compares the spellings of only its first ids. So this many partitions send all of their
# first ids to the driver, and each later partition sends a few.
_FIRST_PARTITIONS = 32
_FEW_IDS = 256


def wrong_type(edges: object, wanted: str) -> InputTypeError:
    given = f"{type(edges).__module__.partition('.')[0]}.{type(edges).__name__}"
    return InputTypeError(
        f"edges must be {wanted}, not {given}; Sketcher.read takes data that is on this machine"
    )


@dataclass
class _TaskReading(Reading):
    """A reading that also keeps the ids whose spellings it has compared."""

    ids: dict[str, None] = field(default_factory=dict)

    def check_spellings(self, values: Iterable[object], place: str | None = None) -> None:
        values = list(values)
        self.ids.update(dict.fromkeys(value for value in values if isinstance(value, str)))
        super().check_spellings(values, place)


class PartitionReader(TableReader):
    """Reads partitions as batches of edges.

    The driver makes this object, which chooses the columns once. Every task then gets a copy. What
    a task's copy saw in the unused columns goes into its `Remarks`, and only the driver judges it.

    Args:
        names: The names of all the table's columns.
        head: A function that fetches up to the given number of first rows, as a table. It returns
            None if there are no rows that could help to choose the columns.
        reading: The driver's `Reading`. If it has a clock, the batches have times.
        is_text: Takes the name of a column, and says whether its type can hold text.

    Attributes:
        columns: The columns that a task needs, starting with the source and the target.
    """

    def __init__(
        self,
        names: list[Any],
        head: Callable[[int], Any],
        reading: Reading,
        is_text: Callable[[Any], bool] = lambda _: False,
    ) -> None:
        super().__init__(reading)
        head, is_open = cache(head), len(names) > max(2, len(reading.options.chosen_columns))
        self.columns = self.narrow(names, head(SAMPLE_ROWS) if is_open else None)
        for name in self.columns:
            if names.count(name) > 1:
                raise InputError(f"several columns have the name {name!r}: rename them")
        #: The table's first ids, which decide for all partitions whether NA or NULL is a name.
        self._first_ids: list[str] = []
        if any(map(is_text, ends := self.columns[:2])) and (first := head(SAMPLE_ROWS)) is not None:
            table = table_of(first, replace(reading.options, source=1))
            pieces = (table.piece(table.labels.index(end), 0, FIRST_ROWS) for end in ends)
            self._first_ids = [id_ for piece in pieces for id_ in as_text(piece) if id_]
        self.reading = self.new_reading(None)

    def new_reading(self, clock: Clock | None) -> _TaskReading:
        """A reading for one task, with its own copy of `clock`."""
        ours, clock = self.reading, clock and clock.copy()
        return _TaskReading(
            ours.options, bipartite=ours.bipartite, directed=ours.directed, clock=clock
        )

    def partition(
        self, tables: Iterable[Any], remarks: Remarks, reading: _TaskReading | None = None
    ) -> Iterator[Batch]:
        """Yields the batches of the partition `remarks.partition`, and then fills in `remarks`."""
        # The reader changes as it reads, and tasks on several threads may share this object.
        reader, place = copy.copy(self), f"partition {remarks.partition}"
        reader.reading = reading = reading or self.new_reading(None)
        reader._cells = CellReader(reading, None, self._first_ids)
        try:
            for table in tables:
                for batch in reader.batches(table):
                    remarks.has_edges |= len(batch.sources) > 0
                    yield batch
            reader._hand_over_watches(remarks, with_zeros=self._zeros is not None)
            reader.finish()
        except InputError as error:
            raise type(error)(f"{place}: {error}") from None
        remarks.missing, remarks.bad = (
            Tally(rows, f"{place}, {first}") for rows, first in (reading.missing, reading.bad)
        )
        remarks.notes, remarks.doubts = reading.notes, list(map(str, reading.doubts))
        remarks.zeros = reading.zeros
        most_ids = MAX_SPELLINGS if remarks.partition < _FIRST_PARTITIONS else _FEW_IDS
        remarks.ids = list(reading.ids)[:most_ids]

    def _hand_over_watches(self, remarks: Remarks, *, with_zeros: bool) -> None:
        remarks.rows = self._rows
        for label, watch in self._watches.items():
            try:
                watch.check("")
                remarks.signs[str(label)] = [0 if watch.is_cleared else 1]
            except InputError:
                remarks.signs[str(label)] = [-1]
        for label, words in self._words.items():
            remarks.words[str(label)] = None if words.is_cleared else sorted(words._words)
        self._watches, self._words = {}, {}
        if with_zeros and self._zeros is not None:
            remarks.has_zero, self._zeros = self._zeros.has_zero, None

    def conclude(self, remarks: Remarks, reading: Reading) -> None:
        """Ends the driver's `reading`, as if it had read all the partitions itself."""
        remarks.report(reading)
        reader, labels = copy.copy(self), {str(label): label for label in self.columns}
        reader.reading, reader._rows = reading, remarks.rows
        reader._watches = {labels[name]: _native.SignWatch() for name in remarks.signs}
        reader._suspects = frozenset(reader._watches)
        for name, signs in remarks.signs.items():
            reader._watches[labels[name]].see(np.array(signs, float))
        reader._words = {}
        for name, words in remarks.words.items():
            if words:
                reader._words.setdefault(labels[name], WordWatch())._add(words)
        reader._zeros = self._zeros and self._zeros._replace(has_zero=remarks.has_zero)
        reader.finish()
        reading.finish(has_edges=remarks.has_edges)
