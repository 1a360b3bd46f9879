"""Everything that the commands print goes through here, with control characters escaped."""

from __future__ import annotations

import contextlib
import errno
import json
import os
import sys
from collections.abc import Iterator
from typing import Any, TextIO

from motifsketch._calls.answering import Reporter
from motifsketch._support.table import printable
from motifsketch.sources.batch import Reading


def _write(safe: str, stream: TextIO | None, name: str) -> None:
    if stream is None:
        raise OSError(errno.EBADF, "it is closed", name)
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(safe.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except OSError as error:
        # Redirect the broken stream, so that Python does not fail again when it flushes at exit.
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise OSError(error.errno, error.strerror, name) from None


class Console(Reporter):
    """Prints each note and warning once, and remembers them for the JSON output."""

    def __init__(self) -> None:
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self._kinds_warned: set[type] = set()

    def say(self, message: str) -> None:
        """Prints to standard error. A failure is ignored, so that the result is still printed."""
        with contextlib.suppress(OSError):
            _write(f"motifsketch: {printable(message)}\n", sys.stderr, "standard error")

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes.append(message)
            self.say(message)

    def warn(self, warning: Warning | str) -> None:
        """Shows only the first warning of each class, since running estimates repeat warnings."""
        if type(warning) not in self._kinds_warned:
            self._show(warning)

    def relay(self, reading: Reading) -> None:
        for note in reading.notes:
            self.note(note)
        for doubt in reading.doubts:
            self._show(doubt)

    @contextlib.contextmanager
    def watching(self, graph: Any, reading: Reading) -> Iterator[None]:
        """On a terminal, shows a progress bar of the bytes read. A second pass restarts it."""
        if not sys.stderr.isatty():
            yield
            return
        from tqdm import tqdm

        total = sum(map(os.path.getsize, graph)) if all(map(os.path.isfile, graph)) else None
        with tqdm(
            desc="reading", total=total, unit="B", unit_scale=True, delay=0.5, leave=False
        ) as bar:
            reading.on_bytes = bar.update
            reading.on_restart = lambda: bar.update(-bar.n)
            yield

    def remarks(self) -> dict[str, list[str]]:
        """The warnings and notes so far, which go at the end of a JSON result."""
        return {"warnings": self.warnings, "notes": self.notes}

    def result(self, text: str, data: dict[str, Any], *, as_json: bool) -> None:
        for line in [json.dumps(data)] if as_json else text.splitlines():
            self.line(line)

    def line(self, line: str) -> None:
        self.write(f"{printable(line)}\n")

    def write(self, escaped: str) -> None:
        """Prints text whose control characters, apart from line ends, are already escaped."""
        _write(escaped, sys.stdout, "standard output")

    def _show(self, warning: Warning | str) -> None:
        self._kinds_warned.add(type(warning))
        if str(warning) not in self.warnings:
            self.warnings.append(str(warning))
            self.say(f"warning: {warning}")
