"""What release 25469d3 could pickle: every result class, a window and a temporal counter."""

import numpy as np

import motifsketch as ms
from motifsketch.sources.options import ReadOptions

from .release import simple_graph

EDGES = simple_graph(16) >> np.uint64(54)
NAMED = [(f"user_{u}", f"user_{v}") for u, v in EDGES.tolist()]
SECONDS = 1_700_000_000 + 600 * (np.arange(len(EDGES)) * 7 % len(EDGES))
DATES = SECONDS.astype("datetime64[s]")
FAN = "a->b a->c"


def fed(holder, rows=slice(None)):
    order = np.argsort(SECONDS)[rows]
    holder.update(EDGES[order], times=DATES[order])
    return holder


def holders(rows=slice(30)):
    return {
        "window": fed(ms.Window("4h", step="1h", memory="16KiB"), rows),
        "counter": fed(ms.TemporalCounter([FAN, "M24"], "3h"), rows),
    }


def objects():
    timeline = ms.timeline(EDGES, ["wedge", "transitivity"], times=DATES, step="2h", length="4h")
    through = ms.temporal_vertex_counts(NAMED, FAN, within="3h", times=SECONDS)
    return {
        "estimate": ms.count(EDGES),
        "census": ms.census(EDGES, 3),
        "vertex-counts": ms.vertex_counts(NAMED),
        "edge-counts": ms.edge_counts(NAMED),
        "top-edges": ms.edge_counts(EDGES).top(3),
        "orbits": ms.orbits(NAMED),
        "top-orbits": ms.orbits(EDGES, bipartite=True).top(3),
        "timeline": timeline,
        "timeline-row": timeline[2],
        "temporal-counts": ms.temporal_counts(EDGES, within="3h", times=SECONDS),
        "temporal-vertices": through,
        "temporal-pattern": through.pattern,
        "inspection": ms.inspect({"src": EDGES[:, 0], "dst": EDGES[:, 1], "time": SECONDS}),
        "plan": ms.plan("triangle", edges=1e6, count=1e5, memory="1MiB"),
        "read-options": ReadOptions(time="at", time_unit="ms", weight=3),
    }


def answers(name, result):
    """Values that a program may read from one of `objects`, as text."""
    look_ups = {
        "census": lambda: result["triangle"].count,
        "vertex-counts": lambda: result[NAMED[0][0]],
        "edge-counts": lambda: [result[edge] for edge in NAMED],
        "top-edges": lambda: [result[u, v] for u, v in EDGES.tolist()],
        "orbits": lambda: result[NAMED[0][0]].tolist(),
        "top-orbits": lambda: result.side("source").vertices,
        "timeline": lambda: [row.count for row in result["transitivity"]],
        "temporal-counts": lambda: [result[f"M4{column}"].count for column in range(1, 7)],
        "temporal-vertices": lambda: (result.pattern.name, result[NAMED[0][0]]),
        "estimate": lambda: (result.count, result.exact),
        "timeline-row": lambda: (str(result.end), result.count, result.edges),
        "temporal-pattern": lambda: (result.name, result.edges, result.vertices),
        "inspection": lambda: (result.columns, result.time, result.edges),
        "plan": lambda: (result.colors, result.dim),
        "read-options": lambda: (result.time, result.time_unit, result.weight, result.source),
    }
    rows = list(result)[:4] if hasattr(result, "__len__") and name != "timeline-row" else []
    cells = [row.to_dict().values() if isinstance(row, ms.Estimate) else row for row in rows]
    return [str(look_ups[name]()), *(" ".join(map(str, row)) for row in cells)]
