"""Drawing estimates with their intervals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from motifsketch._support.extras import require

# The axis is logarithmic once the largest value is this many times the smallest.
_WIDE_RANGE = 30
# In rows: how far each further series on the same axes is set below the last.
_SHIFT = 0.2


class Mark(NamedTuple):
    name: str
    low: float
    value: float
    high: float


def draw(marks: Sequence[Mark], quantity: str, ax: Any, label: str | None) -> Any:
    """Draws one row for each name. Series on the same axes share the rows of equal names."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(7, 1.2 + 0.3 * len(marks)), layout="constrained")[1]
    earlier = len(ax.containers)
    known = [text.get_text() for text in ax.get_yticklabels()] if earlier else []
    names = list(dict.fromkeys([*known, *(mark.name for mark in marks)]))
    ax.errorbar(
        [mark.value for mark in marks],
        [names.index(mark.name) + _SHIFT * earlier for mark in marks],
        xerr=[[m.value - m.low for m in marks], [m.high - m.value for m in marks]],
        fmt="o",
        markersize=4,
        capsize=3,
        label=label,
    )
    least, most = ax.dataLim.intervalx
    if most > _WIDE_RANGE * max(least, 1):
        # A plain logarithmic axis has no place for 0.
        ax.set_xscale("log" if least >= 1 else "symlog")
        ax.set_xlim(least / 2 if least >= 1 else -0.5, 2 * most)
    ax.set_yticks([row + _SHIFT * earlier / 2 for row in range(len(names))], names)
    ax.set_ylim(max(len(names), 1) - 0.5 + _SHIFT * earlier, -0.5)
    ax.set_xlabel(quantity)
    ax.grid(alpha=0.3)
    if label is not None:
        ax.legend()
    return ax
