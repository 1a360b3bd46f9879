"""Turns times and durations into 64-bit integers, for every reader and class.

A time is kept as a number of *ticks* since time 0, which for dates is the start of 1970 in UTC.
The length of a tick, `tick_ns`, is called the *scale*. It is one nanosecond if the times fit, as
dates from 1678 to 2261 do. Larger numbers get a coarser scale, and nothing wraps around. Decimal
text never passes through a float, and a float stands for the decimal that is printed for it.

The first batch of a stream sets the scale. If a later time does not fit, `sources/events.py` reads
the source again on a better scale where that is possible. Otherwise the error names the row.

`columns` converts a column to an array or to text, and `values` reads one such column. A `Clock`
remembers what must stay the same from batch to batch, and keeps a `Survey` of a source's times.
`doubts` has all rules for times that are readable but probably wrong, and `advice` explains those
that are not readable. `durations` reads lengths of time.
"""

from motifsketch._edges.text import TextColumn
from motifsketch._times.clock import Clock
from motifsketch._times.columns import TimeCells, is_one_time
from motifsketch._times.survey import Survey
from motifsketch._times.units import TimeUnit
from motifsketch._times.values import TimeError, Times

__all__ = [
    "Clock",
    "Survey",
    "TextColumn",
    "TimeCells",
    "TimeError",
    "TimeUnit",
    "Times",
    "is_one_time",
]
