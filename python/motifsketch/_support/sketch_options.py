"""The options of a sketch, and the check of their values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from motifsketch._support import checks
from motifsketch._support.machine import MAX_THREADS
from motifsketch.errors import ParameterError

#: The options that only the counters have, with their defaults.
COUNTER_OPTIONS = {
    "colors": None,
    "dim": None,
    "roots": None,
    "replicas": 1,
    "layout": "shared",
    "hashing": "fast",
}

_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "method": lambda name, value: checks.choice(name, value, "counters", "sample"),
    "memory": checks.byte_count,
    "seed": lambda _, value: checks.seed(value),
    "threads": lambda name, value: checks.optional_integer(name, value, 1, MAX_THREADS),
    "colors": lambda name, value: checks.optional_integer(name, value, 1),
    "dim": lambda name, value: checks.optional_integer(name, value, 1),
    "roots": lambda name, value: checks.optional_integer(name, value, 2),
    "replicas": lambda name, value: checks.integer(name, value, 1),
    "layout": lambda name, value: checks.choice(name, value, "shared", "paper"),
    "hashing": lambda name, value: checks.choice(name, value, "fast", "kwise"),
    "symmetric": checks.flag,
    "bipartite": checks.flag,
    "directed": lambda name, value: None if value is None else checks.flag(name, value),
}
SKETCH_OPTIONS = tuple(_CHECKS)


def checked_sketch_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """Checks some of the `SKETCH_OPTIONS`, alone and together. Returns them as plain values."""
    options = {name: _CHECKS[name](name, value) for name, value in given.items()}
    if options.get("method") == "sample":
        for name, default in COUNTER_OPTIONS.items():
            if options.get(name, default) != default:
                raise ParameterError(f'{name} is an option of the counters, not of method="sample"')
    if options.get("roots") is not None and options.get("dim") not in (None, 1):
        raise ParameterError("roots and dim choose different groups: give only one of them")
    if options.get("symmetric") and options.get("bipartite"):
        raise ParameterError("symmetric=True and bipartite=True exclude each other")
    return options
