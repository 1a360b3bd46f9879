"""The options of a request for estimates, checked once for every method."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from motifsketch._support import checks
from motifsketch._support.progress import Progress

Route = Literal["auto", "dense", "sparse"]


@dataclass(frozen=True)
class Question:
    confidence: float
    max_work: float
    progress: Progress
    route: str

    @classmethod
    def checked(
        cls, confidence: float, max_work: float, progress: Progress, route: Route = "auto"
    ) -> Question:
        return cls(
            confidence=checks.confidence(confidence),
            route=checks.choice("route", route, "auto", "dense", "sparse"),
            max_work=checks.positive("max_work", max_work),
            progress=progress,
        )
