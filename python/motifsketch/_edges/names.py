"""Keeps the names that text ids came from, for results about single vertices."""

from __future__ import annotations

import pickle
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.columns import Batch
from motifsketch._edges.foreign import Column
from motifsketch._edges.text import TextColumn, TextKind

Ids: TypeAlias = NDArray[np.uint64]

PRUNE_FROM = 1 << 17
#: The table's size is its number of names, plus one for every this many bytes of text.
_NAME_BYTES = 64


class Names:
    """A table from each id to the first name that was seen for it.

    Args:
        wanted: If given, only these ids are recorded. A second pass uses this.
        alive: Returns the ids whose names are still needed. It is called whenever the table has
            doubled, and all other names are discarded. So one pass over a huge stream needs bounded
            memory.
    """

    def __init__(self, *, wanted: Ids | None = None, alive: Callable[[], Ids] | None = None):
        self._wanted = None if wanted is None else _contiguous(wanted)
        self._alive = alive
        self._tables: dict[TextKind, _native.NameTable] = {}
        #: The names that are not in buffers, such as the tuples that a graph has for nodes.
        self._objects: dict[int, object] = {}
        self._limit = PRUNE_FROM

    def __len__(self) -> int:
        return len(self._objects) + sum(map(len, self._tables.values()))

    def get(self, id_: int) -> object:
        """The name, or None if the id was given as a number or is not known."""
        return self.get_all(np.array([int(id_) % 2**64], np.uint64))[0]

    def get_all(self, ids: Ids) -> list[object]:
        """The result of `get` for each of the `ids`."""
        ids = _contiguous(ids)
        found = [self._texts(kind, ids).tolist() for kind, table in self._tables.items() if table]
        if self._objects:
            found.append(list(map(self._objects.get, ids.tolist())))
        names: list[object] = found.pop() if found else [None] * len(ids)
        for others in found:
            names = [a if b is None else b for a, b in zip(names, others, strict=True)]
        return names

    def record(self, ids: Ids, column: Column) -> None:
        """Records the rows of `column` as the names of `ids`. Numbers are their own names."""
        if isinstance(column, TextColumn):
            self._table(column.kind).record(ids, column)
            return
        values = column.tolist()
        rows = self._table("text").record_strings(ids, values)
        for id_, row in zip(ids[rows].tolist(), rows.tolist(), strict=True):
            self._objects.setdefault(id_, values[row])

    def keep(self, ids: Ids) -> None:
        """Discards every name except the names of `ids`."""
        ids = _contiguous(ids)
        for table in self._tables.values():
            table.keep(ids)
        if objects := self._objects:
            self._objects = {id_: objects[id_] for id_ in ids.tolist() if id_ in objects}

    def prune_if_due(self, *coming: Ids) -> None:
        """If the table has doubled, keeps only the names of the ids from `alive` and `coming`.

        `coming` has the ids of a batch that the sketch has not received yet.
        """
        if self._alive is not None and self._size() >= self._limit:
            self.keep(np.concatenate([self._alive(), *coming]))
            self._limit = max(PRUNE_FROM, 2 * self._size())

    @contextmanager
    def spilling(self, batches: Iterator[Batch]) -> Iterator[Iterator[Batch]]:
        """Passes on `batches`, and moves the names to a temporary file whenever they are many.

        Use this instead of `prune_if_due` while `alive` does not yet know which ids are needed.
        When the block ends, the names of those ids are read back.
        """
        file: IO[bytes] | None = None

        def spilled() -> Iterator[Batch]:
            nonlocal file
            for batch in batches:
                if self._alive is not None and self._size() >= 4 * PRUNE_FROM:
                    # The file has no name, so no one else can change what is unpickled from it.
                    file = file or stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
                    self._spill(file)
                yield batch

        with ExitStack() as stack:
            yield spilled()
            if file is not None and self._alive is not None:
                self._recall(file, self._alive())

    def _recall(self, file: IO[bytes], alive: Ids) -> None:
        """Reads back from `file` the names of the ids in `alive`."""
        # The first name of an id wins, so the names still in memory go to the end of the file.
        self._spill(file)
        end, self._wanted, self._tables = file.tell(), _contiguous(alive), {}
        file.seek(0)
        while file.tell() < end:
            self.record(*pickle.load(file))

    def _spill(self, file: IO[bytes]) -> None:
        for kind, table in self._tables.items():
            ids = table.ids()
            pickle.dump((ids, self._texts(kind, ids)), file, pickle.HIGHEST_PROTOCOL)
        objects = np.fromiter(self._objects.values(), object, len(self._objects))
        pickle.dump((np.array(list(self._objects), np.uint64), objects), file)
        self._tables, self._objects = {}, {}

    def _table(self, kind: TextKind) -> _native.NameTable:
        if kind not in self._tables:
            self._tables[kind] = _native.NameTable(self._wanted)
        return self._tables[kind]

    def _texts(self, kind: TextKind, ids: Ids) -> TextColumn:
        (data, offsets), valid = self._tables[kind].find(ids)
        return TextColumn(data, offsets, kind, valid)

    def _size(self) -> int:
        return len(self) + sum(table.text_bytes() for table in self._tables.values()) // _NAME_BYTES


def _contiguous(ids: NDArray[Any]) -> Ids:
    return np.ascontiguousarray(ids, np.uint64)
