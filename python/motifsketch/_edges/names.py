"""The names that text ids came from, for results that speak of single vertices."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Ids: TypeAlias = NDArray[np.uint64]

PRUNE_FROM = 1 << 17


class Names:
    """A table from ids to the names that were first seen for them.

    Args:
        wanted: The only ids to record, as in a second pass.
        alive: Gives the ids that still matter. It is asked whenever the table has doubled, and the
            other names are forgotten, so that one pass over a huge stream needs bounded memory.
    """

    def __init__(self, *, wanted: Ids | None = None, alive: Callable[[], Ids] | None = None):
        self._names: dict[int, object] = {}
        self._wanted, self._alive = wanted, alive
        self._limit = PRUNE_FROM

    def __len__(self) -> int:
        return len(self._names)

    def get(self, id_: int) -> object:
        """The name, or None if the id was given as a number or is not known."""
        return self._names.get(int(id_))

    def get_all(self, ids: Ids) -> list[object]:
        """What `get` gives for each of the `ids`."""
        return list(map(self._names.get, ids.tolist()))

    def record_texts(self, ids: Ids, text: NDArray[np.uint8], offsets: NDArray[np.int64]) -> None:
        """Takes ids whose names lie in `text`, each from its offset to the next."""
        self.record(
            ids, lambda i: text[offsets[i] : offsets[i + 1]].tobytes().decode(errors="replace")
        )

    def record(self, ids: Ids, name_at: Callable[[int], object]) -> None:
        """Takes `ids`, asking for the name at the first position of each new one."""
        distinct, firsts = np.unique(ids, return_index=True)
        if self._wanted is not None:
            is_wanted = np.isin(distinct, self._wanted)
            distinct, firsts = distinct[is_wanted], firsts[is_wanted]
        for id_, position in zip(distinct.tolist(), firsts.tolist(), strict=True):
            if id_ not in self._names and not isinstance(name := name_at(position), int | float):
                self._names[id_] = name

    def keep(self, ids: Ids) -> None:
        """Forgets the names of all other ids."""
        self._names = {id_: self._names[id_] for id_ in ids.tolist() if id_ in self._names}

    def prune_if_due(self, *coming: Ids) -> None:
        """Forgets what `alive` has no use for, except the ids that are `coming` to it."""
        if self._alive is not None and len(self) >= self._limit:
            self.keep(np.concatenate([self._alive(), *coming]))
            self._limit = max(PRUNE_FROM, 2 * len(self))
