from typing import final

import numpy as np
from numpy.typing import NDArray

from ._exact import Counting, WholeGraph
from ._patterns import Pattern

@final
class LocalCounts:
    @property
    def ids(self) -> NDArray[np.uint64]: ...
    @property
    def on_right(self) -> NDArray[np.bool_]: ...
    @property
    def small(self) -> NDArray[np.uint64]: ...
    @property
    def large(self) -> list[tuple[int, int]]: ...

def count_orbits(whole: WholeGraph, size: int, how: Counting) -> tuple[int, LocalCounts]: ...
def count_per_edge(
    whole: WholeGraph, pattern: Pattern, how: Counting
) -> tuple[list[NDArray[np.uint32]], LocalCounts]: ...
