"""Prints the table of any command as text, CSV or JSON."""

from __future__ import annotations

import csv
import datetime
import io
import json
import math
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from motifsketch._results.tabular import Columns, cells_of, in_parts
from motifsketch._support.table import as_spreadsheet_text, printable
from motifsketch.cli.console import Console

# These columns hold our own words. Text in any other column may come from the input.
_OWN_WORDS = ("pattern", "code")


class Writer:
    """Prints tables in the form that the flags of `add_output_flags` chose.

    A command that prints running results calls `write` for each. They share one CSV header.
    """

    def __init__(self, arguments: Namespace, console: Console) -> None:
        self._console, self.as_csv, self.as_json = console, arguments.csv, arguments.json
        self.has_started = False

    def write(
        self,
        text: Callable[[], str],
        table: Columns | Iterable[Columns],
        *,
        key: str,
        facts: Mapping[str, Any],
        csv_columns: Sequence[str] | None = None,
    ) -> None:
        """Prints one result.

        Args:
            text: Returns the result for a person. It is called only without `--csv` and `--json`.
            table: The columns, or at least one part of them. Each part is printed as it comes.
            key: The key of the rows in the JSON object.
            facts: The other entries of the JSON object. The notes and warnings are added.
            csv_columns: The columns to print in CSV, if not all of them.
        """
        parts = iter([table] if isinstance(table, Mapping) else table)
        if self.as_csv:
            self._csv(parts, csv_columns)
        elif self.as_json:
            self._json(parts, key, facts)
        else:
            for line in text().splitlines():
                self._console.line(line)
        self.has_started = True

    def _csv(self, parts: Iterator[Columns], chosen: Sequence[str] | None) -> None:
        for columns in parts:
            names = chosen or list(columns)
            if not self.has_started:
                self._console.write(_csv_text([map(printable, names)]))
                self.has_started = True
            for part in in_parts(columns):
                cells = (_csv_cells(name, part[name]) for name in names)
                self._console.write(_csv_text(zip(*cells, strict=True)))

    def _json(self, parts: Iterator[Columns], key: str, facts: Mapping[str, Any]) -> None:
        # Nothing is printed before the first part is ready, since most errors come before it.
        first, comma = next(parts), ""
        self._console.write(json.dumps({**facts, key: []}).removesuffix("]}"))
        for part in chain.from_iterable(map(in_parts, chain([first], parts))):
            self._console.write(comma + json.dumps(json_rows(part))[1:-1])
            comma = ", "
        self._console.write(f"], {json.dumps(self._console.remarks())[1:]}\n")


def json_rows(columns: Columns) -> list[dict[str, Any]]:
    rows = zip(*map(_plain_cells, columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _csv_text(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    # Text is always quoted, since some spreadsheets also split at semicolons.
    csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)
    return text.getvalue()


def _csv_cells(name: str, column: Any) -> list[Any]:
    cells = _plain_cells(column)
    if name in _OWN_WORDS or _kind(column) in "biufM":
        return cells
    return [
        printable(as_spreadsheet_text(cell))
        if isinstance(cell, str) and not isinstance(given, np.datetime64 | datetime.date)
        else cell
        for cell, given in zip(cells, column, strict=True)
    ]


def _kind(column: Any) -> str:
    return column.dtype.kind if isinstance(column, np.ndarray) else "O"


def _plain_cells(column: Any) -> list[Any]:
    cells = cells_of(column)
    return cells if _kind(column) in "biu" else list(map(_plain, cells))


def _plain(value: Any) -> Any:
    """Converts a value to a type that JSON has. NaN becomes None, and a UUID becomes text."""
    if isinstance(value, datetime.datetime):
        return value.isoformat()
    if isinstance(value, np.datetime64 | np.timedelta64):
        return None if np.isnat(value) else str(value)
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, float):
        return None if math.isnan(value) else value
    return value if value is None or isinstance(value, int | str | list) else str(value)
