from collections.abc import Sequence
from typing import final

from ._patterns import Pattern
from ._sample import Sample
from ._sketch import _Progress

@final
class Stratum:
    @property
    def bits(self) -> int: ...
    @property
    def copies(self) -> int: ...
    @property
    def unsplit(self) -> list[float]: ...

def count_in_sample(
    sample: Sample, patterns: Sequence[Pattern], max_work: float, progress: _Progress
) -> list[list[Stratum]]: ...
