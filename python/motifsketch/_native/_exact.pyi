import numpy as np
from numpy.typing import NDArray

from ._patterns import Pattern
from ._sketch import _Progress

def exact_count(
    edges: NDArray[np.uint64],
    pattern: Pattern,
    bipartite: bool,
    threads: int,
    max_work: float,
    progress: _Progress,
) -> tuple[int, int]: ...
