"""Reads the graphs of networkx, igraph, NetworKit and rustworkx.

The nodes of a networkx graph may be numbers, text, UUIDs or tuples of those. For the other
libraries the ids are the vertices' numbers, except that igraph's `name` attribute is used if all
the names are distinct.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import compress, islice
from typing import Any

import numpy as np

from motifsketch._edges.foreign import column_of, library_of
from motifsketch._edges.ids import MISSING, column_ids, node_label, refusal
from motifsketch.errors import InputError
from motifsketch.sources.batch import BATCH_ROWS, Batch, Kind, Origin, Reading, no_edges
from motifsketch.sources.objects.frames import Table
from motifsketch.sources.tables import TableReader

#: The column labels of the ends. An edge attribute is unlikely to have one of these names.
_ENDS = ["(source)", "(target)"]

GraphReader = Callable[[Any, Reading], Iterator[Batch]]


def reader_of(value: Any) -> GraphReader | None:
    library = library_of(value)
    if "networkx" in library and hasattr(value, "is_directed"):
        return _networkx_batches
    if "networkx" in library and any(isinstance(node, tuple) for node in _graph_behind(value)):
        return _edge_view_batches
    if "igraph" in library and hasattr(value, "get_edgelist"):
        return _igraph_batches
    if "networkit" in library and hasattr(value, "iterEdges"):
        return _networkit_batches
    if "rustworkx" in library and hasattr(value, "edge_list"):
        return _rustworkx_batches
    return None


def _graph_behind(view: Any) -> Any:
    """The graph that an edge view belongs to, or `()` if `view` is not an edge view."""
    is_edges = "Edge" in type(view).__name__
    return getattr(getattr(view, "_viewer", view), "_graph", ()) if is_edges else ()


def _kind(is_directed: bool) -> Kind:
    return "pairs" if is_directed else "undirected"


def _wants_attributes(reading: Reading) -> bool:
    return reading.clock is not None or reading.options.weight is not None or bool(reading.extras)


def _networkx_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    edges = graph.edges(data=_wants_attributes(reading))
    yield from _named_batches("networkx", edges, list(graph), _kind(graph.is_directed()), reading)


def _edge_view_batches(view: Any, reading: Reading) -> Iterator[Batch]:
    """Reads an edge view whose nodes are tuples. Other readers would take each node for an edge."""
    edges = ((*edge[:2], edge[-1] if isinstance(edge[-1], dict) else {}) for edge in view)
    yield from _named_batches("networkx", edges, list(_graph_behind(view)), "pairs", reading)


def _igraph_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    names = _igraph_names(graph, reading)
    wants_attributes, kind = _wants_attributes(reading), _kind(graph.is_directed())
    if names is None and not wants_attributes:
        yield from _numbered_batches("igraph", (edge.tuple for edge in graph.es), kind, reading)
        return
    names = names or list(range(graph.vcount()))
    edges = (
        (names[edge.source], names[edge.target], wants_attributes and edge.attributes())
        for edge in graph.es
    )
    yield from _named_batches("igraph", edges, names, kind, reading)


def _igraph_names(graph: Any, reading: Reading) -> list[Any] | None:
    """The names of the vertices, or None if they are absent or not distinct.

    Names are preferred to numbers, because they give the same ids as a file of the graph would.
    """
    if "name" in graph.vs.attributes():
        names = [n.item() if isinstance(n, np.generic) else n for n in graph.vs["name"]]
        try:
            if len(set(map(node_label, names)) - {None}) == len(names):
                return names
        except InputError:
            pass
        reading.note("the vertices do not all have distinct names, so their numbers are the ids")
    return None


def _networkit_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    yield from _numbered_batches("networkit", graph.iterEdges(), _kind(graph.isDirected()), reading)


def _rustworkx_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    kind = _kind(hasattr(graph, "in_degree"))
    yield from _numbered_batches("rustworkx", graph.edge_list(), kind, reading)


def _numbered_batches(
    library: str, edges: Iterable[tuple[int, int]], kind: Kind, reading: Reading
) -> Iterator[Batch]:
    if reading.options.weight is not None:
        raise InputError(f"the edges of a {library} graph have no named weights: remove weight=")
    reading.describe(Origin(format=library))
    yield no_edges(kind)
    edges = iter(edges)
    while pairs := list(islice(edges, BATCH_ROWS)):
        sources, targets = np.array(pairs, np.uint64).T.copy()
        yield Batch(sources, targets, None, kind)


def _named_batches(
    library: str, edges: Iterable[Any], nodes: list[Any], kind: Kind, reading: Reading
) -> Iterator[Batch]:
    """Reads `edges`. Each has two `nodes`, and then a dict of attributes if those are needed."""
    ids, wants_attributes = _node_ids(nodes, reading), _wants_attributes(reading)
    edges = iter(edges)
    block = list(islice(edges, BATCH_ROWS))
    keys = _attribute_names(block, reading) if wants_attributes else []
    reading.describe(Origin(format=library, columns=tuple(map(str, keys))))
    yield no_edges(kind)
    options = replace(reading.options, source=_ENDS[0], target=_ENDS[1], sign_column=False)
    reader = TableReader(reading, replace(options, format="edges"))
    while block:
        numbers = reading.rows.take(len(block)) if reading.is_numbered else None
        if len(ids) < len(nodes):
            is_kept = [edge[0] in ids and edge[1] in ids for edge in block]
            if missing := is_kept.count(False):
                reading.skip_missing(missing, f"the edge {block[is_kept.index(False)][:2]!r:.60}")
            block = list(compress(block, is_kept))
            numbers = None if numbers is None else numbers[is_kept]
        sources, targets = (np.array([ids[edge[i]] for edge in block], np.uint64) for i in (0, 1))
        if reading.names is not None:
            reading.names.record(sources, column_of([edge[0] for edge in block]))
            reading.names.record(targets, column_of([edge[1] for edge in block]))
        if wants_attributes:
            table = _with_attributes(block, [sources, targets], keys, reading)
            table = table._replace(numbers=None if numbers is None else numbers.tolist())
            yield from (batch._replace(kind=kind) for batch in reader.batches(table))
        else:
            yield Batch(sources, targets, None, kind, numbers=numbers)
        block = list(islice(edges, BATCH_ROWS))


def _node_ids(nodes: list[Any], reading: Reading) -> dict[Any, int]:
    """The id of each node, except those that stand for a missing value, such as NaN."""
    labels = np.fromiter(map(node_label, nodes), object, len(nodes))
    found, faults = column_ids(labels, "a node", as_written=reading.options.ids == "text")
    owners: dict[int, Any] = {}
    for row, (node, id_) in enumerate(zip(nodes, found.tolist(), strict=True)):
        if faults is not None and faults[row]:
            if faults[row] != MISSING:
                raise refusal(labels, row, f"the node {node!r:.60}")
        elif (other := owners.setdefault(id_, node)) is not node:
            raise InputError(
                f"the nodes {other!r:.60} and {node!r:.60} would be one vertex; relabel them, as "
                "networkx.convert_node_labels_to_integers does"
            )
    return {node: id_ for id_, node in owners.items()}


def _attribute_names(edges: list[Any], reading: Reading) -> list[Any]:
    keys = list(dict.fromkeys(key for edge in edges for key in edge[2]))
    chosen, known = reading.options.chosen_columns, {str(key).lower() for key in keys}
    options = {"weight": "weight=", "time": "time=", "time_of_day": "time="}
    wanted = [(option, chosen[role]) for role, option in options.items() if role in chosen]
    for option, name in [*wanted, *(("", name) for name in reading.extras)] if edges else ():
        if str(name).lower() not in known:
            raise InputError(
                f"{option}{name!r}: the edges have no attribute of that name, only {keys!r:.200}"
            )
    return keys


def _with_attributes(edges: list[Any], ends: list[Any], keys: list[Any], reading: Reading) -> Table:
    # As in networkx, an edge that has no weight has the weight 1.
    weight = str(reading.options.weight).lower()
    defaults = {key: 1 for key in keys if str(key).lower() == weight}
    columns = [[edge[2].get(key, defaults.get(key)) for edge in edges] for key in keys]
    return Table(
        [*_ENDS, *keys], [*ends, *columns], place=lambda row: f"the edge {edges[row][:2]!r:.60}"
    )
