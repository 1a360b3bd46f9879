"""Quantiles of Student's t, which the standard library lacks."""

import math
from statistics import NormalDist

import numpy as np

_STEPS = 4096
_NEARLY_NORMAL = 200


def two_sided_quantile(confidence: float, freedom: float) -> float:
    """The q for which |T| ≤ q with probability `confidence`. `freedom` is at least 1."""
    if freedom > _NEARLY_NORMAL:
        z = -NormalDist().inv_cdf((1 - confidence) / 2)
        return z + (z**3 + z) / (4 * freedom)
    # With t = √ν·cot(θ), the density of θ is proportional to sin(θ)^(ν−1). Summing from θ = 0
    # keeps the far tail accurate.
    angles = np.linspace(0, math.pi / 2, _STEPS + 1)
    masses = np.sin((angles[1:] + angles[:-1]) / 2) ** (freedom - 1)
    tails = np.concatenate([[0], np.cumsum(masses)]) / masses.sum()
    return math.sqrt(freedom) / math.tan(np.interp(1 - confidence, tails, angles))
