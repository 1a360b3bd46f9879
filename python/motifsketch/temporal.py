"""Exact counts of temporal patterns, whose events happen in a given order within a short time."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._calls.answering import Reporter
from motifsketch._calls.request import request_for
from motifsketch._copies.counts import temporal_counts_where
from motifsketch._edges.columns import Columns, listed_pairs
from motifsketch._patterns.temporal import TemporalPattern, TemporalPatternLike
from motifsketch._results.temporal import TemporalEstimates
from motifsketch._state.stored import Storable
from motifsketch._support import checks
from motifsketch._support.checks import byte_count
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch._temporal import feeding
from motifsketch._temporal.answering import answer, clock_for
from motifsketch._temporal.familiar import Familiar
from motifsketch._temporal.tally import (
    DEFAULT_MEMORY,
    TemporalQuestion,
    Ties,
    Totals,
    restored,
    rows_in,
)
from motifsketch._times import Clock, Times, TimeUnit, is_one_time
from motifsketch._times.doubts import check_first_batch, check_not_far_ahead
from motifsketch.errors import InputError
from motifsketch.estimate import Estimates
from motifsketch.event_counts import EventCounts
from motifsketch.listing import Copies, held_copies
from motifsketch.sources.batch import Reading
from motifsketch.sources.options import READ_OPTIONS, options_after
from motifsketch.vertices import VertexCounts

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self

__all__ = ["TemporalCounter", "temporal_counts", "temporal_vertex_counts"]


@also_takes(READ_OPTIONS)
def temporal_counts(
    graph: Any,
    /,
    patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None = None,
    *,
    within: Any,
    times: Any = None,
    ties: Ties = "strict",
    where: str | None = None,
    vertices: Any = None,
    memory: int | str = DEFAULT_MEMORY,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    threads: int | None = None,
    bipartite: bool | None = None,
    **read_options: Any,
) -> Estimates:
    """Counts the copies of temporal patterns exactly, in a source of events.

    A temporal pattern is a list of directed edges in the order in which they must happen. A copy is
    a list of events that match those edges in that order, and that span at most `within`. Different
    letters stand for different vertices. Other events may come in between. Self-loops are skipped,
    and repeated rows are separate events.

    The 36 patterns of three events on up to three vertices also have the codes `"M11"` to `"M66"`.
    The digits are the row and the column in the table of Paranjape, Benson and Leskovec (*Motifs in
    Temporal Networks*, 2017).

    Args:
        graph: Any source of edges with a column of times, which the option `time` names. The events
            may be in any order.
        patterns: One pattern or several. Each is an edge string, a code, or a list of pairs of
            vertices. For example, `"a->b b->c c->d"` is a chain, and `"a->b a->c b->d c->d"` is a
            scatter-gather. A pattern must be connected, with 2 to 6 events on up to 6 vertices. The
            default is the 36 patterns that have codes. `"features"` stands for 48 patterns: those
            36, the six of two events, the cycles of 4, 5 and 6, and a scatter-gather in its three
            orders.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        times: The time of each edge, if `graph` is an (n, 2) array or a list of pairs.
        ties: How to treat events with equal times. With `"strict"`, they are never in the same
            copy, so the order of the rows does not matter. A logged note then says how many such
            events there were. With `"input"`, they happen in the order of their rows.
        where: A condition that the copies of each pattern must pass, as in
            [`temporal_copies`][motifsketch.temporal_copies]. Each copy is then visited, which can
            be far slower.
        vertices: A table or a file with the columns of the vertices, for `where`.
        memory: The limit on the memory for held events, by default 1 GiB. The events of each period
            of length `within` must fit. Sorting, results and names take additional memory.
        max_work: The limit on the work of the search for triangles and longer patterns, in
            multiply-adds. The default is about an hour on one core.
        progress: True shows a progress bar while a batch of events is slow to count, and False
            hides it. None shows it only on a terminal. A function is called with the fraction of
            the current batch that is done.
        threads: The largest number of threads to use. The default is one for each core.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the source
            decides.
        **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `time` and `time_unit`.

    Returns:
        The counts, indexed by pattern or by code. They are Python integers, which cannot overflow.
            For the 36 default patterns, the result's `plot` method draws a heat map.

    Raises:
        AllocationError: If the events exceed `memory`. The message gives the time at which that
            happened, and the memory that they need.
        CostError: If the search exceeds `max_work`.
    """
    if where is not None:
        options = read_options | {"bipartite": bipartite, "threads": threads}
        return temporal_counts_where(
            request_for(graph, times, options),
            patterns,
            where,
            vertices,
            within=within,
            ties=ties,
            memory=memory,
            max_work=max_work,
            progress=progress,
        )
    return answer(
        request_for(graph, times, read_options),
        patterns,
        within=within,
        per_vertex=False,
        ties=ties,
        memory=memory,
        max_work=max_work,
        progress=progress,
        threads=threads,
        bipartite=bipartite,
    ).estimates


@also_takes(READ_OPTIONS)
def temporal_vertex_counts(
    graph: Any,
    /,
    pattern: TemporalPatternLike,
    *,
    within: Any,
    times: Any = None,
    ties: Ties = "strict",
    memory: int | str = DEFAULT_MEMORY,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    threads: int | None = None,
    bipartite: bool | None = None,
    **read_options: Any,
) -> VertexCounts:
    """Counts exactly the copies of one temporal pattern that each vertex is in.

    [`temporal_counts`][motifsketch.temporal_counts] defines a copy, and raises the same errors.

    Args:
        graph: Any source of edges with a column of times, which the option `time` names. The events
            may be in any order.
        pattern: An edge string such as `"a->b b->c c->a"`, a code such as `"M24"`, or a list of
            pairs of vertices.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        times: The time of each edge, if `graph` is an (n, 2) array or a list of pairs.
        ties: With `"strict"`, events with equal times are never in the same copy. With `"input"`,
            they happen in the order of their rows.
        memory: The limit on the memory for held events, by default 1 GiB. The events of each period
            of length `within` must fit. The rows of the result take additional memory.
        max_work: The limit on the work of the search for triangles and longer patterns, in
            multiply-adds. The default is about an hour on one core.
        progress: True shows a progress bar while a batch of events is slow to count, and False
            hides it. None shows it only on a terminal. A function is called with the fraction of
            the current batch that is done.
        threads: The largest number of threads to use. The default is one for each core.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the source
            decides.
        **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `time` and `time_unit`.

    Returns:
        A table with a row for each vertex that is in a copy. Any other vertex has the count 0. Text
            ids are listed by name.
    """
    vertices = answer(
        request_for(graph, times, read_options),
        pattern,
        within=within,
        per_vertex=True,
        ties=ties,
        memory=memory,
        max_work=max_work,
        progress=progress,
        threads=threads,
        bipartite=bipartite,
    ).vertices
    assert vertices is not None
    return vertices


class TemporalCounter(Storable):
    """Counts the copies of temporal patterns exactly, as events arrive.

    The counter holds only the events that are at most `within` older than the newest event. The
    counts do not depend on how the stream is split into batches, or on saving and loading the
    counter. Any number of threads may share a counter, and an update that fails changes nothing.

    Counters can be pickled and copied. Two counters are `==` if their stored forms are equal.

    Args:
        patterns: One pattern such as `"a->b b->c c->a"`, or several, as in
            [`temporal_counts`][motifsketch.temporal_counts], or `"features"`. The default is the 36
            patterns of three events on up to three vertices.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        lateness: How much older than the newest time an event may be, such as `"5min"`. An event
            then *waits* until a time more than `lateness` newer has been seen, and is counted in
            time order. An event that is older than a counted event is left out, and added to
            `late`. By default nothing waits, and such an event is an error.
        ties: With `"strict"`, events with equal times are never in the same copy. With `"input"`,
            they happen in the order in which they were given.
        bipartite: Whether sources and targets are separate sets of vertices, even where their ids
            are equal.
        memory: The limit on the memory for the held and the waiting events, by default 1 GiB. You
            can change it later.
        max_work: The limit on the work of one update's search for triangles and longer patterns, in
            multiply-adds. The default is about an hour on one core. You can change it later.
        threads: The largest number of threads for a long batch. The default is one for each core.
        time_unit: The unit of times and durations that are plain numbers, such as `"ms"` or `"h"`.
            The default is seconds.
        time_format: The format of times that are text, in the notation of `strptime`.
    """

    def __init__(
        self,
        patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None = None,
        within: Any = "1h",
        *,
        lateness: Any = None,
        ties: Ties = "strict",
        bipartite: bool = False,
        memory: int | str = DEFAULT_MEMORY,
        max_work: float = MAX_WORK,
        threads: int | None = None,
        time_unit: TimeUnit | None = None,
        time_format: str | None = None,
    ) -> None:
        clock = Clock(time_unit, time_format)
        question = TemporalQuestion.checked(patterns, within, ties, memory, max_work, clock)
        if lateness is not None:
            lateness_ns = clock.duration("lateness", lateness, may_be_zero=True)
            question = replace(question, lateness_ns=lateness_ns)
        is_bipartite = bipartite is not None and checks.flag("bipartite", bipartite)
        self._adopt(question.counter(machine(threads), is_bipartite), question, clock)

    def _adopt(
        self, native: _native.TemporalCounter, question: TemporalQuestion, clock: Clock
    ) -> None:
        self._native, self._question, self._clock = native, question, clock
        self._names = tuple(pattern.name for pattern in question.patterns)
        self._familiar, self._has_noted_ties = Familiar(), False

    @overload
    def update(
        self,
        edges: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        times: Any,
        per_event: Literal[False] = False,
    ) -> None: ...
    @overload
    def update(
        self,
        edges: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        times: Any,
        per_event: Literal[True],
    ) -> Any: ...
    def update(
        self,
        edges: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        times: Any,
        per_event: bool = False,
    ) -> NDArray[Any] | EventCounts | None:
        """Adds a batch of events. If the batch is refused, none of its events is added.

        Args:
            edges: An (n, 2) array of sources and targets, or the column of sources.
            targets: The column of targets, if `edges` is a single column.
            times: The time of each event, in any order, or one time for all. Without `lateness`,
                none may be before `newest`.
            per_event: Whether to return the number of copies that each event completes.

        Returns:
            None, unless `per_event` is true. The result is then an array with a row for each event,
                in the order given, and a column for each of `patterns`. It holds 64-bit integers,
                or Python integers if any count needs more bits. With `lateness`, the result is an
                [`EventCounts`][motifsketch.EventCounts] of the events that stopped waiting in this
                call, in time order. A late event has a number, but never gets a row.

        Raises:
            InputError: If a row is invalid, or its time is too old. Also if a time is years after
                both the present and `newest`: if that time is right, call `advance` first.
            AllocationError: If the events would exceed `memory`. Increase it, and repeat the
                update.
            CostError: If the search exceeds `max_work`.
        """
        if type(per_event) is not bool:
            per_event = checks.flag("per_event", per_event)
        outcome, order = self._add_familiar(edges, targets, times, per_event), None
        if outcome is None:
            outcome, order = self._add(Columns(edges, targets, has_times=True), times, per_event)
        return self._rows(outcome, order) if per_event else None

    def _add_familiar(
        self, edges: Any, targets: Any, times: Any, per_event: bool
    ) -> _native.TemporalOutcome | None:
        """Adds a batch that needs no conversion, sorting or message. Otherwise returns None."""
        given, question = self._familiar.read(times), self._question
        if given is None:
            return None
        if type(edges) is list:
            edges, targets = listed_pairs(edges, targets), None
        if type(edges) is not np.ndarray or not (targets is None or type(targets) is np.ndarray):
            return None
        if edges.shape[:1] != given.values.shape:
            return None
        if question.lateness_ns is not None and not (totals := self._native.totals()).late:
            first_ns = given.values.item(0) * given.tick_ns
            if totals.counted is not None and first_ns < totals.counted:
                return None
        limits = question.memory, question.max_work
        outcome = self._native.update(edges, targets, *given, *limits, per_event)
        if outcome is None or outcome.refusal in ("unsorted", "late"):
            return None
        question.check(outcome, self._clock)
        return outcome

    def _add(
        self, columns: Columns, times: Any, per_event: bool
    ) -> tuple[_native.TemporalOutcome, NDArray[np.int64] | None]:
        clock, question, totals = self._clock.copy(), self._question, self._native.totals()
        given = clock.column(times)
        if is_one_time(times):
            given = Times(given.values.repeat(len(columns)), given.tick_ns)
        if len(given.values) != len(columns):
            raise InputError(
                f"the lengths differ: {len(columns)} edges but {len(given.values)} times"
            )
        # A warning may be turned into an error, so all warnings come before the counter changes.
        check_not_far_ahead(given, totals.now, question.within_ns, clock)
        if self._clock.kind is None:
            check_first_batch(given, clock, "within", question.within_ns)
        if totals.now is None:
            feeding.warn_of_future_start(given, clock)
        if question.lateness_ns is not None and not totals.late:
            feeding.warn_of_late(feeding.count_older(given, totals.counted), totals.now, clock)
        outcome, order = feeding.add_in_time_order(
            self._native, question, columns, given, per_event
        )
        if outcome.refusal == "late":
            raise feeding.too_old_error(given, outcome.time, clock)
        question.check(outcome, clock)
        self._clock = clock
        self._familiar = self._familiar.around(self._native.totals().now, clock)
        return outcome, order

    def _rows(
        self, outcome: _native.TemporalOutcome, order: NDArray[np.int64] | None = None
    ) -> NDArray[Any] | EventCounts:
        """The result of `per_event`. `order` is the permutation that sorted the batch."""
        rows = rows_in(outcome, len(self._names))
        if self._question.lateness_ns is not None:
            numbers = np.zeros(0, np.uint64) if outcome.numbers is None else outcome.numbers
            within = self._question.within_in_words(self._clock)
            return EventCounts(rows, self._names, (within,), numbers.view(np.int64))
        if order is None:
            return rows
        as_given = np.empty_like(rows)
        as_given[order] = rows
        return as_given

    @also_takes(READ_OPTIONS)
    def read(self, source: Any, /, **options: Any) -> None:
        """Adds the events of a file, a data frame or another source with columns.

        The rules of `update` apply to the source as one batch, and other updates wait until it has
        been read. Its rows may be in any order, and count as arriving in time order.

        Args:
            source: Any source that [`count`][motifsketch.count] reads, with a column of times.
            **options: The fields of [`ReadOptions`][motifsketch.sources.options.ReadOptions].
                `time` chooses the column of times. `time_unit` and `time_format` default to the
                counter's own. They and `zone` apply only to this source, and not to `update`.
        """
        chosen = options_after(self._clock, options)
        reading = Reading(chosen, clock=clock_for(chosen).merged(self._clock))
        clocks: list[Clock] = []

        def revise(draft: _native.TemporalCounter) -> _native.TemporalCounter:
            draft = feeding.read_into(draft, self._native, self._question, source, reading)
            clocks.append(self._clock.merged(reading.clock or self._clock))
            feeding.compare_clocks(reading, self._clock)
            reading.announce()
            before = self._native.totals()
            feeding.warn_of_late(0 if before.late else draft.totals().late, before.now, clocks[0])
            return draft

        self._native.revise(revise)
        self._clock = clocks[0]

    @overload
    def advance(self, now: Any, *, per_event: Literal[False] = False) -> None: ...
    @overload
    def advance(self, now: Any, *, per_event: Literal[True]) -> Any: ...
    def advance(self, now: Any, *, per_event: bool = False) -> NDArray[Any] | EventCounts | None:
        """Says that the time `now` has come, although no event has that time.

        With `lateness`, this counts the waiting events that are more than `lateness` older than
        `now`. Call it when the stream pauses. When the stream ends, any time far ahead counts them
        all. Without `lateness`, `now` becomes `newest`.

        Args:
            now: One time, in any form that `update` accepts or in ISO 8601. A time that is not
                after the newest time changes nothing.
            per_event: Whether to return the copies that each counted event completes.

        Returns:
            None, unless `per_event` is true. The result is then as in `update`.
        """
        question, per_event = self._question, checks.flag("per_event", per_event)
        now_ns = self._clock.copy().moment("now", now)
        outcome = self._native.advance(now_ns, question.memory, question.max_work, per_event)
        question.check(outcome, self._clock)
        return self._rows(outcome) if per_event else None

    def counts(self) -> Estimates:
        """Returns the number of copies of each pattern so far, indexed by pattern or by code.

        Events that are still waiting are in no copy yet.
        """
        totals = Totals.of(self._native)
        if totals.tied and not self._has_noted_ties:
            self._has_noted_ties = True
            for note in totals._replace(self_loops=0).notes(self._question):
                Reporter().note(note)
        return TemporalEstimates.of(self._question.patterns, totals.copies)

    def copies(
        self, pattern: TemporalPatternLike, *, through: Any = None, limit: int | None = None
    ) -> Copies:
        """Lists the copies among the held events, such as the ring behind an alert.

        The counter holds no rows, columns or names. So a text id that is not in `through` is listed
        as its hash, until you call the result's `with_names`.

        Args:
            pattern: Any pattern that [`temporal_copies`][motifsketch.temporal_copies] takes. It
                need not be one of the counter's.
            through: A vertex, or a list of vertices. Only copies that have one of them are listed.
            limit: Stop at the first this many copies that are found.
        """
        return held_copies(
            self._native, pattern, self._question, self._clock, through=through, limit=limit
        )

    @property
    def patterns(self) -> tuple[str, ...]:
        """The patterns, in the order in which `counts` and the columns of `per_event` list them."""
        return self._names

    @property
    def ties(self) -> Ties:
        """The rule for events with equal times: `"strict"` or `"input"`."""
        return "strict" if self._question.is_strict else "input"

    @property
    def bipartite(self) -> bool:
        """Whether sources and targets are separate sets of vertices."""
        return self._native.is_bipartite()

    @property
    def memory(self) -> int:
        """The limit on `nbytes`. After an `AllocationError`, increase it and repeat the update."""
        return self._question.memory

    @memory.setter
    def memory(self, size: int | str) -> None:
        self._question = replace(self._question, memory=byte_count("memory", size))

    @property
    def max_work(self) -> float:
        """One update's work limit. After a `CostError`, increase it and repeat the update."""
        return self._question.max_work

    @max_work.setter
    def max_work(self, work: float) -> None:
        self._question = replace(self._question, max_work=checks.positive("max_work", work))

    @property
    def edges(self) -> int:
        """The number of events that have been counted, without self-loops."""
        return self._native.totals().events

    @property
    def self_loops(self) -> int:
        """The number of self-loops that were skipped."""
        return self._native.totals().self_loops

    @property
    def waiting(self) -> int:
        """The number of events that wait to be counted. It is 0 without `lateness`."""
        return self._native.totals().waiting

    @property
    def late(self) -> int:
        """The number of events that were left out, because they were older than a counted event.

        The first such events cause an `InputWarning`. It is 0 without `lateness`.
        """
        return self._native.totals().late

    @property
    def newest(self) -> Any:
        """The time of the newest event, even a self-loop or one that waits, or else None."""
        time_ns = self._native.totals().newest
        return None if time_ns is None else restored(time_ns, self._clock)

    @property
    def nbytes(self) -> int:
        """The memory that the held and the waiting events take, in bytes.

        It is computed as 64 bytes for each held event and each vertex, 72 for a pair of vertices
        with one event, 456 for a pair with more, and 96 for each waiting event.
        """
        return self._native.totals().nbytes

    def __sizeof__(self) -> int:
        return super().__sizeof__() + self.nbytes

    def __repr__(self) -> str:
        names, within = self.patterns, self._question.within_in_words(self._clock)
        patterns = repr(names[0]) if len(names) == 1 else f"{len(names)} patterns"
        waiting = ""
        if (lateness_ns := self._question.lateness_ns) is not None:
            lateness = replace(self._question, within_ns=lateness_ns).within_in_words(self._clock)
            waiting = f", {self.waiting:,} waiting with a lateness of {lateness}"
        return f"<TemporalCounter of {patterns} within {within}: {self.edges:,} events{waiting}>"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TemporalCounter):
            return NotImplemented
        return self.to_bytes() == other.to_bytes()

    def copy(self) -> Self:
        """Returns an equal counter. Later updates of either counter do not affect the other."""
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, _native=self._native.copy())
        return other

    def to_bytes(self) -> bytes:
        """Returns the stored form, which has the ids and times of all held and waiting events."""
        return self._native.to_bytes(self.memory, self.max_work, self._clock.to_bytes())

    def _open(self, data: bytes, max_bytes: int, machine: _native.Machine) -> None:
        native, memory, max_work, clock = _native.TemporalCounter.read(data, max_bytes, machine)
        patterns = tuple(map(TemporalPattern, native.patterns()))
        question = TemporalQuestion(patterns, *native.rule(), memory, max_work, native.lateness())
        self._adopt(native, question, Clock.from_bytes(clock))
