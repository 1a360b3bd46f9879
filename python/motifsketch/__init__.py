"""Count copies of a small pattern in a stream of edge insertions and deletions."""

from motifsketch import _moved as _moved

# These two modules import Dask and Spark only when their functions are called. They are not in
# __all__, because `from motifsketch import *` would then hide the real `dask` package.
from motifsketch import dask as dask
from motifsketch import spark as spark
from motifsketch._native import __version__
from motifsketch._patterns.temporal import TemporalPattern
from motifsketch.chance import Significance, significance, temporal_significance
from motifsketch.counting import census, count, vertex_counts
from motifsketch.errors import (
    AccuracyWarning,
    AllocationError,
    CostError,
    CostWarning,
    CounterOverflowError,
    EdgeFileError,
    FormatError,
    InputError,
    InputTypeError,
    InputWarning,
    MismatchError,
    MissingExtraError,
    MotifSketchError,
    ParameterError,
    PatternError,
    PatternWarning,
    RepeatedEdgesWarning,
)
from motifsketch.estimate import Estimate, Estimates
from motifsketch.event_counts import EventCounts, temporal_event_counts
from motifsketch.exact import exact_count
from motifsketch.inspection import Inspection, inspect
from motifsketch.kmss import KmssSketcher
from motifsketch.listing import Copies, copies, temporal_copies
from motifsketch.local import EdgeCounts, Orbits, edge_counts, orbits
from motifsketch.pattern import Pattern
from motifsketch.planning import Plan, plan
from motifsketch.sketcher import Sketcher
from motifsketch.temporal import TemporalCounter, temporal_counts, temporal_vertex_counts
from motifsketch.timelines import Timeline, timeline
from motifsketch.vertices import VertexCounts
from motifsketch.window import Window

__all__ = [
    "AccuracyWarning",
    "AllocationError",
    "Copies",
    "CostError",
    "CostWarning",
    "CounterOverflowError",
    "EdgeCounts",
    "EdgeFileError",
    "Estimate",
    "Estimates",
    "EventCounts",
    "FormatError",
    "InputError",
    "InputTypeError",
    "InputWarning",
    "Inspection",
    "KmssSketcher",
    "MismatchError",
    "MissingExtraError",
    "MotifSketchError",
    "Orbits",
    "ParameterError",
    "Pattern",
    "PatternError",
    "PatternWarning",
    "Plan",
    "RepeatedEdgesWarning",
    "Significance",
    "Sketcher",
    "TemporalCounter",
    "TemporalPattern",
    "Timeline",
    "VertexCounts",
    "Window",
    "__version__",
    "census",
    "copies",
    "count",
    "edge_counts",
    "exact_count",
    "inspect",
    "orbits",
    "plan",
    "significance",
    "temporal_copies",
    "temporal_counts",
    "temporal_event_counts",
    "temporal_significance",
    "temporal_vertex_counts",
    "timeline",
    "vertex_counts",
]
