"""The copies of a pattern through each vertex."""

from __future__ import annotations

import math
from collections import namedtuple
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._edges.ids import node_label, text_ids
from motifsketch._edges.names import Names
from motifsketch._question import Question
from motifsketch._sample.estimates import copies_per_set
from motifsketch._sample.vertex_rows import VertexRows
from motifsketch._support import checks
from motifsketch._support.table import Table
from motifsketch.errors import InputError, InputTypeError, ParameterError
from motifsketch.estimate import Estimate
from motifsketch.pattern import Pattern

_SIDES = ("source", "target")
_ROWS_SHOWN = 20
# Fitted on the hubs of an internet graph, on other seeds than the benchmark uses.
_MISSED_NEIGHBOURS = 3


@dataclass(frozen=True, eq=False, repr=False)
class VertexCounts:
    """The copies of a pattern through each vertex: a table with a row for each vertex seen.

    `counts[vertex]` takes an id or a name, and gives 0 for a vertex that has no row. `ids`,
    `counts`, `stderr`, `low` and `high` are the columns, as arrays. `pandas.DataFrame` takes the
    table as it is, and any data frame takes `to_dict()`.

    Unless `exact`, the counts are unbiased estimates from a thinned sample. That keeps only a share
    of each vertex's edges, so a vertex of small degree mostly gets 0, or no row, and now and then
    far too much. A 0 then means "none seen": `estimate(vertex)` has the interval.
    """

    pattern: Pattern
    induced: bool
    confidence: float
    bipartite: bool
    _rows: VertexRows
    #: Of the smallest buckets, where the least is known of a vertex that was not seen.
    _most_bits: int
    _names: Mapping[int, Any] = field(default_factory=dict)
    _has_signed_ids: bool = True
    #: The table that `top` took these rows from, which answers for every vertex.
    _whole: VertexCounts | None = None

    @classmethod
    def _of(
        cls,
        strata: Sequence[_native.VertexStratum],
        pattern: Pattern,
        question: Question,
        bipartite: bool,
    ) -> VertexCounts:
        rows, bits = VertexRows.of(strata), max(stratum.bits for stratum in strata)
        # Only an id's 64 bits are kept. Those just below 2**64 were surely given as negative.
        is_signed = bool((rows.ids.view(np.int64) >= -(2**32)).all())
        return cls(
            pattern,
            question.induced,
            question.confidence,
            bipartite,
            rows,
            bits,
            _has_signed_ids=is_signed,
        )

    def _named(self, names: Names) -> VertexCounts:
        found = ((id_, names.get(id_)) for id_ in (self._rows.ids.tolist() if len(names) else ()))
        return replace(self, _names={id_: name for id_, name in found if name is not None})

    @property
    def exact(self) -> bool:
        """Whether the whole graph was held."""
        return self._most_bits == 0

    @property
    def ids(self) -> NDArray[Any]:
        """The vertices' ids. That of a name is its hash."""
        return self._rows.ids.view(np.int64) if self._has_signed_ids else self._rows.ids

    @cached_property
    def vertices(self) -> list[Hashable]:
        """Each vertex's name where that is known, and otherwise its id."""
        return list(map(self._names.get, self._rows.ids.tolist(), self.ids.tolist()))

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
    def _has_clustering(self) -> bool:
        return self.pattern == Pattern("triangle")

    def top(self, k: int = 10) -> VertexCounts:
        """The `k` rows with the largest counts, largest first. Ties go by id."""
        order = np.argsort(-self.counts, kind="stable")[: checks.integer("k", k, 0, 2**63 - 1)]
        whole = self if self._whole is None else self._whole
        return replace(self, _rows=self._rows.take(order), _whole=whole)

    def side(self, side: Literal["source", "target"]) -> VertexCounts:
        """The rows of one column of a bipartite graph's edges."""
        if not self.bipartite:
            raise ParameterError("only a bipartite graph has sides")
        is_right = checks.choice("side", side, *_SIDES) == "target"
        rows = self._rows.take(self._rows.on_right == is_right)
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

    def __contains__(self, vertex: Hashable) -> bool:
        return bool(np.isin(self._ids_of(vertex), self._rows.ids).any())

    def _ids_of(self, vertex: Hashable) -> NDArray[np.uint64]:
        """Text that spells a number is that number, unless the ids were read as written."""
        column = np.empty(1, object)
        try:
            column[0] = node_label(vertex) if isinstance(vertex, tuple) else vertex
            return np.concatenate([text_ids(column, as_written=True), text_ids(column)])
        except (InputError, InputTypeError):
            raise ParameterError(f"a vertex is an id or a name, not {vertex!r:.60}") from None

    def _only(self, vertex: Hashable) -> VertexCounts:
        if self._whole is not None:
            return self._whole._only(vertex)
        ids, split = self._rows.ids, self._left_rows
        if self._sides_share_ids:
            raise ParameterError(
                "the two sides of this graph share ids: look in side('source') or side('target')"
            )
        for id_ in self._ids_of(vertex):
            for first, part in (0, ids[:split]), (split, ids[split:]):
                row = first + int(np.searchsorted(part, id_))
                if row < len(ids) and ids[row] == id_:
                    return replace(self, _rows=self._rows.take(slice(row, row + 1)))
        return replace(self, _rows=VertexRows.unseen(self._most_bits))

    @cached_property
    def _left_rows(self) -> int:
        return len(self) - int(self._rows.on_right.sum())

    @cached_property
    def _sides_share_ids(self) -> bool:
        left, right = np.split(self._rows.ids, [self._left_rows])
        return bool(np.isin(right, left).any())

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
        columns = {"vertex": self.vertices if self._names else self.ids}
        columns |= {"count": self.counts, "stderr": self.stderr}
        if intervals:
            columns |= {"low": self.low, "high": self.high}
        if self._has_clustering:
            columns["clustering"] = self.clustering
        if self.bipartite:
            columns["side"] = np.take(_SIDES, self._rows.on_right.astype(int))
        return columns

    def __len__(self) -> int:
        return len(self._rows.ids)

    def __iter__(self) -> Iterator[Any]:
        """The rows of `to_dict`, as named tuples."""
        columns = self.to_dict()
        lists = (each if isinstance(each, list) else each.tolist() for each in columns.values())
        return map(_row_type(tuple(columns)), *lists)

    def _table(self) -> Table:
        columns = {"vertex": list(map(str, self.vertices))}
        if self.bipartite:
            columns["side"] = [_SIDES[right] for right in self._rows.on_right.tolist()]
        for part in ["count"] if self.exact else ["count", "low", "high"]:
            columns[part] = [each._rounded(getattr(each, part)) for each in self._estimates]
        if self._has_clustering:
            columns["clustering"] = [f"{share:.3f}" for share in self.clustering]
        return Table(list(columns), list(zip(*columns.values(), strict=True)), ["vertex", "side"])

    def _title(self) -> str:
        certainty = "exact" if self.exact else f"{100 * self.confidence:g}% intervals"
        return f"{'induced ' * self.induced}{self.pattern.name} through each vertex ({certainty})"

    def _shown(self) -> tuple[str, Table]:
        if self._whole is not None:
            return self._title(), self._table()
        rest = f", the top {_ROWS_SHOWN} of {len(self):,}" if len(self) > _ROWS_SHOWN else ""
        return self._title() + rest, self.top(_ROWS_SHOWN)._table()

    def __repr__(self) -> str:
        title, table = self._shown()
        return f"{title}\n{table.text()}"

    def _repr_html_(self) -> str:
        title, table = self._shown()
        return table.html(caption=title)


@cache
def _row_type(columns: tuple[str, ...]) -> Any:
    return namedtuple("VertexCount", columns)
