"""Turns times and durations into 64-bit integers, for every reader and class.

`columns` brings a column to a plain form, `values` reads one column, and a `Clock`
keeps what must hold from one batch to the next.
"""

from motifsketch._edges.text import TextColumn
from motifsketch._times.clock import Clock
from motifsketch._times.values import TimeError, Times

__all__ = ["Clock", "TextColumn", "TimeError", "Times"]
