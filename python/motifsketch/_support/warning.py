"""Warnings: the texts that both methods share, and pointing at the user's own line."""

from __future__ import annotations

import inspect
import warnings

ABSENT_EDGES = (
    "absent edges were deleted, so the counts are wrong. Delete only edges that are present. If "
    "this sketch is a shard that deletes what another inserted, merge them before estimating."
)
ONE_WAY_EDGES = (
    "symmetric=True, but some edges were listed in one direction only, or more often in one than "
    "in the other, so the counts are wrong. Drop symmetric=True, and give each edge once."
)


def warn_caller(warning: Warning) -> None:
    """Warns at the line that called the package, however deep in it the warning arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith(("motifsketch.", "contextlib")):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
