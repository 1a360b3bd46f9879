"""The ratio 3 × triangles / wedges, and its interval."""

import math
from dataclasses import replace

from motifsketch._variance import Sums
from motifsketch.estimate import Estimate

_NAME = "transitivity"


def transitivity(triangles: Sums, wedges: Sums, confidence: float) -> Estimate:
    """Linearises the ratio, whose two counts err together because they share hash functions."""
    top, bottom = triangles.variance(), wedges.variance()
    denominator = Estimate._around(
        "wedge", wedges.unbiased, bottom.total, bottom.freedom, confidence
    )
    if denominator.high < 0.5:
        # Without wedges there are no triangles, and the ratio is 0 by convention.
        return Estimate(_NAME, 0.0, 0.0, 0.0, 0.0, confidence, 0.0)
    ratio = 3 * triangles.unbiased / max(wedges.unbiased, 1.0)
    covariance = triangles.correlation(wedges) * math.sqrt(top.total * bottom.total)
    spread = max(9 * top.total - 6 * ratio * covariance + ratio**2 * bottom.total, 0.0)
    variance = spread / max(wedges.unbiased, 1.0) ** 2
    result = Estimate._around(_NAME, ratio, variance, min(top.freedom, bottom.freedom), confidence)
    low, high = (result.low, result.high) if denominator.low > 0 else (0.0, 1.0)
    return replace(result, count=min(result.count, 1.0), low=min(low, 1.0), high=min(high, 1.0))
