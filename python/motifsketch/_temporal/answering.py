"""Counts temporal patterns in a source, for the public functions and the `temporal` command."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._calls.answering import Reporter
from motifsketch._calls.request import Request
from motifsketch._edges.names import Names
from motifsketch._results.temporal import CONFIDENCE, TemporalEstimates
from motifsketch._results.vertex_rows import VertexRows
from motifsketch._support import checks
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch._temporal.tally import DEFAULT_MEMORY, Pass, TemporalQuestion, Totals
from motifsketch._times import Clock
from motifsketch.errors import ParameterError, PatternError
from motifsketch.sources.batch import Batch
from motifsketch.sources.events import Events, read_events
from motifsketch.sources.options import ReadOptions
from motifsketch.vertices import VertexCounts

#: With several threads, or with counts for each vertex, a batch is cut into slices of time. Each
#: slice also reads the events up to `within` before its start. That extra work is a small share
#: only if the batch is long.
_LONG_BATCH_ROWS = 1 << 20
#: The counter XORs the targets of a bipartite graph with this mask. It is `TARGET_MASK` in
#: rust/core/src/temporal/stream.rs.
_TARGET_MASK = np.uint64(0x9E37_79B9_7F4A_7C15)


class Answer(NamedTuple):
    estimates: TemporalEstimates
    totals: Totals
    vertices: VertexCounts | None
    #: `within`, as the user would write it.
    within: str


def clock_for(options: ReadOptions) -> Clock:
    """Returns the clock for a source of events, and refuses options that do not apply to events."""
    if options.repeats == "drop":
        raise ParameterError("repeats cannot be dropped: each repeated row is an event of its own")
    return options.clock()


def answer(
    request: Request,
    patterns: Any,
    *,
    within: object,
    per_vertex: bool,
    ties: str = "strict",
    memory: int | str = DEFAULT_MEMORY,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    threads: int | None = None,
    bipartite: bool | None = None,
) -> Answer:
    """Counts `patterns` in the source of `request`, and reports the notes.

    If `per_vertex` is true, there must be exactly one pattern.
    """
    clock, chosen = clock_for(request.reading.options), machine(threads)
    if bipartite is not None:
        bipartite = checks.flag("bipartite", bipartite)
    question = TemporalQuestion.checked(patterns, within, ties, memory, max_work, clock)
    if per_vertex and len(question.patterns) != 1:
        raise PatternError('counts for each vertex are for one pattern, such as "a->b b->c c->a"')

    # Only the names of the vertices that are in a copy need to stay in memory at the end.
    found_ids: list[NDArray[np.uint64]] = []
    names = Names(alive=lambda: found_ids[0]) if per_vertex else None

    def count(events: Events) -> tuple[Totals, VertexCounts | None]:
        assert reading.clock is not None
        credits = _native.TemporalCredits() if per_vertex else None
        counter = question.counter(chosen, events.bipartite)
        run = Pass(question, counter, reading.clock, progress=progress, credits=credits)
        left_ids = np.empty(0, np.uint64) if events.bipartite and per_vertex else None
        is_sliced = per_vertex or chosen.threads > 1
        for batch in _joined(events.batches) if is_sliced else events.batches:
            if left_ids is not None:
                left_ids = np.union1d(left_ids, batch.sources)
            run.add(batch)
        if credits is None:
            return run.totals(), None
        vertices = _vertex_counts(question, credits, left_ids)
        found_ids[:] = [vertices._rows.ids]
        return run.totals(), vertices

    with request.read() as reading:
        reading.clock, reading.names = clock, names
        totals, vertices = read_events(
            request.graph,
            reading,
            count,
            directed=True,
            bipartite=bipartite,
            in_order=True,
            duration=("within", question.within_ns),
        )
    return Answer(
        reported(question, totals, request.reporter),
        totals,
        None if vertices is None else vertices._as_read(reading),
        question.within_in_words(clock),
    )


def reported(question: TemporalQuestion, totals: Totals, reporter: Reporter) -> TemporalEstimates:
    """Reports the notes about self-loops and equal times, and returns the counts."""
    for note in totals.notes(question):
        reporter.note(note)
    return TemporalEstimates.of(question.patterns, totals.copies)


def _joined(batches: Iterator[Batch]) -> Iterator[Batch]:
    """Yields the same events, joined into long batches."""
    while True:
        parts, rows = [], 0
        while rows < _LONG_BATCH_ROWS and (batch := next(batches, None)) is not None:
            parts.append(batch)
            rows += len(batch.sources)
        if not parts:
            return
        joined = Batch.joined(parts)
        parts.clear()
        yield joined


def _vertex_counts(
    question: TemporalQuestion,
    credits: _native.TemporalCredits,
    left_ids: NDArray[np.uint64] | None,
) -> VertexCounts:
    """Builds the table of counts for each vertex.

    `left_ids` is None unless the graph is bipartite. It then holds the ids of the sources. Every
    other id is a target, from which `_TARGET_MASK` must be removed.
    """
    ids, copies = credits.rows()
    on_right = np.zeros(len(ids), bool) if left_ids is None else ~np.isin(ids, left_ids)
    ids[on_right] ^= _TARGET_MASK
    counts = np.array(copies, object) if isinstance(copies, list) else copies
    zeros = np.zeros(len(ids), np.int64)
    rows = VertexRows(ids, on_right, zeros, counts, zeros, np.zeros(len(ids)))
    rows = rows.take(np.lexsort([ids, on_right]))
    return VertexCounts(question.patterns[0], False, CONFIDENCE, left_ids is not None, rows, 0)
