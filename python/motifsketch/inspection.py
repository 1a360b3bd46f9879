"""Shows how a source would be read, without counting anything."""

from __future__ import annotations

from contextlib import closing
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch._edges.names import Names
from motifsketch._support import checks
from motifsketch._support.keywords import also_takes
from motifsketch._support.table import printable
from motifsketch._times import Clock
from motifsketch._times.values import Place
from motifsketch.errors import InputError
from motifsketch.sources.batch import Batch, Kind, Origin, Reading
from motifsketch.sources.dispatch import batches
from motifsketch.sources.events import doubt_times
from motifsketch.sources.options import READ_OPTIONS, ReadOptions

#: `inspect` stops after about this many edges. A shorter source is read and checked completely.
_EDGES_READ = 50_000
_SEPARATOR_NAMES = {" ": "blanks", "\t": "tab"}


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """How a source is read, as [`inspect`][motifsketch.inspect] reports it.

    `str()` gives a readable summary. If the source has several files, the format and the columns
    are those of the first file. Columns are numbered from 1.

    Attributes:
        name: The name of the file, or None if the source is not a file.
        format: The format, such as "edges", "adjacency", "parquet" or "table".
        separator: The separator of a text file, or None for other sources. A space stands for any
            run of spaces and tabs.
        columns: The names of all columns, if each row is an edge.
        source: The number of the column in which edges start, or None if rows are not edges.
        target: The number of the column in which edges end, or None if rows are not edges.
        sign_column: The number of the column of signs, or None if there is no such column.
        kind: "undirected" or "bipartite" if the source declares that, and otherwise "pairs".
        edges: The first edges, with text ids as they were written.
        signs: The signs of `edges`, or None if the edges have no signs.
        is_complete: Whether the whole source was read. If it was not, later rows may still cause a
            warning or an error.
        notes: Messages about what was chosen or skipped.
        warnings: Messages that say where the source may have been misunderstood.
        weight: The number of the column that `weight=` chose, or None.
        time: The number of the column of times, whether it was chosen or detected, or None.
        time_reading: How the times are read and their range, or why they cannot be read. Like the
            warnings, it covers only the first rows unless `is_complete` is true.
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
        """Returns the attributes as values that JSON can hold.

        This is what `motifsketch inspect --json` prints.
        """
        edges = [
            [end if isinstance(end, int | str) else str(end) for end in edge] for edge in self.edges
        ]
        return {**asdict(self), "edges": edges}

    def __str__(self) -> str:
        separator = self.separator and _SEPARATOR_NAMES.get(self.separator, repr(self.separator))
        times = self.time_reading and printable(self.time_reading)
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
            "times are": times and times + " (in the first rows)" * (not self.is_complete),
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
    """A clock that keeps its batches for `description`. It never fails, and every time is 0."""

    def __init__(self, options: ReadOptions) -> None:
        super().__init__(options.time_unit, options.time_format, options.zone)
        self._batches: list[tuple[Any, Place]] = []

    def ticks(self, values: Any, place: Place = None) -> NDArray[np.int64]:
        if len(values):
            # An iterator may reuse its arrays, so indexing makes a copy.
            self._batches.append((values[np.arange(len(values))], place))
        return np.zeros(len(values), np.int64)

    def unreadable(self, values: Any) -> NDArray[np.bool_]:
        return np.zeros(len(values), np.bool_)

    def description(self, reading: Reading) -> str | None:
        """Says how the times are read, and adds the warnings about them to `reading`."""
        if not self._batches:
            return None
        try:
            scout = self._observed(self.scouting())
            reading.clock = self._observed(self.knowing(day_first=scout.day_first))
        except InputError as error:
            return f"cannot be read: {error}"
        doubt_times(reading, None)
        return reading.clock.describe()

    def _observed(self, clock: Clock) -> Clock:
        for values, place in self._batches:
            clock.observe(values, place)
        return clock


@also_takes(READ_OPTIONS)
def inspect(
    graph: Any, /, *, edges: int = 5, bipartite: bool | None = False, **options: Any
) -> Inspection:
    """Reads the start of a source, and reports how it was understood.

    Reading stops after about 50,000 edges. The rows that were read are consumed from an iterator or
    an open file. Notes and warnings are returned in the result, instead of being logged or issued.

    Args:
        graph: Any source that [`count`][motifsketch.count] takes, such as a path or a data frame.
        edges: The number of edges to show from the start of the source.
        bipartite: Whether sources and targets are separate sets of vertices. This can change which
            columns are chosen, and which warnings are given.
        **options: Any keywords of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `source` and `separator`.

    Raises:
        InputError: If the start of the source cannot be read as edges.
    """
    bipartite = bipartite is not None and checks.flag("bipartite", bipartite)
    reading = Reading(ReadOptions(**options), bipartite=bipartite)
    return inspect_with(graph, reading, edges)


def inspect_with(graph: Any, reading: Reading, edges: int) -> Inspection:
    wanted = checks.integer("edges", edges, 0)
    reading.names = names = Names()
    reading.clock = clock = _DescribingClock(reading.options)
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
    time_reading = clock.description(reading)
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
        time_reading=time_reading,
    )
