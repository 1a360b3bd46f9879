"""Estimates and their confidence intervals."""

from __future__ import annotations

import html
import math
from bisect import bisect_left
from dataclasses import InitVar, asdict, dataclass, replace
from typing import Any, SupportsIndex, overload

from motifsketch import _native, _options
from motifsketch._sizing import Bank
from motifsketch._student import two_sided_quantile
from motifsketch._variance import Variance
from motifsketch.errors import CounterOverflowError, ParameterError
from motifsketch.pattern import Pattern, PatternLike

# An interval is too wide to be of use once it reaches this share of the count to either side.
_TOO_WIDE = 0.5
_USEFUL = 0.2


@dataclass(frozen=True)
class Origin:
    """The sketch behind an estimate, as far as is needed to predict a larger one."""

    pattern: Pattern
    bank: Bank
    replicas: int
    variance: Variance

    def variance_at(self, bank: Bank) -> float:
        """The variance of one replica of `bank`, if each part falls as slowly as it can."""
        fewer_colors, fewer_entries = self.bank.colors / bank.colors, self.bank.dim / bank.dim
        steepness = 2 * len(self.pattern.edges) - self.pattern.vertices
        top, hubs = self.variance.top * fewer_colors**steepness, self.variance.hubs * fewer_colors
        return self.replicas * ((top + hubs) * fewer_entries + self.variance.color * fewer_colors)

    def bank_for(self, variance: float) -> Bank:
        """This bank with the fewest colors that reach `variance`, however many that is."""
        every = range(self.bank.least_colors, 2**40)

        def reaches(colors: int) -> bool:
            return self.variance_at(replace(self.bank, colors=colors)) / self.replicas <= variance

        return replace(self.bank, colors=every.start + bisect_left(every, True, key=reaches))


@dataclass(frozen=True)
class Estimate:
    """An estimate with its confidence interval.

    `count`, `low` and `high` are clipped at 0. `unbiased` is not, so use it for averages.
    """

    pattern: str
    count: float
    stderr: float
    low: float
    high: float
    confidence: float
    unbiased: float
    origin: InitVar[Origin | None] = None

    def __post_init__(self, origin: Origin | None) -> None:
        # Kept out of the fields, so that a data frame of estimates has plain columns.
        object.__setattr__(self, "_origin", origin)

    @classmethod
    def _around(
        cls,
        name: str,
        unbiased: float,
        variance: float,
        freedom: float,
        confidence: float,
        origin: Origin | None = None,
    ) -> Estimate:
        if not math.isfinite(unbiased) or math.isnan(variance):
            raise CounterOverflowError(f"the estimate for {name} is too large for a float")
        stderr = math.sqrt(variance)
        margin = two_sided_quantile(confidence, freedom) * stderr
        count, low = max(0.0, unbiased), max(0.0, unbiased - margin)
        # However far below 0 the estimate falls, it does not show that there are no copies.
        high = count + margin
        return cls(name, count, stderr, low, high, confidence, unbiased, origin)

    def _require_origin(self) -> Origin:
        origin: Origin | None = self.__dict__["_origin"]
        if origin is None:
            raise ParameterError("only a Sketcher's count of a pattern can predict another size")
        return origin

    @property
    def too_wide(self) -> bool:
        """Whether the interval reaches more than half the count to either side."""
        return self._margin > _TOO_WIDE * max(self.count, self._resolution)

    @property
    def _margin(self) -> float:
        return self.high - self.count

    @property
    def _resolution(self) -> float:
        """Counts are whole numbers; a ratio is not."""
        return 1e-6 if self.pattern == "transitivity" else 1.0

    def memory_for(self, error: float) -> int:
        """Roughly the bytes at which this stream would give the relative standard error `error`.

        If the count is lost in the noise, the true need may be far greater.
        """
        origin = self._require_origin()
        return self._bank_for(_options.positive("error", error)).counters * origin.replicas

    def _bank_for(self, error: float) -> Bank:
        return self._require_origin().bank_for((error * max(self.count, self.stderr)) ** 2)

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def _rounded(self, value: float) -> str:
        """`value` to the second digit of the margin."""
        if not math.isfinite(value):
            return str(value)
        margin = self._margin if math.isfinite(self._margin) else 0.0
        digits = 1 - math.floor(math.log10(max(margin, 10 * self._resolution)))
        return f"{round(value, digits):,.{max(digits, 0)}f}"

    def _advice(self) -> str:
        if self.__dict__["_origin"] is None or not math.isfinite(self._margin):
            return "a larger sketch would help"
        bank = self._bank_for(_USEFUL * self.stderr / self._margin)
        size = bank.counters * self._require_origin().replicas
        if size > _native.MAX_COUNTERS:
            return "no sketch of a sensible size would help"
        amount = "about" if self.low > 0 else "at least"
        return (
            f"±{_USEFUL:.0%} needs {amount} {_options.format_bytes(size)} of memory "
            f"(colors={bank.colors})"
        )

    def __str__(self) -> str:
        text = (
            f"{self.pattern}: {self._rounded(self.count)} ± {self._rounded(self._margin)} "
            f"({100 * self.confidence:g}%)"
        )
        return f"{text}; too wide to be of use: {self._advice()}" if self.too_wide else text

    def __repr__(self) -> str:
        return f"<Estimate {self}>"

    def __float__(self) -> float:
        return self.count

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
            origin = estimate.__dict__["_origin"]
            if key == estimate.pattern or (origin and origin.pattern == Pattern(key)):
                return estimate
        raise KeyError(key)

    def to_dicts(self) -> list[dict[str, Any]]:
        return [estimate.to_dict() for estimate in self]

    def __str__(self) -> str:
        return "\n".join(map(str, self))

    def _repr_html_(self) -> str:
        def row(tag: str, cells: list[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        rows = [row("th", ["pattern", "count", "low", "high", "confidence", "note"])]
        for each in self:
            numbers = [each._rounded(value) for value in (each.count, each.low, each.high)]
            note = f"too wide: {each._advice()}" if each.too_wide else ""
            rows.append(row("td", [each.pattern, *numbers, f"{100 * each.confidence:g}%", note]))
        return f"<table>{''.join(rows)}</table>"
