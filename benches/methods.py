"""The sketch and the two samplers of benches/rivals, behind one interface."""

import importlib.machinery
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from common import ROOT, Edges, check_estimate

import motifsketch as ms

OURS, THINKD, BUCKETS = "motifsketch", "ThinkD", "buckets"


@cache
def rivals() -> Any:
    subprocess.run(["cargo", "build", "--release", "--quiet", "-p", "rivals"], cwd=ROOT, check=True)
    library = ROOT / "target" / "release" / "librivals.so"
    loader = importlib.machinery.ExtensionFileLoader("rivals", str(library))
    spec = importlib.machinery.ModuleSpec("rivals", loader, origin=str(library))
    module = loader.create_module(spec)
    loader.exec_module(module)
    return module


@dataclass
class Run:
    """One sketch or sampler, on one thread."""

    method: str
    state: Any
    feed: Callable[[Edges, bool], object]
    #: Takes a pattern, and its true count for checking.
    answer: Callable[[str, int], float]
    feeding_seconds: float = 0.0


def ours(patterns: list[str], memory: int, seed: int) -> Run:
    sketch = ms.Sketcher(patterns, memory=memory, seed=seed, threads=1)

    def answer(pattern: str, truth: int) -> float:
        return check_estimate(sketch.estimate(pattern), truth)

    return Run(OURS, sketch, lambda e, gone: (sketch.delete if gone else sketch.update)(e), answer)


def thinkd(kept_share: float, seed: int) -> Run:
    sampler = rivals().ThinkD(kept_share, seed)
    return Run(THINKD, sampler, sampler.feed, lambda *_: float(sampler.estimate()))


def buckets(count: int, seed: int) -> Run:
    sampler = rivals().BucketSampler(count, seed)

    def answer(pattern: str, _truth: int) -> float:
        kept = ms.exact_count(sampler.edges(), pattern, threads=1)
        return float(kept * count ** (ms.Pattern(pattern).vertices - 1))

    return Run(BUCKETS, sampler, sampler.feed, answer)
