"""Showing how a source would be read, without counting anything."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.names import Names
from motifsketch._support import checks
from motifsketch._support.table import printable
from motifsketch._times import Clock, TextColumn
from motifsketch.sources.batch import Batch, Kind, Origin, Reading
from motifsketch.sources.dispatch import batches
from motifsketch.sources.options import ReadOptions

#: Reading goes on for about this many edges, so that a short source gets all its checks.
_EDGES_READ = 50_000
_SEPARATOR_NAMES = {" ": "blanks", "\t": "tab"}


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """How a source is read. Of several files, the first is described.

    Attributes:
        name: The file, if the source is one.
        format: Such as "edges", "adjacency", "parquet" or "table".
        separator: That of a text file. A space stands for any run of spaces and tabs.
        columns: The names of all columns, if each row is an edge.
        source: The number, from 1, of the column in which edges start.
        target: That of the column in which they end.
        sign_column: That of the column of signs, if there is one.
        kind: "undirected" or "bipartite" if the source says so, and otherwise "pairs".
        edges: The first edges, with text ids as they were written.
        signs: Their signs, if they have any.
        is_complete: Whether the source was read to its end, so that no warning can be missing.
        notes: What was chosen or passed over.
        warnings: Signs that the source may not mean what it is read as.
        weight: The number of the column whose zeros are not edges, if one was chosen.
        time: That of the column of times: the one chosen, or the only one that plainly is.
        time_reading: How the first times are read, or why they cannot be.
    """

    name: str | None
    format: str
    separator: str | None
    columns: tuple[str, ...]
    source: int | None
    target: int | None
    sign_column: int | None
    kind: Kind
    edges: tuple[tuple[Any, Any], ...]
    signs: tuple[int, ...] | None
    is_complete: bool
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    weight: int | None = None
    time: int | None = None
    time_reading: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The attributes, as values that JSON can hold."""
        edges = [
            [end if isinstance(end, int | str) else str(end) for end in edge] for edge in self.edges
        ]
        return {**asdict(self), "edges": edges}

    def __str__(self) -> str:
        separator = self.separator and _SEPARATOR_NAMES.get(self.separator, repr(self.separator))
        facts = {
            "file": self.name and printable(self.name),
            "format": self.format,
            "separator": separator,
            "columns": ", ".join(printable(name) or "(no name)" for name in self.columns[:20])
            + ", ..." * (len(self.columns) > 20),
            "source": self._column(self.source),
            "target": self._column(self.target),
            "signs": self._column(self.sign_column),
            "weights": self._column(self.weight),
            "times": self._column(self.time),
            "times are": self.time_reading and printable(self.time_reading),
            "graph": self.kind != "pairs" and self.kind,
        }
        lines = [f"{key}: {value}" for key, value in facts.items() if value]
        marks = ["+ " if sign > 0 else "- " for sign in self.signs or ()] or [""] * len(self.edges)
        lines.append("first edges:" if self.edges else "no edges")
        link = "--" if self.kind == "undirected" else "->"
        lines += [
            f"  {mark}{u!r} {link} {v!r}" for mark, (u, v) in zip(marks, self.edges, strict=True)
        ]
        lines += [f"note: {printable(note)}" for note in self.notes]
        lines += [f"warning: {printable(warning)}" for warning in self.warnings]
        return "\n".join(lines)

    def _column(self, number: int | None) -> str | None:
        if number is None or not 0 < number <= len(self.columns):
            return None
        name, place = self.columns[number - 1], f"column {number}"
        return place if name in (place, str(number), "") else f"{place} ({printable(name)})"


class _DescribingClock(Clock):
    """Describes the first times, and never fails. It gives 0 for every time."""

    description: str | None = None

    def ticks(self, values: Any, place: Callable[[int], str] | None = None) -> NDArray[np.int64]:
        if self.description is None and len(values):
            self.description = self.describe(values, place)
        return np.zeros(len(values), np.int64)

    def unreadable(self, column: TextColumn) -> NDArray[np.bool_]:
        return np.zeros(len(column), np.bool_)


def inspect(
    graph: Any, /, *, edges: int = 5, bipartite: bool = False, **options: Any
) -> Inspection:
    """Reads the start of any source that `count` takes, and tells how it was understood.

    The `options` are those of `sources.options.ReadOptions`. Notes and warnings are returned, and
    not issued. An iterator or an open file is partly used up.
    """
    reading = Reading(ReadOptions(**options), bipartite=checks.flag("bipartite", bipartite))
    return inspect_with(graph, reading, edges)


def inspect_with(graph: Any, reading: Reading, edges: int) -> Inspection:
    wanted = checks.integer("edges", edges, 0)
    reading.names = names = Names()
    reading.clock = clock = _DescribingClock(reading.options.time_unit, reading.options.time_format)
    first: list[Batch] = []
    seen, is_complete = 0, True
    with closing(batches(graph, reading)) as source:
        for batch in source:
            if seen < wanted or not first:
                first.append(batch.rows(slice(max(wanted - seen, 0))))
            if (seen := seen + len(batch.sources)) >= max(wanted, _EDGES_READ):
                is_complete = False
                reading.finish(has_edges=True)
                break

    def shown(id_: np.uint64) -> Any:
        name = names.get(int(id_))
        return int(id_) if name is None else name

    rows = [
        (
            shown(batch.sources[i]),
            shown(batch.targets[i]),
            None if batch.signs is None else int(batch.signs[i]),
        )
        for batch in first
        for i in range(len(batch.sources))
    ]
    origin = reading.origin or Origin(format="unknown")
    source_column, target_column, sign_column, weight, time = (
        None if index is None else index + 1
        for index in (origin.source, origin.target, origin.sign, origin.weight, origin.time)
    )
    return Inspection(
        name=origin.name,
        format=origin.format,
        separator=origin.separator,
        columns=origin.columns,
        source=source_column,
        target=target_column,
        sign_column=sign_column,
        kind=first[0].kind if first else "pairs",
        edges=tuple(row[:2] for row in rows),
        signs=tuple(row[2] or 1 for row in rows) if any(row[2] for row in rows) else None,
        is_complete=is_complete,
        notes=tuple(reading.notes),
        warnings=tuple(map(str, reading.doubts)),
        weight=weight,
        time=time,
        time_reading=clock.description,
    )
