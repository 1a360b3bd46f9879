"""The columns that a `VertexCounts` holds, and the variance of each vertex's count."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch._sample.interval import Spread


@dataclass(frozen=True)
class VertexRows:
    """The counts for each vertex, from the whole graph or from the vertex's bucket in a sample."""

    ids: NDArray[np.uint64]
    on_right: NDArray[np.bool_]
    degrees: NDArray[np.int64]
    #: An array of 64-bit integers, or of Python integers if a count needs more bits.
    copies: NDArray[Any]
    #: The vertex's bucket takes the share 2^(−bits) of the hash range.
    bits: NDArray[np.int64]
    #: The mean squared difference between `copies` and each halving's estimate of `copies`.
    scatter: NDArray[np.float64]

    @classmethod
    def of(cls, strata: Sequence[_native.VertexStratum]) -> VertexRows:
        """Joins the strata, sorted by id. The left side of a bipartite graph comes first."""

        def copies(stratum: _native.VertexStratum) -> NDArray[Any]:
            found = stratum.copies
            return np.array(found, object) if isinstance(found, list) else found

        rows = cls(
            np.concatenate([each.ids for each in strata]),
            np.concatenate([each.on_right for each in strata]),
            np.concatenate([each.degrees for each in strata]),
            np.concatenate([copies(each) for each in strata]),
            np.concatenate([np.full(len(each.ids), each.bits, np.int64) for each in strata]),
            np.concatenate(
                [each.spread if each.bits else np.zeros(len(each.ids)) for each in strata]
            ),
        )
        return rows.take(np.lexsort([rows.ids, rows.on_right]))

    @classmethod
    def unseen(cls, bits: int) -> VertexRows:
        """Returns the row for a vertex without edges in the sample, whose bucket has `bits`."""
        zero = np.zeros(1, np.int64)
        return cls(zero.astype(np.uint64), zero.astype(bool), zero, zero, zero + bits, np.zeros(1))

    def take(self, rows: NDArray[Any] | slice) -> VertexRows:
        return replace(self, **{each.name: getattr(self, each.name)[rows] for each in fields(self)})

    def weights(self, vertices: int) -> NDArray[np.float64]:
        """Returns how many of the graph's copies each sampled copy represents, for each row.

        `vertices` is the number of vertices in the pattern.
        """
        return np.ldexp(1.0, self.bits * (vertices - 1))

    def variances(self, vertices: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Returns `Spread.alone` and `Spread.together` for each vertex, given its bucket."""
        weights, copies = self.weights(vertices), self.copies.astype(float)
        beyond_chance = np.maximum(self.scatter - (2.0 ** (vertices - 1) - 1) * copies, 0)
        together = weights**2 * beyond_chance * (1 - np.ldexp(1.0, -self.bits))
        return weights * (weights - 1) * copies, together

    def spread(self, vertices: int) -> Spread:
        """Returns the estimate and the variance for the first row."""
        weight, (alone, together) = float(self.weights(vertices)[0]), self.variances(vertices)
        value = weight * float(self.copies[0])
        return Spread(value, float(alone[0]), float(together[0]), weight, _native.HALVINGS)
