"""Reads a source as events: edges with their times, in the source's order or in time order."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from itertools import chain
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from motifsketch._support.table import printable
from motifsketch._times import Clock, TimeError, doubts
from motifsketch._times.advice import TWO_COLUMNS
from motifsketch._times.doubts import Duration
from motifsketch._times.neighbours import Neighbours
from motifsketch._times.values import Place
from motifsketch.errors import InputError
from motifsketch.sources._time_order import TimeSorter, is_sorted, times_of
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.dispatch import batches
from motifsketch.sources.feed import oriented, peek_bipartite
from motifsketch.sources.rewind import rewinder

_Result = TypeVar("_Result")
_LISTED_COLUMNS = 30


class Events(NamedTuple):
    """Batches that have times and no signs. No batch is empty."""

    batches: Iterator[Batch]
    bipartite: bool


class GivenTimes(dict[str, Any]):
    """A table whose times were passed as `times=`, so that the programmer answers for them."""


class _OutOfOrderError(Exception):
    """A source that was assumed to be sorted by time is not sorted."""


def read_events(
    graph: Any,
    reading: Reading,
    consume: Callable[[Events], _Result],
    *,
    directed: bool,
    bipartite: bool | None,
    in_order: bool,
    duration: Duration | None = None,
    once: bool = False,
    check: Callable[[Batch], object] | None = None,
) -> _Result:
    """Calls `consume` with the events of `graph`, and returns its result.

    `consume` must keep no state between calls, because it may be stopped by an exception and called
    again. That happens only for a source that can be read twice: if the source is found to be out
    of order, or if later rows show how the earlier times should have been read. If such a source is
    already sorted, it is read once and is never copied.

    Args:
        graph: Any source that has columns.
        reading: The options and state of this read. Its `clock` gives the scale of the times, and
            is replaced for a second pass.
        consume: A function that reads all of the events.
        directed: Whether the edges are counted with their directions.
        bipartite: Whether the two ends are separate sets. None leaves it to the source.
        in_order: Whether to sort the events by time. Events with equal times keep their order.
        duration: The name and the nanoseconds of an option such as `step`. Times that are too
            coarse for it cause a warning.
        once: Whether to sort before the first call even if the source can be read twice. With
            `in_order`, `consume` is then called only once.
        check: Called with each batch as soon as it is read, before any sorting.
    """
    assert reading.clock is not None
    clock, rewind = reading.clock.copy(), rewinder(graph)
    can_restart = rewind is not None and rewind.is_certain
    sorts, has_rescaled = in_order and (once or not can_restart), False
    reading.bipartite, reading.directed = bool(bipartite), directed
    while True:
        try:
            with (
                closing(batches(graph, reading)) as source,
                reading.spilling_names(source) as kept,
            ):
                stream, is_bipartite = _events(kept, reading, bipartite)
                doubt = _doubter(reading, duration, isinstance(graph, GivenTimes))
                stream = _watched(stream, reading, doubt, check)
                if in_order:
                    stream = _sorted(stream) if sorts else _while_in_order(stream)
                with closing(stream):
                    first = next(stream, None)
                    started = stream if first is None else chain([first], stream)
                    result = consume(Events(started, is_bipartite))
                doubt()
                return result
        except _OutOfOrderError:
            sorts = True
        except InputError as error:
            cause = _time_error_behind(error)
            if cause is not None and (both := _columns(reading).advice_for_both()):
                # The clock sees one column only, so its advice could not name the two.
                error.args = (error.args[0].replace(TWO_COLUMNS, both), *error.args[1:])
            if cause is None or rewind is None:
                raise
            if cause.tick_ns is not None and can_restart and not has_rescaled:
                clock, has_rescaled = clock.knowing(tick_ns=cause.tick_ns), True
            elif cause.fault == "unsettled":
                rewind.step()
                if (day_first := _find_day_order(graph, reading, cause)) is None:
                    raise
                clock = clock.knowing(day_first=day_first)
            else:
                raise
        assert rewind is not None
        rewind.step()
        reading.restart()
        reading.clock = clock.copy()


def _events(
    source: Iterator[Batch], reading: Reading, bipartite: bool | None
) -> tuple[Generator[Batch, None, None], bool]:
    says_bipartite, source = peek_bipartite(source)
    bipartite = says_bipartite if bipartite is None else bipartite
    stream = oriented(source, reading, bipartite=bipartite, directed=reading.directed)
    return (checked_batch(batch, reading) for batch in stream if len(batch.sources)), bipartite


def checked_batch(batch: Batch, reading: Reading) -> Batch:
    if batch.times is None:
        raise InputError(_no_time_column(reading))
    if batch.signs is not None:
        raise InputError(
            "the source has signs, but an event cannot be deleted: if every row is an event, "
            "pass --no-signs (sign_column=False), and no --sign-column"
        )
    return batch


def _no_time_column(reading: Reading) -> str:
    origin = reading.origin
    place = f"{origin.name}: " if origin and origin.name else ""
    advice = "choose it with --time (time=), by its name or by its number from 1"
    if origin and origin.time is not None:
        return f"a later part of the source has no column of times: {advice}"
    if both := _columns(reading).advice_for_both():
        advice += f". For a date and a time of day, {both}"
    if not (origin and origin.columns):
        return f"{place}the source has no column of times. In a table, {advice}"
    names = [repr(name[:40]) for name in origin.columns[:_LISTED_COLUMNS]]
    listed = ", ".join(names + ["…"] * (len(origin.columns) > _LISTED_COLUMNS))
    return printable(f"{place}the column of times was not found: {advice}. Columns: {listed}")


def doubt_times(reading: Reading, duration: Duration | None) -> None:
    """Adds the warnings about the times that the clock of `reading` has surveyed."""
    _doubter(reading, duration, is_given=False)()


def _doubter(reading: Reading, duration: Duration | None, is_given: bool) -> Callable[[], None]:
    """Returns a function that adds the warnings about the times so far, each rule's only once."""
    warned: set[str] = set()

    def doubt() -> None:
        assert reading.clock is not None
        found = doubts.of_source(reading.clock, duration, _columns(reading), is_given=is_given)
        for rule, message in found.items():
            if rule not in warned:
                warned.add(rule)
                reading.doubt(message)

    return doubt


def _columns(reading: Reading) -> Neighbours:
    if (origin := reading.origin) is None or reading.options.time_of_day is not None:
        return Neighbours()
    return Neighbours(
        origin.columns, origin.first_rows, origin.time, reading.options.time is not None
    )


def _watched(
    stream: Iterator[Batch],
    reading: Reading,
    doubt: Callable[[], None],
    check: Callable[[Batch], object] | None,
) -> Generator[Batch, None, None]:
    for batch in stream:
        assert reading.clock is not None
        if check is not None:
            check(batch)
        if reading.every and reading.clock.survey.lowest != reading.clock.survey.highest:
            # A live stream may never end, so warn as soon as there are two different times.
            doubt()
        yield batch


def _while_in_order(stream: Iterator[Batch]) -> Generator[Batch, None, None]:
    latest = -(2**63)
    for batch in stream:
        times = times_of(batch)
        if times[0] < latest or not is_sorted(times):
            raise _OutOfOrderError
        latest = times[-1]
        yield batch


def _sorted(stream: Iterator[Batch]) -> Generator[Batch, None, None]:
    with closing(TimeSorter()) as sorter:
        for batch in stream:
            sorter.add(batch)
        yield from sorter.batches()


def _time_error_behind(error: BaseException | None) -> TimeError | None:
    """Finds the `TimeError` that caused `error`. File readers wrap it to add the file's name."""
    while error is not None and not isinstance(error, TimeError):
        error = error.__cause__
    return error


class _Scout(Clock):
    """A clock that only looks for the order of day and month. It gives 0 for every time."""

    def ticks(self, values: Any, place: Place = None) -> NDArray[np.int64]:
        self.column(values, place)
        return np.zeros(len(values), np.int64)


def _find_day_order(graph: Any, reading: Reading, doubt: TimeError) -> bool | None:
    """Reads until a row shows whether the day comes first. Returns None if no row shows it."""
    scout = _Scout(reading.options.time_unit).scouting()
    survey = Reading(
        reading.options, bipartite=reading.bipartite, directed=reading.directed, clock=scout
    )
    with closing(batches(graph, survey)) as source:
        for _ in source:
            if scout.day_first is not None:
                break
    # If the first ambiguous row differs from last time, the source did not really start again.
    return scout.day_first if scout.guessed == str(doubt) else None
