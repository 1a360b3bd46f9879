"""The checked options of a request for estimates, and the list of patterns in a census."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Literal

from motifsketch import _native
from motifsketch._patterns.names import GRAPHLETS, TRIADS
from motifsketch._support import checks
from motifsketch._support.progress import Progress, watched
from motifsketch._support.warning import warn_caller
from motifsketch.errors import ParameterError, PatternWarning
from motifsketch.pattern import Pattern

Route = Literal["auto", "dense", "sparse"]


def needs_sample(wanted: str) -> ParameterError:
    return ParameterError(f'counters cannot give {wanted}: use method="sample"')


def _warn_of_triad_codes(patterns: Iterable[Pattern]) -> None:
    # The triad 300 has every possible edge, so all its copies are induced.
    codes = [each.name for each in patterns if each.name in TRIADS and each.name != "300"]
    if codes:
        warn_caller(
            PatternWarning(
                f"{', '.join(codes)}: a triad's code usually means the induced count, as in a "
                "census, but copies with further edges among their vertices were counted too; "
                "say which you want with --induced or --no-induced (induced=True or induced=False)"
            )
        )


@dataclass(frozen=True)
class Question:
    confidence: float
    max_work: float
    progress: Progress
    route: str
    induced: bool

    @classmethod
    def checked(
        cls,
        confidence: float,
        max_work: float,
        progress: Progress,
        route: Route = "auto",
        *,
        induced: bool | None = False,
        about: Iterable[Pattern] = (),
    ) -> Question:
        """Checks the options of a request for estimates of the patterns in `about`.

        `induced` is None if the user did not give it. Triad codes in `about` then get a warning.
        """
        if induced is None:
            induced = False
            _warn_of_triad_codes(about)
        return cls(
            confidence=checks.confidence(confidence),
            route=checks.choice("route", route, "auto", "dense", "sparse"),
            max_work=checks.positive("max_work", max_work),
            progress=progress,
            induced=checks.flag("induced", induced),
        )

    @contextmanager
    def counting(self, task: str, way_out: str) -> Iterator[_native.Counting]:
        """Yields the native options for a count in a sample or a whole graph, and shows progress.

        If the count would exceed `max_work`, the error names the `task`, with `way_out` as advice.
        """
        with watched(task, self.progress, way_out) as report:
            yield _native.Counting(induced=self.induced, max_work=self.max_work, progress=report)


def census_patterns(size: int, directed: bool) -> tuple[Pattern, ...]:
    """Returns the patterns of a census, with the fewest edges first.

    Directed triads are in the standard order of their codes instead.
    """
    size = checks.integer("the size of a census", size, 3, 5)
    if directed and size == 5:
        raise ParameterError(
            "a directed census has size 3 or 4: there are 9,364 connected digraphs of 5 vertices"
        )
    return _patterns(size, directed)


@cache
def _patterns(size: int, directed: bool) -> tuple[Pattern, ...]:
    if directed and size == 3:
        return tuple(map(Pattern, TRIADS))
    named = {pattern: pattern for pattern in map(Pattern, GRAPHLETS)}
    found = map(Pattern._wrap, _native.connected_patterns(size, directed))
    return tuple(sorted((named.get(pattern, pattern) for pattern in found), key=_order))


def _order(pattern: Pattern) -> tuple[int, list[int], tuple[tuple[int, int], ...]]:
    ends = [end for edge in pattern.edges for end in edge]
    return len(pattern.edges), sorted(map(ends.count, set(ends)), reverse=True), pattern.edges
