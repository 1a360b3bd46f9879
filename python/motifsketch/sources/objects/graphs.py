"""networkx graphs and SciPy sparse matrices."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from motifsketch._edges.columns import Columns
from motifsketch._edges.ids import text_ids
from motifsketch.errors import InputError
from motifsketch.sources.batch import BATCH_ROWS, Batch, Kind, from_columns, no_edges


def networkx_batches(graph: Any) -> Iterator[Batch]:
    kind: Kind = "pairs" if graph.is_directed() else "undirected"
    ids = _node_ids(list(graph))
    yield no_edges(kind)
    edges = iter(graph.edges())
    while pairs := [(ids[u], ids[v]) for u, v in islice(edges, BATCH_ROWS)]:
        yield from from_columns(Columns(np.array(pairs, np.uint64)), kind)


def _node_ids(nodes: list[Any]) -> dict[Any, int]:
    labels = np.fromiter(map(_label, nodes), object, len(nodes))
    owners: dict[int, Any] = {}
    for node, id_ in zip(nodes, text_ids(labels).tolist(), strict=True):
        if (other := owners.setdefault(id_, node)) is not node:
            raise InputError(
                f"the nodes {other!r:.60} and {node!r:.60} would be one vertex; "
                "relabel them with networkx.convert_node_labels_to_integers"
            )
    return {node: id_ for id_, node in owners.items()}


def _label(node: Any) -> Any:
    """A node as an integer or as text that is the same in every process."""
    if isinstance(node, np.generic):
        node = node.item()
    if isinstance(node, tuple):
        return repr(tuple(map(_label, node)))
    if isinstance(node, str | bytes):
        return node
    if isinstance(node, int | float):
        return repr(node)
    raise InputError(
        f"the node {node!r:.60} is not a number, a text or a tuple of those; "
        "relabel the graph with networkx.convert_node_labels_to_integers"
    )


def sparse_batches(matrix: Any) -> Iterator[Batch]:
    """Every entry that is not zero is an edge from its row to its column."""
    if matrix.ndim != 2:
        raise InputError(f"a sparse matrix needs two dimensions, not the shape {matrix.shape}")
    kind: Kind = "pairs" if matrix.shape[0] == matrix.shape[1] else "bipartite"
    yield no_edges(kind)
    if matrix.format not in ("csr", "csc", "coo"):
        matrix = matrix.tocoo()
    for first in range(0, matrix.nnz, BATCH_ROWS):
        entries = np.arange(first, min(first + BATCH_ROWS, matrix.nnz))
        entries = entries[matrix.data[entries] != 0]
        if matrix.format == "coo":
            ends = [matrix.row[entries], matrix.col[entries]]
        else:
            # In the pointers' own type, or every search would first convert them all.
            wanted = entries.astype(matrix.indptr.dtype)
            ends = [np.searchsorted(matrix.indptr, wanted, "right") - 1, matrix.indices[entries]]
        rows, columns = reversed(ends) if matrix.format == "csc" else ends
        yield from from_columns(Columns(rows, columns), kind)
