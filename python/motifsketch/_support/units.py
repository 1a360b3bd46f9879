"""Sizes in bytes, as people write them."""

import math
import re

from motifsketch._support.checks import positive
from motifsketch.errors import ParameterError

_PREFIXES = "KMGTPE"


def byte_count(name: str, size: object) -> int:
    """Reads a number of bytes, or a size such as "8MiB" (2²⁰ bytes each) or "8MB" (10⁶)."""
    if not isinstance(size, str):
        return math.ceil(min(positive(name, size), 2.0**63))
    match = re.fullmatch(rf"\s*(\d+\.?\d*)\s*(?:([{_PREFIXES}])(I)?)?(B)?\s*", size.upper())
    if not match:
        raise ParameterError(f"cannot read {name}={size!r:.80}: give bytes, or a size like '8MiB'")
    base = 1000 if match[4] and not match[3] else 1024
    power = _PREFIXES.index(match[2]) + 1 if match[2] else 0
    return byte_count(name, float(match[1]) * base**power)


def format_bytes(size: float) -> str:
    for unit in ("bytes", *(f"{prefix}iB" for prefix in _PREFIXES)):  # noqa: B007
        if size < 999.5:
            break
        size /= 1024
    return f"{size:.3g} {unit}"
