"""Reads edges that come one by one, as tuples, lists or dicts.

Among dicts, an absent key counts as a null.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, compress, islice
from operator import itemgetter
from typing import Any, NamedTuple

from motifsketch import _native
from motifsketch.errors import InputError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.objects.frames import LONG_SAMPLE_ROWS, Table
from motifsketch.sources.objects.shapes import is_scalar
from motifsketch.sources.spellings import MAX_LOOKS
from motifsketch.sources.tables import TableReader

#: A block is traversed several times, which is faster if its objects fit in the cache.
_BLOCK_ROWS = 1 << 13
#: A block holds whole rows, so wide rows and long values make shorter blocks.
_BLOCK_BYTES = 32 << 20
_CELL_BYTES = 64
#: The size of a block is estimated from one row in each run of this many rows.
_RUN_ROWS = 256
#: The most keys that later dicts may add to the keys of the first dict. Each key costs time in
#: every row.
_MOST_LATE_KEYS = 256


class Block(NamedTuple):
    """Rows that are read together.

    Attributes:
        positions: The position of each row in its part of the source, for messages.
        unit: What the `positions` count: "row" or "line".
        is_last: Whether this is known to be the last block.
        numbers: The number of each row in the whole source, once the rows have been counted.
    """

    rows: list[Any]
    positions: Sequence[int]
    unit: str
    is_last: bool
    numbers: Sequence[int] | None = None

    def place(self, row: int) -> str:
        return f"{self.unit} {self.positions[row]}"

    def placed(self, table: Table) -> Table:
        """Gives the places and numbers of these rows to the `table` that was made of them."""
        return table._replace(place=self.place, numbers=self.numbers)


def row_blocks(rows: Iterator[Any], most: int | None) -> Iterator[Block]:
    """Groups `rows` into blocks of bounded size, with at most `most` rows each if that is given."""
    first, is_last = 0, False
    while not is_last:
        # The first block is longer, because the columns are chosen from its rows.
        limit = _BLOCK_ROWS if first else LONG_SAMPLE_ROWS
        most = min(most or limit, limit)
        block: list[Any] = []
        size = 0
        while len(block) < most and size < _BLOCK_BYTES and not is_last:
            wanted = min(most - len(block), _RUN_ROWS)
            run = list(islice(rows, wanted))
            block += run
            size += len(run) * _rough_size(run[-1]) if run else 0
            is_last = len(run) < wanted
        if block:
            yield Block(block, range(first, first + len(block)), "row", is_last)
        first += len(block)


def _rough_size(row: Any) -> int:
    values = row.values() if isinstance(row, dict) else row if isinstance(row, list | tuple) else ()
    return sum(_CELL_BYTES + (len(v) if isinstance(v, str | bytes) else 0) for v in values)


def row_batches(blocks: Iterable[Block], tables: TableReader, *, is_whole: bool) -> Iterator[Batch]:
    """Reads rows that have the form of the first row. `is_whole` says that no other rows exist."""
    form: _Records | _Sequences | None = None
    seen = 0
    for block in blocks:
        if block.numbers is None and tables.reading.is_numbered:
            block = block._replace(numbers=tables.reading.rows.take(len(block.rows)).tolist())
        if (
            isinstance(form, _Sequences)
            and not _needs_values(tables.reading, seen)
            and (table := form.hashed(block.rows)) is not None
        ):
            yield from tables.batches(block.placed(table))
            continue
        seen += len(block.rows)
        if form is None:
            first = (
                _usual_row(block.rows) if tables.reading.options.skip_bad_rows else block.rows[0]
            )
            form = _Records(first, tables) if isinstance(first, dict) else _Sequences(first)
        if not form.all_fit(block.rows):
            block = _without_misfits(block, form.fits, form.expected, tables)
        if block.rows:
            # A whole table of two rows may be read as a row of sources and a row of targets. Two
            # tuples are always two edges, so they are never marked as a whole table.
            is_whole = is_whole and block.is_last and len(block.rows) > 2
            yield from tables.batches(block.placed(form.table(block.rows)), is_whole=is_whole)
        is_whole = False
    if isinstance(form, _Records):
        form.finish()


def _needs_values(reading: Reading, rows_seen: int) -> bool:
    """Whether later rows are needed as they were written, rather than only as ids."""
    is_comparing = reading.checks_spellings and 2 * rows_seen < MAX_LOOKS
    is_unusual = reading.options.ids == "text" or reading.options.format is not None
    return is_comparing or is_unusual or reading.names is not None


def _usual_row(rows: list[Any]) -> Any:
    """The first row of the most common form. The very first row may be a bad row."""
    rows = [row for row in rows[:_RUN_ROWS] if hasattr(row, "__len__") and not is_scalar(row)]
    forms = [-1 if isinstance(row, dict) else len(row) for row in rows]
    return rows[forms.index(Counter(forms).most_common(1)[0][0])]


def _without_misfits(
    block: Block, fits: Callable[[Any], bool], expected: str, tables: TableReader
) -> Block:
    fitting = list(map(fits, block.rows))
    if misfits := fitting.count(False):
        row = fitting.index(False)
        cause = f"expected {expected}, not {block.rows[row]!r:.60}"
        tables.skip_bad(misfits, InputError(f"{block.place(row)}: {cause}"))
    rows, positions = (list(compress(each, fitting)) for each in (block.rows, block.positions))
    numbers = block.numbers and list(compress(block.numbers, fitting))
    return block._replace(rows=rows, positions=positions, numbers=numbers)


class _Sequences:
    """Rows that are sequences of one length. If they have field names, the names must agree."""

    def __init__(self, first: Any) -> None:
        self._width, self._labels = max(len(first), 2), _field_names(first)
        self.expected = f"the fields {self._labels}" if self._labels else f"{self._width} values"
        self._types: set[type] = {tuple, list}
        if hasattr(type(first), "_fields"):
            self._types.add(type(first))

    def all_fit(self, rows: list[Any]) -> bool:
        return set(map(type, rows)) <= self._types and set(map(len, rows)) == {self._width}

    def fits(self, row: Any) -> bool:
        is_sequence = hasattr(row, "__len__") and hasattr(row, "__getitem__")
        if not is_sequence or isinstance(row, dict) or is_scalar(row) or len(row) != self._width:
            return False
        return not self._labels or _field_names(row) in ([], self._labels)

    def hashed(self, rows: list[Any]) -> Table | None:
        """Converts plain pairs to a table of ids in one pass. Returns None for any other rows."""
        pairs = _native.pair_ids(rows) if self._width == 2 and not self._labels else None
        return None if pairs is None else Table([1, 2], list(pairs.T), has_names=False)

    def table(self, rows: list[Any]) -> Table:
        columns = [_Values(rows, itemgetter(index)) for index in range(self._width)]
        return Table(self._labels or list(range(1, self._width + 1)), columns, bool(self._labels))


def _field_names(row: Any) -> list[Any]:
    # Named tuples have `_fields`, and Spark's rows have `__fields__`.
    return list(getattr(row, "_fields", None) or getattr(row, "__fields__", None) or ())


class _Records:
    """Rows that are dicts. Their keys may come in any order, and any row may add a new key."""

    expected = "a dict"

    def __init__(self, first: dict[Any, Any], tables: TableReader) -> None:
        self._usual = set(first)
        self._keys = list(first)
        chosen = dict.fromkeys(
            [*tables.reading.options.chosen_columns.values(), *tables.reading.extras]
        )
        #: The keys that the options name, and that no row has had so far.
        self._awaited = [name for name in chosen if isinstance(name, str)]

    def all_fit(self, rows: list[Any]) -> bool:
        return set(map(type, rows)) == {dict}

    def fits(self, row: Any) -> bool:
        return isinstance(row, dict)

    def table(self, rows: list[Any]) -> Table:
        if new := set().union(*rows).difference(self._keys):
            room = len(self._usual) + _MOST_LATE_KEYS - len(self._keys)
            late = [key for key in dict.fromkeys(chain.from_iterable(rows)) if key in new]
            self._keys += [key for n, key in enumerate(late) if n < room or key in self._awaited]
        # A chosen key matches in any letter case, as every column name does.
        known = {str(key).strip().lower() for key in self._keys}
        self._awaited = [name for name in self._awaited if name.strip().lower() not in known]
        labels = [*self._keys, *self._awaited]
        columns = [_Values(rows, _getter(key)) for key in labels]
        return Table(labels, columns, optional=set(labels) - self._usual)

    def finish(self) -> None:
        if self._awaited:
            raise InputError(f"no column is named {self._awaited[0]!r}: found {self._keys!r:.200}")


def _getter(key: Any) -> Callable[[Any], Any]:
    return lambda row: row.get(key)


class _Values:
    """One column of a list of rows. Its values are extracted only when they are needed."""

    def __init__(self, rows: list[Any], get: Callable[[Any], Any]) -> None:
        self._rows, self._get = rows, get

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, rows: slice) -> list[Any]:
        return list(map(self._get, self._rows[rows]))
