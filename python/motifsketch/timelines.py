"""Counts in a window that slides over a log of events, a step at a time."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from motifsketch._question import Question
from motifsketch._sliding import Slider, Step, wanted_patterns
from motifsketch._support.machine import DEFAULT_MEMORY, MAX_WORK
from motifsketch._support.plot import Series, draw_over_time
from motifsketch._support.progress import Progress
from motifsketch._support.table import Table
from motifsketch._temporal.answering import request_for
from motifsketch._times import Clock
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sources.options import ReadOptions

__all__ = ["Timeline", "timeline"]

# A longer timeline is shown by its first and last rows.
_SHOWN_ROWS = 60
# Numbers of seconds in this range are taken for dates, from 1973 to 2286, on the axis of a plot.
_SECONDS_SINCE_1970 = (1e8, 1e10)


class Row(NamedTuple):
    """One pattern in the window `start <= time < end`, whose graph has `edges` distinct edges."""

    start: Any
    end: Any
    pattern: str
    count: float  # type: ignore[assignment]
    low: float
    high: float
    exact: bool
    edges: int


class Timeline(list[Row]):
    """A row for each step and pattern, in time order. `pandas.DataFrame` takes it as it is.

    A row has `start`, `end`, `pattern`, `count`, `low`, `high`, `exact` and `edges`. Indexing by a
    pattern gives the timeline of that pattern alone.
    """

    _confidence, _induced = 0.95, False
    #: The seconds in one unit of the times, if those are numbers that stand for real time.
    _unit_seconds: float | None = None

    @classmethod
    def _of(cls, steps: Iterable[Step], question: Question, clock: Clock) -> Timeline:
        rows = cls(
            Row(start, end, each.pattern, each.count, each.low, each.high, each.exact, edges)
            for start, end, estimates, edges in steps
            for each in estimates
        )
        rows._confidence, rows._induced = question.confidence, question.induced
        if clock.kind == "numbers" and (clock.is_real or clock.time_unit):
            rows._unit_seconds = clock.unit_ns / 1e9
        return rows

    @overload
    def __getitem__(self, key: SupportsIndex) -> Row: ...
    @overload
    def __getitem__(self, key: slice | str | Pattern) -> Timeline: ...
    def __getitem__(self, key: SupportsIndex | slice | str | Pattern) -> Row | Timeline:
        if isinstance(key, SupportsIndex):
            return super().__getitem__(key)
        if isinstance(key, slice):
            part = Timeline(super().__getitem__(key))
        else:
            name = self._name_of(key)
            part = Timeline(row for row in self if row.pattern == name)
        vars(part).update(vars(self))
        return part

    def _names(self) -> list[str]:
        return list(dict.fromkeys(row.pattern for row in self))

    def _name_of(self, key: str | Pattern) -> str:
        names = self._names()
        if isinstance(key, str) and key in names:
            return key
        for name in names:
            if "transitivity" not in (name, key) and Pattern(name) == Pattern(key):
                return name
        raise KeyError(key)

    def to_dict(self) -> dict[str, NDArray[Any]]:
        """The columns as arrays, for Polars or Arrow."""
        columns = {name: np.array([row[i] for row in self]) for i, name in enumerate(Row._fields)}
        if columns["end"].dtype == "datetime64[s]":  # Polars has no timestamps in seconds.
            columns |= {name: columns[name].astype("datetime64[ms]") for name in ("start", "end")}
        return columns

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draws each count at the end of its window, with its interval as a band.

        Args:
            ax: The matplotlib axes to draw on, which are returned. By default they are new.
            label: Names this timeline in the legend, beside others on the same axes.
        """
        series, time_label = [], "end of the window"
        for name in self._names():
            columns = self[name].to_dict()
            ends, time_label = self._on_axis(columns["end"])
            low, count, high = (columns[key].astype(float) for key in ("low", "count", "high"))
            title = f"{label}: {name}" if label else name
            series.append(Series(title, ends, low, count, high, is_ratio=name == "transitivity"))
        is_exact = all(row.exact for row in self)
        bands = "" if is_exact else f", with {100 * self._confidence:g}% intervals"
        return draw_over_time(series, f"{'induced ' * self._induced}copies{bands}", time_label, ax)

    def _on_axis(self, ends: NDArray[Any]) -> tuple[NDArray[Any], str]:
        if ends.dtype.kind != "M" and self._unit_seconds is not None:
            seconds = ends.astype(float) * self._unit_seconds
            if _SECONDS_SINCE_1970[0] <= seconds[0] and seconds[-1] < _SECONDS_SINCE_1970[1]:
                ends = np.round(seconds * 1e6).astype("datetime64[us]")
        if ends.dtype.kind == "M":
            return ends, "end of the window (UTC)"
        return ends.astype(float), "end of the window"

    def _table(self, *, in_days: bool | None = None, with_intervals: bool | None = None) -> Table:
        """Unless they are given, the rows decide whether hours and intervals need to be shown."""
        if in_days is None:
            times = (str(time) for row in self for time in row[:2])
            in_days = all(time.endswith("T00:00:00") for time in times)
        if with_intervals is None:
            with_intervals = not all(row.exact for row in self)
        shown = 3 if with_intervals else 1
        rows = []
        for row in self:
            start, end = (str(time).removesuffix("T00:00:00" * in_days) for time in row[:2])
            cells = self._estimate(row)._cells()[:shown]
            rows.append([start, end, row.pattern, *cells, f"{row.edges:,}"])
        heading = ["start", "end", "pattern", *["count", "low", "high"][:shown], "edges"]
        return Table(heading, rows, ["pattern"])

    def _estimate(self, row: Row) -> Estimate:
        """An estimate that rounds the numbers of `row` to the digits that its interval supports."""
        values = row.count, 0.0, row.low, row.high, self._confidence, row.count
        is_ratio = row.pattern == "transitivity"
        return Estimate(row.pattern, *values, exact=row.exact, is_ratio=is_ratio)

    def _brief_table(self) -> Table:
        if len(self) <= _SHOWN_ROWS:
            return self._table()
        half = _SHOWN_ROWS // 6
        ends = self[:half]
        ends.extend(self[-half:])
        table = ends._table()
        rows = [*table.rows[:half], ["…"] * len(table.heading), *table.rows[half:]]
        return Table(table.heading, rows, table.words)

    def __repr__(self) -> str:
        return f"{self._brief_table().text()}\n[{len(self):,} rows]"

    def _repr_html_(self) -> str:
        return self._brief_table().html(f"{len(self):,} rows")


def timeline(
    source: Any,
    /,
    patterns: PatternLike | Iterable[PatternLike] = "triangle",
    *,
    step: Any,
    length: Any = None,
    time: str | int | None = None,
    times: Any = None,
    memory: int | str = DEFAULT_MEMORY,
    seed: int = 0,
    threads: int | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
    induced: bool | None = None,
    confidence: float = 0.95,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **options: Any,
) -> Timeline:
    """Counts patterns in a sliding window, at every step from the first event's to the last's.

    The events may come in any order. Counts are exact while the window's edges fit in `memory`.

    Args:
        source: A file, data frame or other source with a column of times.
        patterns: A pattern or a list of them, which may include "transitivity".
        step: How far the window moves for each row: a text such as "6h", a timedelta or a number.
            Steps start at multiples of this from time 0, which for dates is 1970 in UTC.
        length: The window's length, a whole number of steps. None means everything so far.
        time: The column of times, by name or counted from 1, unless its name makes it plain.
        times: The time of each edge, if `source` is an (n, 2) array or a list of pairs.
        memory: The budget for the edges of the window.
        seed: Decides which edges are kept when they do not all fit.
        threads: The most threads to use. No result depends on it.
        directed: Edges have a direction. It follows from the patterns.
        bipartite: The two ends are separate id spaces. By default the source decides.
        induced: Count only copies with no further edges among their vertices.
        confidence: The level of the intervals.
        max_work: The most multiply-adds for one step. Beyond it, a thinner sample is counted.
        progress: Whether to show a bar, or a function to call with the share that is done.
        **options: Those of `ReadOptions`, such as `source`, `time_unit` and `time_format`.
    """
    ReadOptions(**options)  # This refuses a keyword that is no option of reading.
    sample = {"memory": memory, "seed": seed, "threads": threads, "bipartite": bipartite}
    request = request_for(
        source, times, options | sample | ({} if time is None else {"time": time})
    )
    wanted = wanted_patterns(patterns, directed)
    about = filter(None, wanted)
    question = Question.checked(confidence, max_work, progress, induced=induced, about=about)
    slider = Slider(request, wanted, question, step=step, length=length)
    steps = slider.all_steps()
    return Timeline._of(steps, question, slider.clock)
