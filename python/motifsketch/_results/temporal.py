"""The counts of temporal patterns, as a list, a table and a picture."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from motifsketch._patterns.temporal import (
    CODES_BY_NAME,
    TemporalPattern,
)
from motifsketch._results.heat_map import draw_heat_map
from motifsketch._support.table import Table
from motifsketch.errors import PatternError
from motifsketch.estimate import Estimate, Estimates

#: An exact count needs no confidence level, but `Estimate` and `VertexCounts` require one.
CONFIDENCE = 0.95


class TemporalEstimates(Estimates):
    """Exact counts, indexed by position, by temporal pattern, or by a code such as "M24".

    Every count is an `int`, so that no data frame or JSON file rounds a large one.
    """

    @classmethod
    def of(cls, patterns: Iterable[TemporalPattern], copies: Iterable[int]) -> TemporalEstimates:
        return cls(
            Estimate(pattern.name, n, 0.0, n, n, CONFIDENCE, n, exact=True, method="sample")
            for pattern, n in zip(patterns, copies, strict=True)
        )

    def _look_up(self, key: Any) -> Estimate:
        try:
            name = TemporalPattern(key).name
        except PatternError as error:
            raise KeyError(key) from error
        for estimate in self:
            if estimate.pattern == name:
                return estimate
        raise KeyError(key)

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draws the counts, and returns the matplotlib axes.

        The 36 default patterns are drawn as a 6 by 6 heat map. Any other set of patterns is drawn
        with a row for each pattern.

        Args:
            ax: The matplotlib axes to draw on. By default, a new figure is made.
            label: The title of the heat map, or the name of these counts in the legend.
        """
        copies = {each.pattern: int(each.count) for each in self}
        if copies.keys() != CODES_BY_NAME.keys():
            return super().plot(ax, label=label)
        return draw_heat_map([copies[name] for name in CODES_BY_NAME], ax, label)

    def _brief_table(self) -> Table:
        codes = [CODES_BY_NAME.get(each.pattern, "") for each in self]
        rows = [
            [code, each.pattern, f"{each.count:,}"] for code, each in zip(codes, self, strict=True)
        ]
        first = 0 if any(codes) else 1
        heading = ["code", "pattern", "count"]
        return Table(heading[first:], [row[first:] for row in rows], heading[:2])

    def _repr_html_(self) -> str:
        return self._brief_table().html()
