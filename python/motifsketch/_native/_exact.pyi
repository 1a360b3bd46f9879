from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from ._patterns import Pattern
from ._sketch import Machine, _Progress

HALVINGS: int

@final
class Counting:
    def __new__(cls, *, induced: bool, max_work: float, progress: _Progress) -> Self: ...

@final
class VertexStratum:
    @property
    def bits(self) -> int: ...
    @property
    def ids(self) -> NDArray[np.uint64]: ...
    @property
    def on_right(self) -> NDArray[np.bool_]: ...
    @property
    def degrees(self) -> NDArray[np.int64]: ...
    @property
    def copies(self) -> NDArray[np.int64] | list[int]: ...
    @property
    def spread(self) -> NDArray[np.float64]: ...

@final
class GraphBuilder:
    def __new__(cls, *, directed: bool, bipartite: bool, machine: Machine) -> Self: ...
    def add(
        self,
        sources: NDArray[np.uint64],
        targets: NDArray[np.uint64],
        signs: NDArray[np.int8] | None,
    ) -> None: ...
    def finish(self) -> WholeGraph: ...

@final
class WholeGraph:
    def edges(self) -> int: ...
    def count(self, patterns: Sequence[Pattern], how: Counting) -> list[int]: ...
    def count_per_vertex(self, pattern: Pattern, how: Counting) -> VertexStratum: ...

def connected_patterns(size: int, directed: bool) -> list[Pattern]: ...
