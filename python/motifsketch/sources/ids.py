"""The rule by which text becomes a vertex id."""

from motifsketch._edges.ids import text_ids

__all__ = ["text_ids"]
