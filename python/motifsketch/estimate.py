"""Estimates and their confidence intervals."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, InitVar, asdict, dataclass, fields
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Protocol, SupportsIndex, overload

import numpy as np

from motifsketch._results.plot import Mark, draw
from motifsketch._results.tabular import Tabular, count_column
from motifsketch._support import checks
from motifsketch._support.table import Table
from motifsketch.errors import CounterOverflowError, ParameterError
from motifsketch.pattern import Pattern, PatternLike

if TYPE_CHECKING:
    from typing_extensions import Self

Method = Literal["counters", "sample"]

# An interval is too wide to be useful if either side is longer than this share of the count.
_TOO_WIDE = 0.5
# If an interval is too wide, the advice says how to reach this relative standard error.
_USEFUL_ERROR = 0.1


class Forecast(Protocol):
    """Predicts the memory that a target error needs, from the sketch that gave an estimate."""

    @property
    def pattern(self) -> Pattern: ...

    def memory_for(self, variance: float) -> int:
        """Returns roughly the number of bytes at which the same stream would give `variance`."""

    def advice(self, variance: float, target: str, amount: str) -> str:
        """Says how to reach `variance`, in the form "<target> needs <amount> 2 MiB of memory"."""


@dataclass(frozen=True)
class Estimate:
    """An estimated count with its confidence interval.

    `float(estimate)` and `int(estimate)` convert `count`, and `int` keeps every digit of an exact
    count. An interval need not be symmetric: the `±` of a printed estimate is the longer side.

    Attributes:
        pattern: The name of the pattern, or `"transitivity"` for that ratio.
        count: The estimated number of copies, which is never below 0. It is a float, except that
            a temporal count, or an exact count of 2⁵³ or more, is an `int`.
        stderr: The estimated standard error.
        low: The lower bound of the interval, which is never below 0.
        high: The upper bound of the interval.
        confidence: The confidence level of the interval, such as 0.95.
        unbiased: The estimate before it was clipped at 0. Use it to average several estimates.
        exact: Whether the whole graph was held. If so, `low`, `count` and `high` are equal.
        method: `"counters"` or `"sample"`. An exact count has `"sample"`.
        induced: Whether only the copies with no further edges among their vertices were counted.
    """

    pattern: str
    count: float
    stderr: float
    low: float
    high: float
    confidence: float
    unbiased: float
    pilot: InitVar[Forecast | None] = None
    _: KW_ONLY
    exact: bool = False
    method: Method = "counters"
    induced: bool = False
    is_ratio: InitVar[bool] = False
    # This is set on each instance. It is not a field, so that a data frame gets no column for it.
    _pilot: ClassVar[Forecast | None]

    def __post_init__(self, pilot: Forecast | None, is_ratio: bool) -> None:
        vars(self).update(_pilot=pilot, is_ratio=is_ratio)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # In pickles written before `is_ratio` existed, the only ratio is the transitivity.
        vars(self).update({"is_ratio": state["pattern"] == "transitivity"} | state)

    @classmethod
    def _around(
        cls,
        name: str,
        unbiased: float,
        variance: float,
        margins: tuple[float, float],
        confidence: float,
        pilot: Forecast | None = None,
    ) -> Estimate:
        if not math.isfinite(unbiased) or math.isnan(variance):
            raise CounterOverflowError(f"the estimate for {name} is too large for a float")
        count, low = max(0.0, unbiased), max(0.0, unbiased - margins[0])
        # The upper bound starts from the clipped count, because even a very negative estimate does
        # not show that there are no copies.
        high = count + margins[1]
        return cls(name, count, math.sqrt(variance), low, high, confidence, unbiased, pilot)

    @classmethod
    def _exactly(
        cls, name: str, copies: int, confidence: float, pilot: Forecast | None, induced: bool
    ) -> Estimate:
        # A count stays an integer if a float might round it.
        count = float(copies) if copies < 2**53 else copies
        return cls(
            name,
            count,
            0.0,
            count,
            count,
            confidence,
            count,
            pilot,
            exact=True,
            method="sample",
            induced=induced,
        )

    @classmethod
    def _of_ratio(
        cls,
        name: str,
        unbiased: float,
        stderr: float,
        low: float,
        high: float,
        confidence: float,
        method: Method = "counters",
        *,
        exact: bool = False,
    ) -> Estimate:
        """Returns an estimate of a ratio, with its value and bounds clipped to the range 0 to 1."""
        count, low, high = (min(max(value, 0.0), 1.0) for value in (unbiased, low, high))
        return cls(
            name,
            count,
            stderr,
            low,
            high,
            confidence,
            unbiased,
            exact=exact,
            method=method,
            is_ratio=True,
        )

    def _require_pilot(self) -> Forecast:
        if self._pilot is None:
            raise ParameterError(
                "this estimate cannot predict the error at another size: only a Sketcher's count "
                "of a pattern can"
            )
        return self._pilot

    @property
    def too_wide(self) -> bool:
        """Whether either side of the interval is longer than half the count."""
        return self._margin > _TOO_WIDE * max(self.count, self._resolution)

    @property
    def _margin(self) -> float:
        """The longer side of the interval."""
        return max(self.high - self.count, self.count - self.low)

    @property
    def _resolution(self) -> float:
        """The smallest difference that matters: 1 for a count, and much less for a ratio."""
        return 1e-6 if vars(self)["is_ratio"] else 1.0

    def memory_for(self, error: float) -> int:
        """Predicts roughly how many bytes the same method needs for a given error on this stream.

        For the counters, the prediction adds colors and keeps `dim`, as `memory=` does. If this
        estimate is exact, the prediction is the memory that holds the whole graph. If the count is
        small compared with its error, the true need may be far greater than the prediction.
        [`plan`][motifsketch.plan], with this estimate as its `pilot`, also gives the parameters.

        Args:
            error: The relative standard error to reach, such as 0.01.

        Raises:
            ParameterError: This is not a sketch's count of a whole pattern. For example, it is a
                ratio, the count for one vertex, or a result of `exact=True`.
        """
        return self._require_pilot().memory_for(self._variance_for(checks.positive("error", error)))

    def _variance_for(self, error: float) -> float:
        return (error * max(self.count, self.stderr)) ** 2

    def to_dict(self) -> dict[str, Any]:
        """Returns the attributes as a dictionary."""
        return asdict(self)

    def _rounded(self, value: float) -> str:
        """Formats `value`, rounded at the second significant digit of the margin."""
        if isinstance(value, int) and self.exact:
            return f"{value:,}"
        if not math.isfinite(value):
            return str(value)
        margin = self._margin if math.isfinite(self._margin) else 0.0
        digits = 1 - math.floor(math.log10(max(margin, 10 * self._resolution)))
        return f"{round(value, digits):,.{max(digits, 0)}f}"

    def _cells(self) -> list[str]:
        return [self._rounded(value) for value in (self.count, self.low, self.high)]

    @property
    def _name(self) -> str:
        return f"induced {self.pattern}" if self.induced else self.pattern

    def _advice(self) -> str:
        pilot = self._pilot
        if pilot is None or not math.isfinite(self._margin):
            return "a larger sketch would help"
        amount = "about" if self.low > 0 else "at least"
        return pilot.advice(self._variance_for(_USEFUL_ERROR), f"±{2 * _USEFUL_ERROR:.0%}", amount)

    def __str__(self) -> str:
        if self.exact:
            return f"{self._name}: {self._rounded(self.count)} (exact)"
        text = (
            f"{self._name}: {self._rounded(self.count)} ± {self._rounded(self._margin)} "
            f"({100 * self.confidence:g}%)"
        )
        return f"{text}; too wide to be of use: {self._advice()}" if self.too_wide else text

    def __repr__(self) -> str:
        return f"<Estimate {self}>"

    def __float__(self) -> float:
        return float(self.count)

    def __int__(self) -> int:
        return int(self.count)

    def _repr_html_(self) -> str:
        return Estimates([self])._repr_html_()


class Estimates(Tabular, list[Estimate]):
    """A list with one [`Estimate`][motifsketch.Estimate] for each pattern.

    It can be indexed by position, or by a pattern, as in `estimates["triangle"]`.
    `pandas.DataFrame(estimates)` has one row for each estimate, and a notebook shows a table.
    """

    @overload
    def __getitem__(self, key: SupportsIndex | str | Pattern) -> Estimate: ...
    @overload
    def __getitem__(self, key: slice) -> Self: ...
    def __getitem__(self, key: SupportsIndex | slice | PatternLike) -> Estimate | Self:
        if isinstance(key, slice):
            return type(self)(super().__getitem__(key))
        if isinstance(key, SupportsIndex):
            return super().__getitem__(key)
        return self._look_up(key)

    def _look_up(self, key: Any) -> Estimate:
        for estimate in self:
            if key == estimate.pattern:
                return estimate
        for estimate in self:
            if not vars(estimate)["is_ratio"] and Pattern(estimate.pattern) == Pattern(key):
                return estimate
        raise KeyError(key)

    def to_dict(self) -> dict[str, Any]:
        """Returns one array for each attribute, which any data frame library accepts."""
        types = {"str": str, "Method": str, "bool": bool}
        columns = {}
        for field in fields(Estimate):
            values, kind = [getattr(each, field.name) for each in self], types.get(str(field.type))
            columns[field.name] = np.array(values, kind) if kind else count_column(values)
        return columns

    def to_dicts(self) -> list[dict[str, Any]]:
        """Returns one dictionary of attributes for each estimate."""
        return [estimate.to_dict() for estimate in self]

    def __str__(self) -> str:
        return "\n".join(map(str, self))

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draws the counts with their intervals. It needs matplotlib, from the `plot` extra.

        The counts of the 36 default temporal patterns are drawn as a heat map instead, with `label`
        as its title.

        Args:
            ax: The matplotlib axes to draw on. To compare graphs, pass the axes that an earlier
                call returned. By default a new figure is made.
            label: The name of these estimates in the legend.

        Returns:
            The matplotlib axes.
        """
        is_induced = bool(self) and all(each.induced for each in self)
        marks = [
            Mark(
                each.pattern if is_induced else each._name,
                *map(float, (each.low, each.count, each.high)),
            )
            for each in self
        ]
        levels = {each.confidence for each in self if not each.exact}
        bars = f", with {100 * levels.pop():g}% intervals" if len(levels) == 1 else ""
        return draw(marks, f"{'induced ' * is_induced}copies{bars}", ax, label)

    def _brief_table(self) -> Table:
        """Returns a table whose rows omit the word "induced", which the caller puts in a title."""
        if all(each.exact for each in self):
            rows = [[each.pattern, each._rounded(each.count)] for each in self]
            return Table(["pattern", "count"], rows, ["pattern"])
        rows = [[each.pattern, *each._cells(), "too wide" * each.too_wide] for each in self]
        return Table(["pattern", "count", "low", "high", ""], rows, ["pattern", ""])

    def _repr_html_(self) -> str:
        rows = []
        for each in self:
            note = f"too wide: {each._advice()}" if each.too_wide else "exact" * each.exact
            rows.append([each._name, *each._cells(), f"{100 * each.confidence:g}%", note])
        return Table(["pattern", "count", "low", "high", "confidence", "note"], rows).html()
