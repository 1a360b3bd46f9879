"""The methods that all sketches share: updating, merging and storing."""

from __future__ import annotations

from contextlib import closing
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar

import numpy as np

from motifsketch import _native
from motifsketch._edges.columns import CHUNK_ROWS, Columns, listed_pairs
from motifsketch._state.mergeable import PLAIN_TYPES, Mergeable
from motifsketch.errors import FormatError, InputTypeError, MismatchError
from motifsketch.pattern import Pattern
from motifsketch.sources.updater import Updater

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self

    from motifsketch._native import Machine
    from motifsketch._native._sketch import _Sketch

Native = TypeVar("Native", bound="_Sketch")


class BaseSketch(Mergeable[Native]):
    """The base class of sketches, which wraps a native (Rust) sketch.

    Any number of threads may use one sketch. An operation that fails changes nothing.
    """

    #: Maps each native class to the public class that wraps it. Subclasses register with `holds=`.
    _holders: ClassVar[dict[type, type]] = {}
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
        """Returns a temporary sketch that collects updates until `_native.commit` adds them here.

        If an update fails, the draft is dropped and this sketch is unchanged.
        """
        return self._with_native(self._native.draft())

    def update(
        self, edges: ArrayLike, targets: ArrayLike | None = None, *, signs: ArrayLike | None = None
    ) -> None:
        """Inserts a batch of edges. If an error occurs, no edge of the batch is inserted.

        Integer arrays of any width, stride and order are read in place, including memory maps. The
        text columns of Arrow, pandas and Polars are also read in place. Lists, other text, and
        unaligned or byte-swapped arrays are converted one chunk at a time. A float is accepted as
        an id only if it is a whole number, and is too small to have been rounded.

        Self-loops are skipped, and are counted in `self_loops`.

        Args:
            edges: An array of shape (n, 2), or a list of pairs of ids. If `targets` is given, this
                is a column with the first end of each edge.
            targets: A column with the second end of each edge.
            signs: For each edge, +1 to insert it or -1 to delete it.

        Raises:
            InputError: The shape is wrong, or an id is NaN, null, masked or a bool. The message
                names the row of a bad id.
        """
        self._add(edges, targets, signs, negated=False)

    def delete(self, edges: ArrayLike, targets: ArrayLike | None = None) -> None:
        """Deletes a batch of edges, which are given as for `update`.

        Every deleted edge needs a matching insertion, in this sketch or in a sketch that is merged
        with it.

        Args:
            edges: An array of shape (n, 2), or a list of pairs of ids. If `targets` is given, this
                is a column with the first end of each edge.
            targets: A column with the second end of each edge.
        """
        self._add(edges, targets, None, negated=True)

    def _add(self, edges: object, targets: object, signs: object, *, negated: bool) -> None:
        if type(edges) is list and (pairs := listed_pairs(edges, targets)) is not None:
            edges, targets = pairs, None
        is_plain = {type(edges), type(targets), type(signs)} <= PLAIN_TYPES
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
        # A later chunk may hold an error, so the chunks go into a draft first. A second thread can
        # add one chunk while this thread converts the next.
        draft = self._draft()
        with closing(Updater(draft, wants_thread=self._native.threads() > 1)) as updater:
            for batch in columns.batches():
                signs = np.full(len(batch.sources), -1, np.int8) if negated else batch.signs
                updater.add(batch._replace(signs=signs))
        self._native.commit(draft._native)

    @property
    def edges(self) -> int:
        """The number of insertions minus deletions. It includes repeats, but not self-loops."""
        return self._native.totals().edges

    @property
    def self_loops(self) -> int:
        """The number of self-loops that were skipped: their insertions minus their deletions."""
        return self._native.totals().self_loops

    @property
    def nbytes(self) -> int:
        """The number of bytes that the sketch's state currently takes.

        A sample is always within its `memory` between calls. Counters can exceed their budget on a
        very long stream, because large values need more bytes.
        """
        return self._native.nbytes()

    def copy(self) -> Self:
        """Returns an equal sketch that can be changed independently of this one."""
        return self._with_native(self._native.copy())

    def empty_like(self) -> Self:
        """Returns an empty sketch that can be merged with this one."""
        return self._with_native(self._native.empty_like())

    def merge(self, other: Self) -> Self:
        """Adds the stream of another sketch to this sketch, and returns this sketch.

        Args:
            other: A sketch with the same seed, size and other options. Counters must also have the
                same patterns, but samples need not.

        Raises:
            MismatchError: The two sketches were made with different options.
        """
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

    def __sub__(self, other: Self) -> Self:
        return self.copy().__isub__(other)

    def __isub__(self, other: Self) -> Self:
        if not isinstance(other, BaseSketch):
            return NotImplemented
        return self._combine(other, subtract=True)

    def to_bytes(self) -> bytes:
        """Returns the stored form of the sketch, which `from_bytes` opens.

        The bytes do not depend on the order of the insertions, or on how they were split into
        batches or shards. The exception is a sample with deletions, whose sampling rate depends on
        the largest number of edges that it has had to hold.
        """
        return self._native.to_bytes()

    def _open(self, data: bytes, max_bytes: int, machine: Machine) -> None:
        native: Any = _native.read_stored(data, max_bytes, machine)
        if not isinstance(self, holder := self._holders[type(native)]):
            ours = type(self).__name__
            raise FormatError(f"the stored sketch is a {holder.__name__}, not a {ours}")
        self._adopt(native)
