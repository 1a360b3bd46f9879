"""Drawing z-scores: in rows with a drawing of each pattern, or as the heat map of the 36."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from motifsketch._patterns.temporal import TemporalPattern
from motifsketch._results.drawing import draw_graph
from motifsketch._results.heat_map import Shading, draw_cells
from motifsketch._results.plot import as_written
from motifsketch._support.machine import require
from motifsketch.pattern import Pattern

# A scale reaches at least this far from 0, so that z-scores that are only noise look small.
_LEAST_REACH = 4
# A scale that must reach further than this is logarithmic beyond `_LINEAR_REACH`.
_WIDE_REACH, _LINEAR_REACH = 30, 3
# The radius of a drawing in points. A temporal pattern needs room for the numbers of its events.
_STATIC_RADIUS, _TEMPORAL_RADIUS = 15, 24
_MOST_ROWS = 40
# The bars of all series together take this share of a row.
_BARS = 0.7


def inches_for(rows: int, *, is_temporal: bool) -> tuple[float, float]:
    """The size of a figure that leaves room for the drawing in each row."""
    return 8, 1.1 + max(rows, 2) * 2.6 * (_TEMPORAL_RADIUS if is_temporal else _STATIC_RADIUS) / 72


def draw_rows(rows: Sequence[Any], ax: Any, label: str | None, *, is_temporal: bool) -> Any:
    """Draws the rows of a `Significance`. Series on the same axes share the rows of equal names."""
    occurring = [row for row in rows if row.count or row.mean]
    ranked = sorted(
        occurring, key=lambda row: -abs(row.z if row.sd else 1e300 * (row.p - row.p_low))
    )
    rows = [row for row in occurring if row in ranked[:_MOST_ROWS]]
    if ax is None:
        size = inches_for(len(rows), is_temporal=is_temporal)
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    earlier = len(ax.containers)
    known = [text.get_text() for text in ax.get_yticklabels()] if earlier else []
    names = list(dict.fromkeys([*known, *(row.pattern for row in rows)]))
    heights, color = [names.index(row.pattern) for row in rows], f"C{earlier}"
    label = label and as_written(label)
    bars = ax.barh(heights, np.nan_to_num([row.z for row in rows]), color=color, label=label)
    thickness = _BARS / len(ax.containers)
    for series, drawn in enumerate(ax.containers):
        for bar in drawn:
            top = round(bar.get_center()[1]) - _BARS / 2 + series * thickness
            bar.set(y=top, height=thickness)
    for row, bar in zip(rows, bars, strict=True):
        if not row.sd:
            differs = row.p != row.p_low
            remark = f" {row.count:,}, {f'but {row.mean:,.0f}' if differs else 'as'} in every null"
            style = {"color": color, "size": 8, "weight": "bold" if differs else "normal"}
            ax.annotate(remark, (0, 0.5), xycoords=bar, va="center", **style)
    radius = _TEMPORAL_RADIUS if is_temporal else _STATIC_RADIUS
    for position in range(len(known), len(names)):
        _draw_pattern(ax, names[position], position, radius, is_temporal)
    # The padding of the names makes room for the drawings, and measuring them would be slow.
    for text in ax.texts:
        text.set_in_layout(False)

    reach = max(_LEAST_REACH, *(abs(bar.get_width()) for bar in ax.patches), 0)
    if reach > _WIDE_REACH:
        ax.set_xscale("symlog", linthresh=_LINEAR_REACH)
        ax.xaxis.set_major_formatter("{x:,.0f}")
    reach *= 1.5 if reach > _WIDE_REACH else 1.05
    ax.set(xlim=(-reach, reach), ylim=(max(len(names), 1) - 0.5, -0.5))
    cut = f", for the {len(rows)} most extreme of {len(occurring)}" * (len(rows) < len(occurring))
    ax.set_xlabel(f"z-score{cut}")
    ax.set_yticks(range(len(names)), names)
    ax.tick_params(axis="y", length=0, pad=2 * radius + 14)
    ax.set_yticks(np.arange(len(names)) + 0.5, minor=True)
    ax.tick_params(axis="y", which="minor", length=0)
    ax.grid(axis="y", which="minor", alpha=0.3)
    ax.grid(axis="x", alpha=0.3)
    ax.axvline(0, color="black", linewidth=0.8)
    if label is not None:
        ax.legend()
    return ax


def _draw_pattern(ax: Any, name: str, position: int, radius: float, is_temporal: bool) -> None:
    """Draws a pattern between its row's name and the axes, at a size that is fixed in points."""
    transforms = require("matplotlib.transforms", "plot")
    in_points = transforms.Affine2D().scale(1 / 72) + ax.figure.dpi_scale_trans
    beside_row = in_points + transforms.ScaledTranslation(0, position, ax.get_yaxis_transform())
    pattern = TemporalPattern(name) if is_temporal else Pattern(name)
    draw_graph(
        ax,
        pattern.edges,
        directed=isinstance(pattern, TemporalPattern) or pattern.directed,
        center=(-radius - 7, -radius / 4 * (pattern.vertices == 3)),
        radius=radius,
        names="abcdef" if is_temporal else None,
        edge_labels="123456" if is_temporal else None,
        transform=beside_row,
    )


def draw_z_map(rows: Sequence[Any], ax: Any, title: str | None) -> Any:
    """Draws the rows of M11 to M66 as a heat map, on a scale that diverges from 0."""
    colors = require("matplotlib.colors", "plot")
    reach = max([_LEAST_REACH, *(abs(row.z) for row in rows if row.sd)])
    scale = colors.Normalize(-reach, reach)
    if reach > _WIDE_REACH:
        scale = colors.SymLogNorm(_LINEAR_REACH, vmin=-reach, vmax=reach)
    # A count that differs from nulls that never vary has no z-score, but must not look ordinary.
    values = [row.z if row.sd else reach * ((row.p < 1) - (row.p_low < 1)) for row in rows]
    captions = [
        f"{round(row.z, 1) + 0:+,.1f}" if row.sd else f"{row.count:,}; nulls all {row.mean:,.0f}"
        for row in rows
    ]
    ax = draw_cells(values, captions, Shading("RdBu_r", scale, "z-score"), ax, title)
    ax.images[-1].colorbar.ax.yaxis.set_major_formatter("{x:,g}")
    return ax
