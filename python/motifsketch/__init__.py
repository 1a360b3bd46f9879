"""Count copies of a small pattern in a stream of edge insertions and deletions."""

from motifsketch import _moved as _moved

# These two import their engines only when called. In __all__, they would hide the real `dask`.
from motifsketch import dask as dask
from motifsketch import spark as spark
from motifsketch._native import __version__
from motifsketch.counting import census, count, vertex_counts
from motifsketch.errors import (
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
    RepeatedEdgesWarning,
)
from motifsketch.estimate import Estimate, Estimates
from motifsketch.exact import exact_count
from motifsketch.inspection import Inspection, inspect
from motifsketch.kmss import KmssSketcher
from motifsketch.pattern import Pattern
from motifsketch.planning import Plan, plan
from motifsketch.sketcher import Sketcher
from motifsketch.vertices import VertexCounts

__all__ = [
    "AllocationError",
    "CostError",
    "CostWarning",
    "CounterOverflowError",
    "EdgeFileError",
    "Estimate",
    "Estimates",
    "FormatError",
    "InputError",
    "InputTypeError",
    "InputWarning",
    "Inspection",
    "KmssSketcher",
    "MismatchError",
    "MissingExtraError",
    "MotifSketchError",
    "ParameterError",
    "Pattern",
    "PatternError",
    "Plan",
    "RepeatedEdgesWarning",
    "Sketcher",
    "VertexCounts",
    "__version__",
    "census",
    "count",
    "exact_count",
    "inspect",
    "plan",
    "vertex_counts",
]
