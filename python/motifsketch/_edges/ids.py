"""Vertex ids from text and from Python objects, by the same rule as in files."""

from __future__ import annotations

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch.errors import InputError, InputTypeError


def exact_bits(float_type: Any) -> int:
    """From 2 to this power on, neighbouring integers round to one float, so ids may have merged."""
    return min(int(np.finfo(float_type).nmant) + 1, 63)


def text_ids(
    column: NDArray[Any], first_row: int = 0, *, as_written: bool = False
) -> NDArray[np.uint64]:
    """The ids of a column of strings, bytes or objects. Errors count rows from `first_row`.

    An integer, or a text that spells one, is its own id. Other text is hashed with XXH3, and so
    is a text such as "007" or "7.0" if `as_written`. A UUID counts as its text.
    """
    values = column.tolist()
    found = _native.text_ids(values, first_row, as_written=as_written, are_keys=_are_keys(column))
    for row in found.other_rows.tolist():
        found.ids[row] = _other_id(values[row], first_row + row)
    return found.ids


def vertex_id(vertex: Any, *, as_written: bool) -> int:
    """The id of one vertex to look up, which may be any node that a graph can have."""
    is_number = isinstance(vertex, int | np.integer) and -(2**63) <= int(vertex) < 2**64
    column = np.empty(1, object)
    column[0] = vertex if is_number and not isinstance(vertex, bool) else node_label(vertex)
    return int(text_ids(column, as_written=as_written)[0])


def node_label(node: Any) -> Any:
    """A node of a graph as a value that `text_ids` takes, and that is the same in every process."""
    if isinstance(node, np.generic):
        node = node.item()
    if isinstance(node, tuple):
        return repr(tuple(map(node_label, node)))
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


def _are_keys(column: NDArray[Any]) -> bool:
    """Whether bytes of fixed width are binary. NumPy drops their last zeros, so one cannot tell."""
    if column.dtype.kind != "S":
        return False
    codes = np.ascontiguousarray(column).view(np.uint8)
    return bool(np.isin(codes[(codes > 0) & (codes < 32)], list(b"\t\n\r"), invert=True).any())


def _is_a(value: object, module: str, name: str) -> bool:
    # If the module was never imported there can be no such value, and importing it takes a while.
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def _other_id(value: Any, row: int) -> int:
    if _is_a(value, "uuid", "UUID"):
        return int(_native.text_ids([str(value)], row, as_written=False, are_keys=False).ids[0])
    if _is_a(value, "decimal", "Decimal"):
        if not (value.is_finite() and value == value.to_integral_value() and value.adjusted() < 80):
            raise InputError(f"row {row}: a decimal id must be a whole number, not {value!s:.60}")
        # As in a file, a number that is too wide to be its own id is hashed.
        return int(
            _native.text_ids([str(int(value))], row, as_written=False, are_keys=False).ids[0]
        )
    return _number(value, row) % 2**64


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
