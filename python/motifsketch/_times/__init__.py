"""Turns times and durations into 64-bit integers, for every reader and class.

`columns` takes the columns of other libraries apart, `values` reads one column, and a `Clock`
keeps what must hold from one batch to the next.
"""

from motifsketch._times.clock import Clock
from motifsketch._times.columns import TextColumn
from motifsketch._times.values import TimeError, Times

__all__ = ["Clock", "TextColumn", "TimeError", "Times"]
