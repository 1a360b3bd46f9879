"""Counts the copies that pass a condition, for `exact_count` and `temporal_counts`."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import Any

from motifsketch._calls.request import Request
from motifsketch._copies.blocks import Block
from motifsketch._copies.finder import Budget
from motifsketch._copies.in_events import Scan, search_events
from motifsketch._copies.in_graph import search_graph
from motifsketch._copies.selection import Selection
from motifsketch._copies.shapes import Shape, temporal_shape
from motifsketch._patterns.question import Question
from motifsketch._patterns.temporal import each_pattern, written_events
from motifsketch._results.temporal import TemporalEstimates
from motifsketch._support.progress import Progress
from motifsketch._temporal.answering import clock_for
from motifsketch._temporal.tally import TemporalQuestion


def static_count(
    request: Request, shape: Shape, question: Question, where: object, vertices: Any
) -> int:
    options = request.reading.options
    selection = Selection.checked(shape, options, where=where, vertices=vertices, is_count=True)
    budget = Budget(request.options.get("threads"), 0, question.max_work, question.progress)
    finder, blocks = search_graph(request, selection, budget, induced=question.induced)
    deque(blocks, 0)
    return finder.count


def temporal_counts_where(
    request: Request,
    patterns: Any,
    where: object,
    vertices: Any,
    *,
    within: Any,
    ties: str,
    memory: int | str,
    max_work: float,
    progress: Progress,
) -> TemporalEstimates:
    options, written = request.reading.options, list(map(written_events, each_pattern(patterns)))
    clock = clock_for(options)
    rule = TemporalQuestion.checked(written, within, ties, memory, max_work, clock)
    selections = [
        Selection.checked(
            temporal_shape(events), options, where=where, vertices=vertices, is_count=True
        )
        for events in written
    ]

    def count(scan: Scan, blocks: Iterator[Block]) -> list[int]:
        deque(blocks, 0)
        return [finder.count for finder in scan.finders]

    budget = Budget(request.options.get("threads"), rule.memory, rule.max_work, progress)
    return TemporalEstimates.of(
        rule.patterns, search_events(request, selections, budget, rule, clock, count)
    )
