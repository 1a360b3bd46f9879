"""Finds the copies of a static pattern in a source."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from typing import Any

import numpy as np

from motifsketch import _native
from motifsketch._calls.request import Request
from motifsketch._copies.blocks import Block
from motifsketch._copies.cells import cells_in
from motifsketch._copies.finder import Budget, Finder, rows_to_search
from motifsketch._copies.selection import Selection, columns_of_all, vertex_table
from motifsketch._edges.names import Names
from motifsketch._support.machine import machine
from motifsketch.errors import InputError, ParameterError
from motifsketch.sources.batch import Batch, Reading, no_edges
from motifsketch.sources.collect import collect
from motifsketch.sources.dispatch import batches
from motifsketch.sources.feed import oriented, peek_bipartite


def search_graph(
    request: Request, selection: Selection, budget: Budget, *, induced: bool
) -> tuple[Finder, Iterator[Block]]:
    """Reads the source. Returns the search, and its blocks, which are found as they are taken."""
    table = vertex_table([selection], request)
    directed, bipartite = selection.shape.directed, request.options.get("bipartite")
    chosen = machine(budget.threads)
    with request.read() as reading:
        reading.names = None if selection.is_count else Names()
        reading.extras = columns_of_all([selection], of_edges=True)
        finder = Finder(selection, table, reading, budget)
        if reading.extras:
            batch = _all_rows(request.graph, reading, finder, bipartite)
        else:
            batch = no_edges()
            graph, reading.bipartite, _ = collect(
                request.graph, reading, chosen, directed=directed, bipartite=bipartite
            )
    filter_ = finder.filter(cells_in(batch, reading))
    # Whether a copy is induced also depends on the rows that fail the condition.
    rows = rows_to_search(batch, None if induced else filter_, reading)
    ends = batch.sources[rows], batch.targets[rows]
    if reading.extras:
        builder = _native.GraphBuilder(
            directed=directed, bipartite=reading.bipartite, machine=chosen
        )
        builder.add(*ends, None)
        graph = builder.finish()
    host = _native.CopyHost.of_graph(graph, *ends, reading.bipartite)
    finder.see(filter_, *(batch[:2] if reading.extras else host.vertices()[:1]))
    finder.report(request.reporter)
    return finder, finder.search(host, filter_, rows, {}, induced=induced)


def _all_rows(graph: Any, reading: Reading, finder: Finder, bipartite: bool | None) -> Batch:
    """Reads the edges with their extra columns, and sets `reading.bipartite`."""
    if reading.options.repeats == "keep":
        raise ParameterError("repeated rows are one edge, so repeats cannot be kept")
    reading.bipartite, reading.directed = bool(bipartite), finder.selection.shape.directed
    parts = [no_edges()._replace(extras=dict.fromkeys(reading.extras, np.empty(0, object)))]
    with closing(batches(graph, reading)) as opened:
        says_bipartite, source = peek_bipartite(opened)
        bipartite = says_bipartite if bipartite is None else bipartite
        for batch in oriented(source, reading, bipartite=bipartite, directed=reading.directed):
            if batch.signs is not None:
                raise InputError(
                    "the source has signs, but where and columns need rows that are never deleted: "
                    "if every row is an edge, pass --no-signs (sign_column=False)"
                )
            if len(batch.sources):
                finder.check_early(batch)
                parts.append(batch)
    reading.bipartite = bipartite
    return Batch.joined(parts)
