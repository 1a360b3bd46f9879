"""Exact counts of temporal patterns, whose events happen in a given order within a short time."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._calls.answering import Reporter
from motifsketch._calls.request import request_for
from motifsketch._edges.columns import Columns
from motifsketch._patterns.temporal import TemporalPattern, TemporalPatternLike
from motifsketch._results.temporal import TemporalEstimates
from motifsketch._state.stored import Storable
from motifsketch._support import checks
from motifsketch._support.checks import byte_count
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch._temporal.answering import answer
from motifsketch._temporal.tally import DEFAULT_MEMORY, TemporalQuestion, Ties, Totals, restored
from motifsketch._times import Clock, Times
from motifsketch._times.doubts import check_first_batch
from motifsketch.errors import InputError
from motifsketch.estimate import Estimates
from motifsketch.sources.options import READ_OPTIONS
from motifsketch.vertices import VertexCounts

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self

__all__ = ["TemporalCounter", "temporal_counts", "temporal_vertex_counts"]

_ONE_TIME = (str, numbers.Number, datetime.date, np.datetime64)


@also_takes(READ_OPTIONS)
def temporal_counts(
    graph: Any,
    /,
    patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None = None,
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
            default is the 36 patterns that have codes.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        times: The time of each edge, if `graph` is an (n, 2) array or a list of pairs.
        ties: How to treat events with equal times. With `"strict"`, they are never in the same
            copy, so the order of the rows does not matter. A logged note then says how many such
            events there were. With `"input"`, they happen in the order of their rows.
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
            [`temporal_counts`][motifsketch.temporal_counts]. The default is the 36 patterns of
            three events on up to three vertices.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        ties: With `"strict"`, events with equal times are never in the same copy. With `"input"`,
            they happen in the order in which they were given.
        memory: The limit on the memory for the held events, by default 1 GiB. You can change it
            later.
        max_work: The limit on the work of one update's search for triangles and longer patterns, in
            multiply-adds. The default is about an hour on one core. You can change it later.
        threads: The largest number of threads for a long batch. The default is one for each core.
        time_unit: The unit of times and durations that are plain numbers: `"s"`, `"ms"`, `"us"` or
            `"ns"`. The default is seconds.
        time_format: The format of times that are text, in the notation of `strptime`.
    """

    def __init__(
        self,
        patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None = None,
        within: Any = "1h",
        *,
        ties: Ties = "strict",
        memory: int | str = DEFAULT_MEMORY,
        max_work: float = MAX_WORK,
        threads: int | None = None,
        time_unit: Literal["s", "ms", "us", "ns"] | None = None,
        time_format: str | None = None,
    ) -> None:
        self._clock = Clock(time_unit, time_format)
        self._question = TemporalQuestion.checked(
            patterns, within, ties, memory, max_work, self._clock
        )
        self._native = self._question.counter(machine(threads))
        self._has_noted_ties = False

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
    ) -> NDArray[Any]: ...
    def update(
        self,
        edges: ArrayLike,
        targets: ArrayLike | None = None,
        *,
        times: Any,
        per_event: bool = False,
    ) -> NDArray[Any] | None:
        """Adds a batch of events. If the batch is refused, none of its events is added.

        Args:
            edges: An (n, 2) array of sources and targets, or the column of sources.
            targets: The column of targets, if `edges` is a single column.
            times: The time of each event. The times may be in any order, but none may be before
                `newest`.
            per_event: Whether to return the number of copies that each event completes.

        Returns:
            None, unless `per_event` is true. The result is then an array with a row for each event,
                in the order given, and a column for each of `patterns`. It holds 64-bit integers,
                or Python integers if any count needs more bits.

        Raises:
            InputError: If a row is invalid, or if its time is before `newest`.
            AllocationError: If the held events would exceed `memory`. Increase it, and repeat the
                update.
            CostError: If the search exceeds `max_work`.
        """
        columns, clock = Columns(edges, targets, has_times=True), self._clock.copy()
        given = clock.column([times] if isinstance(times, _ONE_TIME) else times)
        if len(given.values) != len(columns):
            raise InputError(
                f"the lengths differ: {len(columns)} edges but {len(given.values)} times"
            )
        shape = len(columns), len(self._question.patterns)
        cells = np.zeros(shape, np.int64) if checks.flag("per_event", per_event) else None
        outcome, order = self._add_in_time_order(columns, given, cells)
        if outcome.refusal == "late":
            raise _late_error(given, outcome.time, clock)
        self._question.check(outcome, clock)
        is_first, self._clock = self._clock.kind is None, clock
        if is_first:
            check_first_batch(given, clock, "within", self._question.within_ns)
        if cells is not None and outcome.wide:
            cells = cells.astype(object)
            for row, column, copies in outcome.wide:
                cells[row if order is None else order[row], column] = copies
        return cells

    def _add_in_time_order(
        self, columns: Columns, times: Times, cells: NDArray[np.int64] | None
    ) -> tuple[_native.TemporalOutcome, NDArray[np.intp] | None]:
        """Adds the events, and fills `cells` with their counts in the order of the input rows.

        Returns the outcome and the permutation that sorted the rows by time. The permutation is
        None if the arrays could be used as they were.
        """

        def add(
            sources: Any, targets: Any, ticks: NDArray[np.int64], out: NDArray[np.int64] | None
        ) -> _native.TemporalOutcome | None:
            return self._native.update(
                sources,
                targets,
                ticks,
                times.tick_ns,
                memory=self._question.memory,
                max_work=self._question.max_work,
                per_event=None if out is None else out.reshape(-1),
            )

        unmasked = columns.unmasked()
        outcome = add(*unmasked[:2], times.values, cells) if unmasked else None
        if outcome is not None and outcome.refusal != "unsorted":
            return outcome, None
        batch, order = columns.whole(), np.argsort(times.values, kind="stable")
        in_order = None if cells is None else np.zeros_like(cells)
        outcome = add(batch.sources[order], batch.targets[order], times.values[order], in_order)
        assert outcome is not None
        if cells is not None and in_order is not None:
            cells[order] = in_order
        return outcome, order

    def counts(self) -> Estimates:
        """Returns the number of copies of each pattern so far, indexed by pattern or by code."""
        totals = Totals.of(self._native)
        if totals.tied and not self._has_noted_ties:
            self._has_noted_ties = True
            for note in totals._replace(self_loops=0).notes(self._question):
                Reporter().note(note)
        return TemporalEstimates.of(self._question.patterns, totals.copies)

    @property
    def patterns(self) -> tuple[str, ...]:
        """The patterns, in the order in which `counts` and the columns of `per_event` list them."""
        return tuple(pattern.name for pattern in self._question.patterns)

    @property
    def ties(self) -> Ties:
        """The rule for events with equal times: `"strict"` or `"input"`."""
        return "strict" if self._question.is_strict else "input"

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
        """The number of events so far, without self-loops."""
        return self._native.totals().events

    @property
    def self_loops(self) -> int:
        """The number of self-loops that were skipped."""
        return self._native.totals().self_loops

    @property
    def newest(self) -> Any:
        """The time of the newest event, including self-loops, or None before the first event."""
        time_ns = self._native.totals().newest
        return None if time_ns is None else restored(time_ns, self._clock)

    @property
    def nbytes(self) -> int:
        """The memory that the held events take, in bytes.

        It is computed as 96 bytes for each event, 400 for each pair of vertices that has an event,
        and 256 for each vertex.
        """
        return self._native.totals().nbytes

    def __sizeof__(self) -> int:
        return super().__sizeof__() + self.nbytes

    def __repr__(self) -> str:
        names, within = self.patterns, self._question.within_in_words(self._clock)
        patterns = repr(names[0]) if len(names) == 1 else f"{len(names)} patterns"
        return f"<TemporalCounter of {patterns} within {within}: {self.edges:,} events>"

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
        """Returns the stored form, which includes the ids and times of all held events."""
        return self._native.to_bytes(self.memory, self.max_work, self._clock.to_bytes())

    def _open(self, data: bytes, max_bytes: int, machine: _native.Machine) -> None:
        native, memory, max_work, clock = _native.TemporalCounter.read(data, max_bytes, machine)
        patterns = tuple(map(TemporalPattern, native.patterns()))
        self._native, self._clock, self._has_noted_ties = native, Clock.from_bytes(clock), False
        self._question = TemporalQuestion(patterns, *native.rule(), memory, max_work)


def _late_error(times: Times, newest_ns: int, clock: Clock) -> InputError:
    first_allowed = -(-newest_ns // times.tick_ns)
    is_late = times.values <= min(first_allowed - 1, 2**63 - 1)
    row = int(np.argmax(is_late))
    return InputError(
        f"row {row}: the time {restored(int(times.values[row]) * times.tick_ns, clock)} is before "
        f"{restored(newest_ns, clock)}, the newest time in the earlier batches, so this batch was "
        f"not counted. {int(is_late.sum()):,} of its {len(is_late):,} events are too old. A "
        "counter cannot move back in time. If the newest time is wrong, load a checkpoint from "
        "before the wrong event or start a new counter, and then feed the other events again."
    )
