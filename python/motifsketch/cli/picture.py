"""The file that `--plot` writes."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from typing import Any

from motifsketch._support.files import write_atomically
from motifsketch._support.machine import require
from motifsketch.cli.stored import check_output
from motifsketch.errors import ParameterError


class Picture:
    """The file that `--plot` writes.

    Commands make this object before they read, so that a bad path does not waste a stream that
    cannot be read again.
    """

    def __init__(self, path: str, inputs: list[str]) -> None:
        self._path, self._format = path, os.path.splitext(path)[1][1:].lower()
        check_output(path, inputs)
        self._figure = require("matplotlib.figure", "plot").Figure((9, 4.5), layout="constrained")
        if self._format not in self._figure.canvas.get_supported_filetypes():
            raise ParameterError(f"--plot needs a name that ends in .png, .svg or .pdf, not {path}")

    def save(self, draw: Callable[[Any], object]) -> None:
        """Calls `draw` with the axes of an off-screen figure, and writes the file."""
        draw(self._figure.subplots())
        picture = io.BytesIO()
        self._figure.savefig(picture, format=self._format, dpi=150)
        write_atomically(self._path, picture.getvalue())
