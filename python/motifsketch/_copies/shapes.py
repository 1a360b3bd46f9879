"""A pattern as the user wrote it, with its letters and the order of its edges.

A *slot* numbers a vertex or an edge of the pattern, as in the native search.
"""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import permutations
from string import ascii_lowercase
from typing import Any

import numpy as np

from motifsketch import _native
from motifsketch._patterns.names import spelling_of
from motifsketch._patterns.temporal import NAMES_BY_CODE, written_events
from motifsketch.errors import PatternError
from motifsketch.pattern import Pattern

FIRST_EDGE = _native.MAX_COPY_VERTICES
_MOST_EVENTS = 12


@dataclass(frozen=True)
class Shape:
    letters: tuple[str, ...]
    edges: tuple[tuple[int, int], ...]
    directed: bool
    is_temporal: bool

    @property
    def name(self) -> str:
        link = "->" if self.directed else "-"
        return " ".join(f"{self.letters[u]}{link}{self.letters[v]}" for u, v in self.edges)

    @property
    def slots(self) -> dict[str, int]:
        """The slot of each letter, and then of `e1`, `e2` and so on."""
        edges = {f"e{edge + 1}": FIRST_EDGE + edge for edge in range(len(self.edges))}
        return {letter: vertex for vertex, letter in enumerate(self.letters)} | edges

    def absent_edges(self) -> list[tuple[int, int]]:
        """The pairs of vertices that have no edge in an induced copy."""
        pairs = permutations(range(len(self.letters)), 2)
        present = self._edge_numbers()
        return [(u, v) for u, v in pairs if (u, v) not in present and (self.directed or u < v)]

    def distances(self, start: int) -> dict[int, int]:
        """The distance to each vertex that is connected to `start`, nearest first."""
        found, queue = {start: 0}, [start]
        for vertex in queue:
            for other in (sum(ends) - vertex for ends in self.edges if vertex in ends):
                if other not in found:
                    found[other] = found[vertex] + 1
                    queue.append(other)
        return found

    def symmetries(self) -> Iterator[dict[int, int]]:
        """Yields the automorphisms of a static pattern, each as a map of its slots."""
        size, numbers = len(self.letters), self._edge_numbers()
        slots = np.zeros((size, size), int)
        for pair, edge in numbers.items():
            slots[pair] = FIRST_EDGE + edge
        orders = np.array(list(permutations(range(size))))
        sources, targets = np.transpose(self.edges)
        images = slots[orders[:, sources], orders[:, targets]]
        own = list(self.slots.values())
        for image in np.hstack([orders, images])[images.all(axis=1)].tolist():
            yield dict(zip(own, image, strict=True))

    def _edge_numbers(self) -> dict[tuple[int, int], int]:
        numbers = {ends: edge for edge, ends in enumerate(self.edges)}
        return numbers if self.directed else numbers | {(v, u): e for (u, v), e in numbers.items()}


def static_shape(pattern: Any, directed: bool | None) -> tuple[Shape, Pattern]:
    """Reads anything that `Pattern` accepts."""
    pattern = list(pattern) if isinstance(pattern, Iterator) else pattern
    checked = Pattern(pattern, directed=directed)
    if isinstance(pattern, str | Pattern):
        text, is_named = str(pattern), checked._given_name is not None or "-" not in str(pattern)
        edges = re.findall(r"(\w+)\s*->?\s*(\w+)", spelling_of(checked.name) if is_named else text)
        if is_named:
            ends = {end for edge in edges for end in edge}
            letters = sorted(ends) if all(map(str.isalpha, ends)) else []
            return _shape(edges, checked.directed, False, letters), checked
    else:
        edges = list(pattern.edges() if hasattr(pattern, "is_directed") else pattern)
    return _shape(edges, checked.directed, False), checked


def temporal_shape(pattern: Any) -> Shape:
    """Reads a temporal pattern, which may be longer than those that the counter takes."""
    if (
        isinstance(pattern, str)
        and ">" not in pattern
        and pattern.strip().upper() not in NAMES_BY_CODE
    ):
        raise PatternError(
            f"{pattern!r:.60} has no order in time: write the events in their order, as in "
            '"a->b b->c c->a", or give a code from "M11" to "M66"'
        )
    events = written_events(pattern)
    vertices = len({end for ends in events for end in ends})
    if not 2 <= len(events) <= _MOST_EVENTS:
        fault = f"has 2 to {_MOST_EVENTS} events, not {len(events)}"
    elif vertices > FIRST_EDGE:
        fault = f"has at most {FIRST_EDGE} vertices, not {vertices}"
    elif any(source == target for source, target in events):
        fault = "cannot have a self-loop"
    elif len((shape := _shape(events, True, True)).distances(0)) < vertices:
        fault = "must be connected"
    else:
        return shape
    raise PatternError(f"{pattern!r:.80}: a temporal pattern {fault}")


def _shape(
    edges: Sequence[Sequence[Hashable]],
    directed: bool,
    is_temporal: bool,
    letters: Sequence[Any] | None = None,
) -> Shape:
    """Keeps the user's words for the vertices if they are all names, and otherwise letters them.

    `letters` is given for a named pattern, and is empty if its spelling has no letters.
    """
    written: list[Any] = list(letters or dict.fromkeys(end for ends in edges for end in ends))
    are_names = letters != [] and all(isinstance(w, str) and w.isidentifier() for w in written)
    numbered = tuple((written.index(u), written.index(v)) for u, v in edges)
    names = written if are_names else ascii_lowercase[: len(written)]
    shape = Shape(tuple(names), numbered, directed, is_temporal)
    if len(shape.slots) < len(names) + len(edges):
        raise PatternError(f"{shape.name!r}: e1, e2 and so on name the edges, and not a vertex")
    return shape
