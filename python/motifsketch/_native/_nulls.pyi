from collections.abc import Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ._exact import Counting, WholeGraph
from ._patterns import Pattern
from ._sketch import Machine

_Comparison: TypeAlias = tuple[int, int, int, int, float, float]

@final
class NullGraphs:
    def __new__(cls, whole: WholeGraph, *, nulls: int, switches: int, seed: int) -> Self: ...
    def compare(
        self, patterns: Sequence[Pattern], how: Counting
    ) -> tuple[list[_Comparison], float]: ...
    def edges(self) -> NDArray[np.uint64]: ...

@final
class NullStreams:
    def __new__(cls, ends: NDArray[np.uint64], *, keeps_pairs: bool, seed: int) -> Self: ...
    def compare(
        self,
        patterns: Sequence[Sequence[tuple[int, int]]],
        ticks: NDArray[np.int64],
        tick_ns: int,
        *,
        within: int,
        is_strict: bool,
        nulls: int,
        machine: Machine,
        how: Counting,
    ) -> list[_Comparison]: ...
    def ends(self, number: int) -> NDArray[np.uint64]: ...
