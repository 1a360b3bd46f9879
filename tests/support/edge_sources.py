"""A small graph to write in many ways, and a way to see just what was read."""

import io

import networkx as nx
import numpy as np

from motifsketch.sources.batch import Reading
from motifsketch.sources.collect import collect
from motifsketch.sources.ids import text_ids
from motifsketch.sources.options import ReadOptions

GRAPH = nx.powerlaw_cluster_graph(30, 3, 0.6, seed=1)
EDGES = sorted(GRAPH.edges)
NAMED = [(f"n{u}x", f"n{v}x") for u, v in EDGES]


def lines(form, edges=EDGES):
    """Formats each edge with `u`, `v`, its number `i`, and some columns that are not ids."""
    return "".join(
        form.format(
            u=u,
            v=v,
            i=i,
            time=1_600_000_000 + 20 * (i // 3),
            few=1 + i * 7 % 5,
            tag="abc"[i * i % 7 % 3],
        )
        + "\n"
        for i, (u, v) in enumerate(edges)
    )


def id_pairs(edges, *, directed=True, as_written=False):
    ends = (
        text_ids(np.array(end, object), as_written=as_written).tolist()
        for end in zip(*edges, strict=True)
    )
    return {edge if directed else tuple(sorted(edge)) for edge in zip(*ends, strict=True)}


def read(source, /, *, directed=True, bipartite=None, **options):
    """The distinct edges of a source, or of a file's text or bytes, and the reading's warnings."""
    if isinstance(source, str | bytes):
        source = io.BytesIO(source.encode() if isinstance(source, str) else source)
    reading = Reading(ReadOptions(**options))
    edges, _ = collect(source, reading, directed=False, bipartite=bipartite)
    found = set(map(tuple, (edges if directed else np.sort(edges)).tolist()))
    return found, " ".join(map(str, reading.doubts))
