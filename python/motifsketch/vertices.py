"""The copies of a pattern through each vertex."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._question import Question
from motifsketch._results.listing import VertexListing, top_rows
from motifsketch._results.naming import find_names
from motifsketch._results.vertex_index import VertexIndex, looks_signed
from motifsketch._sample.estimates import copies_per_set
from motifsketch._sample.vertex_rows import VertexRows
from motifsketch._support.table import Table
from motifsketch._support.warning import warn_caller
from motifsketch.errors import InputWarning, ParameterError
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern
from motifsketch.sources.batch import Reading
from motifsketch.sources.options import ReadOptions

# Fitted on the hubs of an internet graph, on other seeds than the benchmark uses.
_MISSED_NEIGHBOURS = 3


@dataclass(frozen=True, eq=False, repr=False)
class VertexCounts(VertexListing):
    """The copies of a pattern through each vertex: a table with a row for each vertex seen.

    `counts[vertex]` takes an id or a name, and gives 0 for a vertex that has no row. `ids`,
    `counts`, `stderr`, `low` and `high` are the columns, as arrays. `pandas.DataFrame` takes the
    table as it is, and any data frame takes `to_dict()`. If names and numbers are mixed, Polars
    needs `strict=False`.

    Unless `exact`, the counts are unbiased estimates from a thinned sample. That keeps only a share
    of each vertex's edges, so a vertex of small degree mostly gets 0, or no row, and now and then
    far too much. A 0 then means "none seen": `estimate(vertex)` has the interval.
    """

    _ROW_NAME = "VertexCount"

    pattern: Pattern
    induced: bool
    confidence: float
    bipartite: bool
    _rows: VertexRows
    #: Of the smallest buckets, where the least is known of a vertex that was not seen.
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
        """This table with the names and signs that the source of `reading` gave its vertices."""
        index = self._index.as_read(reading)
        return replace(
            self, _names=index.names, _has_signed_ids=index.is_signed, _as_written=index.as_written
        )

    def with_names(self, names: Any, /, **read_options: Any) -> VertexCounts:
        """This table with names in place of the hashes that a sample or a window has stored.

        Args:
            names: Any iterable or one-column frame of names, or any source of edges that has them.
                A vertex that is not among them stays as it was. If none is, there is a warning.
            read_options: Those of `ReadOptions`. Give `ids="text"` if the sample was read with it.
        """
        options = ReadOptions(**read_options)
        if self._as_written:
            options = replace(options, ids="text")
        found = find_names(self._rows.ids, names, options)
        if len(self) and not found:
            warn_caller(
                InputWarning(
                    "none of the names belongs to a vertex of this table: they must be spelled "
                    "as in the edges that were counted, and integer ids have no names"
                )
            )
        named = replace(self, _names={**self._names, **found})
        if options.ids != "text":
            return named
        whole = None if self._whole is None else replace(self._whole, _as_written=True)
        return replace(named, _as_written=True, _whole=whole)

    @property
    def exact(self) -> bool:
        """Whether the whole graph was held."""
        return self._most_bits == 0

    @cached_property
    def counts(self) -> NDArray[Any]:
        """Integers if `exact`, and otherwise floats."""
        rows = self._rows
        if self.exact:
            return rows.copies
        return np.asarray(rows.weights(self.pattern.vertices) * rows.copies, float)

    @cached_property
    def stderr(self) -> NDArray[np.float64]:
        """Never 0 in a thinned sample, which may have just missed a copy."""
        weights = self._rows.weights(self.pattern.vertices)
        alone, together = self._rows.variances(self.pattern.vertices)
        return np.sqrt(np.maximum(alone + together, weights * (weights - 1)))

    @property
    def low(self) -> NDArray[Any]:
        """The lower end of each interval. Intervals are slow for a long table: take `top` first."""
        return self.counts if self.exact else np.array([each.low for each in self._estimates])

    @property
    def high(self) -> NDArray[Any]:
        """The upper end of each interval."""
        return self.counts if self.exact else np.array([each.high for each in self._estimates])

    @property
    def clustering(self) -> NDArray[np.float64]:
        """For triangles: the share of the pairs of each vertex's neighbours that have an edge.

        With fewer than two neighbours it is 0 if `exact`. In a thinned sample it is unbiased, and
        NaN where fewer than two were kept.
        """
        if not self._has_clustering:
            raise AttributeError(f"only triangles give clustering, not {self.pattern.name!r}")
        pairs = self._rows.degrees * (self._rows.degrees - 1.0) / 2
        shares = np.full(len(self), 0.0 if self.exact else math.nan)
        np.divide(self._rows.copies, pairs, out=shares, where=pairs > 0)
        return shares

    @property
    def average_clustering(self) -> float:
        """The mean `clustering` of all the graph's vertices that have an edge, as in networkx.

        It needs an exact result. A graph without edges gives NaN.
        """
        shares = self._all_rows.clustering
        if not self.exact:
            raise ParameterError(
                "a thinned sample misses most vertices of small degree, so it cannot give their "
                "average clustering: count with exact=True, or with more memory"
            )
        return float(shares.mean()) if len(shares) else math.nan

    @property
    def _has_clustering(self) -> bool:
        return self.pattern == Pattern("triangle")

    def top(self, k: int = 10) -> VertexCounts:
        """The `k` rows with the largest counts, largest first. Ties go by id."""
        return replace(self, _rows=self._rows.take(top_rows(self.counts, k)), _whole=self._all_rows)

    def side(self, side: Literal["source", "target"]) -> VertexCounts:
        """The rows of one column of a bipartite graph's edges."""
        rows = self._rows.take(self._index.is_on(side, bipartite=self.bipartite))
        return replace(
            self, _rows=rows, _whole=None if self._whole is None else self._whole.side(side)
        )

    def __getitem__(self, vertex: Hashable) -> float:
        count: float = self._only(vertex).counts.tolist()[0]
        return count

    def estimate(self, vertex: Hashable) -> Estimate:
        """The copies through one vertex, with their interval."""
        return self._only(vertex)._estimates[0]

    def clustering_of(self, vertex: Hashable) -> float:
        """One vertex's `clustering`."""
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
        spread = row.spread(self.pattern.vertices)
        low, high = spread.bounds(confidence, copies_per_set(self.pattern, self.induced))
        value, stderr = spread.value, math.sqrt(spread.variance)
        if len(self.pattern.edges) >= self.pattern.vertices > 2:
            # One neighbour can close a cycle with each of the others, and the halvings know
            # nothing of a neighbour that fell in another bucket.
            missed = _MISSED_NEIGHBOURS * (1 - 0.5 ** row.bits[0]) * (row.degrees[0] << row.bits[0])
            high = value + math.hypot(high - value, missed)
        return Estimate(
            name, value, stderr, low, high, confidence, value, method="sample", induced=self.induced
        )

    def to_dict(self, *, intervals: bool = False) -> dict[str, Any]:
        """The columns: vertex, count and stderr, and where they apply, clustering and side."""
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
