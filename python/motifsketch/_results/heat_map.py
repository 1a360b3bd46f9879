"""The 36 patterns of three events as a heat map, with each pattern drawn in its cell."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from motifsketch._patterns.temporal import NAMES_BY_CODE, TemporalPattern
from motifsketch._results.drawing import draw_graph
from motifsketch._results.plot import as_written
from motifsketch._support.machine import require

#: A figure of this size leaves room for the drawings.
HEAT_MAP_INCHES = (10, 9)

_SIDE = 6
# The positions of a, b and c relative to the center of a cell of size 3. The y axis points down.
_PLACES = np.array([[-0.9, 0.39], [0.9, 0.39], [0.0, -1.08]])
#: Below this brightness, from 0 to 1, a cell is so dark that its drawing must be white.
_DARK = 0.5


class Shading(NamedTuple):
    """How values become colours: the name of a colour map, a matplotlib norm, and their label."""

    colors: str
    scale: Any
    quantity: str


def draw_heat_map(copies: Sequence[int], ax: Any, title: str | None) -> Any:
    """Draws the heat map and returns its axes. `copies` has the counts of M11 to M66, in order."""
    least = min(filter(None, copies), default=1)
    scale = require("matplotlib.colors", "plot").LogNorm(
        float(least), float(max(*copies, 10 * least))
    )
    values = [float(count or "nan") for count in copies]
    captions = [f"{count:,}" if count < 10**12 else f"{count:.3e}" for count in copies]
    return draw_cells(values, captions, Shading("Blues", scale, "copies"), ax, title)


def draw_cells(
    values: Sequence[float], captions: Sequence[str], shading: Shading, ax: Any, title: str | None
) -> Any:
    """Draws the cells of M11 to M66, and returns the axes. A cell whose value is NaN is white."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=HEAT_MAP_INCHES, layout="constrained")[1]
    image = ax.imshow(np.reshape(values, (_SIDE, _SIDE)), cmap=shading.colors, norm=shading.scale)
    ax.figure.colorbar(image, ax=ax, label=shading.quantity, shrink=0.6)
    for number, (code, value) in enumerate(zip(NAMES_BY_CODE, values, strict=True)):
        center = np.array(divmod(number, _SIDE)[::-1], float)
        paper = (1, 1, 1) if np.isnan(value) else image.cmap(shading.scale(value))[:3]
        ink = "white" if np.dot(paper, (0.3, 0.6, 0.1)) < _DARK else "black"
        pattern = TemporalPattern(code)
        draw_graph(
            ax,
            pattern.edges,
            directed=True,
            center=center - (0, 0.2 * (pattern.vertices == 2)),
            radius=1 / 3,
            places=_PLACES[: pattern.vertices],
            names="abc",
            edge_labels="123",
            ink=ink,
            paper=paper,
        )
        text = {"color": ink, "ha": "center", "va": "center", "size": 9, "weight": "bold"}
        ax.text(center[0], center[1] + 0.4, captions[number], **text)
        ax.text(*center - 0.46, code, color=ink, ha="left", va="top", size=7)
    events = [name.split() for name in NAMES_BY_CODE.values()]
    ax.set_xticks(range(_SIDE), [each[2].replace("->", " → ") for each in events[:_SIDE]])
    ax.set_yticks(range(_SIDE), [each[1].replace("->", " → ") for each in events[::_SIDE]])
    ax.set(xlabel="third event", ylabel="second event (the first is a → b)")
    ax.set_title(as_written(title or ""))
    for axis in ax.xaxis, ax.yaxis:
        axis.set_ticks(np.arange(_SIDE - 1) + 0.5, minor=True)
    ax.grid(which="minor", color="0.75", linewidth=0.8)
    ax.tick_params(which="both", length=0)
    return ax
