"""The graphs of networkx, igraph, NetworKit and rustworkx."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from motifsketch._edges.foreign import library_of
from motifsketch._edges.ids import node_label, text_ids
from motifsketch.errors import InputError
from motifsketch.sources.batch import BATCH_ROWS, Batch, Kind, Origin, Reading, no_edges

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
    """The graph whose edges a view shows, or nothing if it is no view of edges."""
    is_edges = "Edge" in type(view).__name__
    return getattr(getattr(view, "_viewer", view), "_graph", ()) if is_edges else ()


def _kind(is_directed: bool) -> Kind:
    return "pairs" if is_directed else "undirected"


def _networkx_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    reading.describe(Origin(format="networkx"))
    yield from _named_batches(graph.edges(), list(graph), _kind(graph.is_directed()), reading)


def _edge_view_batches(view: Any, reading: Reading) -> Iterator[Batch]:
    """Edges between tuples, which as plain rows would pass for pairs of edges."""
    reading.describe(Origin(format="networkx"))
    edges = (edge[:2] for edge in view)
    yield from _named_batches(edges, list(_graph_behind(view)), "pairs", reading)


def _igraph_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    reading.describe(Origin(format="igraph"))
    edges, kind = (edge.tuple for edge in graph.es), _kind(graph.is_directed())
    names = graph.vs["name"] if "name" in graph.vs.attributes() else [None]
    # Names give the ids that a file of the graph would have, but igraph lets them repeat.
    if all(isinstance(name, str | int) for name in names) and len(set(names)) == len(names):
        yield from _named_batches(((names[u], names[v]) for u, v in edges), names, kind, reading)
    else:
        yield from _numbered_batches(edges, kind)


def _networkit_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    reading.describe(Origin(format="networkit"))
    yield from _numbered_batches(graph.iterEdges(), _kind(graph.isDirected()))


def _rustworkx_batches(graph: Any, reading: Reading) -> Iterator[Batch]:
    reading.describe(Origin(format="rustworkx"))
    yield from _numbered_batches(graph.edge_list(), _kind(hasattr(graph, "in_degree")))


def _numbered_batches(edges: Iterable[tuple[int, int]], kind: Kind) -> Iterator[Batch]:
    yield no_edges(kind)
    edges = iter(edges)
    while pairs := list(islice(edges, BATCH_ROWS)):
        sources, targets = np.array(pairs, np.uint64).T.copy()
        yield Batch(sources, targets, None, kind)


def _named_batches(
    edges: Iterable[Any], nodes: list[Any], kind: Kind, reading: Reading
) -> Iterator[Batch]:
    labels = np.fromiter(map(node_label, nodes), object, len(nodes))
    owners: dict[int, Any] = {}
    found = text_ids(labels, as_written=reading.options.ids == "text")
    for node, id_ in zip(nodes, found.tolist(), strict=True):
        if (other := owners.setdefault(id_, node)) is not node:
            raise InputError(
                f"the nodes {other!r:.60} and {node!r:.60} would be one vertex; relabel them, as "
                "networkx.convert_node_labels_to_integers does"
            )
    ids = {node: id_ for id_, node in owners.items()}
    for batch in _numbered_batches(((ids[u], ids[v]) for u, v in edges), kind):
        if reading.names is not None:
            ends = np.concatenate(batch[:2])
            reading.names.record(ends, [owners[end] for end in ends.tolist()].__getitem__)
        yield batch
