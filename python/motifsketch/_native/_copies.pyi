from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from ._exact import Counting, WholeGraph
from ._sketch import Machine

MAX_COPY_VERTICES: int

@final
class CopyHost:
    @staticmethod
    def of_graph(
        whole: WholeGraph, sources: NDArray[np.uint64], targets: NDArray[np.uint64], bipartite: bool
    ) -> CopyHost: ...
    @staticmethod
    def of_events(
        sources: NDArray[np.uint64],
        targets: NDArray[np.uint64],
        times: NDArray[np.int64],
        within: int,
        is_strict: bool,
        first_new: int,
        bipartite: bool,
    ) -> CopyHost: ...
    def vertices(self) -> list[NDArray[Any]]: ...

@final
class CopySearch:
    def __new__(cls, host: CopyHost, query: Any, work: int) -> CopySearch: ...
    def next(
        self, wanted: int, machine: Machine, how: Counting
    ) -> tuple[int, NDArray[np.uint32]]: ...
    def work(self) -> int: ...

def spelled_numbers(data: NDArray[np.uint8], offsets: NDArray[np.int64]) -> list[NDArray[Any]]: ...
