"""The ratio 3 × triangles / wedges, and its interval."""

import math
from dataclasses import replace

from motifsketch._counters.variance import Sums
from motifsketch._patterns.question import TRANSITIVITY
from motifsketch.estimate import Estimate


def transitivity(triangles: Sums, wedges: Sums, confidence: float) -> Estimate:
    """Estimates the ratio, with a variance from its linear approximation (the delta method).

    The errors of the two counts are correlated, because the counts share hash functions.
    """
    above, below = triangles.variance(), wedges.variance()
    shortfall, excess = below.margins(wedges.unbiased, confidence)
    if abs(wedges.unbiased) + excess < 0.5:
        # Without wedges there are no triangles, and the ratio is 0 by convention.
        return Estimate._of_ratio(TRANSITIVITY, 0.0, 0.0, 0.0, 0.0, confidence)
    denominator = max(wedges.unbiased, 1.0)
    ratio = 3 * triangles.unbiased / denominator

    def combined(of_triangles: float, of_wedges: float, covariance: float = 0.0) -> float:
        variance = 9 * of_triangles - 6 * ratio * covariance + ratio * ratio * of_wedges
        return max(variance, 0.0) / (denominator * denominator)

    limit = math.sqrt(above.hubs * below.hubs)
    variance = replace(
        above,
        top=combined(above.top, below.top),
        hubs=combined(above.hubs, below.hubs, min(triangles.covariance(wedges), limit)),
        color=combined(above.color, below.color),
        least_hubs=combined(above.least_hubs, below.least_hubs),
        twins=combined(above.twins, below.twins),
    )
    margins = variance.margins(ratio, confidence)
    result = Estimate._around(TRANSITIVITY, ratio, variance.total, margins, confidence)
    low, high = (result.low, result.high) if wedges.unbiased > shortfall else (0.0, 1.0)
    return Estimate._of_ratio(TRANSITIVITY, ratio, result.stderr, low, high, confidence)
