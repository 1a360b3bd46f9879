"""The options of a request for estimates, checked once for every method."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

from motifsketch import _native
from motifsketch._support import checks
from motifsketch._support.progress import Progress, watched
from motifsketch.errors import ParameterError

Route = Literal["auto", "dense", "sparse"]


def needs_sample(wanted: str) -> ParameterError:
    return ParameterError(f'counters cannot give {wanted}: use method="sample"')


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
        induced: bool = False,
    ) -> Question:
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
