"""The copies of temporal patterns that each event completes, as a table of features."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from motifsketch._calls.request import request_for
from motifsketch._patterns.temporal import TemporalPatternLike
from motifsketch._results.listing import Listing, Rows
from motifsketch._support.checks import byte_count
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK
from motifsketch._support.progress import Progress
from motifsketch._support.table import Table
from motifsketch._temporal.per_event import InMemory, count_rows
from motifsketch._temporal.tally import DEFAULT_MEMORY, Ties
from motifsketch.sources.options import READ_OPTIONS

if TYPE_CHECKING:
    from typing_extensions import Self

__all__ = ["EventCounts", "temporal_event_counts"]

_COLUMNS_SHOWN = 4


class EventCounts(Listing[Any]):
    """The number of copies of each temporal pattern that each event completes.

    Give a model `counts`, and not the table itself, whose rows start with a column `number` if
    there are `numbers`. `table[i]` is a row, and `table[name]` is a column. `pd.DataFrame(table)`
    works, but `to_dict` is a faster way to a data frame, and suits Polars too.

    Attributes:
        counts: An array with a row for each event and a column for each of `columns`. It holds
            64-bit integers, or Python integers if any count needs more bits.
        numbers: In a table from a [`TemporalCounter`][motifsketch.TemporalCounter], the number of
            each event in order of arrival, from 0. Otherwise None.
    """

    _ROW_NAME = "EventRow"

    def __init__(
        self,
        counts: NDArray[Any],
        patterns: tuple[str, ...],
        within: tuple[str, ...],
        numbers: NDArray[np.int64] | None = None,
    ) -> None:
        self.counts, self.numbers = counts, numbers
        self._patterns, self._within = patterns, within

    @property
    def columns(self) -> list[str]:
        """Names such as `"a->b b->c within 1h"`: every pattern for one duration, then the next.

        A name that comes again ends in `#2`, and so on.
        """
        names, uses = [], Counter[str]()
        for name in (
            f"{each} within {within}" for within in self._within for each in self._patterns
        ):
            uses[name] += 1
            names.append(name if uses[name] == 1 else f"{name} #{uses[name]}")
        return names

    def to_dict(self) -> dict[str, Any]:
        """Returns the columns as arrays, which are views of `counts`."""
        numbers = {} if self.numbers is None else {"number": self.numbers}
        return numbers | dict(zip(self.columns, self.counts.T, strict=True))

    def __len__(self) -> int:
        return len(self.counts)

    def _look_up(self, key: Any) -> Any:
        return self.to_dict()[key] if isinstance(key, str) else super()._look_up(key)

    def _take(self, rows: Rows) -> Self:
        numbers = None if self.numbers is None else self.numbers[rows]
        return type(self)(self.counts[rows], self._patterns, self._within, numbers)

    def _title(self) -> str:
        columns = len(self.to_dict())
        hidden = f" ({_COLUMNS_SHOWN} of {columns} columns)" * (columns > _COLUMNS_SHOWN)
        return f"copies that each event completes{hidden}"

    def _table(self) -> Table:
        heading = list(self.to_dict())[:_COLUMNS_SHOWN]
        return Table(heading, [[f"{cell:,}" for cell in row[:_COLUMNS_SHOWN]] for row in self], ())


@also_takes(READ_OPTIONS)
def temporal_event_counts(
    graph: Any,
    /,
    patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None = None,
    *,
    within: Any,
    times: Any = None,
    ties: Ties = "strict",
    memory: int | str = DEFAULT_MEMORY,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    threads: int | None = None,
    bipartite: bool | None = None,
    **read_options: Any,
) -> EventCounts:
    """Counts the copies that each event completes, as a table to train a model on.

    An event completes the copies of which it is the last event. The numbers are those that a
    [`TemporalCounter`][motifsketch.TemporalCounter] gives for the same events as they arrive.

    Args:
        graph: Any source of edges with a column of times, which the option `time` names. The events
            may be in any order.
        patterns: One pattern or several, as in [`temporal_counts`][motifsketch.temporal_counts].
            `"features"` suits a model better than the default, the 36 patterns that have codes.
        within: The longest time from a copy's first event to its last, such as `"1h"`, or a list
            of such durations.
        times: The time of each edge, if `graph` is an (n, 2) array or a list of pairs.
        ties: With `"strict"`, events with equal times are never in the same copy. With `"input"`,
            they happen in the order of their rows.
        memory: The limit on the memory for the table, at 8 bytes for each count, and separately for
            the held events of each `within`. The default is 1 GiB.
        max_work: The limit on the work of the search for each `within`, in multiply-adds. The
            default is about an hour on one core.
        progress: Whether to show a progress bar, as in `temporal_counts`.
        threads: The largest number of threads to use. The default is one for each core.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the source
            decides.
        **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], such as
            `time` and `time_unit`.

    Returns:
        A table with a row for each row of the source, in the source's order. A self-loop or a
            skipped row has zeros. A row of an undirected source has the sum of its two directions.

    Raises:
        AllocationError: If the table or the held events exceed `memory`.
        CostError: If the search exceeds `max_work`.
    """
    store = InMemory(byte_count("memory", memory))
    layout = count_rows(
        request_for(graph, times, read_options),
        patterns,
        store,
        within=within,
        ties=ties,
        memory=memory,
        max_work=max_work,
        progress=progress,
        threads=threads,
        bipartite=bipartite,
    )
    return EventCounts(store.table(layout.rows), layout.patterns, layout.within)
