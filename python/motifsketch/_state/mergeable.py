"""The operators that sketches and windows share."""

from __future__ import annotations

from abc import abstractmethod
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from motifsketch._state.stored import Storable

if TYPE_CHECKING:
    from typing_extensions import Self

    from motifsketch._native import Window
    from motifsketch._native._sketch import _Sketch

#: The types that go to Rust unconverted. Other subclasses of ndarray may carry information, such as
#: a mask, that Rust would ignore.
PLAIN_TYPES = frozenset({np.ndarray, np.memmap, type(None)})


Native = TypeVar("Native", bound="_Sketch | Window")


class Mergeable(Storable, Generic[Native]):
    """Gives `+`, `+=`, `sum` and `==` to a class that wraps a native sketch or window."""

    _native: Native

    @abstractmethod
    def merge(self, other: Self) -> Self:
        """Adds the stream of `other` to this object, and returns this object."""

    def __add__(self, other: Self) -> Self:
        return self.copy().merge(other) if isinstance(other, Mergeable) else NotImplemented

    def __radd__(self, other: int) -> Self:
        # sum() starts from 0.
        return self.copy() if isinstance(other, int) and other == 0 else NotImplemented

    def __iadd__(self, other: Self) -> Self:
        return self.merge(other) if isinstance(other, Mergeable) else NotImplemented

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Mergeable) or type(other._native) is not type(self._native):
            return NotImplemented
        theirs: Any = other._native
        return self._native.equals(theirs)

    def __sizeof__(self) -> int:
        # Dask uses this size to choose the worker for a merge, and to track its memory.
        return super().__sizeof__() + self._native.nbytes()
