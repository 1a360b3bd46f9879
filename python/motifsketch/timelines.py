"""Counts in a window that slides over a log of events, a step at a time."""

from __future__ import annotations

import datetime
import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, SupportsIndex, overload

import numpy as np
from numpy.typing import NDArray

from motifsketch._calls.request import request_for
from motifsketch._calls.sliding import Slider, Step
from motifsketch._patterns.question import Question, wanted_patterns
from motifsketch._results.plot import Series, draw_over_time
from motifsketch._results.tabular import Tabular, count_column
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import DEFAULT_MEMORY, MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch._support.table import Table
from motifsketch._times import Clock
from motifsketch._times.steps import python_zone
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sources.options import READ_OPTIONS

__all__ = ["Timeline", "timeline"]

_COUNTS = ("count", "low", "high")
# A timeline with more rows than this prints only its first and last rows.
_SHOWN_ROWS = 60
# A plot's axis shows numbers of seconds in this range as dates. The range is from 1973 to 2286.
_SECONDS_SINCE_1970 = (1e8, 1e10)
_MIDNIGHT = re.compile(r"T00:00:00([-+].*)?$")


class Row(NamedTuple):
    """The count of one pattern in one window. `Timeline` describes the fields."""

    start: Any
    end: Any
    pattern: str
    count: float  # type: ignore[assignment]
    low: float
    high: float
    exact: bool
    edges: int


class Timeline(Tabular, list[Row]):
    """The result of [`timeline`][motifsketch.timeline]: a list of rows, in time order.

    There is one row for each step and pattern. A row is a named tuple with these fields:

    | Field | Meaning |
    |---|---|
    | `start`, `end` | The window covers the times `start <= time < end`. |
    | `pattern` | The name of the pattern, or "transitivity" |
    | `count`, `low`, `high` | The count and its interval |
    | `exact` | Whether the count is exact |
    | `edges` | The number of distinct edges in the window, estimated if they did not all fit |

    `start` and `end` are numbers if the times were numbers. Otherwise they are `datetime64` in UTC,
    or `datetime` objects in the `zone`, if one was given.

    `t[i]` gives one row, and a slice gives a shorter timeline. `t["triangle"]` gives the timeline
    of one pattern. `pandas.DataFrame(t)` makes a data frame.
    """

    _confidence, _induced = 0.95, False
    #: The seconds in one unit of the times. None unless the times are numbers with a known unit.
    _unit_seconds: float | None = None
    _zone: datetime.tzinfo = datetime.timezone.utc
    #: The end of the last window that begins before the first event, if there is one.
    _last_partial_end: Any = None

    @classmethod
    def _of(cls, steps: Sequence[Step], question: Question, clock: Clock) -> Timeline:
        rows = cls(
            Row(start, end, each.pattern, each.count, each.low, each.high, each.exact, edges)
            for start, end, estimates, edges, _ in steps
            for each in estimates
        )
        rows._confidence, rows._induced = question.confidence, question.induced
        if clock.kind == "numbers" and (clock.is_real or clock.time_unit or clock.zone):
            rows._unit_seconds = clock.unit_ns / 1e9
        rows._zone = python_zone(clock.zone)
        rows._last_partial_end = next((step.end for step in steps[::-1] if step.is_partial), None)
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

    def to_dict(self) -> dict[str, Any]:
        """Returns one array for each field of the rows, which Polars and Arrow accept.

        Dates in a zone come as lists, because an array cannot keep their zone.
        """
        cells: dict[str, Any] = {name: [getattr(row, name) for row in self] for name in Row._fields}
        columns = {
            name: count_column(each) if name in _COUNTS else np.array(each)
            for name, each in cells.items()
        }
        if columns["end"].dtype == "datetime64[s]":  # Polars has no timestamps in seconds.
            columns |= {name: columns[name].astype("datetime64[ms]") for name in ("start", "end")}
        elif any(isinstance(end, datetime.datetime) for end in cells["end"][:1]):
            columns |= {name: cells[name] for name in ("start", "end")}
        return columns

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draws each count at the end of its window, with its interval as a band.

        The windows that begin before the first event are shaded, since their counts rise only
        because they fill. This needs matplotlib, which the `plot` extra installs.

        Args:
            ax: The matplotlib axes to draw on. By default, new axes are made.
            label: A name for this timeline in the legend, for when several share the same axes.

        Returns:
            The matplotlib axes.
        """
        series = []
        for name in self._names():
            rows, title = self[name], f"{label}: {name}" if label else name
            ends = self._on_axis([row.end for row in rows])
            low, count, high = np.array([(row.low, row.count, row.high) for row in rows], float).T
            series.append(Series(title, ends, low, count, high, is_ratio=name == "transitivity"))
        is_exact = all(row.exact for row in self)
        bands = "" if is_exact else f", with {100 * self._confidence:g}% intervals"
        quantity, partial = f"{'induced ' * self._induced}copies{bands}", self._last_partial_end
        last_partial = None if partial is None else self._on_axis([partial])[0]
        return draw_over_time(series, quantity, self._zone, last_partial, ax)

    def _on_axis(self, ends: list[Any]) -> NDArray[Any]:
        """Converts times to dates in UTC if they can be dates, and otherwise to floats."""
        if isinstance(ends[0], datetime.datetime):
            seconds = np.array([end.timestamp() for end in ends])
        elif isinstance(ends[0], np.datetime64):
            return np.array(ends)
        else:
            unit, (low, high) = self._unit_seconds or 0, _SECONDS_SINCE_1970
            if not (low <= self[0].end * unit and self[-1].end * unit < high):
                return np.array(ends, float)
            seconds = np.array(ends, float) * unit
        return np.asarray(np.round(seconds * 1e6).astype("datetime64[us]"))

    def _table(self, *, in_days: bool | None = None, with_intervals: bool | None = None) -> Table:
        """By default, times of day and intervals are shown only if some row needs them."""
        if in_days is None:
            in_days = all(_MIDNIGHT.search(_as_text(time)) for row in self for time in row[:2])
        if with_intervals is None:
            with_intervals = not all(row.exact for row in self)
        shown = 3 if with_intervals else 1
        rows = []
        for row in self:
            times = map(_as_text, row[:2])
            start, end = (_MIDNIGHT.sub("", time) if in_days else time for time in times)
            cells = self._estimate(row)._cells()[:shown]
            rows.append([start, end, row.pattern, *cells, f"{row.edges:,}"])
        heading = ["start", "end", "pattern", *["count", "low", "high"][:shown], "edges"]
        return Table(heading, rows, ["pattern"])

    def _estimate(self, row: Row) -> Estimate:
        """Wraps `row` in an `Estimate`, which prints only the digits that the interval supports."""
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


def _as_text(time: Any) -> str:
    return time.isoformat() if isinstance(time, datetime.datetime) else str(time)


@also_takes(READ_OPTIONS)
def timeline(
    source: Any,
    /,
    patterns: PatternLike | Iterable[PatternLike] = "triangle",
    *,
    step: Any,
    length: Any = None,
    origin: Any = None,
    zone: str | None = None,
    time: str | int | Sequence[str | int] | None = None,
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
    """Counts patterns in a window that slides over a log of events.

    There is a count at every step from the first event to the last, including steps without
    events. Long periods without events are accepted, and cost little. An edge is in a window's
    graph if at least one of its events is in that window.

    The events may be in any order, because they are sorted first. The sort takes at most about
    100 MiB. Beyond two million events, it also writes 24 bytes for each event to a temporary file,
    in the folder that `TMPDIR` names.

    Events cannot be deleted, so a column of signs is refused. If a column of 1 and -1 means
    something else, pass `sign_column=False`.

    Args:
        source: A file, a data frame or another source with a column of times. If `times` is given,
            this is an (n, 2) array or a list of pairs instead.
        patterns: A pattern or a list of patterns, which may include "transitivity".
        step: How far the window moves at a time: text such as "6h", a `timedelta` or a number.
            Calendar months and years are written as "1mo", "3mo" or "1y".
        length: The length of the window, which must be a whole number of steps. By default, each
            row counts all events so far.
        origin: Any time at which a step starts, before or after the events. The default is time 0,
            which for dates is the start of 1970. Monthly steps keep the origin's day of the month,
            or take the last day of a shorter month.
        zone: An IANA name such as "Europe/Berlin". It is the zone of the results, and of times that
            name none. Steps longer than an hour follow its clocks, so days start at its midnight,
            and may last 23 or 25 hours. The default is UTC.
        time: The column of times, by name or by its number from 1, or a list of a date's column and
            a time of day's. By default, the column is recognised by a name such as "time" or "ts",
            or else by its values.
        times: The time of each edge, if `source` is an (n, 2) array or a list of pairs.
        memory: The memory for the edges of the window, in bytes or as text such as "64MiB". The
            default is 8 MiB. Counts are exact while the edges fit, and otherwise are estimates.
        seed: Decides which edges are kept when they do not all fit.
        threads: The largest number of threads to use. No result depends on it. Up to four steps
            are counted in parallel, unless `memory` is above 16 MiB.
        directed: Whether edges have a direction. By default, the patterns decide.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the
            source decides.
        induced: Whether to count only induced copies, which have no further edges among their
            vertices. By default, all copies are counted.
        confidence: The confidence level of the intervals.
        max_work: The limit on the work for one step, in multiply-adds. If a count would need more,
            and the limit is at least 10⁹, a thinned sample is counted instead.
        progress: Whether to show a progress bar, or a function to call with the fraction that is
            done. By default, a bar is shown on a terminal.
        **options: The fields of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `source`, `time_unit` and `time_format`.

    Raises:
        ParameterError: An option is invalid, or the timeline would have over a million rows. The
            message then gives the range of the times, because the cause is often one wrong time.
    """
    sample = {"memory": memory, "seed": seed, "threads": threads, "bipartite": bipartite}
    chosen = {"zone": zone} if time is None else {"zone": zone, "time": time}
    request = request_for(source, times, options | sample | chosen)
    wanted = wanted_patterns(patterns, directed)
    question = Question.checked(confidence, max_work, progress, induced=induced, about=wanted)
    slider = Slider(request, wanted, question, step=step, length=length, origin=origin)
    steps = slider.all_steps()
    return Timeline._of(steps, question, slider.clock)
