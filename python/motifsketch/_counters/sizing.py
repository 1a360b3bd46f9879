"""Choosing C and d from the patterns and a memory budget.

The result depends on nothing else, so shards always merge. For the same reason, a later release
must choose the same sizes, so the costs come from a frozen model and not from the planner.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache

from motifsketch import _native
from motifsketch._support.units import format_bytes
from motifsketch.errors import ParameterError
from motifsketch.pattern import Pattern

# Defaults keep the final step of each pattern near this many multiply-adds, real or complex.
_DEFAULT_WORK = 1e12
# Noise from hubs falls as 1/(C·d), which favours a large d. With more edges than vertices, the
# paper's term falls so steeply in C that memory is better spent there.
_SPARSE_DIM, _DENSE_DIM = 16, 2
# Beside cycles and trees, other patterns get at most this share of the memory.
_SIDE_SHARE = 0.25


@dataclass(frozen=True)
class Bank:
    """Patterns that share tables, and the size of those tables."""

    patterns: tuple[Pattern, ...]
    paper_layout: bool
    colors: int
    #: d, or r if `roots` is set.
    order: int
    roots: bool = False

    @property
    def model(self) -> _native.BankModel:
        return _model(frozenset(self.patterns), self.paper_layout)

    @property
    def dim(self) -> int:
        return 1 if self.roots else self.order

    @property
    def counters(self) -> int:
        return self.model.counters(self.colors, self.order, self.roots)

    @property
    def work(self) -> float:
        """The real multiply-adds of the final step once the tables are full."""
        if self.roots:
            entries, reals = 1, int(self.order == 2)
        else:
            entries, reals = self.order // 2 + 1, 2 - self.order % 2
        model = self.model
        return math.fsum(
            count * coefficient * self.colors**power
            for real, count in ((True, reals), (False, entries - reals))
            if count
            for power, coefficient in enumerate(_entry_cost(model, real))
        )

    @property
    def least_colors(self) -> int:
        return max(pattern.vertices for pattern in self.patterns)

    def filling(self, budget: float) -> Bank:
        """This bank with the most colors that fit `budget` bytes. They may be too few to use."""
        every = range(_native.MAX_COLORS + 1)
        fit = bisect_right(every, budget, key=lambda colors: replace(self, colors=colors).counters)
        return replace(self, colors=fit - 1)

    def capped(self, replicas: int) -> Bank:
        """This bank with no more colors than the default work allows."""
        limit = _DEFAULT_WORK * len(self.patterns) * (4 if self.order > 2 else 1) / replicas
        every = range(self.colors + 1)
        fit = bisect_right(every, limit, key=lambda colors: replace(self, colors=colors).work)
        return replace(self, colors=min(self.colors, max(fit - 1, self.least_colors)))


# The caches hold the models of one sketch: for each pattern alone, and for each bank.
@lru_cache(maxsize=2 * _native.MAX_PATTERNS)
def _model(patterns: frozenset[Pattern], paper_layout: bool) -> _native.BankModel:
    return _native.BankModel([pattern._native for pattern in patterns], paper_layout)


@lru_cache(maxsize=4 * _native.MAX_PATTERNS)
def _entry_cost(model: _native.BankModel, real: bool) -> list[float]:
    return model.entry_cost(real)


def default_dim(pattern: Pattern) -> int:
    return _SPARSE_DIM if len(pattern.edges) <= pattern.vertices else _DENSE_DIM


@lru_cache(maxsize=256)
def choose_banks(
    patterns: frozenset[Pattern],
    memory: int,
    *,
    paper_layout: bool = False,
    colors: int | None = None,
    dim: int | None = None,
    roots: int | None = None,
    replicas: int = 1,
) -> tuple[Bank, ...]:
    """Groups `patterns` into banks and sizes them. Explicit `colors` override `memory`."""
    budget = min(memory, _native.MAX_COUNTERS) // replicas
    groups: dict[tuple[int, int], list[Pattern]] = defaultdict(list)
    for pattern in sorted(patterns, key=lambda pattern: pattern.edges):
        order = roots or dim or default_dim(pattern)
        alone = Bank((pattern,), paper_layout, 0, order, roots is not None).filling(budget)
        # A pattern with a costly final step must not hold down the colors of the others.
        cap = alone.colors if colors else alone.capped(replicas).colors
        groups[cap if cap < alone.colors else 0, -order].append(pattern)
    banks = [
        Bank(tuple(members), paper_layout, colors or 0, -negative_order, roots is not None)
        for (_, negative_order), members in sorted(groups.items())
    ]
    if colors:
        return tuple(banks)

    has_main_bank = all(default_dim(pattern) == _SPARSE_DIM for pattern in banks[0].patterns)
    side_budget = budget * _SIDE_SHARE / max(len(banks) - 1, 1)
    # The first bank is sized last, and gets what the others leave.
    for index in reversed(range(len(banks))):
        share = side_budget if index and has_main_bank else budget / (index + 1)
        bank = banks[index].filling(share)
        while not (dim or roots) and bank.order > 2 and bank.colors < 2 * bank.order:
            bank = replace(bank, order=bank.order // 2).filling(share)
        if bank.colors < bank.least_colors:
            raise ParameterError(
                f"memory={format_bytes(memory)} is too small: {bank.patterns[0]} gets "
                f"{bank.colors} colors from it, and needs at least {bank.least_colors}"
            )
        banks[index] = bank.capped(replicas)
        budget -= banks[index].counters
    return tuple(banks)
