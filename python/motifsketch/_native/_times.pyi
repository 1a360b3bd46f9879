from typing import final

import numpy as np
from numpy.typing import NDArray

MOST_ADDED_BYTES: int

class BadTime(ValueError):
    """A time that cannot be read. `args` has the row, a short name for the fault, and a message."""

@final
class TimeReader:
    def __new__(cls, unit_ns: int, format: str | None, day_first: bool | None) -> TimeReader: ...
    def read(
        self,
        data: NDArray[np.uint8],
        offsets: NDArray[np.int64],
        out: NDArray[np.int64],
        zoned: NDArray[np.bool_],
    ) -> int: ...
    def mark_unreadable(
        self, data: NDArray[np.uint8], offsets: NDArray[np.int64], out: NDArray[np.bool_]
    ) -> None: ...
    @property
    def day_first(self) -> bool | None: ...
    @property
    def spelling(self) -> str | None: ...

@final
class TimeZone:
    def __new__(cls, name: str) -> TimeZone: ...
    @property
    def name(self) -> str: ...
    def to_local(self, seconds: NDArray[np.int64]) -> None: ...
    def to_utc(self, seconds: NDArray[np.int64], unclear: NDArray[np.bool_]) -> None: ...

def join_times(
    dates: tuple[NDArray[np.uint8], NDArray[np.int64]],
    times: tuple[NDArray[np.uint8], NDArray[np.int64]],
    format: str | None,
    data: NDArray[np.uint8],
    ends: NDArray[np.int64],
) -> None: ...
def written_precision(data: NDArray[np.uint8], offsets: NDArray[np.int64]) -> tuple[int, int]: ...
def float_times(
    values: NDArray[np.float64], unit_ns: int, format: str | None, out: NDArray[np.int64]
) -> int: ...
def rescale_times(
    values: NDArray[np.int64], from_ns: int, to_ns: int, out: NDArray[np.int64]
) -> None: ...
def time_steps(
    values: NDArray[np.int64], tick_ns: int, step_ns: int, out: NDArray[np.int64]
) -> None: ...
