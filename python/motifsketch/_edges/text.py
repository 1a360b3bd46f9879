"""A column of texts as buffers, which Rust reads without a Python object for each row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native

#: Each value of a "bytes" column may be text or a binary key. All values of "keys" are binary.
TextKind = Literal["text", "bytes", "keys", "uuid"]

VIEW_BYTES = 16


@dataclass(frozen=True, eq=False)
class TextColumn:
    """Texts in one of Arrow's layouts. Each stored text is an *entry*, which rows may share.

    Attributes:
        data: The bytes of the entries. If `offsets` is None, it holds an Arrow view for each entry.
        offsets: Where each entry starts in `data`, and where the last entry ends.
        kind: What the bytes mean.
        valid: 0 for each entry that is null, and 1 for the others. None if no entry is null.
        picks: The index of each row's entry, or -1 for a null. None if the entries are the rows.
        heaps: The buffers that the views of long texts point into.
        first_heap: The buffer index that the views use for `heaps[0]`.
    """

    data: NDArray[np.uint8]
    offsets: NDArray[np.int32] | NDArray[np.int64] | None
    kind: TextKind = "text"
    valid: NDArray[np.uint8] | None = None
    picks: NDArray[np.int64] | None = None
    heaps: Sequence[NDArray[np.uint8]] = ()
    first_heap: int = 0

    @classmethod
    def joined(cls, data: Any, lengths: NDArray[Any], kind: TextKind = "text") -> TextColumn:
        """Makes a column from texts that are concatenated in `data` and have these `lengths`."""
        offsets = np.zeros(len(lengths) + 1, np.int64)
        offsets[1:] = lengths
        return cls(np.frombuffer(data, np.uint8), np.cumsum(offsets, out=offsets), kind)

    def __len__(self) -> int:
        if self.picks is not None:
            return len(self.picks)
        return len(self.data) // VIEW_BYTES if self.offsets is None else len(self.offsets) - 1

    def __getitem__(self, rows: slice | NDArray[np.integer[Any]]) -> TextColumn:
        """Selects rows without copying their texts. The row number -1 gives a null."""
        if not isinstance(rows, slice):
            picks = np.ascontiguousarray(rows, np.int64)
            if self.picks is not None:
                picks = np.append(self.picks, -1)[picks]
            return replace(self, picks=picks)
        start, stop, step = rows.indices(len(self))
        if step != 1 or stop < start:
            return self[np.arange(start, stop, step)]
        if self.picks is not None:
            return replace(self, picks=self.picks[rows])
        valid = None if self.valid is None else self.valid[rows]
        if self.offsets is None:
            return replace(
                self, data=self.data[VIEW_BYTES * start : VIEW_BYTES * stop], valid=valid
            )
        return replace(self, offsets=self.offsets[start : stop + 1], valid=valid)

    def is_at(self, other: TextColumn) -> bool:
        """Whether both columns use the same buffers in memory, and neither has a `valid` mask."""

        def places(column: TextColumn) -> list[Any]:
            arrays = column.data, column.offsets, *column.heaps
            return [column.kind, *(a.__array_interface__ for a in arrays if a is not None)]

        return self.valid is None and other.valid is None and places(self) == places(other)

    def tolist(self) -> list[Any]:
        """The rows as strings, bytes or UUIDs, with None for a null."""
        values = _native.listed_texts(self)
        if self.kind != "uuid":
            return values
        from uuid import UUID  # Imported here, because the import is slow.

        return [value and UUID(bytes=value) for value in values]

    def nulls(self) -> NDArray[np.bool_]:
        """Marks the rows that are null."""
        if self.valid is None:
            return np.zeros(len(self), bool) if self.picks is None else self.picks < 0
        valid = self.valid if self.picks is None else np.append(self.valid, 0)[self.picks]
        return ~valid.astype(bool)

    def packed(self) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
        """The bytes of the rows, and the offsets that bound each. A null is an empty text."""
        if self.offsets is None or self.valid is not None or self.picks is not None:
            return _native.packed_texts(self)
        return self.data, self.offsets.astype(np.int64, copy=False)
