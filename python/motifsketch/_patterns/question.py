"""What can be asked of a graph: the patterns to count, and the checked options of the count."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Literal, TypeAlias, TypeVar

from motifsketch import _native
from motifsketch._patterns.names import GRAPHLETS, TRIADS
from motifsketch._support import checks
from motifsketch._support.progress import Progress, watched
from motifsketch._support.warning import warn_caller
from motifsketch.errors import ParameterError, PatternError, PatternWarning
from motifsketch.pattern import Pattern, PatternLike, spellings

Route = Literal["auto", "dense", "sparse"]
#: A pattern to count, or None for the transitivity.
Wanted: TypeAlias = Pattern | None
TRANSITIVITY = "transitivity"
_Answer = TypeVar("_Answer")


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
        about: Iterable[Wanted] = (),
    ) -> Question:
        """Checks the options of a request for estimates of the patterns in `about`.

        `induced` is None if the user did not give it. Triad codes in `about` then get a warning.
        """
        if induced is None:
            induced = False
            _warn_of_triad_codes(filter(None, about))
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


def wanted_patterns(
    patterns: PatternLike | Iterable[PatternLike], directed: bool | None = None
) -> list[Wanted]:
    """Reads one pattern or several, which may include "transitivity". Duplicates are dropped."""
    wanted = [
        None if isinstance(each, str) and each == TRANSITIVITY else Pattern(each, directed=directed)
        for each in spellings(patterns)[0]
    ]
    if None in wanted and (directed or any(each and each.directed for each in wanted)):
        raise PatternError(
            "transitivity is for undirected graphs: count the directed patterns separately"
        )
    return list(dict.fromkeys(wanted))


def are_directed(wanted: Sequence[Wanted]) -> bool:
    """Whether the patterns are directed. One graph cannot serve both kinds, so a mix is refused."""
    kinds = {each is not None and each.directed for each in wanted}
    if len(kinds) > 1:
        raise ParameterError("directed and undirected patterns must be counted separately")
    return kinds.pop()


def needed_patterns(wanted: Sequence[Wanted]) -> list[Pattern]:
    """The patterns that must be counted to answer `wanted`."""
    of_ratio = [Pattern("triangle"), Pattern("wedge")] if None in wanted else []
    return list(dict.fromkeys([*filter(None, wanted), *of_ratio]))


def in_order_of(
    wanted: Sequence[Wanted],
    count: Callable[[list[Pattern]], Iterable[_Answer]],
    transitivity: Callable[[], _Answer],
) -> list[_Answer]:
    """Answers each of `wanted`. The patterns are counted in one call, so that they share work."""
    patterns = list(filter(None, wanted))
    counts = iter(count(patterns) if patterns else [])
    return [next(counts) if each else transitivity() for each in wanted]


def census_patterns(size: int | None, directed: bool) -> tuple[Pattern, ...]:
    """Returns the patterns of a census, with the fewest edges first.

    Directed triads are in the standard order of their codes instead.
    """
    size = (3 if directed else 4) if size is None else size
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
