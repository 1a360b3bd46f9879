"""The result of counting the copies of a pattern that each vertex is in."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._patterns.question import Question
from motifsketch._patterns.temporal import TemporalPattern
from motifsketch._results.listing import Rows, VertexListing, top_rows
from motifsketch._results.naming import find_names
from motifsketch._results.vertex_index import VertexIndex, looks_signed
from motifsketch._results.vertex_rows import VertexRows
from motifsketch._sample.estimates import copies_per_set
from motifsketch._support.keywords import also_takes
from motifsketch._support.table import Table
from motifsketch._support.warning import warn_caller
from motifsketch.errors import InputWarning, ParameterError
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern
from motifsketch.sources.batch import Reading
from motifsketch.sources.options import READ_OPTIONS, ReadOptions

# The number of unsampled neighbours that the upper bound of an interval allows for. It was fitted
# on the hubs of an internet graph, with seeds that the benchmark does not use.
_MISSED_NEIGHBOURS = 3


@dataclass(frozen=True, eq=False, repr=False)
class VertexCounts(VertexListing[float]):
    """The number of copies of a pattern that each vertex is in, as a table.

    The table has a row for each vertex that has an edge in the sample. A copy counts for each of
    its vertices, so exact counts add up to the total times the pattern's number of vertices.

    `table[vertex]` takes an id or a name and returns its count, which is 0 if the vertex has no
    row. `vertex in table` tells whether it has a row. If the source was read with `ids="text"`,
    then `"007"` and `"7"` are different vertices. `len(table)` is the number of rows, and iterating
    yields the rows as named tuples, so `pandas.DataFrame(table)` works.

    Unless `exact` is true, the counts are unbiased estimates from a thinned sample. Such a sample
    keeps only some of each vertex's edges. So a vertex of small degree usually gets 0 or no row,
    and sometimes gets far too much. A count of 0 then means only that no copy was sampled.
    `estimate(vertex)` gives the interval.

    Attributes:
        pattern: The pattern that was counted: a [`Pattern`][motifsketch.Pattern], or a
            [`TemporalPattern`][motifsketch.TemporalPattern] for a temporal count.
        induced: Whether only induced copies were counted.
        confidence: The confidence level of the intervals.
        bipartite: Whether sources and targets are separate sets of vertices.
    """

    _ROW_NAME = "VertexCount"

    pattern: Pattern | TemporalPattern
    induced: bool
    confidence: float
    bipartite: bool
    _rows: VertexRows
    #: The sample's smallest buckets (see `_sample`) each take 2^(−`_most_bits`) of the hash range.
    #: A vertex without a row is assumed to be in such a bucket, which gives it the widest interval.
    _most_bits: int
    _names: Mapping[int, Any] = field(default_factory=dict)
    _has_signed_ids: bool = True
    _whole: VertexCounts | None = None
    _as_written: bool = False

    @classmethod
    def _of(
        cls,
        strata: Sequence[_native.VertexStratum],
        pattern: Pattern,
        question: Question,
        bipartite: bool,
    ) -> VertexCounts:
        rows, bits = VertexRows.of(strata), max(stratum.bits for stratum in strata)
        return cls(
            pattern,
            question.induced,
            question.confidence,
            bipartite,
            rows,
            bits,
            _has_signed_ids=looks_signed(rows.ids),
        )

    @cached_property
    def _index(self) -> VertexIndex:  # type: ignore[override]
        ids, on_right = self._rows.ids, self._rows.on_right
        return VertexIndex(ids, on_right, self._names, self._has_signed_ids, self._as_written)

    def _as_read(self, reading: Reading) -> VertexCounts:
        """Returns this table with the names and negative ids that the source gave its vertices."""
        index = self._index.as_read(reading)
        return replace(
            self, _names=index.names, _has_signed_ids=index.is_signed, _as_written=index.as_written
        )

    @also_takes(READ_OPTIONS)
    def with_names(self, names: Any, /, **read_options: Any) -> VertexCounts:
        """Returns this table with names in place of hashes.

        A `Sketcher` or a `Window` stores only the hash of each text id. Its results can look a name
        up, but they list hashes until you call this method.

        Args:
            names: An iterable or a one-column data frame of names, or any source of edges that
                contains the names. A vertex whose name is not there keeps its hash. If no name
                matches, there is an `InputWarning`.
            **read_options: Any of [`ReadOptions`][motifsketch.sources.options.ReadOptions], for
                reading `names`. Pass `ids="text"` if the counted edges were read with it.
        """
        options = ReadOptions(**read_options)
        if self._as_written:
            options = replace(options, ids="text")
        found = find_names(self._rows.ids, names, options)
        if len(self) and not found:
            warn_caller(
                InputWarning(
                    "none of the names belongs to a vertex of this table. Spell the names as in "
                    "the edges that were counted. Vertices with integer ids have no names."
                )
            )
        named = replace(self, _names={**self._names, **found})
        if options.ids != "text":
            return named
        whole = None if self._whole is None else replace(self._whole, _as_written=True)
        return replace(named, _as_written=True, _whole=whole)

    @property
    def exact(self) -> bool:
        """Whether the whole graph was in memory, so that the counts are exact."""
        return self._most_bits == 0

    @cached_property
    def counts(self) -> NDArray[Any]:
        """The count of each row: integers if `exact` is true, and otherwise floats."""
        rows = self._rows
        if self.exact:
            return rows.copies
        return np.asarray(rows.weights(self.pattern.vertices) * rows.copies, float)

    @cached_property
    def stderr(self) -> NDArray[np.float64]:
        """The standard error of each count.

        It is never 0 in a thinned sample, because such a sample may have missed a copy.
        """
        weights = self._rows.weights(self.pattern.vertices)
        alone, together = self._rows.variances(self.pattern.vertices)
        return np.sqrt(np.maximum(alone + together, weights * (weights - 1)))

    @property
    def low(self) -> NDArray[Any]:
        """The lower bound of each row's interval.

        Intervals are slow to compute for a long table, so call `top` first.
        """
        return self.counts if self.exact else np.array([each.low for each in self._estimates])

    @property
    def high(self) -> NDArray[Any]:
        """The upper bound of each row's interval."""
        return self.counts if self.exact else np.array([each.high for each in self._estimates])

    @property
    def clustering(self) -> NDArray[np.float64]:
        """The local clustering coefficient of each row's vertex. Only triangle counts have it.

        It is the fraction of the pairs of the vertex's neighbours that are joined by an edge. In an
        exact result, it is 0 for a vertex with fewer than two neighbours. In a thinned sample, it
        is computed among the sampled neighbours, which is unbiased. It is then NaN if fewer than
        two neighbours were sampled.
        """
        if not self._has_clustering:
            raise AttributeError(f"only triangles give clustering, not {self.pattern.name!r}")
        pairs = self._rows.degrees * (self._rows.degrees - 1.0) / 2
        shares = np.full(len(self), 0.0 if self.exact else math.nan)
        np.divide(self._rows.copies, pairs, out=shares, where=pairs > 0)
        return shares

    @property
    def average_clustering(self) -> float:
        """The mean of `clustering` over all vertices of the graph that have an edge.

        It is NaN for a graph without edges.

        Raises:
            ParameterError: If the counts are not exact.
        """
        shares = self._all_rows.clustering
        if not self.exact:
            raise ParameterError(
                "a thinned sample misses most vertices of small degree, so it cannot give the "
                "average clustering: count with exact=True, or with more memory"
            )
        return float(shares.mean()) if len(shares) else math.nan

    @property
    def _has_clustering(self) -> bool:
        return self.pattern == Pattern("triangle")

    def top(self, k: int = 10) -> VertexCounts:
        """Returns a table of the rows with the largest counts, largest first.

        Equal counts are ordered by id. `table[vertex]` still finds the vertices that were left out.

        Args:
            k: The number of rows to keep.
        """
        return self._take(top_rows(self.counts, k))

    def _take(self, rows: Rows) -> VertexCounts:
        return replace(self, _rows=self._rows.take(rows), _whole=self._all_rows)

    def side(self, side: Literal["source", "target"]) -> VertexCounts:
        """Returns the rows of one side of a bipartite graph.

        If the two sides share ids, you must choose a side before you look a vertex up.

        Args:
            side: `"source"` for the vertices at which edges start, or `"target"` for those at which
                edges end.
        """
        rows = self._rows.take(self._index.is_on(side, bipartite=self.bipartite))
        return replace(self, _rows=rows, _whole=self._side_of_whole(side))

    def _look_up(self, vertex: Hashable) -> float:
        count: float = self._only(vertex).counts.tolist()[0]
        return count

    def estimate(self, vertex: Hashable) -> Estimate:
        """Returns one vertex's count with its interval.

        Args:
            vertex: An id or a name. A vertex without a row gets the count 0.
        """
        return self._only(vertex)._estimates[0]

    def clustering_of(self, vertex: Hashable) -> float:
        """Returns one vertex's local clustering coefficient, as defined under `clustering`.

        Args:
            vertex: An id or a name.
        """
        return float(self._only(vertex).clustering[0])

    def _only(self, vertex: Hashable) -> VertexCounts:
        whole: VertexCounts = self._all_rows
        if (row := whole._index.row_of(vertex)) is None:
            return replace(self, _rows=VertexRows.unseen(self._most_bits))
        return replace(self, _rows=whole._rows.take(slice(row, row + 1)))

    @cached_property
    def _estimates(self) -> list[Estimate]:
        return [self._estimate(self._rows.take(slice(row, row + 1))) for row in range(len(self))]

    def _estimate(self, row: VertexRows) -> Estimate:
        name, confidence = self.pattern.name, self.confidence
        if self.exact:
            return Estimate._exactly(name, int(row.copies[0]), confidence, None, self.induced)
        assert isinstance(self.pattern, Pattern)
        spread = row.spread(self.pattern.vertices)
        low, high = spread.bounds(confidence, copies_per_set(self.pattern, self.induced))
        value, stderr = spread.value, math.sqrt(spread.variance)
        if len(self.pattern.edges) >= self.pattern.vertices > 2:
            # One neighbour can form a cycle with each of the other neighbours. The variance is
            # measured within the vertex's bucket, so it misses such a neighbour in another bucket.
            # Raise the upper bound to allow for a few such neighbours.
            missed = _MISSED_NEIGHBOURS * (1 - 0.5 ** row.bits[0]) * (row.degrees[0] << row.bits[0])
            high = value + math.hypot(high - value, missed)
        return Estimate(
            name, value, stderr, low, high, confidence, value, method="sample", induced=self.induced
        )

    def to_dict(self, *, intervals: bool = False) -> dict[str, Any]:
        """Returns the table as a dictionary of columns, which any data frame library accepts.

        The columns are `vertex`, `count` and `stderr`. Triangle counts also have `clustering`, and
        a bipartite graph also has `side`. If the vertices are a mix of names and numbers, Polars
        needs `strict=False`, and Arrow needs them converted to text.

        Args:
            intervals: Whether to add the columns `low` and `high`, which are slow to compute.
        """
        columns: dict[str, Any] = {"vertex": self._index.column}
        columns |= {"count": self.counts, "stderr": self.stderr}
        if intervals:
            columns |= {"low": self.low, "high": self.high}
        if self._has_clustering:
            columns["clustering"] = self.clustering
        if self.bipartite:
            columns["side"] = self._index.sides
        return columns

    def _table(self) -> Table:
        columns = {"vertex": list(map(str, self.vertices))}
        if self.bipartite:
            columns["side"] = self._index.sides.tolist()
        for part in ["count"] if self.exact else ["count", "low", "high"]:
            columns[part] = [each._rounded(getattr(each, part)) for each in self._estimates]
        if self._has_clustering:
            columns["clustering"] = [f"{share:.3f}" for share in self.clustering]
        return Table(list(columns), list(zip(*columns.values(), strict=True)), ["vertex", "side"])

    def _title(self) -> str:
        certainty = "exact" if self.exact else f"{100 * self.confidence:g}% intervals"
        return f"{'induced ' * self.induced}{self.pattern.name} through each vertex ({certainty})"
