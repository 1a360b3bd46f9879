"""Finds the copies of temporal patterns, in one pass over events.

The events are searched in *runs*. A run is the events of the last `within`, followed by at least as
many new events, so no event is indexed more than about twice. It gives the copies that end among
its new events.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._calls.answering import Reporter
from motifsketch._calls.request import Request
from motifsketch._copies.blocks import Block, Lookup
from motifsketch._copies.cells import cells_in, coarsest
from motifsketch._copies.finder import Budget, Finder, rows_to_search
from motifsketch._copies.query import aligned
from motifsketch._copies.selection import Selection, columns_of_all, vertex_table
from motifsketch._edges.names import Names
from motifsketch._support.checks import format_bytes
from motifsketch._temporal.tally import TemporalQuestion, Totals, restored
from motifsketch._times import Clock
from motifsketch.errors import AllocationError, InputError
from motifsketch.sources.batch import Batch, Reading
from motifsketch.sources.events import Events, read_events
from motifsketch.sources.options import ReadOptions

_Result = TypeVar("_Result")

_LEAST_NEW_EVENTS = 1 << 16
#: The memory of a run for each held event, and what each extra column adds to that.
_EVENT_BYTES, _CELL_BYTES = 256, 96


class Scan:
    """One pass over events in time order, with a `Finder` for each pattern."""

    def __init__(self, finders: list[Finder], rule: TemporalQuestion, reading: Reading) -> None:
        self.finders, self._rule, self._reading = finders, rule, reading
        self.totals = Totals([], 0, 0, 0)
        #: Whether every event has been seen. A search with a limit may stop before that.
        self.is_complete = False

    def blocks(self, batches: Iterator[Batch]) -> Iterator[Block]:
        held: list[Batch] = []
        old = new = 0
        coming = next(batches, None)
        while coming is not None:
            held.append(coming)
            new += len(coming.sources)
            if (coming := next(batches, None)) is not None and new < max(old, _LEAST_NEW_EVENTS):
                continue
            run = Batch.joined(held)
            self.is_complete = coming is None
            held = [self._last_period(run)]
            self.totals = self.totals.plus(self._totals(run, old))
            yield from self.search(run, old)
            if all(finder.is_full for finder in self.finders):
                return
            old, new = len(held[0].sources), 0

    def search(self, run: Batch, old: int) -> Iterator[Block]:
        """Yields the copies whose last event is not among the first `old` events of `run`."""
        reading, times, clock = self._reading, run.times, self.clock
        assert times is not None
        ticks, tick_ns = coarsest(times, clock)
        lookups: dict[str, Lookup] = {"time": lambda rows: clock.restore(ticks[rows], tick_ns)}
        if run.numbers is not None:
            lookups["row"] = run.numbers.take
        cells = cells_in(run, reading)
        for finder in self.finders:
            filter_ = finder.filter(cells)
            finder.see(filter_, run.sources, run.targets)
            rows = rows_to_search(run, filter_, reading)
            first_new = old if isinstance(rows, slice) else int(np.searchsorted(rows, old))
            host = _native.CopyHost.of_events(
                aligned(run.sources[rows]),
                aligned(run.targets[rows]),
                aligned(times[rows]),
                self._within,
                self._rule.is_strict,
                first_new,
                reading.bipartite,
            )
            yield from finder.search(host, filter_, rows, lookups)

    @property
    def clock(self) -> Clock:
        assert self._reading.clock is not None
        return self._reading.clock

    @property
    def _tick_ns(self) -> int:
        return self.clock.tick_ns or 1

    @property
    def _within(self) -> int:
        return min(self._rule.within_ns // self._tick_ns, 2**64 - 1)

    def _last_period(self, run: Batch) -> Batch:
        """The events that a later event can share a copy with. They must fit in `memory`."""
        assert run.times is not None
        newest = int(run.times[-1])
        first = int(np.searchsorted(run.times, max(newest - self._within, -(2**63))))
        events = len(run.times) - first
        size = events * (_EVENT_BYTES + _CELL_BYTES * len(self._reading.extras))
        if size > self._rule.memory:
            raise AllocationError(
                f"at the time {restored(newest * self._tick_ns, self.clock)}, the {events:,} "
                f"events of the last {self._rule.within_in_words(self.clock)} need "
                f"{format_bytes(size * 1.01)}, over the limit of "
                f"{format_bytes(self._rule.memory)}. Raise --memory (memory=), or shorten --within "
                "(within=)."
            )
        return run.rows(slice(first, None))

    def _totals(self, run: Batch, old: int) -> Totals:
        """What the new events of `run` add to the numbers in the notes."""
        assert run.times is not None
        is_proper = (run.sources != run.targets) | self._reading.bipartite
        times, earlier = run.times[is_proper], np.count_nonzero(is_proper[:old])
        events = int(len(times) - earlier)
        return Totals(
            [], events, len(is_proper) - old - events, _tied(times) - _tied(times[:earlier])
        )


def _tied(times: NDArray[np.int64]) -> int:
    """The number of sorted `times` that equal another."""
    is_repeat = times[1:] == times[:-1]
    return int(2 * np.count_nonzero(is_repeat) - np.count_nonzero(is_repeat[1:] & is_repeat[:-1]))


def search_events(
    request: Request,
    selections: Sequence[Selection],
    budget: Budget,
    rule: TemporalQuestion,
    clock: Clock,
    consume: Callable[[Scan, Iterator[Block]], _Result],
    *,
    once: bool = False,
) -> _Result:
    """Reads the source, and returns what `consume` makes of the blocks of copies.

    `consume` may be stopped and called again, as in `read_events`, unless `once` is true.
    """
    table, is_count = vertex_table(selections, request), all(s.is_count for s in selections)

    def finders() -> list[Finder]:
        return [Finder(each, table, reading, budget) for each in selections]

    def check(batch: Batch) -> None:
        for finder in checkers:
            finder.check_early(batch)

    def scan(events: Events) -> _Result:
        reading.bipartite, budget.work = events.bipartite, 0
        own = Scan(finders(), rule, reading)

        def blocks() -> Iterator[Block]:
            yield from own.blocks(events.batches)
            for note in own.totals.notes(rule):
                request.reporter.note(note)
            for finder in own.finders if own.is_complete else ():
                finder.report(request.reporter)

        return consume(own, blocks())

    with request.read() as reading:
        reading.clock, reading.names = clock, None if is_count else Names()
        reading.extras = columns_of_all(selections, of_edges=True)
        reading.wants_numbers, checkers = not is_count, finders()
        return read_events(
            request.graph,
            reading,
            scan,
            directed=True,
            bipartite=request.options.get("bipartite"),
            in_order=True,
            duration=("within", rule.within_ns),
            once=once,
            check=check,
        )


def search_held(
    counter: _native.TemporalCounter, selection: Selection, rule: TemporalQuestion, clock: Clock
) -> Iterator[Block]:
    """Yields at least one block of the copies among the events that `counter` holds."""
    sources, targets, times, tick_ns = counter.held()
    if isinstance(times, list):
        raise InputError("the held times are too large and too fine to be listed in 64 bits")
    clock, held = clock.knowing(tick_ns=tick_ns), Batch(sources, targets, times=times)
    reading = Reading(ReadOptions(), clock=clock, bipartite=counter.is_bipartite())
    finder = Finder(selection, None, reading, Budget(1, rule.memory, rule.max_work, False))
    yield from finder.finished(Scan([finder], rule, reading).search(held, 0))
    finder.report(Reporter())
