"""The stored sketches that a command loads, and the file that it will write."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from motifsketch.errors import MismatchError, ParameterError
from motifsketch.sketcher import Sketcher


def load_sum(paths: Sequence[str], **options: Any) -> Sketcher:
    """The `options` are those of `Sketcher.load`. None stands for the default."""
    options = {name: value for name, value in options.items() if value is not None}
    first, *others = paths
    total = Sketcher.load(first, **options)
    for path in others:
        try:
            total.merge(Sketcher.load(path, **options))
        except MismatchError as error:
            raise MismatchError(f"{path} does not go with {first}: {error}") from None
    return total


def check_output(path: str, inputs: Iterable[str] = ()) -> None:
    """Fails now, not after a stream that cannot be read again."""
    # Saving follows links, and then replaces the file within its folder.
    target = Path(os.path.realpath(path))
    if not (os.path.isdir(target.parent) and os.access(target.parent, os.W_OK | os.X_OK)):
        raise ParameterError(f"cannot write to {path}")
    if not os.path.exists(path):
        return
    if not os.path.isfile(target):
        raise ParameterError(f"cannot write to {path}: it is not a regular file")
    # An input may be a folder of parts.
    holders = [os.stat(place) for place in (target, *target.parents)]
    for given in filter(None, map(_status, inputs)):
        if any(os.path.samestat(given, holder) for holder in holders):
            raise ParameterError(f"{path} is an input, and would be overwritten")


def _status(given: str) -> os.stat_result | None:
    """None for an input that cannot be found. Reading it will say why."""
    try:
        if given == "-":
            return None if sys.stdin is None else os.fstat(sys.stdin.fileno())
        return os.stat(given)
    except (OSError, ValueError):
        return None
