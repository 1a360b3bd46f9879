"""The options of a request for estimates, checked once for every method."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from motifsketch import _native
from motifsketch._names import TRIADS
from motifsketch._support import checks
from motifsketch._support.caller import warn_caller
from motifsketch._support.progress import Progress, watched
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
        """`induced` is None if the user did not say. Then the patterns it is `about` matter."""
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
        """The options of a count in a sample or a whole graph, with its progress watched."""
        with watched(task, self.progress, way_out) as report:
            yield _native.Counting(induced=self.induced, max_work=self.max_work, progress=report)
