"""Draws copies side by side, each as a small graph."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from motifsketch._edges.ids import is_null
from motifsketch._results.drawing import draw_graph, on_a_circle
from motifsketch._support.machine import require
from motifsketch._support.table import printable

MOST_DRAWN = 6
_ACROSS = 3
#: The width and the height of each copy's part of the picture. Its vertices span 2 by 2 of that.
_CELL = np.array([3.8, 3.4])
_LONGEST_LABEL = 20
_UNITS = {"d": 86_400, "h": 3_600, "min": 60, "s": 1}


def inches(copies: int, vertices: int) -> tuple[float, float]:
    """The size of a figure in which the labels have room."""
    width, height = _grid(copies) * _CELL * max(1, 0.3 + 0.14 * vertices)
    return max(width, 6), height + 0.5


def draw_copies(
    rows: Sequence[Mapping[str, Any]],
    letters: Sequence[str],
    pattern: str,
    title: str,
    ax: Any,
    *,
    is_temporal: bool,
    unit_seconds: float | None,
) -> Any:
    """Draws `rows`. If their times are numbers that stand for real times, `unit_seconds` is set."""
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=inches(len(rows), len(letters)), layout="constrained")[1]
    ends = map(letters.index, re.findall(r"[^-> ]+", pattern))
    edges = list(zip(ends, ends, strict=True))
    places = on_a_circle(edges)
    places = places / abs(places).max()
    # Each vertex and edge has a line for each of its columns. A lone column is named in the title.
    columns = [name.split(".", 1) for name in (rows[0] if rows else ()) if "." in name]
    if is_temporal:
        columns = [[o, name] for o, name in columns if o in letters or name not in ("row", "time")]
    names = {name for _, name in columns}

    def lines(row: Mapping[str, Any], owner: str) -> list[str]:
        cells = {name: _short(row[f"{owner}.{name}"]) for own, name in columns if own == owner}
        return [cell if len(names) == 1 else f"{_short(n)} {cell}" for n, cell in cells.items()]

    across, down = _grid(len(rows))
    for number, row in enumerate(rows):
        center, labels = _CELL * [number % across, -(number // across)], []
        for edge in (f"e{edge + 1}" for edge in range(len(edges))):
            step = [_step(row, edge, unit_seconds)] if is_temporal else []
            labels.append("\n".join(step + lines(row, edge)))
        where = {"center": center, "places": places, "directed": "->" in pattern}
        draw_graph(ax, edges, edge_labels=labels if any(labels) else None, **where)
        for letter, (x, y) in zip(letters, places, strict=True):
            text = "\n".join([f"{letter}: {_short(row[letter])}", *lines(row, letter)])
            if abs(y) < 0.45:
                offset, style = (1.05 * x, y), {"ha": "left" if x > 0 else "right", "va": "center"}
            else:
                offset = 1.15 * x, y + math.copysign(0.14, y)
                style = {"ha": "center", "va": "bottom" if y > 0 else "top"}
            ax.text(*(center + offset), text, size=8, color="C0", parse_math=False, **style)
        if is_temporal:
            start = f"e1 at {row['e1.time']}, + from then"
            ax.text(center[0], center[1] + 1.5, start, size=8, color="dimgray", ha="center")
    ax.set_xlim(-_CELL[0] / 2, _CELL[0] * (across - 0.5))
    ax.set_ylim(-_CELL[1] * (down - 0.5), _CELL[1] / 2)
    ax.set_aspect("equal")
    ax.set_axis_off()
    title += f", with {_short(names.pop())}" if len(names) == 1 else ""
    ax.set_title(printable(title), size=10, parse_math=False)
    return ax


def _grid(copies: int) -> Any:
    return np.array([min(max(copies, 1), _ACROSS), max(math.ceil(copies / _ACROSS), 1)])


def _step(row: Mapping[str, Any], edge: str, unit_seconds: float | None) -> str:
    """An event's place in the order, and the time since the first event."""
    delay = row[f"{edge}.time"] - row["e1.time"]
    if edge == "e1":
        return edge
    if isinstance(delay, np.timedelta64):
        seconds = delay / np.timedelta64(1, "s")
    elif unit_seconds is None:
        return f"{edge} +{delay:,.10g}"
    else:
        seconds = delay * unit_seconds
    unit = next((unit for unit, size in _UNITS.items() if seconds >= size), "s")
    return f"{edge} +{seconds / _UNITS[unit]:.3g} {unit}"


def _short(cell: object) -> str:
    text = "missing" if is_null(cell) else printable(str(cell))
    return text if len(text) <= _LONGEST_LABEL else f"{text[:9]}…{text[-10:]}"
