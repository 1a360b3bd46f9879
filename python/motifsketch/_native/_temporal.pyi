from collections.abc import Callable, Sequence
from typing import Literal, final

import numpy as np
from numpy.typing import NDArray

from ._sketch import Machine

def temporal_pattern(events: Sequence[Sequence[int]]) -> list[list[int]]: ...

@final
class TemporalOutcome:
    @property
    def refusal(self) -> Literal["unsorted", "late", "work", "memory"] | None: ...
    @property
    def time(self) -> int: ...
    @property
    def needed_bytes(self) -> int: ...
    @property
    def needed_events(self) -> int: ...
    @property
    def work(self) -> int: ...
    @property
    def wide(self) -> list[tuple[int, int, int]]: ...

@final
class TemporalTotals:
    @property
    def events(self) -> int: ...
    @property
    def self_loops(self) -> int: ...
    @property
    def tied(self) -> int: ...
    @property
    def newest(self) -> int | None: ...
    @property
    def nbytes(self) -> int: ...

@final
class TemporalCredits:
    def __new__(cls) -> TemporalCredits: ...
    def rows(self) -> tuple[NDArray[np.uint64], NDArray[np.int64] | list[int]]: ...

@final
class TemporalCounter:
    def __new__(
        cls,
        patterns: Sequence[Sequence[Sequence[int]]],
        *,
        within: int,
        is_strict: bool,
        machine: Machine,
    ) -> TemporalCounter: ...
    @staticmethod
    def read(
        data: bytes, max_bytes: int, machine: Machine
    ) -> tuple[TemporalCounter, int, float, bytes]: ...
    def to_bytes(self, memory: int, max_work: float, clock: bytes) -> bytes: ...
    def copy(self) -> TemporalCounter: ...
    def update(
        self,
        sources: object,
        targets: object,
        ticks: NDArray[np.int64],
        tick_ns: int,
        *,
        memory: int,
        max_work: float,
        progress: Callable[[float], object] | None = None,
        is_warm_up: bool = False,
        per_event: NDArray[np.int64] | None = None,
        credits: TemporalCredits | None = None,
    ) -> TemporalOutcome | None: ...
    def patterns(self) -> list[list[list[int]]]: ...
    def rule(self) -> tuple[int, bool]: ...
    def copies(self) -> list[int]: ...
    def totals(self) -> TemporalTotals: ...
