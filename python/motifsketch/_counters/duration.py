"""The warning before a final step that will take minutes."""

from __future__ import annotations

from motifsketch._support.machine import MAX_WORK
from motifsketch._support.warning import warn_caller
from motifsketch.errors import CostWarning

# `MAX_WORK` takes about an hour on one core.
_WORK_PER_MINUTE = MAX_WORK / 60


def warn_if_long(work: float, *, threads: int) -> None:
    """Warns if `threads` threads would need over a minute for `work` multiply-adds."""
    minutes = work / threads / _WORK_PER_MINUTE
    if minutes > 1:
        warn_caller(
            CostWarning(
                f"this estimate from the counters takes {work:.1e} multiply-adds, roughly "
                f"{minutes:,.0f} min on {threads} thread{'s' * (threads > 1)}. Counters with fewer "
                'colors are quicker, and --method sample (method="sample") usually is too.'
            )
        )
