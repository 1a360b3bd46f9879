"""Predicting the error of a sample of another size."""

from __future__ import annotations

import math
from dataclasses import dataclass

from motifsketch import _native
from motifsketch._support.checks import format_bytes
from motifsketch.pattern import Pattern

#: Of a packed edge whose ids are below a few million. Hashed ids take three or four times this.
TYPICAL_EDGE_BYTES = 3

# Packed edges get 7/8 of the memory, and their bytes vary a little from seed to seed.
_MEMORY_PER_BYTE = 1.2
# Below this, a sample is no cheaper in practice.
_LEAST_MEMORY = 4096


@dataclass(frozen=True)
class SampleModel:
    """A graph, as far as the size and the error of its samples go."""

    pattern: Pattern
    count: float
    #: The bytes of its packed edges, if the rate were 1.
    whole_bytes: float
    #: The rate of the sample that was measured, and the variance there of copies that overlap.
    #: A rate of 1 tells nothing of that.
    rate: float = 1.0
    together: float = 0.0
    #: The sample has room to spare, because most of the stream was deleted.
    has_shrunk: bool = False
    #: Two hubs could hold many copies that no sample but the whole graph is sure to see.
    may_hide_copies: bool = False

    def variance_at(self, rate: float) -> float:
        """If each part falls as slowly as it can, and rises as steeply."""
        vertices = self.pattern.vertices
        alone = max(self.count, 1.0) * math.expm1((1 - vertices) * math.log(rate))
        if self.rate == 1:
            return alone
        powers = {1, max(vertices - 2, 1)}
        return alone + self.together * max((rate**-p - 1) / (self.rate**-p - 1) for p in powers)

    def memory_at(self, rate: float) -> int:
        return max(math.ceil(_MEMORY_PER_BYTE * self.whole_bytes * rate), _LEAST_MEMORY)

    def rate_in(self, memory: int) -> float:
        rates: list[float] = _native.sampling_rates()
        return next((rate for rate in rates if self.memory_at(rate) <= memory), rates[-1])

    def rate_for(self, variance: float) -> float:
        """The least rate that reaches `variance`."""
        rates: list[float] = _native.sampling_rates()
        return next(rate for rate in reversed(rates) if self.variance_at(rate) <= variance)

    def memory_for(self, variance: float) -> int:
        """Without a variance to go by, only the whole graph is known to be enough."""
        is_unknown = self.rate == 1 or self.may_hide_copies
        return self.memory_at(1.0 if is_unknown else self.rate_for(variance))

    def advice(self, variance: float, target: str, amount: str) -> str:
        if self.may_hide_copies:
            return (
                'two hubs may hold copies that the sample cannot see; method="counters" sees them, '
                f"and {format_bytes(self.memory_at(1.0))} of memory would hold the whole graph"
            )
        text = f"{target} needs {amount} {format_bytes(self.memory_for(variance))} of memory"
        if self.has_shrunk:
            return f'{text}; method="counters" suits a stream that shrinks this much'
        is_cycle = len(self.pattern.edges) == self.pattern.vertices and not self.pattern.has_leaves
        if is_cycle and self.together > self.variance_at(self.rate) / 2:
            return f'{text}; method="counters" may do better on cycles among hubs'
        return text
