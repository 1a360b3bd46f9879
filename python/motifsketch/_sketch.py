"""What every kind of sketch can do: be fed, combined and stored."""

from __future__ import annotations

from contextlib import closing
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import numpy as np

from motifsketch import _native
from motifsketch._edges.columns import CHUNK_ROWS, Columns, listed_pairs
from motifsketch._stored import Storable
from motifsketch.errors import FormatError, InputTypeError, MismatchError
from motifsketch.pattern import Pattern
from motifsketch.sources.updater import Updater

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self

    from motifsketch._native import Machine
    from motifsketch._native._sketch import _Sketch

# Other subclasses may carry a mask or a meaning that Rust would not see.
_PLAIN = frozenset({np.ndarray, np.memmap, type(None)})

Native = TypeVar("Native", bound="_Sketch")


class BaseSketch(Storable, Generic[Native]):
    """Any number of threads may use one sketch. An operation that fails changes nothing."""

    #: The public class that holds each native one. Subclasses add themselves.
    _holders: ClassVar[dict[type, type]] = {}
    _native: Native
    _patterns: tuple[Pattern, ...]

    def __init_subclass__(cls, *, holds: tuple[type, ...] = (), **options: Any) -> None:
        super().__init_subclass__(**options)
        cls._holders.update(dict.fromkeys(holds, cls))

    def _adopt(self, native: Native) -> None:
        self._native = native

    def _names(self) -> str:
        return ", ".join(repr(pattern.name) for pattern in self._patterns)

    def _kind(self, beside: BaseSketch[Any]) -> str:
        return type(self).__name__

    def _is_bound_to_patterns(self) -> bool:
        return True

    def _with_native(self, native: Native) -> Self:
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, _native=native)
        return other

    def _draft(self) -> Self:
        """A sketch to feed in place of this one, which then commits it."""
        return self._with_native(self._native.draft())

    def update(
        self, edges: ArrayLike, targets: ArrayLike | None = None, *, signs: ArrayLike | None = None
    ) -> None:
        """Inserts an (n, 2) array of edges, or two columns. A sign of -1 deletes its row instead.

        Arrays of integers, and the text columns of Arrow, pandas and Polars, are read where they
        lie. The batch is added whole or not at all, and a null in it is an error.
        """
        self._add(edges, targets, signs, negated=False)

    def delete(self, edges: ArrayLike, targets: ArrayLike | None = None) -> None:
        """Deletes edges that were inserted, here or in a sketch that will be merged with this."""
        self._add(edges, targets, None, negated=True)

    def _add(self, edges: object, targets: object, signs: object, *, negated: bool) -> None:
        if type(edges) is list and (pairs := listed_pairs(edges, targets)) is not None:
            edges, targets = pairs, None
        is_plain = type(edges) in _PLAIN and type(targets) in _PLAIN and type(signs) in _PLAIN
        if is_plain and self._native.update(edges, targets, signs, negated):
            return
        columns = Columns(edges, targets, signs)
        if (unmasked := columns.unmasked()) and self._native.update(*unmasked, negated):
            return
        if len(columns) <= CHUNK_ROWS:
            for batch in columns.batches():
                if not self._native.update(batch.sources, batch.targets, batch.signs, negated):
                    raise InputTypeError("these arrays cannot be read as integers")
            return
        # A later chunk may still be refused, so several go into a draft first. One is added while
        # the next is converted.
        draft = self._draft()
        with closing(Updater(draft, wants_thread=self._native.threads() > 1)) as updater:
            for batch in columns.batches():
                signs = np.full(len(batch.sources), -1, np.int8) if negated else batch.signs
                updater.add(batch._replace(signs=signs))
        self._native.commit(draft._native)

    @property
    def edges(self) -> int:
        """Insertions minus deletions, without self-loops."""
        return self._native.totals().edges

    @property
    def self_loops(self) -> int:
        """The self-loops that were skipped: insertions minus deletions."""
        return self._native.totals().self_loops

    @property
    def nbytes(self) -> int:
        """The memory that the state takes now."""
        return self._native.nbytes()

    def __sizeof__(self) -> int:
        # Dask decides by this where to run a merge, and when memory is short.
        return super().__sizeof__() + self.nbytes

    def copy(self) -> Self:
        return self._with_native(self._native.copy())

    def empty_like(self) -> Self:
        """A sketch of no edges that can be merged with this one."""
        return self._with_native(self._native.empty_like())

    def merge(self, other: Self) -> Self:
        """Adds the stream of `other` to this sketch, and returns this sketch."""
        return self._combine(other, subtract=False)

    def _combine(self, other: Self, *, subtract: bool) -> Self:
        if not isinstance(other, BaseSketch):
            raise InputTypeError(f"a sketch merges with a sketch, not with {type(other).__name__}")
        if type(other._native) is not type(self._native):
            kinds = f"{self._kind(other)} and {other._kind(self)}"
            raise MismatchError(f"cannot combine sketches that differ in kind: {kinds}")
        # Rust checks the patterns too, but does not know their names.
        if self._is_bound_to_patterns() and set(self._patterns) != set(other._patterns):
            names = f"{self._names()} and {other._names()}"
            raise MismatchError(f"cannot combine sketches that differ in pattern: {names}")
        self._native.combine(other._native, subtract)
        return self

    def __add__(self, other: Self) -> Self:
        return self.copy().merge(other) if isinstance(other, BaseSketch) else NotImplemented

    def __radd__(self, other: int) -> Self:
        # sum() starts from 0.
        return self.copy() if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: Self) -> Self:
        return self.copy().__isub__(other)

    def __iadd__(self, other: Self) -> Self:
        return self.merge(other) if isinstance(other, BaseSketch) else NotImplemented

    def __isub__(self, other: Self) -> Self:
        if not isinstance(other, BaseSketch):
            return NotImplemented
        return self._combine(other, subtract=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BaseSketch) or type(other._native) is not type(self._native):
            return NotImplemented
        return self._native.equals(other._native)

    def to_bytes(self) -> bytes:
        """The stored form. It does not depend on the order or the split of the insertions."""
        return self._native.to_bytes()

    def _open(self, data: bytes, max_bytes: int, machine: Machine) -> None:
        native: Any = _native.read_stored(data, max_bytes, machine)
        if not isinstance(self, holder := self._holders[type(native)]):
            ours = type(self).__name__
            raise FormatError(f"the stored sketch is a {holder.__name__}, not a {ours}")
        self._adopt(native)
