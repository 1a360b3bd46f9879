"""The copies of a pattern, one by one, with the vertices and the events that they are made of."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._calls.request import Request, request_for
from motifsketch._copies import plot
from motifsketch._copies.blocks import Block, collected
from motifsketch._copies.finder import Budget
from motifsketch._copies.in_events import Scan, search_events, search_held
from motifsketch._copies.in_graph import search_graph
from motifsketch._copies.selection import Selection
from motifsketch._copies.shapes import static_shape, temporal_shape
from motifsketch._edges.ids import is_null
from motifsketch._patterns.question import Question
from motifsketch._patterns.temporal import TemporalPatternLike
from motifsketch._results.listing import Listing, Rows
from motifsketch._results.naming import find_names
from motifsketch._support import checks
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch._support.table import Table
from motifsketch._support.warning import warn_caller
from motifsketch._temporal.answering import clock_for
from motifsketch._temporal.tally import DEFAULT_MEMORY, TemporalQuestion, Ties
from motifsketch._times import Clock
from motifsketch.errors import InputWarning
from motifsketch.pattern import PatternLike
from motifsketch.sources.options import READ_OPTIONS, ReadOptions

__all__ = ["Copies", "copies", "temporal_copies"]

_Result = TypeVar("_Result")


@also_takes(READ_OPTIONS)
def copies(
    graph: Any,
    /,
    pattern: PatternLike = "triangle",
    *,
    where: str | None = None,
    vertices: Any = None,
    through: Any = None,
    columns: Any = None,
    limit: int | None = None,
    sample: int | None = None,
    seed: int = 0,
    induced: bool | None = None,
    directed: bool | None = None,
    bipartite: bool | None = None,
    memory: int | str = DEFAULT_MEMORY,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    threads: int | None = None,
    **read_options: Any,
) -> Copies:
    """Lists the copies of a pattern, with the whole graph in memory.

    A copy passes `where` if some way of laying the pattern on it passes. It is listed once, laid
    that way. Repeated rows are one edge, and some choice of an edge's rows must pass. Self-loops
    are ignored.

    Args:
        graph: Any source of edges that [`count`][motifsketch.count] accepts. Its edges are read as
            directed if the pattern is directed.
        pattern: A name, an edge string or anything else that [`Pattern`][motifsketch.Pattern]
            accepts. An edge string keeps its letters, and other vertices are lettered from `a`. The
            edges are `e1`, `e2` and so on, in the order written. The result's `pattern` shows both.
        where: Comparisons joined by `and`, such as `"e1.sign < 0 and b.kind == 'bank'"`. Each side
            is a constant, a column of an edge or a vertex, or a number times such a column plus a
            number. `in (…)` and `not in (…)` take constants. Text compares only for equality.
            Backticks quote a column's name.

            A missing value fails every comparison. A word such as `NA` or `NULL` is missing among
            numbers, and in a text file unless it is compared with that word. Between two columns,
            `==` takes `007` for text, unless the column is used as a number elsewhere.

            Integers compare exactly, other numbers as 64-bit floats,
            and a table's dates as seconds since 1970. A cell such as `$12` or `1.234,50` is an
            error where a number is needed, or is missing with `skip_bad_rows`.
        vertices: A table or a file with the columns of the vertices. Its first column is the id, or
            in pandas its index if that has a name. A vertex without a row has missing values.
        through: A vertex, or a list of vertices. The search finds only the copies that have one.
        columns: The names of columns to show. `"amount"` adds `e1.amount`, `e2.amount` and so on. A
            column of `vertices` is shown for each vertex instead. `"e1.amount"` adds only that.
        limit: Stop at the first this many copies that are found. The search then uses one thread.
        sample: Draw this many copies uniformly, without replacement. Every copy is still visited.
        seed: The seed of `sample`.
        induced: Whether to list a copy only if its vertices have no other edges among them, whether
            or not those pass `where`. None means False, but gives a warning for a triad's code.
        directed: Whether a pattern that is given as a list of edges is directed.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the source
            decides.
        memory: The limit on the memory for the rows of the result, by default 1 GiB.
        max_work: The limit on the work of the search, in multiply-adds. The default is about an
            hour on one core.
        progress: True shows a progress bar and False hides it. None shows it only on a terminal. A
            function is called with the fraction that is done.
        threads: The largest number of threads to use. The order of the rows does not depend on it.
        **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `source` and `ids`.

    Raises:
        ParameterError: If `where` cannot be read. It is parsed, and never run.
        AllocationError: If the rows exceed `memory`.
        CostError: If the search exceeds `max_work`.
    """
    request = Request(graph, read_options | {"bipartite": bipartite, "threads": threads})
    return static_parts(
        request,
        pattern,
        Budget.checked(threads, memory, max_work, progress),
        induced=induced,
        directed=directed,
        where=where,
        vertices=vertices,
        through=through,
        columns=columns,
        limit=limit,
        sample=sample,
        seed=seed,
    ).whole()


@also_takes(READ_OPTIONS)
def temporal_copies(
    graph: Any,
    /,
    pattern: TemporalPatternLike,
    *,
    within: Any,
    times: Any = None,
    ties: Ties = "strict",
    where: str | None = None,
    vertices: Any = None,
    through: Any = None,
    columns: Any = None,
    limit: int | None = None,
    sample: int | None = None,
    seed: int = 0,
    bipartite: bool | None = None,
    memory: int | str = DEFAULT_MEMORY,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    threads: int | None = None,
    **read_options: Any,
) -> Copies:
    """Lists the copies of a temporal pattern, with the row and the time of each event.

    [`temporal_counts`][motifsketch.temporal_counts] defines a copy. The source is read in one pass,
    which holds the events of the last `within`. Without `through`, the copies are in the order of
    their last events.

    Args:
        graph: Any source of edges with a column of times, which the option `time` names. The events
            may be in any order.
        pattern: An edge string such as `"a->b b->c c->a"`, a code such as `"M24"`, or a list of
            pairs of vertices. It must be connected, with 2 to 12 events on up to 12 vertices.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        times: The time of each edge, if `graph` is an (n, 2) array or a list of pairs.
        ties: With `"strict"`, events with equal times are never in the same copy. With `"input"`,
            they happen in the order of their rows.
        where: A condition, as in [`copies`][motifsketch.copies]. `e1.time` is the event's time as a
            number, as in `"e2.time <= e1.time + 600"`. Its unit is seconds, unless `time_unit` or
            a column's name such as `time_ms` gives another.
        vertices: A table or a file with the columns of the vertices, after their ids.
        through: A vertex, or a list of vertices. The search finds only the copies that have one.
        columns: The names of columns to show, as in [`copies`][motifsketch.copies].
        limit: Stop at the first this many copies that are found. The search then uses one thread,
            and the rest of the source may not be read.
        sample: Draw this many copies uniformly, without replacement. Every copy is still visited.
        seed: The seed of `sample`.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the source
            decides.
        memory: The limit on the memory for the held events, and again for the rows of the result.
            The default is 1 GiB. Sorting and names take additional memory.
        max_work: The limit on the work of the search, in multiply-adds. The default is about an
            hour on one core.
        progress: True shows a progress bar while a batch of events is slow to search, and False
            hides it. None shows it only on a terminal. A function is called with the fraction of
            the current batch that is done.
        threads: The largest number of threads to use. The order of the rows does not depend on it.
        **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `time` and `time_unit`.

    Raises:
        ParameterError: If `where` cannot be read. It is parsed, and never run.
        AllocationError: If the held events or the rows exceed `memory`.
        CostError: If the search exceeds `max_work`.
    """
    return temporal_parts(
        request_for(graph, times, read_options | {"bipartite": bipartite, "threads": threads}),
        pattern,
        Budget.checked(threads, memory, max_work, progress),
        Parts.whole,
        within=within,
        ties=ties,
        where=where,
        vertices=vertices,
        through=through,
        columns=columns,
        limit=limit,
        sample=sample,
        seed=seed,
    )


@dataclass(frozen=True, eq=False, repr=False)
class Copies(Listing[Any]):
    """The copies of a pattern, as a table with a row for each.

    | Column | Holds |
    |---|---|
    | `a`, `b`, … | Each vertex's name if it has one, and otherwise its id |
    | `e1.row`, … | Each event's row in the source, counted from 0 |
    | `e1.time`, … | Each event's time. A time that has a zone, or is read with `zone`, is in UTC. |
    | `e1.amount`, `a.kind`, … | The columns that `columns` asked for |
    | `a.side` | For an undirected pattern in a bipartite graph, `"source"` or `"target"` |

    `table[0]` is a named tuple, whose field for `e1.time` is `e1_time`. A slice is a table, and
    `table["a"]` is a column. `pandas.DataFrame(table)` works, but
    `pandas.DataFrame(table.to_dict())` is much faster.

    Attributes:
        pattern: The pattern as an edge string, with the letters and the order of the columns.
        within: For a temporal pattern, the longest time that a copy may span. Otherwise None.
    """

    _ROW_NAME = "Copy"

    pattern: str
    within: str | None
    _letters: tuple[str, ...]
    #: Words for the title, such as "induced".
    _remarks: tuple[str, ...]
    _columns: dict[str, NDArray[Any]]
    #: The seconds in the unit of times that are numbers, if they are known to be real times.
    _unit_seconds: float | None = None

    def __len__(self) -> int:
        return len(self._columns[self._letters[0]])

    def to_dict(self) -> dict[str, Any]:
        """Returns the table as a dictionary of columns, which any data frame library accepts.

        If the vertices are a mix of names and numbers, Polars needs `strict=False`.
        """
        return {
            name: column.tolist() if column.dtype == object else column
            for name, column in self._columns.items()
        }

    @also_takes(READ_OPTIONS)
    def with_names(self, names: Any, /, **read_options: Any) -> Copies:
        """Returns this table with names in place of hashes.

        A `TemporalCounter` stores only the hash of each text id, so its copies list hashes.

        Args:
            names: An iterable or a one-column data frame of names, or any source of edges that
                contains the names. A vertex whose name is not there keeps its hash. If no name
                matches, there is an `InputWarning`.
            **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], for
                reading `names`.
        """
        labels = {label for letter in self._letters for label in self._columns[letter].tolist()}
        ids = {label % 2**64: label for label in labels if isinstance(label, int)}
        found = find_names(np.fromiter(ids, np.uint64), names, ReadOptions(**read_options))
        if ids and not found:
            warn_caller(InputWarning("none of the names belongs to a vertex of these copies"))
        return self._renamed({ids[id_]: name for id_, name in found.items()})

    def plot(self, ax: Any = None, *, limit: int = plot.MOST_DRAWN) -> Any:
        """Draws the first copies as small graphs, and returns the axes. This needs matplotlib.

        Each vertex has its name, and each event its place in the order and its time. The columns
        that `columns` asked for are written beside them.

        Args:
            ax: The matplotlib axes to draw on. By default, a new figure is made.
            limit: The most copies to draw.
        """
        rows = self[: checks.integer("limit", limit, 1, 100)].to_dicts()
        title = self._title() + (f", the first {len(rows)}" if len(rows) < len(self) else "")
        return plot.draw_copies(
            rows,
            self._letters,
            self.pattern,
            title,
            ax,
            is_temporal=self.within is not None,
            unit_seconds=self._unit_seconds,
        )

    def _renamed(self, names: dict[Any, Any]) -> Copies:
        renamed = {}
        for letter in self._letters if names else ():
            labels = self._columns[letter].tolist()
            renamed[letter] = np.fromiter(map(names.get, labels, labels), object, len(labels))
        return replace(self, _columns=self._columns | renamed)

    def _take(self, rows: Rows) -> Copies:
        return replace(self, _columns={name: each[rows] for name, each in self._columns.items()})

    def _look_up(self, key: Any) -> Any:
        if not isinstance(key, str):
            return super()._look_up(key)
        if key not in self._columns:
            raise KeyError(f"there is no column {key!r}, only {', '.join(self._columns)}")
        return self._columns[key]

    def _title(self) -> str:
        within = "" if self.within is None else f" within {self.within}"
        return ", ".join([f"copies of {self.pattern}{within}", *self._remarks])

    def _table(self) -> Table:
        rows = [["" if is_null(cell) else str(cell) for cell in row] for row in self]
        words = [name for name, column in self._columns.items() if column.dtype == object]
        return Table(list(self._columns), rows, words)


@dataclass(frozen=True)
class Parts:
    """A result whose rows are found as its blocks are taken. There is at least one block."""

    selection: Selection
    blocks: Iterator[Block]
    memory: int
    within: str | None = None
    clock: Clock | None = None
    induced: bool = False

    def table(self, columns: Block) -> Copies:
        shape = self.selection.shape
        remarks = ["induced"] * self.induced + ["drawn at random"] * (
            self.selection.sample is not None
        )
        remarks += ["times in UTC"] * bool(self.clock and self.clock.zone)
        unit = self.clock.unit_ns / 1e9 if self.clock and self.clock.is_real else None
        return Copies(shape.name, self.within, shape.letters, tuple(remarks), columns, unit)

    def whole(self) -> Copies:
        return self.table(collected(self.blocks, self.memory))


def static_parts(
    request: Request,
    pattern: Any,
    budget: Budget,
    *,
    induced: bool | None,
    directed: bool | None = None,
    **choices: Any,
) -> Parts:
    """Reads the source of `request`. `choices` are the options of a `Selection`."""
    shape, checked = static_shape(pattern, directed)
    is_induced = Question.checked(
        0.95, budget.max_work, None, induced=induced, about=[checked]
    ).induced
    selection = Selection.checked(shape, request.reading.options, **choices)
    finder, blocks = search_graph(request, selection, budget, induced=is_induced)
    return Parts(selection, finder.finished(blocks), budget.memory, induced=is_induced)


def temporal_parts(
    request: Request,
    pattern: Any,
    budget: Budget,
    consume: Callable[[Parts], _Result],
    *,
    within: Any,
    ties: str,
    once: bool = False,
    **choices: Any,
) -> _Result:
    """Returns what `consume` makes of the copies. It may be called again, unless `once` is true."""
    clock = clock_for(request.reading.options)
    rule = TemporalQuestion.checked([], within, ties, budget.memory, budget.max_work, clock)
    selection = Selection.checked(temporal_shape(pattern), request.reading.options, **choices)

    def consume_parts(scan: Scan, blocks: Iterator[Block]) -> _Result:
        words = rule.within_in_words(scan.clock)
        return consume(
            Parts(selection, scan.finders[0].finished(blocks), budget.memory, words, scan.clock)
        )

    return search_events(request, [selection], budget, rule, clock, consume_parts, once=once)


def held_copies(
    counter: _native.TemporalCounter,
    pattern: Any,
    rule: TemporalQuestion,
    clock: Clock,
    **choices: Any,
) -> Copies:
    """Lists the copies among the events that `counter` holds. Only `through` has names."""
    selection = Selection.checked(temporal_shape(pattern), ReadOptions(), **choices)
    blocks = search_held(counter, selection, rule, clock)
    found = Parts(selection, blocks, rule.memory, rule.within_in_words(clock), clock).whole()
    names = {id_: name for id_, name in (selection.through or {}).items() if isinstance(name, str)}
    return found._renamed(names | {id_ - 2**64: name for id_, name in names.items()})
