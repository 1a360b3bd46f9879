"""Drawing a small graph, such as a pattern or one copy of it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: The distance between the middles of two arrows with the same ends, as a share of the radius.
_GAP = 0.42
#: A graph with more vertices than this has too many orders to try, and keeps its own.
_MOST_TO_REORDER = 8


def draw_graph(
    ax: Any,
    edges: Sequence[tuple[int, int]],
    *,
    directed: bool,
    center: Any = (0, 0),
    radius: float = 1.0,
    places: Any = None,
    names: Sequence[str] | None = None,
    edge_labels: Sequence[str] | None = None,
    ink: Any = "black",
    paper: Any = "white",
    transform: Any = None,
) -> None:
    """Draws the `edges` between vertices that are numbered from 0.

    The vertices are dots, unless they have `names`. They lie on a circle, unless `places` gives
    their offsets from `center` in units of `radius`. The coordinates are those of `transform`, or
    else of the data, and must have the same scale on both axes. The axes' limits are not changed.
    """
    is_mirrored = transform is None and ax.yaxis_inverted() != ax.xaxis_inverted()
    transform = transform or ax.transData
    points = center + radius * (on_a_circle(edges) if places is None else np.asarray(places))
    text = {"color": ink, "ha": "center", "va": "center", "transform": transform}
    for vertex, point in enumerate(points):
        if names is None:
            ax.text(*point, "●", size=4, **text)
        else:
            ax.text(*point, names[vertex], size=9, style="italic", parse_math=False, **text)

    # Without labels, two opposite arcs are clearer as one line with two heads.
    mutual = {(u, v) for u, v in edges if directed and edge_labels is None and (v, u) in edges}
    drawn = [(u, v) for u, v in edges if u < v or (u, v) not in mutual]
    pairs = [sorted(ends) for ends in drawn]
    for position, ((source, target), pair) in enumerate(zip(drawn, pairs, strict=True)):
        along = points[pair[1]] - points[pair[0]]
        length = np.hypot(*along)
        bend = _GAP * radius * (pairs[:position].count(pair) - (pairs.count(pair) - 1) / 2)
        # The middle of a matplotlib arc is `rad * length / 2` away from the straight line.
        curvature = 2 * bend / length * (1 if (source < target) == is_mirrored else -1)
        arrow = {
            "arrowstyle": "<|-|>" if (source, target) in mutual else "-|>" if directed else "-",
            "connectionstyle": f"arc3,rad={curvature}",
            "color": ink,
            "linewidth": 0.8,
            "mutation_scale": 8,
            "shrinkA": 2.5 * directed if names is None else 7,
            "shrinkB": 2.5 * directed if names is None else 6,
        }
        ends = points[target], points[source]
        ax.annotate("", *ends, xycoords=transform, arrowprops=arrow, annotation_clip=False)
        if edge_labels is not None:
            backing = {"boxstyle": "round,pad=0.08", "facecolor": paper, "linewidth": 0}
            middle = points[pair].mean(axis=0) + bend * np.array([-along[1], along[0]]) / length
            ax.text(*middle, edge_labels[position], size=7, bbox=backing, parse_math=False, **text)


def on_a_circle(edges: Sequence[tuple[int, int]]) -> NDArray[np.float64]:
    """Spaces the vertices evenly on the unit circle, in the order that makes the edges shortest."""
    size = max(map(max, edges)) + 1
    angles = np.pi / 2 + np.pi * (2 * np.arange(size) - (size % 2 == 0)) / size
    corners: NDArray[np.float64] = np.column_stack([np.cos(angles), np.sin(angles)])
    if size > _MOST_TO_REORDER:
        return corners
    orders = np.array([(0, *others) for others in permutations(range(1, size))])
    steps = abs(orders[:, [u for u, _ in edges]] - orders[:, [v for _, v in edges]])
    best: NDArray[np.intp] = orders[np.minimum(steps, size - steps).sum(axis=1).argmin()]
    return corners[best]
