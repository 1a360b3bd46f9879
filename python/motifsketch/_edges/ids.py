"""Vertex ids from text and from Python objects, by the same rule as in files."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch.errors import InputError, InputTypeError


def exact_bits(float_type: Any) -> int:
    """From 2 to this power on, neighbouring integers round to one float, so ids may have merged."""
    return min(int(np.finfo(float_type).nmant) + 1, 63)


def text_ids(column: NDArray[Any], first_row: int = 0) -> NDArray[np.uint64]:
    """The ids of a column of strings, bytes or objects. Errors count rows from `first_row`.

    An integer, or a text that spells one, is its own id. Other text is hashed with XXH3.
    """
    values = column.tolist()
    found = _native.text_ids(values, first_row)
    for row in found.other_rows:
        found.ids[row] = _number(values[row], first_row + row) % 2**64
    return found.ids


def _number(value: object, row: int) -> int:
    shown = f"{value!r:.60}"
    if isinstance(value, int | np.integer) and not isinstance(value, bool | np.timedelta64):
        if -(2**63) <= int(value) < 2**64:
            return int(value)
        raise InputError(f"row {row}: {shown} does not fit in 64 bits; give wider ids as text")
    if isinstance(value, float | np.floating):
        bits = exact_bits(type(value))
        if abs(float(value)) < 2.0**bits and value == int(value):
            return int(value)
        raise InputError(f"row {row}: a float id must be an integer below 2**{bits}, not {shown}")
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        raise InputError(f"row {row}: the id is null")
    raise InputTypeError(f"row {row}: an id must be an integer or Unicode text, not {shown}")
