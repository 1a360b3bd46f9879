"""What the package takes from the machine: threads, instruction sets and optional libraries."""

from __future__ import annotations

import importlib
import os
from types import ModuleType

from motifsketch import _native
from motifsketch._support.checks import choice, integer
from motifsketch.errors import MissingExtraError

DEFAULT_MEMORY = "8MiB"
#: The default limit on the work of a count, in multiply-adds. It is about an hour on one core.
MAX_WORK = 3e13

MAX_THREADS = 1024


def machine(threads: object) -> _native.Machine:
    """Chooses the number of threads and the instruction set.

    The environment variable MOTIFSKETCH_SIMD overrides the default instruction set.
    """
    if threads is None:
        usable = getattr(os, "sched_getaffinity", None)
        threads = min(len(usable(0)) if usable else os.cpu_count() or 1, MAX_THREADS)
    paths = _native.simd_paths()
    asked = os.environ.get("MOTIFSKETCH_SIMD")
    # Programs may still ask for `avx512`, which has no code of its own because it was no faster.
    path = paths[0] if asked in (None, "", "avx512") else choice("MOTIFSKETCH_SIMD", asked, *paths)
    return _native.Machine(threads=integer("threads", threads, 1, MAX_THREADS), simd=path)


def require(module: str, extra: str) -> ModuleType:
    """Imports an optional `module`. If it is missing, the error says how to install `extra`."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"this needs {package}, which cannot be imported ({error}): run `pip install "
            f'{package}`, or `pip install ".[{extra}]"` in a checkout of motifsketch',
            name=package,
        ) from error
