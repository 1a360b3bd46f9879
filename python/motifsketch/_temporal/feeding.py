"""The checks and steps by which a batch or a source gets into a `TemporalCounter`."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.columns import Columns
from motifsketch._support.warning import warn_caller
from motifsketch._temporal.tally import Pass, TemporalQuestion, restored
from motifsketch._times import Clock, Times
from motifsketch._times.doubts import check_not_far_ahead
from motifsketch._times.durations import YEAR, in_words
from motifsketch._times.values import LARGEST, Place
from motifsketch.errors import InputError, InputWarning
from motifsketch.sources.batch import Reading
from motifsketch.sources.events import Events, read_events


def add_in_time_order(
    counter: _native.TemporalCounter,
    question: TemporalQuestion,
    columns: Columns,
    times: Times,
    per_event: bool,
) -> tuple[_native.TemporalOutcome, NDArray[np.int64] | None]:
    """Adds the events. Also returns the permutation that sorted them, if they were not in order."""
    limits = question.memory, question.max_work

    def add(ends: Any, order: NDArray[np.int64] | None) -> _native.TemporalOutcome | None:
        rows = slice(None) if order is None else order
        events = ends[0][rows], ends[1][rows], times.values[rows], times.tick_ns
        return counter.update(*events, *limits, per_event, given_rows=order)

    ends, order = columns.unmasked(), None
    outcome = add(ends, order) if ends else None
    if outcome is None:
        ends = columns.whole()[:3]
        outcome = add(ends, order)
    if outcome is not None and outcome.refusal == "unsorted":
        order = np.argsort(times.values, kind="stable").astype(np.int64, copy=False)
        outcome = add(ends, order)
    assert outcome is not None
    return outcome, order


def read_into(
    draft: _native.TemporalCounter,
    counter: _native.TemporalCounter,
    question: TemporalQuestion,
    source: Any,
    reading: Reading,
) -> _native.TemporalCounter:
    """Adds the events of `source` to `draft`, a copy of `counter`, and returns the draft.

    If the source has to be read again, the result is another copy.
    """
    unused = [draft]

    def feed(events: Events) -> _native.TemporalCounter:
        clock, draft = reading.clock, unused.pop() if unused else counter.copy()
        assert clock is not None
        run = Pass(question, draft, clock)
        for batch in events.batches:
            assert batch.times is not None and batch.numbers is not None
            times, totals = Times(batch.times, clock.tick_ns or 1), draft.totals()

            def place(row: int, numbers: NDArray[np.int64] = batch.numbers) -> str:
                return reading.rows.place(int(numbers[row]))

            check_not_far_ahead(times, totals.now, question.within_ns, clock, place)
            if question.lateness_ns is None and count_older(times, totals.counted):
                raise too_old_error(times, totals.counted or 0, clock, place)
            run.add(batch)
        return draft

    reading.wants_numbers = True
    return read_events(
        source,
        reading,
        feed,
        directed=True,
        bipartite=counter.is_bipartite(),
        in_order=True,
        duration=("within", question.within_ns),
    )


def _are_older(times: Times, time_ns: int) -> NDArray[np.bool_]:
    first_allowed = -(-time_ns // times.tick_ns)
    return times.values <= max(min(first_allowed - 1, LARGEST), -LARGEST - 1)


def count_older(times: Times, time_ns: int | None) -> int:
    return 0 if time_ns is None else int(np.count_nonzero(_are_older(times, time_ns)))


def too_old_error(times: Times, newest_ns: int, clock: Clock, place: Place = None) -> InputError:
    are_old = _are_older(times, newest_ns)
    row = int(np.argmax(are_old))
    return InputError(
        f"{place(row) if place else f'row {row}'}: the time "
        f"{restored(int(times.values[row]) * times.tick_ns, clock)} is before "
        f"{restored(newest_ns, clock)}, the newest time in the earlier batches, so this batch was "
        f"not counted. Events that are too old: {int(are_old.sum()):,} of its {len(are_old):,}. If "
        "events can arrive out of order, make the counter with lateness=. If the newest time is "
        "wrong, load a checkpoint from before the wrong event."
    )


def warn_of_late(events: int, now_ns: int | None, clock: Clock) -> None:
    """Warns of a counter's first late events. Call this before the counter changes."""
    if events and now_ns is not None:
        warn_caller(
            InputWarning(
                f"left out {events:,} late event{'s' * (events > 1)}, older than events that have "
                f"been counted already. The newest time so far is {restored(now_ns, clock)}. If "
                "that is right, a longer lateness would wait for such events. Further late events "
                "are counted in TemporalCounter.late, without a warning"
            )
        )


def warn_of_future_start(times: Times, clock: Clock) -> None:
    """Warns if a counter's first events are all years ahead. A simulation may mean such times."""
    if not (clock.is_real and len(times.values)):
        return
    if (first_ns := int(times.values.min()) * times.tick_ns) > time.time_ns() + 2 * YEAR:
        warn_caller(
            InputWarning(
                f"the first time, {restored(first_ns, clock)}, is years after the present, and "
                "the counter will take no earlier event. If the time is wrong, start a new "
                "counter. If it is right, call advance with it first to avoid this warning"
            )
        )


def compare_clocks(reading: Reading, own: Clock) -> None:
    """Remarks on the ways in which a source's times were read, but those of `update` are not."""
    clock = reading.clock or own
    if clock.unit_ns != own.unit_ns and clock.survey.rows and clock.survey.spelling is None:
        reading.doubt(
            f"the source's times are in units of {in_words(clock.unit_ns)}, but the counter takes "
            f"a plain number, in `within` or in `update`, in units of {in_words(own.unit_ns)}. To "
            "use one unit for all, give time_unit= to the counter"
        )
    if clock.zone is not None and clock.zone.name != "UTC" and clock.survey.unzoned:
        reading.note(
            f"zone={clock.zone.name!r} applies only to this source: give `update` times with a "
            "zone, because it takes any others to be in UTC"
        )
