"""Estimates and their confidence intervals."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, InitVar, asdict, dataclass
from typing import Any, ClassVar, Literal, Protocol, SupportsIndex, overload

from motifsketch._support import checks
from motifsketch._support.plot import Mark, draw
from motifsketch._support.table import Table
from motifsketch.errors import CounterOverflowError, ParameterError
from motifsketch.pattern import Pattern, PatternLike

Method = Literal["counters", "sample"]

# An interval is too wide to be of use once it reaches this share of the count to either side.
_TOO_WIDE = 0.5
_USEFUL_ERROR = 0.1


class Forecast(Protocol):
    """What the sketch behind an estimate can tell of other sizes."""

    @property
    def pattern(self) -> Pattern: ...

    def memory_for(self, variance: float) -> int:
        """Roughly the bytes at which the same stream would give `variance`."""

    def advice(self, variance: float, target: str, amount: str) -> str:
        """How to reach `variance`, as in "<target> needs <amount> 2 MiB of memory"."""


@dataclass(frozen=True)
class Estimate:
    """An estimate with its confidence interval.

    `count`, `low` and `high` are clipped at 0. `unbiased` is not, so use it for averages.
    `exact` says that a sample held the whole graph, so that `low`, `count` and `high` are equal.
    `induced` says that only copies with no further edges among their vertices were counted.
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
    # Set on each instance, but kept out of the fields so that a data frame has plain columns.
    _pilot: ClassVar[Forecast | None]

    def __post_init__(self, pilot: Forecast | None, is_ratio: bool) -> None:
        vars(self).update(_pilot=pilot, is_ratio=is_ratio)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first release's pickles do not say which estimates are ratios. It had only this one.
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
        # However far below 0 the estimate falls, it does not show that there are no copies.
        high = count + margins[1]
        return cls(name, count, math.sqrt(variance), low, high, confidence, unbiased, pilot)

    @classmethod
    def _exactly(
        cls, name: str, copies: int, confidence: float, pilot: Forecast | None, induced: bool
    ) -> Estimate:
        # A count that no float holds stays an integer.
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
        """An estimate of a share, whose value and bounds are clipped to lie from 0 to 1."""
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
            raise ParameterError("only a Sketcher's count of a pattern can predict another size")
        return self._pilot

    @property
    def too_wide(self) -> bool:
        """Whether the interval reaches more than half the count to either side."""
        return self._margin > _TOO_WIDE * max(self.count, self._resolution)

    @property
    def _margin(self) -> float:
        """The longer side of the interval."""
        return max(self.high - self.count, self.count - self.low)

    @property
    def _resolution(self) -> float:
        """Counts are whole numbers; a ratio is not."""
        return 1e-6 if vars(self)["is_ratio"] else 1.0

    def memory_for(self, error: float) -> int:
        """Roughly the bytes at which this stream would give the relative standard error `error`.

        They are for the same method: counters spend them on colors, at the same d, and after an
        exact count they hold the whole graph. If the count is lost in the noise, the true need may
        be far greater. `plan(..., pilot=self)` gives the parameters themselves.
        """
        return self._require_pilot().memory_for(self._variance_for(checks.positive("error", error)))

    def _variance_for(self, error: float) -> float:
        return (error * max(self.count, self.stderr)) ** 2

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _rounded(self, value: float) -> str:
        """`value` to the second digit of the margin."""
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

    def _repr_html_(self) -> str:
        return Estimates([self])._repr_html_()


class Estimates(list[Estimate]):
    """A list of estimates that can also be indexed by pattern, and goes into a data frame."""

    @overload
    def __getitem__(self, key: SupportsIndex | str | Pattern) -> Estimate: ...
    @overload
    def __getitem__(self, key: slice) -> list[Estimate]: ...
    def __getitem__(self, key: SupportsIndex | slice | PatternLike) -> Estimate | list[Estimate]:
        if isinstance(key, SupportsIndex | slice):
            return super().__getitem__(key)
        for estimate in self:
            if key == estimate.pattern:
                return estimate
        for estimate in self:
            if not vars(estimate)["is_ratio"] and Pattern(estimate.pattern) == Pattern(key):
                return estimate
        raise KeyError(key)

    def to_dicts(self) -> list[dict[str, Any]]:
        return [estimate.to_dict() for estimate in self]

    def __str__(self) -> str:
        return "\n".join(map(str, self))

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draws the counts with their intervals, and returns the matplotlib axes.

        To compare graphs, pass those as `ax` to the next one's `plot`, and give each a `label`.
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
        """For estimates of one kind, which a title names."""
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
