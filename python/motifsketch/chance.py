"""Whether a count is more than chance: comparing it with the counts in random graphs or streams."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Sequence
from decimal import ROUND_CEILING, Context
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._calls.answering import report_edges
from motifsketch._calls.request import Request, request_for
from motifsketch._patterns.question import Question, are_directed, census_patterns
from motifsketch._patterns.temporal import CODES_BY_NAME, TemporalPattern, TemporalPatternLike
from motifsketch._results.listing import Listing, Rows
from motifsketch._results.tabular import count_column, rows_of
from motifsketch._results.z_scores import draw_rows, draw_z_map
from motifsketch._support import checks
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import MAX_WORK, machine
from motifsketch._support.progress import Progress
from motifsketch._support.table import Table
from motifsketch._support.warning import warn_caller
from motifsketch._temporal.answering import _TARGET_MASK, clock_for
from motifsketch._temporal.tally import DEFAULT_MEMORY, TemporalQuestion, Ties, Totals
from motifsketch.errors import AccuracyWarning, InputWarning
from motifsketch.pattern import Pattern, PatternLike, as_patterns
from motifsketch.sources.events import Events, read_events
from motifsketch.sources.options import READ_OPTIONS

# By default a null takes this many switches for each edge, which benches/significance.py shows to
# be enough. A small graph refuses more of its switches, and gets about `_FEWEST_TRIES` in all.
_SWITCHES, _FEWEST_TRIES = 10, 4000
# With fewer successful switches than this for each edge, many edges stay where they were.
_FEWEST_SUCCESSES = 1
# A graph with this many independent cycles has two sides by chance about once in a thousand times.
_TELLING_CYCLES = 10
_TASK = "the test of significance"
_LISTED_PATTERNS = 6


class Significance(Listing[Any]):
    """A table that compares the count of each pattern with its counts in the nulls.

    Index it by position or by pattern, as in `table["030T"].z`. `pandas.DataFrame(table)` has these
    columns, which are also the attributes of a row:

    | Column | Meaning |
    |---|---|
    | `pattern`, `count` | The pattern's name, and its exact count in the source |
    | `mean`, `sd` | The mean and the standard deviation of its counts in the nulls |
    | `z` | (`count` − `mean`) / `sd`. It is NaN if the nulls never vary, even if `count` differs. |
    | `p` | (1 + the nulls with at least `count`) / (1 + `nulls`) |
    | `p_low` | The same, for the nulls with at most `count` |
    """

    _ROW_NAME = "PatternSignificance"

    def __init__(self, columns: dict[str, NDArray[Any]], facts: dict[str, Any]) -> None:
        # `facts` has the options that made the nulls. Only a temporal table has "within".
        self._columns, self._facts = columns, facts

    @property
    def nulls(self) -> int:
        """The number of nulls. No p-value is below 1 / (1 + `nulls`)."""
        return int(self._facts["nulls"])

    def to_dict(self) -> dict[str, Any]:
        """Returns one array for each column, which any data frame library accepts."""
        return {name: column.copy() for name, column in self._columns.items()}

    def plot(self, ax: Any = None, *, label: str | None = None) -> Any:
        """Draws the z-scores beside their patterns. It needs matplotlib, from the `plot` extra.

        The 36 default temporal patterns are drawn as a heat map, with `label` as its title. To
        compare two such results in rows instead, plot a slice of each, such as `table[:12]`. Rows
        leave out the patterns that never occur, and show at most the 40 most extreme.

        Args:
            ax: The matplotlib axes to draw on. To compare results, pass the axes that an
                earlier call returned. By default a new figure is made.
            label: The name of this result in the legend.

        Returns:
            The matplotlib axes.
        """
        if self._is_temporal and sorted(self._columns["pattern"]) == sorted(CODES_BY_NAME):
            return draw_z_map([self[name] for name in CODES_BY_NAME], ax, label or self._title())
        ax = draw_rows(list(self), ax, label, is_temporal=self._is_temporal)
        # A title would describe only one of several results.
        ax.set_title(
            self._title() if len(ax.containers) == 1 and label is None else "", loc="right"
        )
        return ax

    @property
    def _is_temporal(self) -> bool:
        return "within" in self._facts

    def __len__(self) -> int:
        return len(self._columns["pattern"])

    def _take(self, rows: Rows) -> Significance:
        return Significance({name: each[rows] for name, each in self._columns.items()}, self._facts)

    def _look_up(self, key: Any) -> Any:
        if isinstance(key, numbers.Integral):
            return super()._look_up(key)
        read = TemporalPattern if self._is_temporal else Pattern
        try:
            return self[list(map(read, self._columns["pattern"].tolist())).index(read(key))]
        except ValueError as error:
            raise KeyError(key) from error

    def _title(self) -> str:
        facts = self._facts
        if self._is_temporal:
            counted, nulls = (
                f"copies within {facts['within']}",
                f"nulls with shuffled {facts['null']}",
            )
        else:
            kinds = [kind for kind in ("directed", "bipartite") if facts[kind]] or ["undirected"]
            counted = f"{'induced ' * facts['induced']}copies"
            nulls = f"{' '.join(kinds)} nulls with the same degrees"
        return f"{counted}, against {self.nulls:,} {nulls}"

    def _shown(self) -> tuple[str, Table]:
        return self._head(len(self))

    def _table(self) -> Table:
        heading = ["code", *self._columns, ""]
        rows = [
            [
                CODES_BY_NAME.get(row.pattern, "") * self._is_temporal,
                row.pattern,
                f"{row.count:,}",
                *(f"{value:,.{_decimals(row.sd)}f}" for value in (row.mean, row.sd)),
                f"{round(row.z, 1) + 0:,.1f}" if row.sd else "",
                *(_p_in_words(p, self.nulls) for p in (row.p, row.p_low)),
                "" if row.sd else "the nulls never vary",
            ]
            for row in self
        ]
        first = 0 if any(row[0] for row in rows) else 1
        return Table(heading[first:], [row[first:] for row in rows], ["code", "pattern", ""])


def _decimals(sd: float) -> int:
    """The decimal places that show two significant digits of `sd`."""
    return max(0, 1 - math.floor(math.log10(sd))) if sd else 0


def _p_in_words(p: float, nulls: int) -> str:
    """Rounds `p` up. If no null was as extreme as the count, `p` is only a bound."""
    is_at_floor = p < 1.5 / (1 + nulls)
    fraction = (1, nulls) if is_at_floor else (round(p * (1 + nulls)), 1 + nulls)
    rounded = Context(prec=2, rounding=ROUND_CEILING).divide(*fraction)
    return f"{'<' * is_at_floor}{rounded.normalize():f}"


@also_takes(READ_OPTIONS)
def significance(
    graph: Any,
    /,
    patterns: int | PatternLike | Iterable[PatternLike] = 3,
    *,
    directed: bool | None = None,
    induced: bool | None = None,
    nulls: int = 1000,
    switches: int | None = None,
    seed: int = 0,
    bipartite: bool | None = None,
    threads: int | None = None,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **read_options: Any,
) -> Significance:
    """Compares exact counts with those in random graphs that have the same degrees.

    Each random graph, or *null*, comes from switching the ends of pairs of edges. In a directed
    graph, each vertex keeps its numbers of incoming, outgoing and mutual edges. In a bipartite
    graph, it keeps its side. Repeated edges and self-loops are ignored. The whole graph is held in
    memory, and each thread holds one null. For events in time, use
    [`temporal_significance`][motifsketch.temporal_significance].

    Args:
        graph: The source: a file, array, data frame, graph or iterator.
        patterns: The size of a [`census`][motifsketch.census], or one
            [`Pattern`][motifsketch.Pattern] or several, in any spelling.
        directed: Whether edges have a direction, for a census or a pattern that is a list of pairs.
            By default they have none, even if the source is a directed graph.
        induced: Whether to count only the copies that have no further edges among their vertices.
            By default this is true for a census, and false for chosen patterns.
        nulls: The number of nulls, which is at least 2.
        switches: How many switches to try for each edge, to make one null. The default is 10, or
            for a small graph, up to 400. An `AccuracyWarning` says if too few succeed.
        seed: The seed that decides the nulls.
        bipartite: Whether the two columns hold separate sets of vertices. By default this is true
            only if the source declares it, and an `InputWarning` says if the graph looks bipartite.
        threads: The most threads to use. The default is one for each core. It never changes the
            result.
        max_work: The most multiply-adds for all nulls together. The default is about an hour on one
            core.
        progress: Whether to show a bar, or a function to call with the share that is done.
        **read_options: The options of [`ReadOptions`][motifsketch.sources.options.ReadOptions].

    Raises:
        CostError: The work would exceed `max_work`. This is raised before any null is made.
    """
    return significance_for(
        Request(graph, read_options | {"bipartite": bipartite, "threads": threads}),
        patterns,
        directed=directed,
        induced=induced,
        nulls=nulls,
        switches=switches,
        seed=seed,
        max_work=max_work,
        progress=progress,
    )


def significance_for(
    request: Request,
    patterns: Any,
    *,
    directed: bool | None = None,
    induced: bool | None = None,
    nulls: int = 1000,
    switches: int | None = None,
    seed: int = 0,
    max_work: float = MAX_WORK,
    progress: Progress = None,
) -> Significance:
    directed = None if directed is None else checks.flag("directed", directed)
    if isinstance(patterns, numbers.Number):
        wanted = census_patterns(patterns, bool(directed))  # type: ignore[arg-type]
        induced = True if induced is None else induced
    else:
        wanted = as_patterns(patterns, directed)
    question = Question.checked(0.95, max_work, progress, induced=induced, about=wanted)
    nulls, seed = checks.integer("nulls", nulls, 2), checks.seed(seed)
    switches = checks.optional_integer("switches", switches, 1)
    whole = request.whole_graph(directed=are_directed(wanted))
    edges = report_edges(whole, request.reporter)
    switches = switches or default_switches(edges)
    if not whole.directed and not whole.bipartite and "bipartite" not in request.options:
        _warn_if_two_sided(whole._native)
    graphs = _native.NullGraphs(whole._native, nulls=nulls, switches=switches, seed=seed)
    with question.counting(_TASK, "Use fewer --nulls (nulls=) or smaller patterns") as how:
        comparisons, switched = graphs.compare([each._native for each in wanted], how)
    if edges and switched * switches < _FEWEST_SUCCESSES:
        advice = "Raise --switches (switches=)"
        if not switched:
            advice = "The degrees may leave no choice, as in a star or a clique"
        warn_caller(
            AccuracyWarning(
                f"only {switched * switches:.2g} switches succeeded for each edge, of {switches} "
                "that were tried. So the nulls stay close to the graph, and a real difference may "
                f"be missed. {advice}."
            )
        )
    facts: dict[str, Any] = {"edges": edges, "induced": question.induced, "nulls": nulls}
    facts |= {"directed": whole.directed, "bipartite": whole.bipartite}
    facts |= {"seed": seed, "switches": switches, "switched": switched}
    return _summed_up([each.name for each in wanted], comparisons, facts, request)


def _warn_if_two_sided(graph: _native.WholeGraph) -> None:
    """Warns if the graph has many cycles and none is odd, since its nulls would have odd ones."""
    # A null without switches is the graph itself.
    edges = _native.NullGraphs(graph, nulls=1, switches=0, seed=0).edges().reshape(-1, 2)
    # This is a union-find forest. A vertex has a parent, and a bit for being on the other side.
    links: dict[int, tuple[int, bool]] = {}

    def root_and_side(vertex: int) -> tuple[int, bool]:
        side = False
        while vertex in links:
            parent, flip = links[vertex]
            grandparent, next_flip = links.get(parent, (parent, False))
            links[vertex] = grandparent, flip ^ next_flip
            vertex, side = grandparent, side ^ flip ^ next_flip
        return vertex, side

    # The edges between hubs come last, and are the first to close an odd cycle.
    for u, v in rows_of({"u": edges[::-1, 0], "v": edges[::-1, 1]}):
        (first, first_side), (second, second_side) = root_and_side(u), root_and_side(v)
        if first != second:
            links[first] = second, first_side == second_side
        elif first_side == second_side:
            return
    if len(edges) - len(links) >= _TELLING_CYCLES:
        warn_caller(
            InputWarning(
                "every edge joins one set of vertices to another, but the nulls also join vertices "
                "within a set, so even cycles will look like motifs. If the sets are different "
                "kinds of thing, give the edges with one set in each column, and pass --bipartite "
                "(bipartite=True)."
            )
        )


def default_switches(edges: int) -> int:
    return max(_SWITCHES, math.ceil(_FEWEST_TRIES / max(edges, 10)))


@also_takes(READ_OPTIONS)
def temporal_significance(
    graph: Any,
    /,
    patterns: TemporalPatternLike | Iterable[TemporalPatternLike] | None = None,
    *,
    within: Any,
    times: Any = None,
    nulls: int = 100,
    null: Literal["times", "pairs"] = "times",
    seed: int = 0,
    ties: Ties = "strict",
    bipartite: bool | None = None,
    threads: int | None = None,
    max_work: float = MAX_WORK,
    progress: Progress = None,
    **read_options: Any,
) -> Significance:
    """Compares the exact counts of temporal patterns with those in shuffled streams.

    The counts are those of [`temporal_counts`][motifsketch.temporal_counts]. Each shuffled stream,
    or *null*, keeps every time, and which vertices send events to which. Self-loops are skipped.
    All events are held in memory, and each thread holds one null.

    Args:
        graph: Any source of edges with a column of times, which the option `time` names.
        patterns: One temporal pattern or several. The default is the 36 that have codes.
        within: The longest time from a copy's first event to its last, such as `"1h"`.
        times: The time of each edge, if `graph` is an (n, 2) array or a list of pairs.
        nulls: The number of nulls, which is at least 2.
        null: What to shuffle. `"times"` permutes the times among all events. That destroys bursts,
            so in bursty data most patterns look significant. `"pairs"` keeps the events between two
            vertices together, and deals these sequences to the pairs at random. Sequences in one
            direction go to pairs that had one direction, and the others to mutual pairs.
        seed: The seed that decides the nulls.
        ties: With `"strict"`, events with equal times are never in the same copy. With `"input"`,
            they happen in the order of their rows.
        bipartite: Whether sources and targets are separate sets of vertices. By default, the source
            decides.
        threads: The most threads to use. The default is one for each core. It never changes the
            result.
        max_work: The most multiply-adds for all nulls together. The default is about an hour on one
            core.
        progress: Whether to show a bar, or a function to call with the share that is done.
        **read_options: The options of [`ReadOptions`][motifsketch.sources.options.ReadOptions],
            such as `time` and `time_unit`.

    Raises:
        CostError: The work would exceed `max_work`, judging by the first null.
    """
    return temporal_significance_for(
        request_for(graph, times, read_options | {"bipartite": bipartite, "threads": threads}),
        patterns,
        within=within,
        nulls=nulls,
        null=null,
        seed=seed,
        ties=ties,
        max_work=max_work,
        progress=progress,
    )


def temporal_significance_for(
    request: Request,
    patterns: Any,
    *,
    within: object,
    nulls: int = 100,
    null: str = "times",
    seed: int = 0,
    ties: str = "strict",
    max_work: float = MAX_WORK,
    progress: Progress = None,
) -> Significance:
    clock = clock_for(request.reading.options)
    asked = TemporalQuestion.checked(patterns, within, ties, DEFAULT_MEMORY, max_work, clock)
    question = Question.checked(0.95, max_work, progress)
    nulls, seed = checks.integer("nulls", nulls, 2), checks.seed(seed)
    keeps_pairs = checks.choice("null", null, "times", "pairs") == "pairs"
    with request.read() as reading:
        reading.clock = clock
        ends, ticks, self_loops = read_events(
            request.graph,
            reading,
            _whole_stream,
            directed=True,
            bipartite=request.options.get("bipartite"),
            in_order=True,
            duration=("within", asked.within_ns),
        )
    is_tied = np.concatenate([[False], ticks[1:] == ticks[:-1], [False]])
    tied = int((is_tied[1:] | is_tied[:-1]).sum())
    for note in Totals([], len(ticks), self_loops, tied).notes(asked):
        request.reporter.note(note)
    streams = _native.NullStreams(ends.reshape(-1), keeps_pairs=keeps_pairs, seed=seed)
    del ends
    with question.counting(_TASK, "Use fewer --nulls (nulls=) or a shorter --within") as how:
        comparisons = streams.compare(
            [each.edges for each in asked.patterns],
            ticks,
            reading.clock.tick_ns or 1,
            within=asked.within_ns,
            is_strict=asked.is_strict,
            nulls=nulls,
            machine=machine(request.options.get("threads")),
            how=how,
        )
    facts = {"edges": len(ticks), "within": asked.within_in_words(clock), "ties": ties}
    facts |= {"nulls": nulls, "seed": seed, "null": null}
    return _summed_up([each.name for each in asked.patterns], comparisons, facts, request)


def _whole_stream(events: Events) -> tuple[NDArray[np.uint64], NDArray[np.int64], int]:
    """Returns the ends and the times of the events, and the number of self-loops left out."""
    ends, ticks, self_loops = [np.empty((0, 2), np.uint64)], [np.empty(0, np.int64)], 0
    for batch in events.batches:
        assert batch.times is not None
        targets = batch.targets ^ _TARGET_MASK if events.bipartite else batch.targets
        is_kept = batch.sources != targets
        ends.append(np.column_stack([batch.sources, targets])[is_kept])
        ticks.append(batch.times[is_kept])
        self_loops += len(is_kept) - len(ticks[-1])
    return np.concatenate(ends), np.concatenate(ticks), self_loops


def _summed_up(
    names: list[str], comparisons: Sequence[Any], facts: dict[str, Any], request: Request
) -> Significance:
    """Makes the table, and notes the counts that differ from nulls that never vary."""
    nulls, rows = facts["nulls"], []
    for count, at_least, at_most, first, mean_above_first, squares in comparisons:
        sd = math.sqrt(squares / (nulls - 1))
        z = (count - first - mean_above_first) / sd if sd else math.nan
        tails = (1 + at_least) / (1 + nulls), (1 + at_most) / (1 + nulls)
        rows.append((first + mean_above_first, sd, z, *tails))
    columns = {
        "pattern": np.array(names),
        "count": count_column([each[0] for each in comparisons]),
        **dict(zip(["mean", "sd", "z", "p", "p_low"], np.transpose(rows), strict=True)),
    }
    table = Significance(columns, facts)
    if unusual := [row.pattern for row in table if not row.sd and row.p != row.p_low]:
        listed = ", ".join(unusual[:_LISTED_PATTERNS] + ["…"] * (len(unusual) > _LISTED_PATTERNS))
        request.reporter.note(
            f"{listed}: the count differs from that of the nulls, but the nulls never vary, so "
            "there is no z-score; see p and p_low"
        )
    return table
