"""Where the records are, and the stream that the recorded sketches were fed."""

import json
from pathlib import Path

import numpy as np

RELEASES = ["94ecba2", "2ff50e3", "9005ce6", "25469d3"]


def folder_of(release):
    return Path(__file__).parent / release


def recorded(name, release=RELEASES[0]):
    return json.loads((folder_of(release) / f"{name}.json").read_text(encoding="utf-8"))


def of_every_release(name, since=RELEASES[0]):
    """The distinct entries of one record, in the release `since` and in all later releases."""
    releases = RELEASES[RELEASES.index(since) :]
    entries = (entry for release in releases for entry in recorded(name, release).items())
    return list({json.dumps(entry): entry for entry in entries}.values())


def simple_graph(vertices):
    """A graph with about a third of all possible edges, and with ids that use all 64 bits.

    A formula chooses the edges, because NumPy's random generators may change between versions.
    """
    low, high = (ends.astype("u8") for ends in np.triu_indices(vertices, 1))
    kept = (low * low * 31 + high * high * 17 + low * high) % 101 < 34
    return np.column_stack([low, high])[kept] * np.uint64(0x9E3779B97F4A7C15)
