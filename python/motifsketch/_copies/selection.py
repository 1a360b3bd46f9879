"""The checked options that choose which copies are found, and which columns they show."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from motifsketch._calls.request import Request
from motifsketch._copies import conditions
from motifsketch._copies.conditions import Comparison
from motifsketch._copies.shapes import FIRST_EDGE, Shape
from motifsketch._copies.vertex_table import VertexTable, column_names
from motifsketch._edges.foreign import to_numpy
from motifsketch._edges.ids import vertex_id
from motifsketch._support import checks
from motifsketch.errors import InputError, ParameterError
from motifsketch.sources.options import ReadOptions


@dataclass(frozen=True)
class Selection:
    """What to find.

    Attributes:
        comparisons: Each comparison of the condition, with its place for messages.
        vertices: The table or the file of vertices, as it was given.
        shown: The slot and the column of each cell that `columns` adds to a row.
        through: The vertices of which a copy must have one, by id. None allows any copy.
        is_count: Whether the copies are only counted.
    """

    shape: Shape
    comparisons: dict[Comparison, str]
    vertices: Any
    shown: tuple[tuple[int, str], ...]
    through: dict[int, Any] | None
    limit: int | None
    sample: int | None
    seed: int
    is_count: bool

    @classmethod
    def checked(
        cls,
        shape: Shape,
        options: ReadOptions,
        *,
        where: object = None,
        vertices: Any = None,
        columns: Any = None,
        through: Any = None,
        limit: object = None,
        sample: object = None,
        seed: object = 0,
        is_count: bool = False,
    ) -> Selection:
        if limit is not None and sample is not None:
            raise ParameterError(
                "limit takes the first copies and sample draws them: give only one"
            )
        comparisons = conditions.parse(where, shape.slots)
        for comparison, place in comparisons.items():
            if vertices is None and any(term.slot < FIRST_EDGE for term in comparison.terms):
                raise ParameterError(
                    f"{place}: a vertex has columns only in the table of --vertices (vertices=). "
                    f"The edges are e1 to e{len(shape.edges)}"
                )
        return cls(
            shape,
            comparisons,
            vertices,
            _shown(shape, columns, vertices, options),
            None if through is None else _ids_of(through, options),
            checks.optional_integer("limit", limit, 0, 2**63 - 1),
            checks.optional_integer("sample", sample, 0, 2**63 - 1),
            checks.seed(seed),
            is_count,
        )

    def columns(self, *, of_edges: bool) -> list[str]:
        """The columns to read from the source of edges, or else from the table of vertices."""
        terms = [term[:2] for comparison in self.comparisons for term in comparison.terms]
        names = [name for slot, name in [*terms, *self.shown] if (slot >= FIRST_EDGE) == of_edges]
        return [
            name for name in names if not (of_edges and self.shape.is_temporal and name == "time")
        ]


def columns_of_all(selections: Iterable[Selection], *, of_edges: bool) -> tuple[str, ...]:
    return tuple(dict.fromkeys(n for each in selections for n in each.columns(of_edges=of_edges)))


def vertex_table(selections: Sequence[Selection], request: Request) -> VertexTable | None:
    """Reads the table of vertices, if any of its columns is needed."""
    if not (columns := columns_of_all(selections, of_edges=False)):
        return None
    table = VertexTable(selections[0].vertices, columns, request.reading.options)
    request.reporter.relay(table.reading)
    return table


def _shown(
    shape: Shape, columns: Any, vertices: Any, options: ReadOptions
) -> tuple[tuple[int, str], ...]:
    names = [] if columns is None else _one_or_several(columns)
    if not all(isinstance(name, str) for name in names):
        raise ParameterError(f"columns must be the names of columns, not {columns!r:.60}")
    of_vertices = column_names(vertices, options) if names and vertices is not None else set()
    slots, shown = shape.slots, []
    for name in names:
        owner, _, column = name.partition(".")
        if column and owner in slots and (slots[owner] >= FIRST_EDGE or vertices is not None):
            shown.append((slots[owner], column))
        else:
            of_edges = name.lower() not in of_vertices
            shown += [(slot, name) for slot in slots.values() if (slot >= FIRST_EDGE) == of_edges]
    if shape.is_temporal:
        if any(slot >= FIRST_EDGE and name == "row" for slot, name in shown):
            raise ParameterError(
                "e1.row is always the number of an event's row: rename that column"
            )
        shown = [(slot, name) for slot, name in shown if slot < FIRST_EDGE or name != "time"]
    return tuple(dict.fromkeys(shown))


def _ids_of(through: Any, options: ReadOptions) -> dict[int, Any]:
    ids = {}
    for vertex in _one_or_several(through):
        try:
            ids[vertex_id(vertex, as_written=options.ids == "text")] = vertex
        except InputError:
            raise ParameterError(f"through takes ids or names, not {vertex!r:.60}") from None
    return ids


def _one_or_several(value: Any) -> list[Any]:
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return [value]
    return to_numpy(value).ravel().tolist() if hasattr(value, "__array__") else list(value)
