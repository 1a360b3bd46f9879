"""A demonstration on a generated graph whose triangles are known by construction."""

import math
import time
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from motifsketch._support.units import format_bytes
from motifsketch.sketcher import Sketcher

_CLIQUE_SIZE = 200
_CLIQUES = 600
_DELETED_CLIQUES = 120
_CLIQUES_PER_BATCH = 60


def _cliques(count: int) -> Iterator[NDArray[np.int64]]:
    """Yields batches of disjoint cliques, each batch shuffled."""
    rng = np.random.default_rng(0)
    clique = rng.permutation(np.transpose(np.triu_indices(_CLIQUE_SIZE, 1)))
    for first in range(0, count, _CLIQUES_PER_BATCH):
        offsets = _CLIQUE_SIZE * np.arange(first, min(first + _CLIQUES_PER_BATCH, count))
        yield (clique[:, None, :] + offsets[:, None]).reshape(-1, 2)


def run() -> None:
    """Streams the graph, deletes a fifth of it, and prints the estimate beside the truth."""
    sketch = Sketcher("triangle")
    seconds, rows = 0.0, 0
    for verb, change, count in [
        ("inserted", sketch.update, _CLIQUES),
        ("deleted", sketch.delete, _DELETED_CLIQUES),
    ]:
        rows_before = rows
        for batch in _cliques(count):
            start = time.perf_counter()
            change(batch)
            seconds += time.perf_counter() - start
            rows += len(batch)
        print(f"{verb:9} {rows - rows_before:,} edges: {count} cliques of {_CLIQUE_SIZE} vertices")
    estimate = sketch.estimate()
    truth = (_CLIQUES - _DELETED_CLIQUES) * math.comb(_CLIQUE_SIZE, 3)
    print(f"estimate  {estimate}")
    print(f"interval  {estimate.low:,.0f} to {estimate.high:,.0f}")
    print(f"truth     {truth:,} (the estimate is off by {estimate.count / truth - 1:+.2%})")
    print(f"memory    {format_bytes(sketch.nbytes)}")
    print(f"rate      {rows / seconds / 1e6:,.0f} million edges per second")
