"""Exact counts of patterns whose events come in order, and within a short time of each other."""

from __future__ import annotations

import datetime
import numbers
from collections.abc import Iterable
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._answering import Reporter
from motifsketch._edges.columns import Columns
from motifsketch._stored import Storable
from motifsketch._support import checks
from motifsketch._support.checks import byte_count
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch._temporal.answering import answer, request_for
from motifsketch._temporal.patterns import TemporalPattern, TemporalPatternLike
from motifsketch._temporal.results import TemporalEstimates
from motifsketch._temporal.tally import DEFAULT_MEMORY, TemporalQuestion, Ties, Totals, restored
from motifsketch._times import Clock, Times
from motifsketch._times.doubts import check_first_batch
from motifsketch.errors import InputError
from motifsketch.estimate import Estimates
from motifsketch.vertices import VertexCounts

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self

__all__ = ["TemporalCounter", "temporal_counts", "temporal_vertex_counts"]

_ONE_TIME = (str, numbers.Number, datetime.date, np.datetime64)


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
    """Counts temporal patterns exactly, in a file, data frame or array of events in any order.

    A copy is a list of events that maps onto the pattern one to one, and in the pattern's order.
    Self-loops are skipped, and repeated rows are separate events. The result is indexed by
    pattern, or by a code from "M11" to "M66", and its `plot` draws the 36 as a heat map.

    Args:
        graph: The source of the events. `time=` names its column of times.
        patterns: One pattern such as "a->b b->c c->a", or several. Each is connected, and has 2 to
            6 events on up to 6 vertices. The default is the 36 of three events on up to three.
        within: The most time from a copy's first event to its last, such as "1h".
        times: The time of each edge, if `graph` is an (n, 2) array or a list of pairs.
        ties: With "strict", times must rise within a copy, so the order of the rows does not
            matter. With "input", events of equal time are ordered by row.
        memory: The limit for the events of one `within`. Passing it raises `AllocationError`.
        max_work: The most multiply-adds that the search for triangles and longer patterns may
            take. Passing it raises `CostError`.
        progress: Whether to show a bar while a batch of events is slow to count, or a function to
            call with the share of that batch that is done.
        threads: The most threads to use. The default is one for each core.
        bipartite: Whether sources and targets are separate sets. By default, the source says.
        read_options: Those of `sources.options.ReadOptions`, such as `time` and `time_unit`.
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
    """Counts exactly the copies of one temporal `pattern` that each vertex is in.

    Only the vertices that are in a copy have a row, and any other gives 0. Text ids come back as
    their names. The rows are held outside `memory`. The other arguments are as in
    `temporal_counts`.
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
    """Counts temporal patterns exactly as events arrive, and holds only the last `within` of them.

    Any number of threads may use one counter. An update that fails changes nothing.

    Args:
        patterns: As in `temporal_counts`. The default is the 36 patterns of three events.
        within: The most time from a copy's first event to its last, such as "1h".
        ties: With "strict", times must rise within a copy. With "input", events of equal time are
            ordered by their arrival.
        memory: The limit for the events of one `within`. It can be changed later.
        max_work: The most multiply-adds that the search may take in one update. It can be
            changed later.
        threads: The most threads for a long batch. The default is one for each core.
        time_unit: What a plain number counts: "s", "ms", "us" or "ns". The default is seconds.
        time_format: How text times are written, in the notation of `strptime`.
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
        """Adds a batch of events, whole or not at all.

        Args:
            edges: An (n, 2) array of sources and targets, or the column of sources.
            targets: The column of targets, if `edges` is a single column.
            times: The time of each event. They may be in any order, but none may be before
                `newest`.
            per_event: Return the copies that each event is the last of. The array has a row for
                each event in the order given, and a column for each of `patterns`. It holds int64,
                or Python's integers if a count passes that.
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
        """Fills `cells` in the order given. Returns the rows by time, if they had to be sorted."""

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
        """The copies of each pattern so far, as `temporal_counts` gives them."""
        totals = Totals.of(self._native)
        if totals.tied and not self._has_noted_ties:
            self._has_noted_ties = True
            for note in totals._replace(self_loops=0).notes(self._question):
                Reporter().note(note)
        return TemporalEstimates.of(self._question.patterns, totals.copies)

    @property
    def patterns(self) -> tuple[str, ...]:
        """The patterns, in the order of `counts` and of the columns of `per_event`."""
        return tuple(pattern.name for pattern in self._question.patterns)

    @property
    def ties(self) -> Ties:
        """The rule for events of equal time."""
        return "strict" if self._question.is_strict else "input"

    @property
    def memory(self) -> int:
        """The limit on `nbytes`. Set it higher to go on after a batch was refused."""
        return self._question.memory

    @memory.setter
    def memory(self, size: int | str) -> None:
        self._question = replace(self._question, memory=byte_count("memory", size))

    @property
    def max_work(self) -> float:
        """The limit on the work of one update. Set it higher to go on after a batch was refused."""
        return self._question.max_work

    @max_work.setter
    def max_work(self, work: float) -> None:
        self._question = replace(self._question, max_work=checks.positive("max_work", work))

    @property
    def edges(self) -> int:
        """The events so far, without self-loops."""
        return self._native.totals().events

    @property
    def self_loops(self) -> int:
        """The self-loops that were skipped."""
        return self._native.totals().self_loops

    @property
    def newest(self) -> Any:
        """The time of the newest event, or None before the first. A self-loop counts too."""
        time_ns = self._native.totals().newest
        return None if time_ns is None else restored(time_ns, self._clock)

    @property
    def nbytes(self) -> int:
        """The memory that the events of the last `within` take, by a formula."""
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
        """An equal counter that goes on independently of this one."""
        other = object.__new__(type(self))
        other.__dict__.update(self.__dict__, _native=self._native.copy())
        return other

    def to_bytes(self) -> bytes:
        """The stored form. It has the ids and times of the events of the last `within`."""
        return self._native.to_bytes(self.memory, self.max_work, self._clock.to_bytes())

    def _open(self, data: bytes, max_bytes: int, machine: _native.Machine) -> None:
        native, memory, max_work, clock = _native.TemporalCounter.read(data, max_bytes, machine)
        patterns = tuple(map(TemporalPattern.of, native.patterns()))
        self._native, self._clock, self._has_noted_ties = native, Clock.from_bytes(clock), False
        self._question = TemporalQuestion(patterns, *native.rule(), memory, max_work)


def _late_error(times: Times, newest_ns: int, clock: Clock) -> InputError:
    first_allowed = -(-newest_ns // times.tick_ns)
    is_late = times.values <= min(first_allowed - 1, 2**63 - 1)
    row = int(np.argmax(is_late))
    return InputError(
        f"row {row}: the time {restored(int(times.values[row]) * times.tick_ns, clock)} is before "
        f"{restored(newest_ns, clock)}, the newest of the earlier batches, so the batch was not "
        f"counted. {int(is_late.sum()):,} of its {len(is_late):,} events are too old. If that "
        "newest time is wrong, load the last checkpoint from before it, or start a new counter, "
        "and feed the events again without it: a counter cannot move back."
    )
