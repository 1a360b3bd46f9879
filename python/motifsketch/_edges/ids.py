"""Turns numbers, text and Python objects into vertex ids, by the same rule as in files."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.foreign import Column, are_keys, is_masked, value_at
from motifsketch._edges.text import TextColumn
from motifsketch.errors import InputError, InputTypeError

__all__ = ["text_ids"]

#: The reasons why a row has no id, as in rust/python/src/columns/ids.rs. `_UNKNOWN` marks an object
#: whose type Rust does not handle, and which this module converts.
MISSING, BAD, _UNKNOWN = 1, 2, 3
#: A dictionary is hashed whole only if it has at most this many entries for each row being read.
_ENTRIES_PER_ROW = 32


class Found(NamedTuple):
    """The ids of a column. `faults` is None, or has `MISSING`, `BAD` or 0 for each row."""

    ids: NDArray[np.uint64]
    faults: NDArray[np.uint8] | None


class Dictionary:
    """Caches the ids of an Arrow dictionary's entries, while the pieces of a column share it."""

    def __init__(self) -> None:
        #: This reference keeps the buffers alive, so no other dictionary can reuse their address.
        self._entries: TextColumn | None = None
        self._found = Found(np.empty(0, np.uint64), None)

    def ids(self, column: TextColumn, *, as_written: bool) -> Found | None:
        """The ids of a dictionary-encoded column, or None if it should be hashed row by row."""
        if (picks := column.picks) is None or not len(picks):
            return None
        entries = replace(column, picks=None)
        if not -1 <= picks.min() <= picks.max() < len(entries):
            return None
        if self._entries is None or not entries.is_at(self._entries):
            if len(entries) > _ENTRIES_PER_ROW * len(picks):
                return None
            self._found = Found(*_native.buffer_ids(entries, as_written=as_written))
            self._entries = entries
        ids, faults = self._found
        faults = None if faults is None else faults.take(picks)
        if picks.min() < 0:
            faults = np.where(picks < 0, MISSING, 0 if faults is None else faults).astype(np.uint8)
        return Found(ids.take(picks), faults) if len(ids) else None


def text_ids(
    column: NDArray[Any], first_row: int = 0, *, as_written: bool = False
) -> NDArray[np.uint64]:
    """Returns the 64-bit vertex id of each value in a column.

    Every reader uses this rule, so a vertex has the same id in every source and on every machine.

    - An integer from −2⁶³ to 2⁶⁴ − 1 is its own id, modulo 2⁶⁴. So −1 and 2⁶⁴ − 1 are the same id.
    - Text that spells such an integer is that integer: `7`, `007`, `7.0` and `7e+00` are one
      vertex. The text is never rounded to a float.
    - Other text is hashed as UTF-8 with 64-bit XXH3. White space around the text is dropped, and a
      no-break space counts as a space. Letter case and Unicode form matter.
    - A `Decimal` or a float with a whole value is that integer. A float64 must be below 2⁵³, and a
      float32 below 2²⁴, because larger values may have been rounded.
    - A `UUID`, in Python or in Arrow, has the id of its usual text.
    - Bytes count as text, unless they are a binary key: they hold a control character other than a
      tab or a line break, or only white space. All the bytes of a binary key are hashed. If one
      value of a NumPy `S` array has such a control character, all its values are binary keys.

    Args:
        column: A one-dimensional array of strings, bytes or objects.
        first_row: The number that error messages give to the first row.
        as_written: Whether only the shortest spelling of an integer is that integer, so that `007`
            and `7.0` are hashed. This is what `ids="text"` does.

    Raises:
        InputError: If a value is null or empty, is a number that the rule does not allow, or is the
            text of a long id that was rounded, such as `1.23457E+15`.
        InputTypeError: If a value has a type that cannot be an id.
    """
    return checked_ids(column, first_row, as_written=as_written)


def checked_ids(
    column: Column,
    first_row: int,
    dictionary: Dictionary | None = None,
    *,
    as_written: bool = False,
) -> NDArray[np.uint64]:
    """The ids of any column. Raises an error that names the first row without an id."""
    ids, faults = column_ids(column, f"row {first_row}", dictionary, as_written=as_written)
    if faults is not None and faults.any():
        row = int(np.argmax(faults != 0))
        raise refusal(column, row, f"row {first_row + row}")
    return ids


def column_ids(
    column: Column, place: str, dictionary: Dictionary | None = None, *, as_written: bool
) -> Found:
    """The ids and faults of a column. `place` names its first row, for messages.

    Raises an error only if the type of the whole column is wrong.
    """
    if isinstance(column, TextColumn):
        found = None if dictionary is None else dictionary.ids(column, as_written=as_written)
        return found or Found(*_native.buffer_ids(column, as_written=as_written))
    if is_masked(column):
        ids, faults = column_ids(np.asarray(column), place, as_written=as_written)
        faults = np.zeros(len(ids), np.uint8) if faults is None else faults
        faults[np.ma.getmaskarray(column)] = MISSING
        return Found(ids, faults)
    kind = column.dtype.kind
    if column.ndim == 1 and kind in "iu":
        # Copy the ids, because an iterator may reuse its array while they are still in use.
        return Found(column.astype(np.uint64), None)
    if column.ndim == 1 and kind == "f":
        return _float_ids(column)
    if column.ndim != 1 or kind in "OSTU":
        return _object_ids(column.tolist(), as_written, are_keys(column))
    raise InputTypeError(f"{place}: ids must be integers or text, not {column.dtype}")


def holds_text(column: Column) -> bool:
    """Whether a column can hold names, and not only numbers."""
    return isinstance(column, TextColumn) or column.dtype.kind in "OSTU"


def refusal(column: Column, row: int, place: str) -> InputError:
    """The error that says why a row has no id."""
    value = value_at(column, row)
    if value is None and is_masked(column):
        return InputError(f"{place}: the id is null or masked")
    shown = f"{value!r:.60}"
    if isinstance(value, float | np.floating):
        float_type = type(value) if holds_text(column) else column.dtype  # type: ignore[union-attr]
        bits, name = _exact_bits(float_type), np.dtype(float_type).name
        cause = f"a {name} id must be an integer below 2**{bits}, not {shown}"
        return InputError(f"{place}: {'the id is null: ' * is_null(value)}{cause}")
    if is_null(value):
        cause = "the id is null"
    elif _is_a(value, "decimal", "Decimal"):
        cause = f"a decimal id must be a whole number, not {value!s:.60}"
    elif _is_integer(value):
        cause = f"{shown} does not fit in 64 bits; give wider ids as text"
    elif (fault := _fault_of(value)) == MISSING:
        cause = f"an id is empty: {shown}"
    elif fault == BAD:
        cause = f"an id was rounded to scientific notation and has lost digits: {shown}"
    else:
        is_list = isinstance(value, list | set | np.ndarray)
        advice = "; give each id of a list its own row, as df.explode(column) does" * is_list
        return InputTypeError(
            f"{place}: an id must be an integer or Unicode text, not {shown}{advice}"
        )
    return InputError(f"{place}: {cause}")


def is_null(value: Any) -> bool:
    """Whether `value` marks a missing value: None, NaN, NaT or pandas' NA."""
    if isinstance(value, float | np.floating | np.datetime64):
        return bool(value != value)
    if _is_a(value, "decimal", "Decimal"):
        return bool(value.is_nan())
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def vertex_id(vertex: Any, *, as_written: bool) -> int:
    """The id of a vertex that the user looks up. It may be any node that a graph can have."""
    column = np.empty(1, object)
    is_whole = _is_a(vertex, "decimal", "Decimal") and _spelling(vertex)
    column[0] = vertex if is_whole else node_label(vertex)
    return int(checked_ids(column, 0, as_written=as_written)[0])


def node_label(node: Any) -> Any:
    """Converts a graph's node to a value that `text_ids` takes, the same in every process."""
    node = node.item() if isinstance(node, np.generic) else node
    if isinstance(node, float) and node.is_integer():
        # A float is the same node as the integer that it equals, as in a column of floats.
        return repr(int(node))
    return None if is_null(node) else _label(node)


def _label(node: Any) -> Any:
    node = node.item() if isinstance(node, np.generic) else node
    if isinstance(node, tuple):
        return repr(tuple(map(_label, node)))
    if isinstance(node, str | bytes):
        return node
    if isinstance(node, int | float):
        return repr(node)
    if _is_a(node, "uuid", "UUID") or _is_a(node, "decimal", "Decimal"):
        return str(node)
    raise InputError(
        f"the node {node!r:.60} is not a number, a text or a tuple of those; "
        "relabel the graph with networkx.convert_node_labels_to_integers"
    )


def _exact_bits(float_type: Any) -> int:
    """The number of bits that `float_type` holds exactly. Larger ids may have been rounded."""
    return min(int(np.finfo(float_type).nmant) + 1, 63)


def _float_ids(column: NDArray[Any]) -> Found:
    with np.errstate(invalid="ignore"):
        good = (np.abs(column) < 2.0 ** _exact_bits(column.dtype)) & (column == np.rint(column))
    if good.all():
        return Found(column.astype(np.int64).view(np.uint64), None)
    faults = np.where(good, 0, np.where(np.isnan(column), MISSING, BAD)).astype(np.uint8)
    return Found(np.where(good, column, 0).astype(np.int64).view(np.uint64), faults)


def _object_ids(values: list[Any], as_written: bool, all_keys: bool) -> Found:
    ids, faults = _native.object_ids(values, as_written=as_written, are_keys=all_keys)
    if faults is not None and len(rows := np.flatnonzero(faults == _UNKNOWN)):
        spelled = [_spelling(values[row]) for row in rows.tolist()]
        ids[rows], left = _native.object_ids(spelled, as_written=False, are_keys=False)
        faults[rows] = 0 if left is None else np.minimum(left, BAD)
    return Found(ids, faults)


def _spelling(value: Any) -> Any:
    """Converts an object to a type that Rust handles. Returns `()` if it cannot be an id."""
    if _is_a(value, "uuid", "UUID"):
        return str(value)
    if is_null(value):
        return None
    if _is_a(value, "decimal", "Decimal"):
        is_whole = value.is_finite() and value == value.to_integral_value()
        # As in a file, a number that is too wide to be its own id is hashed.
        return str(int(value)) if is_whole and value.adjusted() < 80 else ()
    if isinstance(value, np.floating):
        is_exact = abs(float(value)) < 2.0 ** _exact_bits(type(value)) and value == int(value)
        return int(value) if is_exact else ()
    return int(value) if _is_integer(value) else ()


def _fault_of(value: object) -> int:
    faults = _native.object_ids([value], as_written=False, are_keys=False)[1]
    return 0 if faults is None else int(faults[0])


def _is_integer(value: object) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64)


def _is_a(value: object, module: str, name: str) -> bool:
    # Importing the module would take time. If it was never imported, no such value can exist.
    return isinstance(value, getattr(sys.modules.get(module), name, ()))
