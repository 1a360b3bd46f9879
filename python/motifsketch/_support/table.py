"""Tables for a terminal, a notebook and a spreadsheet.

Cells are escaped, so that a name from the input cannot act as a command, markup or a formula.
"""

from __future__ import annotations

import html
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

# Matches text that a spreadsheet would run as a formula, or turn into a number or a date.
_NOT_TEXT_TO_A_SPREADSHEET = re.compile(r"\s*[=+\-@'].*|[\d\s.,:/%-]+([eE][+-]?\d+)?", re.S)


def printable(text: str) -> str:
    """Escapes control characters, which a terminal would treat as commands."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def _width(text: str) -> int:
    """The number of terminal columns that `text` takes."""
    if text.isascii():
        return len(text)
    spacing = (c for c in text if not unicodedata.combining(c))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in spacing)


@dataclass(frozen=True)
class Table:
    heading: Sequence[str]
    rows: Sequence[Sequence[str]]
    #: The headings of the columns that hold words. These columns are aligned left.
    words: Sequence[str] = ()

    def text(self) -> str:
        rows = [list(map(printable, row)) for row in [self.heading, *self.rows]]
        widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

        def padded(cell: str, title: str, width: int) -> str:
            room = " " * (width - _width(cell))
            return cell + room if title in self.words else room + cell

        return "\n".join("  ".join(map(padded, row, self.heading, widths)).rstrip() for row in rows)

    def html(self, caption: str = "") -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            # A notebook renders text between two dollar signs as a formula. A span around each
            # dollar sign prevents that.
            texts = (html.escape(printable(cell)).replace("$", "<span>$</span>") for cell in cells)
            return f"<tr>{''.join(f'<{tag}>{text}</{tag}>' for text in texts)}</tr>"

        body = "".join(row("td", cells) for cells in self.rows)
        title = caption and f"<caption>{html.escape(caption)}</caption>"
        return f"<table>{title}{row('th', self.heading)}{body}</table>"


def as_spreadsheet_text(name: str) -> str:
    """Puts an apostrophe before a name that a spreadsheet would not take as text."""
    return f"'{name}" if _NOT_TEXT_TO_A_SPREADSHEET.fullmatch(name) else name
