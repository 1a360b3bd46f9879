"""Reads the cells of a column as numbers or as text, and applies comparisons to them."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._copies.conditions import Comparison, Term
from motifsketch._edges.foreign import Column, is_masked, to_numpy, value_at
from motifsketch._edges.ids import column_ids, is_null
from motifsketch._edges.text import TextColumn
from motifsketch._support.table import printable
from motifsketch._times import Clock
from motifsketch._times.values import as_number
from motifsketch.errors import InputError, ParameterError
from motifsketch.sources.batch import Batch, Reading

#: What a cell spells, as in rust/python/src/copies.rs. A `_WORD` is one of `_MISSING_WORDS`.
_NOTHING, _INTEGER, _FLOAT, _CODE, _TEXT, _WORD = range(6)
#: Programs write these words for a missing value.
_MISSING_WORDS = ("NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "\\N", "<NA>", "#N/A")
_AMOUNT = re.compile(r"[-+]?([$€£¥] ?[-\d.,]+|[\d.,]+ ?[$€£¥%]|[\d.]+,\d+(\.\d+)?)")
_DATE = re.compile(r".?\d{1,4}[-/]\d\d?[-/]\d")
#: The number of cells that are looked at for examples and doubts.
_SEEN_CELLS = 1000


class Values(NamedTuple):
    """A 64-bit integer or float for each row, which means nothing where `present` is false."""

    values: NDArray[Any]
    present: NDArray[np.bool_]


class Cells:
    """One column. `place` names a row in an error."""

    def __init__(
        self, name: str, column: Column, place: Callable[[int], str], reading: Reading
    ) -> None:
        self._name, self._column, self._place, self._reading = name, column, place, reading
        if not isinstance(column, TextColumn) and column.ndim != 1:
            raise InputError(f"the column {name!r} has more than one value in a row")
        self.is_numeric = not isinstance(column, TextColumn) and column.dtype.kind in "biufmM"
        #: With `skip_bad_rows`, the first text that `numbers` took for a missing value.
        self.first_skipped: str | None = None
        self._is_from_text_file = bool(reading.origin and reading.origin.separator)

    @cached_property
    def numbers(self) -> Values:
        """The cells as integers if all are integers, and otherwise as floats."""
        kinds, bits = self._spelled
        if (is_text := kinds == _TEXT).any():
            row = int(np.argmax(is_text))
            place, cell = self._place(row), f"{value_at(self._column, row)!r:.60}"
            advice = (
                "A date compares only in a table's column of dates, or as a temporal copy's e1.time"
                if _DATE.match(cell)
                else "Write a number as 1234.50, with no unit and no mark between thousands, and "
                "compare text only with text in quotes"
            )
            if not self._reading.options.skip_bad_rows:
                raise InputError(
                    printable(
                        f"{place}: where compares the column {self._name!r} as a number, but this "
                        f"cell is the text {cell}. {advice}"
                    )
                )
            self.first_skipped = f"{cell} at {place}"
        is_integer, present = kinds == _INTEGER, (kinds != _NOTHING) & (kinds < _TEXT)
        if (is_integer == present).all():
            return Values(bits, present)
        return Values(np.where(is_integer, bits, bits.view(float)), present)

    @cached_property
    def keys(self) -> Values:
        """Integers that are equal where the cells are the same number, or else the same text."""
        kinds, keys = self._spelled
        with np.errstate(invalid="ignore"):
            floats = keys.view(float)
            is_whole = (kinds == _FLOAT) & (floats == np.rint(floats)) & (abs(floats) < 2.0**63)
            keys = np.where(is_whole, floats.astype(np.int64), keys)
        if (kinds >= _CODE).any():
            keys = np.where(kinds >= _CODE, self._hashes, keys)
        return Values(keys, self._is_label)

    def matches(self, texts: Iterable[Any]) -> Values:
        """Whether each cell is one of `texts`. A word such as NA is never missing if it is one."""
        is_listed = np.isin(self._hashes, _hashes(_as_texts(list(texts))))
        return Values(is_listed, self._is_label | is_listed & (self._spelled[0] == _WORD))

    @cached_property
    def _is_label(self) -> NDArray[np.bool_]:
        """Which cells are present. A table has nulls of its own, so among its text NA is text."""
        kinds = self._spelled[0]
        are_numbers = np.isin(kinds, (_INTEGER, _FLOAT)).any() and not (kinds == _TEXT).any()
        are_words_text = not (self._is_from_text_file or are_numbers)
        present: NDArray[np.bool_] = (kinds != _NOTHING) & ((kinds != _WORD) | are_words_text)
        return present

    def doubts(self, comparison: Comparison) -> Iterator[tuple[str, str]]:
        """The ways in which `comparison` may misread this column, each with an example."""
        if self.first_skipped:
            yield "cells that are not numbers count as missing", self.first_skipped
        if comparison.mode == "number" or self.is_numeric:
            return
        kinds, bits = self._spelled
        is_text, quoted = kinds == _TEXT, comparison.right if comparison.mode == "text" else ()
        if self._is_from_text_file and is_text.any() and (kinds == _WORD).any():
            for word in set(
                self._texts[np.flatnonzero(kinds == _WORD)[:_SEEN_CELLS]].tolist()
            ).difference(quoted):
                yield "a word counts as missing unless it is compared with that word", repr(word)
        if comparison.mode == "text":
            return
        advice = "== and != compare some cells as text, though they may be numbers"
        for cell in filter(
            _AMOUNT.fullmatch, map(str, self._texts[np.flatnonzero(is_text)[:_SEEN_CELLS]].tolist())
        ):
            yield advice, repr(cell)
        if (kinds == _CODE).any():
            # A code such as 007 is usually a label, so only a number in two spellings is doubted.
            values = np.where(kinds == _INTEGER, bits, bits.view(float))
            rows = np.flatnonzero((kinds != _NOTHING) & (kinds < _TEXT) & (abs(values) < 2**53))
            rows = rows[np.argsort(values[rows])]
            is_split = (np.diff(values[rows]) == 0) & (np.diff(self.keys.values[rows]) != 0)
            for at in np.flatnonzero(is_split)[:1]:
                one, other = self._texts[rows[at : at + 2]].tolist()
                yield (
                    advice,
                    f"{one!r} and {other!r}. To compare numbers, write 1 * before one side",
                )

    @property
    def kind(self) -> str | None:
        """Either "numbers" or "text" if all the cells that are not missing are such."""
        return _kind(self._spelled[0])

    def examples(self) -> list[Any]:
        return list(dict.fromkeys(filter(None, self._texts[:_SEEN_CELLS].tolist())))[:5]

    def shown(self, rows: NDArray[Any]) -> NDArray[Any]:
        """Some cells for a result. A text file has no types, so its numbers become numbers here."""
        if not self._is_shown_as_numbers:
            return to_numpy(self._column[rows])
        values, present = self.numbers.values.take(rows), self.numbers.present.take(rows)
        is_wide = values.dtype.kind == "i" and (abs(values) > 2**53).any()
        if not present.all():
            values = values.astype(object if is_wide else float)
            values[~present] = np.nan
        return values

    @cached_property
    def _is_shown_as_numbers(self) -> bool:
        if not self._is_from_text_file or self.is_numeric:
            return False
        # Beside fractions, or in a column that was compared as numbers, 1e3 is a number too.
        kinds = self._spelled[0]
        are_amounts = "numbers" in vars(self) or (kinds == _FLOAT).any()
        return self.kind == "numbers" or bool(are_amounts and not (kinds == _TEXT).any())

    @cached_property
    def _spelled(self) -> tuple[NDArray[Any], NDArray[np.int64]]:
        """What each cell spells, and its value: an integer, or the bits of a float."""
        column: Any = self._column
        if self.is_numeric and column.dtype.kind in "mM":
            column = (column - np.zeros((), column.dtype)).astype("m8[us]") / np.timedelta64(1, "s")
        # The digits of a float32 are those that it prints, and a uint64 may not fit in an int64.
        if self.is_numeric and (column.dtype == float or np.can_cast(column.dtype, np.int64)):
            values, is_float = np.asarray(column), column.dtype == float
            present = ~np.isnan(values) if is_float else np.ones(len(values), bool)
            if is_masked(column):
                present &= ~column.mask
            bits = values.view(np.int64) if is_float else values.astype(np.int64, copy=False)
            return present * np.uint8(_FLOAT if is_float else _INTEGER), bits
        return _spelled_texts(self._texts)

    @cached_property
    def _texts(self) -> TextColumn:
        column = self._column
        if isinstance(column, TextColumn):
            return column if column.kind != "uuid" else _as_texts(column.tolist())
        is_plain = column.dtype.kind in "OSUiub" or is_masked(column)
        return _as_texts(column.tolist() if is_plain else list(column))

    @cached_property
    def _hashes(self) -> NDArray[np.int64]:
        return _hashes(self._texts)


def _spelled_texts(texts: TextColumn) -> tuple[NDArray[Any], NDArray[np.int64]]:
    kinds, bits = _native.spelled_numbers(*map(np.ascontiguousarray, texts.packed()))
    if (kinds == _TEXT).any():
        kinds[np.isin(_hashes(texts), _hashes(_as_texts(_MISSING_WORDS)))] = _WORD
    return kinds, bits


def _kind(kinds: NDArray[Any]) -> str | None:
    counts = np.bincount(kinds, minlength=_TEXT + 1)
    has_text, has_numbers = counts[_TEXT] > 0, counts[_INTEGER] + counts[_FLOAT] > 0
    return None if counts[_CODE] or has_text == has_numbers else "text" if has_text else "numbers"


def _as_texts(values: Iterable[Any]) -> TextColumn:
    def spelled(value: Any) -> str:
        if isinstance(value, bytes):
            return value.decode(errors="backslashreplace")
        return "" if is_null(value) else str(value)

    texts = [
        (v if type(v) is str else spelled(v)).encode(errors="backslashreplace") for v in values
    ]
    return TextColumn.joined(b"".join(texts), np.fromiter(map(len, texts), np.int64))


def _hashes(texts: TextColumn) -> NDArray[np.int64]:
    return column_ids(texts, "", as_written=True).ids.view(np.int64)


def values_of(term: Term, cells: Cells) -> Values:
    """Does the arithmetic of `term`, in integers for as long as they are exact."""
    values, present = cells.numbers
    for op, number in term.steps:
        is_exact = values.dtype.kind == "i" and isinstance(number, int)
        ends = (values.min(initial=0), values.max(initial=1)) if is_exact else ()
        is_exact = is_exact and all(abs(op(int(end), number)) < 2**63 for end in ends)
        with np.errstate(all="ignore"):
            values = op(values, number if is_exact else float(number))
    return Values(values, present & (values == values))


def passing(comparison: Comparison, cells: Cells, place: str) -> NDArray[np.bool_]:
    """Which rows pass a comparison with constants. `place` names the comparison in an error."""
    if_less, if_equal, if_greater = comparison.passes
    constants: Any = comparison.right
    is_listed: NDArray[np.bool_]
    if comparison.mode == "text":
        if cells.is_numeric:
            raise _mixed_error(place, comparison.left.column)
        is_listed, present = cells.matches(constants)
        return present & (is_listed if if_equal else ~is_listed)
    values, present = values_of(comparison.left, cells)
    is_listed = np.zeros(len(values), bool)
    for number in constants:
        is_wide = isinstance(number, int) and abs(number) > 2**53
        if is_wide and if_less == if_greater and (values.dtype == float or abs(number) >= 2**63):
            raise ParameterError(f"{place}: {number} would be rounded, so put it in quotes")
        number = number if abs(number) < 2**63 else float(number)
        is_listed |= values == number
    if if_less == if_greater:
        return present & (is_listed if if_equal else ~is_listed)
    is_beyond: NDArray[np.bool_] = values < number if if_less else values > number
    return present & (is_beyond | is_listed if if_equal else is_beyond)


def comparable(comparison: Comparison, sides: list[Cells]) -> list[Values]:
    """Turns both sides of a comparison between columns into integers that compare as they do."""
    if comparison.mode == "any":
        return [cells.keys for cells in sides]
    found = list(map(values_of, comparison.terms, sides))
    if all(side.values.dtype.kind == "i" for side in found):
        return found
    # Adding 0.0 turns -0.0 into 0.0. The bits of negative floats are in the reverse order.
    bits = [(side.values + 0.0).view(np.int64) for side in found]
    return [
        Values(each ^ (each >> 63 & 2**63 - 1), side.present)
        for each, side in zip(bits, found, strict=True)
    ]


def check_kinds(comparison: Comparison, sides: list[Cells], place: str) -> None:
    """Refuses a test for equality in which one side holds only numbers, and the other only text."""
    if comparison.mode == "number" or sides[1:] == sides[:1]:
        return
    kinds = [cells.kind for cells in sides]
    if comparison.mode == "text":
        kinds.append(_kind(_spelled_texts(_as_texts(comparison.right))[0]))
    if set(kinds) == {"numbers", "text"}:
        raise _mixed_error(place, comparison.terms[kinds.index("numbers")].column)


def _mixed_error(place: str, column: str) -> ParameterError:
    return ParameterError(f"{place}: this compares text with {column!r}, which holds numbers")


def cells_in(batch: Batch, reading: Reading) -> dict[str, Cells]:
    """The extra columns of a batch. If it has times, `time` is those, in the unit of numbers."""

    def place(row: int) -> str:
        assert batch.numbers is not None
        return reading.rows.place(int(batch.numbers[row]))

    cells = {
        name: Cells(name, column, place, reading) for name, column in (batch.extras or {}).items()
    }
    if batch.times is not None and (clock := reading.clock) is not None:
        times = as_number(*coarsest(batch.times, clock), clock.unit_ns)
        cells["time"] = Cells("time", times, place, reading)
    return cells


def coarsest(ticks: NDArray[np.int64], clock: Clock) -> tuple[NDArray[np.int64], int]:
    """The times, in the longest usual unit that keeps them whole, and that unit's nanoseconds."""
    tick_ns = clock.tick_ns or 1
    for unit_ns in sorted([clock.unit_ns, 10**9, 10**6, 10**3], reverse=True):
        factor = unit_ns // tick_ns
        if factor > 1 and ((coarse := ticks // factor) * factor == ticks).all():
            return coarse, unit_ns
    return ticks, tick_ns
