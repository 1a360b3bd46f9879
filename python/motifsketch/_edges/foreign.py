"""Turning the arrays of other libraries into NumPy's, without importing those libraries."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def library_of(value: object) -> set[str]:
    """The packages that define the class of `value` and its bases."""
    return {str(cls.__module__).partition(".")[0] for cls in type(value).__mro__}


def to_numpy(values: Any) -> NDArray[Any]:
    """Converts an array or a column. One with nulls becomes objects, so that they stay nulls."""
    if isinstance(values, np.ndarray):
        return values
    library = library_of(values)
    if "pandas" in library and getattr(values, "ndim", 2) == 1:
        has_nulls = values.isna().any()
        values = values.to_numpy(object, na_value=None) if has_nulls else values.to_numpy()
    elif "polars" in library and hasattr(values, "to_list"):
        is_exact = not values.null_count() and "128" not in str(values.dtype)
        values = values.to_numpy() if is_exact else values.to_list()
    elif "pyarrow" in library and hasattr(values, "null_count"):
        values = _from_arrow(values)
    elif "pyarrow" in library and hasattr(values, "columns"):
        columns = [to_numpy(column) for column in values.columns]
        # Stacked as they are, signed and unsigned integers would become floats.
        are_alike = len({column.dtype for column in columns}) == 1
        values = np.stack(columns, axis=1, dtype=None if are_alike else object)
    elif hasattr(values, "__dlpack__") and not hasattr(values, "__array__"):
        values = np.from_dlpack(values)
    if isinstance(values, list | tuple):
        return np.fromiter(values, object, len(values))
    return np.asanyarray(values)


def _from_arrow(column: Any) -> Any:
    if hasattr(column.type, "index_type"):
        # A dictionary column may have nulls among its values too, which it does not count.
        column = column.cast(column.type.value_type)
    return column.to_pylist() if column.null_count else column.to_numpy(zero_copy_only=False)
