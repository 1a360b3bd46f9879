"""Drawing estimates with their intervals."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch._support.machine import require

# The axis is logarithmic once the largest value is this many times the smallest.
_WIDE_RANGE = 30
# Each further series on the same axes is drawn this fraction of a row below the previous one.
_SHIFT = 0.2
# In a plot over time, the axis is logarithmic once one line's peak is this many times another's.
_WIDE_PEAKS = 10
# The labels of ticks that are years, months, days, hours, minutes or seconds apart.
_TICK_FORMATS = ["%Y", "%b\n%Y", "%d %b\n%Y", "%H:%M", "%H:%M", "%S.%f"]
# A line with at most this many points gets a marker at each point.
_FEW_POINTS = 40
_PARTIAL = "window begins before the first event"


def as_written(text: str) -> str:
    """Escapes a name or a label, so that matplotlib shows it as it was written.

    matplotlib reads the text between two dollar signs as a formula, and leaves a label that starts
    with an underscore out of the legend. A space without width hides such an underscore.
    """
    if require("matplotlib", "plot").rcParams["text.parse_math"]:
        text = text.replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" * text.startswith("_") + text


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
    names = list(dict.fromkeys([*known, *(as_written(mark.name) for mark in marks)]))
    ax.errorbar(
        [mark.value for mark in marks],
        [names.index(as_written(mark.name)) + _SHIFT * earlier for mark in marks],
        xerr=[[m.value - m.low for m in marks], [m.high - m.value for m in marks]],
        fmt="o",
        markersize=4,
        capsize=3,
        label=None if label is None else as_written(str(label)),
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


class Series(NamedTuple):
    name: str
    times: NDArray[Any]
    low: NDArray[Any]
    values: NDArray[Any]
    high: NDArray[Any]
    is_ratio: bool


def draw_over_time(
    series: Sequence[Series], quantity: str, zone: datetime.tzinfo, last_partial: Any, ax: Any
) -> Any:
    """Draws a line with a band for each series. Ratios beside counts get an axis on the right.

    Dates are in UTC, and are shown in `zone`. The points up to the time `last_partial` are shaded.
    """
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        ax = pyplot.subplots(figsize=(9, 4.5), layout="constrained")[1]
    counts = [each for each in series if not each.is_ratio]
    twins = [
        other for other in ax.get_shared_x_axes().get_siblings(ax) if other.get_label() == "ratio"
    ]
    twins = [twin for twin in twins if twin.get_position().bounds == ax.get_position().bounds]
    if counts and len(counts) < len(series) and not twins:
        twins = [ax.twinx()]
        twins[0].set_label("ratio")
    for each in series:
        axes = twins[0] if each.is_ratio and twins else ax
        color = f"C{sum(len(drawn.lines) for drawn in [ax, *twins])}"
        marker = "." if len(each.times) <= _FEW_POINTS else None
        style = {"linestyle": "--" if axes is not ax else "-", "marker": marker}
        axes.plot(each.times, each.values, color=color, label=as_written(each.name), **style)
        axes.fill_between(each.times, each.low, each.high, color=color, alpha=0.25, linewidth=0)
        axes.set_ylabel("transitivity" if each.is_ratio else quantity)

    peaks = [each.values.max() for each in counts if each.values.any()]
    if peaks and max(peaks) > _WIDE_PEAKS * min(peaks):
        ax.set_yscale("symlog", linthresh=1)
    for axes in [ax, *twins]:
        # A linear axis starts at 0. Later series may still raise the upper end.
        axes.autoscale(axis="y")
        least = max(axes.dataLim.intervaly[0], 0) if axes.get_yscale() == "symlog" else 0
        axes.set_ylim(bottom=least / 2, auto=None)
    if series and last_partial is not None:
        _shade(ax, series[0].times, last_partial)
    if has_dates := bool(series) and series[0].times.dtype.kind == "M":
        dates = require("matplotlib.dates", "plot")
        # Without a zone of its own, an axis would follow matplotlib's setting "timezone".
        ax.xaxis.set_major_locator(locator := dates.AutoDateLocator(zone))
        # By default matplotlib shows only the year of the last tick, which misleads if the axis
        # crosses into a new year. So each label of a month or a day gets its own year.
        formatter = dates.ConciseDateFormatter(locator, zone, formats=_TICK_FORMATS)
        formatter.zero_formats[:3], formatter.offset_formats[:3] = _TICK_FORMATS[:3], [""] * 3
        ax.xaxis.set_major_formatter(formatter)
    ax.set_xlabel("end of the window" + f" ({zone})" * has_dates)
    ax.grid(alpha=0.3)
    if lines := [line for axes in [ax, *twins] for line in axes.lines]:
        handles = lines + [patch for patch in ax.patches if patch.get_label() == _PARTIAL][:1]
        ax.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    return ax


def _shade(ax: Any, times: NDArray[Any], last: Any) -> None:
    """Shades the points up to the time `last`, and half of the way to the next point."""
    if points := int(np.count_nonzero(times <= last)):
        half = (times[min(points, len(times) - 1)] - times[points - 1]) / 2
        edges = times[0], times[points - 1] + half
        ax.axvspan(*edges, color="0.5", alpha=0.18, linewidth=0, zorder=0, label=_PARTIAL)
