"""Checking the file that a command will write."""

import os
from collections.abc import Iterable

from motifsketch.errors import ParameterError


def check_output(path: str, inputs: Iterable[str] = ()) -> None:
    """Fails now, not after a stream that cannot be read again."""
    folder = os.path.dirname(path) or os.curdir
    if os.path.isdir(path) or not (os.path.isdir(folder) and os.access(folder, os.W_OK)):
        raise ParameterError(f"cannot write to {path}")
    if os.path.exists(path) and any(
        os.path.exists(given) and os.path.samefile(given, path) for given in inputs
    ):
        raise ParameterError(f"{path} is an input, and would be overwritten")
