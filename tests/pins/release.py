"""Where the release's records are, and the stream that its sketches were fed."""

import json
from pathlib import Path

import numpy as np

RECORDS = Path(__file__).parent / "94ecba2"


def recorded(name):
    return json.loads((RECORDS / f"{name}.json").read_text(encoding="utf-8"))


def simple_graph(vertices):
    """About a third of all pairs, with wide ids. It is arithmetic, as generators may change."""
    low, high = (ends.astype("u8") for ends in np.triu_indices(vertices, 1))
    kept = (low * low * 31 + high * high * 17 + low * high) % 101 < 34
    return np.column_stack([low, high])[kept] * np.uint64(0x9E3779B97F4A7C15)
