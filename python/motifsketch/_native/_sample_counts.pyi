from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from ._exact import Counting, VertexStratum
from ._patterns import Pattern
from ._sample import Sample

@final
class Stratum:
    @property
    def bits(self) -> int: ...
    @property
    def copies(self) -> int: ...
    @property
    def unsplit(self) -> list[float]: ...
    @property
    def largest_degrees(self) -> list[int]: ...

def count_in_sample(
    sample: Sample, patterns: Sequence[Pattern], how: Counting
) -> list[list[Stratum]]: ...
def count_per_vertex_in_sample(
    sample: Sample, pattern: Pattern, how: Counting
) -> list[VertexStratum]: ...
def ids_in_sample(sample: Sample) -> NDArray[np.uint64]: ...
