"""Checking the options that several classes and functions take."""

import numbers
from typing import Any

from motifsketch.errors import ParameterError


def integer(name: str, value: object, least: int, most: int = 2**32 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise ParameterError(f"{name} must be an integer, not {value!r:.80}")
    if not least <= int(value) <= most:
        raise ParameterError(f"{name} must be from {least} to {most}, not {value}")
    return int(value)


def optional_integer(name: str, value: object, least: int, most: int = 2**32 - 1) -> int | None:
    return None if value is None else integer(name, value, least, most)


def positive(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) > 0:
        raise ParameterError(f"{name} must be a positive number, not {value!r:.80}")
    return float(value)


def flag(name: str, value: object) -> bool:
    if value not in (True, False):
        raise ParameterError(f"{name} must be True or False, not {value!r:.80}")
    return bool(value)


def choice(name: str, value: object, *allowed: str) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ParameterError(f"{name} must be {' or '.join(map(repr, allowed))}, not {value!r:.80}")
    return value


def seed(value: object) -> int:
    return integer("seed", value, 0, 2**64 - 1)


def confidence(value: object) -> float:
    if (level := positive("confidence", value)) >= 1:
        raise ParameterError(f"confidence must lie between 0 and 1, such as 0.95, not {value}")
    return level
