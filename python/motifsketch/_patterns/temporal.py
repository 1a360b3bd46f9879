"""Temporal patterns: directed edges in the order in which they must happen."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

from motifsketch import _native
from motifsketch.errors import PatternError
from motifsketch.pattern import Pattern

TemporalPatternLike: TypeAlias = "TemporalPattern | str | Iterable[Any]"

_EXAMPLE = 'write its events in their order, as in "a->b b->c c->a"'
# In the table of Paranjape, Benson and Leskovec, the first event is a->b. The row gives the
# second event, and the column gives the third.
_ROWS = ("c->b", "b->c", "c->a", "a->c", "b->a", "a->b")
_COLUMNS = ("a->b", "b->a", "a->c", "c->a", "b->c", "c->b")
#: The 36 patterns of three events on two or three vertices, from "M11" to "M66".
NAMES_BY_CODE = {
    f"M{row}{column}": f"a->b {second} {third}"
    for row, second in enumerate(_ROWS, 1)
    for column, third in enumerate(_COLUMNS, 1)
}
CODES_BY_NAME = {name: code for code, name in NAMES_BY_CODE.items()}
#: The preset "features". Models are trained on its columns, so it must never change. The patterns
#: of two events give plain degrees, which the 36 lack.
_FEATURES = (
    *NAMES_BY_CODE.values(),
    *(f"a->b {second}" for second in _COLUMNS),
    "a->b b->c c->d d->a",
    "a->b b->c c->d d->e e->a",
    "a->b b->c c->d d->e e->f f->a",
    "a->b a->c b->d c->d",
    "a->b a->c c->d b->d",
    "a->b b->d a->c c->d",
)


@dataclass(frozen=True, init=False, repr=False)
class TemporalPattern:
    """Directed edges in the order in which they must happen.

    It is the `pattern` of the result of
    [`temporal_vertex_counts`][motifsketch.temporal_vertex_counts], and any function for temporal
    patterns takes it. Patterns that differ only in the names of their vertices are equal.

    Args:
        pattern: An edge string such as `"a->b b->c c->a"`, a code such as `"M24"`, a list of pairs
            of vertices, or another `TemporalPattern`.

    Attributes:
        edges: The events in order. The vertices are numbered from 0, in order of first appearance.

    Raises:
        PatternError: The events do not form a valid pattern.
    """

    edges: tuple[tuple[int, int], ...]

    def __init__(self, pattern: TemporalPatternLike) -> None:
        events = written_events(pattern)
        numbers: dict[Hashable, int] = {}
        numbered = [[numbers.setdefault(end, len(numbers)) for end in ends] for ends in events]
        try:
            vars(self)["edges"] = tuple((u, v) for u, v in _native.temporal_pattern(numbered))
        except PatternError as error:
            raise PatternError(f"{pattern!r:.80}: {error}") from None

    @cached_property
    def name(self) -> str:
        """The edge string, with the vertices lettered from `a`."""
        return " ".join(f"{'abcdef'[u]}->{'abcdef'[v]}" for u, v in self.edges)

    @property
    def code(self) -> str | None:
        """The code from `"M11"` to `"M66"`, or None if the pattern is not one of those 36."""
        return CODES_BY_NAME.get(self.name)

    @property
    def vertices(self) -> int:
        """The number of vertices."""
        return max(map(max, self.edges)) + 1

    def __repr__(self) -> str:
        return f"TemporalPattern({self.name!r})"

    def __str__(self) -> str:
        return self.name


def as_temporal_patterns(
    patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None,
) -> tuple[TemporalPattern, ...]:
    """Parses one pattern or several.

    A pattern that is given twice is kept twice, because each gets its own column of counts.
    """
    items = each_pattern(patterns)
    return tuple(
        _parsed(item) if isinstance(item, str) else TemporalPattern(item) for item in items
    )


_parsed = lru_cache(256)(TemporalPattern)


def each_pattern(patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None) -> list[Any]:
    """Lists the patterns as they were written. None and "features" stand for several."""
    if patterns is None:
        return list(NAMES_BY_CODE)
    items = list(patterns) if _is_collection(patterns) else [patterns]  # type: ignore[arg-type]
    if items and all(map(_is_pair_of_vertices, items)):
        return [items]
    return [each for item in items for each in (_FEATURES if _is_features(item) else [item])]


def written_events(pattern: TemporalPatternLike) -> list[tuple[Hashable, Hashable]]:
    """The events of one pattern, with the vertices as they were written. They are not checked."""
    pattern = pattern.edges if isinstance(pattern, TemporalPattern) else pattern
    return _events_in_text(pattern) if isinstance(pattern, str) else _events_in(pattern)


def _is_features(item: object) -> bool:
    return isinstance(item, str) and item.strip().lower() == "features"


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)


def _is_pair_of_vertices(item: Any) -> bool:
    return _is_collection(item) and not any(map(_is_collection, item))


def _events_in_text(text: str) -> list[tuple[Hashable, Hashable]]:
    text = NAMES_BY_CODE.get(text.strip().upper(), text)
    events: list[tuple[Hashable, Hashable]] = []
    for word in re.sub(r"\s*->\s*", "->", re.sub("[,;]", " ", text)).split():
        if not (match := re.fullmatch(r"(\w+)->(\w+)", word)):
            raise PatternError(
                f"cannot read {word!r:.60} as a part of a temporal pattern: {_EXAMPLE}, or give a "
                'code from "M11" to "M66". Where several patterns are allowed, so is "features"'
            )
        events.append((match[1], match[2]))
    return events


def _events_in(pattern: Any) -> list[tuple[Hashable, Hashable]]:
    if isinstance(pattern, Pattern | set | frozenset) or hasattr(pattern, "is_directed"):
        raise PatternError(f"the edges of a {type(pattern).__name__} have no order: {_EXAMPLE}")
    try:
        events = [(source, target) for source, target in pattern]
        hash(tuple(events))
    except (TypeError, ValueError):
        raise PatternError(
            f"cannot read {pattern!r:.80} as a temporal pattern: {_EXAMPLE}"
        ) from None
    return events
