"""The 36 patterns of three events as a heat map, with each pattern drawn in its cell."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from motifsketch._patterns.temporal import NAMES_BY_CODE, TemporalPattern
from motifsketch._support.machine import require

#: A figure of this size leaves room for the drawings.
HEAT_MAP_INCHES = (10, 9)

_SIDE = 6
# The positions of a, b and c relative to the center of a cell of size 1. The y axis points down.
_PLACES = np.array([[-0.3, 0.13], [0.3, 0.13], [0.0, -0.36]])
#: How far each arrow bends away from a straight line, by the number of arrows between its two ends.
_BENDS = {1: [0.0], 2: [-0.075, 0.075], 3: [-0.14, 0.0, 0.14]}
#: Above this fraction of the colour scale, a cell is so dark that its drawing must be white.
_DARK = 0.6


def draw_heat_map(copies: Sequence[int], ax: Any, title: str | None) -> Any:
    """Draws the heat map and returns its axes. `copies` has the counts of M11 to M66, in order."""
    colors = require("matplotlib.colors", "plot")
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=HEAT_MAP_INCHES, layout="constrained")[1]
    values = np.ma.masked_equal(np.array(copies, float).reshape(_SIDE, _SIDE), 0)
    least = min(filter(None, copies), default=1)
    scale = colors.LogNorm(float(least), float(max(*copies, 10 * least)))
    image = ax.imshow(values, cmap="Blues", norm=scale)
    ax.figure.colorbar(image, ax=ax, label="copies", shrink=0.6)
    for number, (code, count) in enumerate(zip(NAMES_BY_CODE, copies, strict=True)):
        center = np.array(divmod(number, _SIDE)[::-1], float)
        shade = float(scale(float(count))) if count else None
        paper = "white" if shade is None else image.cmap(shade)
        ink = "white" if shade is not None and shade > _DARK else "black"
        _draw_pattern(ax, TemporalPattern(code), center, ink, paper)
        shown = f"{count:,}" if count < 10**12 else f"{count:.3e}"
        ax.text(
            center[0],
            center[1] + 0.4,
            shown,
            color=ink,
            ha="center",
            va="center",
            size=9,
            weight="bold",
        )
        ax.text(*center - 0.46, code, color=ink, ha="left", va="top", size=7)
    events = [name.split() for name in NAMES_BY_CODE.values()]
    ax.set_xticks(range(_SIDE), [each[2].replace("->", " → ") for each in events[:_SIDE]])
    ax.set_yticks(range(_SIDE), [each[1].replace("->", " → ") for each in events[::_SIDE]])
    ax.set(xlabel="third event", ylabel="second event (the first is a → b)", title=title or "")
    for axis in ax.xaxis, ax.yaxis:
        axis.set_ticks(np.arange(_SIDE - 1) + 0.5, minor=True)
    ax.grid(which="minor", color="0.75", linewidth=0.8)
    ax.tick_params(which="both", length=0)
    return ax


def _draw_pattern(ax: Any, pattern: TemporalPattern, center: Any, ink: str, paper: Any) -> None:
    """Draws an arrow for each event, with the event's number on it."""
    places = center + _PLACES - (0, 0.2 * (pattern.vertices == 2))
    text = {"color": ink, "ha": "center", "va": "center"}
    for vertex in range(pattern.vertices):
        ax.text(*places[vertex], "abc"[vertex], size=9, style="italic", **text)
    pairs = [sorted(ends) for ends in pattern.edges]
    for position, (source, target) in enumerate(pattern.edges):
        pair = pairs[position]
        along = places[pair[1]] - places[pair[0]]
        across = np.array([-along[1], along[0]]) / np.hypot(*along)
        bend = _BENDS[pairs.count(pair)][pairs[:position].count(pair)]
        # The middle of a matplotlib arc is `rad * length / 2` away from the straight line.
        curvature = 2 * bend / np.hypot(*along) * (1 if source < target else -1)
        arrow = {
            "arrowstyle": "-|>",
            "connectionstyle": f"arc3,rad={curvature}",
            "color": ink,
            "linewidth": 0.8,
            "mutation_scale": 8,
            "shrinkA": 7,
            "shrinkB": 6,
        }
        ax.annotate("", places[target], places[source], arrowprops=arrow)
        backing = {"boxstyle": "circle,pad=0.08", "facecolor": paper, "linewidth": 0}
        middle = places[pair].mean(axis=0) + bend * across
        ax.text(*middle, str(position + 1), size=7, bbox=backing, **text)
