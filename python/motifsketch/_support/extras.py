"""Importing optional dependencies when they are first needed."""

from __future__ import annotations

import importlib
from types import ModuleType

from motifsketch.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Imports `module`, or says how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package = module.partition(".")[0]
        raise MissingExtraError(
            f"this needs {package}, which cannot be imported ({error}): run `pip install "
            f'{package}`, or `pip install ".[{extra}]"` in a checkout of motifsketch',
            name=package,
        ) from error
