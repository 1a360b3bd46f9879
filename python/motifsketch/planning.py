"""Choosing the size of a sketch before the stream is read."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from motifsketch import _native
from motifsketch._counters import predictions
from motifsketch._counters.pilot import Pilot
from motifsketch._counters.sizing import Bank, choose_banks
from motifsketch._sample.sizing import TYPICAL_EDGE_BYTES, SampleModel
from motifsketch._support import checks
from motifsketch._support.checks import byte_count, format_bytes
from motifsketch._support.keywords import also_takes
from motifsketch._support.machine import DEFAULT_MEMORY, MAX_WORK
from motifsketch._support.sketch_options import COUNTER_OPTIONS, SKETCH_OPTIONS
from motifsketch.errors import ParameterError
from motifsketch.estimate import Estimate, Method
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sketcher import Sketcher

_MOST_SAMPLE_BYTES = 2**33


@dataclass(frozen=True)
class Plan:
    """The parameters of a sketch and their costs, as [`plan`][motifsketch.plan] chose them.

    In a plan for a sample, `nbytes`, `error`, `feasible`, `notes` and `sampling_rate` describe the
    sample. Ignore its other numbers, which are those of a plan for the counters.

    Attributes:
        pattern: The name of the pattern.
        colors: The number of colors, C.
        dim: The dimension of the matrices, d.
        layout: The layout of the counters: `"shared"` or `"paper"`.
        nbytes: The memory of the sketch, in bytes.
        updates_per_edge: The number of counters that each edge changes.
        work: The multiply-adds that an estimate takes once the tables of counters are full.
        error: The predicted relative standard error. `notes` says what the prediction leaves out.
        feasible: False if no sketch of a practical size reaches the target error.
        paper_colors: The C that the Discussion section of the paper chooses.
        paper_dim: The d that the Discussion section of the paper chooses.
        notes: The assumptions and limits of the prediction.
        method: The method that was planned: `"counters"` or `"sample"`.
        sampling_rate: The share of the edges that the sample is expected to keep, or `None` for
            the counters.
    """

    pattern: str
    colors: int
    dim: int
    layout: Literal["shared", "paper"]
    nbytes: int
    updates_per_edge: int
    work: float
    error: float
    feasible: bool
    paper_colors: int
    paper_dim: int
    notes: tuple[str, ...] = field(repr=False)
    method: Method = "counters"
    sampling_rate: float | None = None

    @also_takes(SKETCH_OPTIONS)
    def build(self, **options: Any) -> Sketcher:
        """Returns an empty sketch with the planned parameters.

        Args:
            **options: Further options of [`Sketcher`][motifsketch.Sketcher], such as `seed`. An
                option that only the counters have builds the counters, even from a sample's plan.
        """
        if self.method == "sample" and not options.keys() & COUNTER_OPTIONS:
            return Sketcher(self.pattern, method="sample", memory=self.nbytes, **options)
        return Sketcher(
            self.pattern, colors=self.colors, dim=self.dim, layout=self.layout, **options
        )

    def to_dict(self) -> dict[str, Any]:
        """Returns the attributes as a dictionary."""
        return asdict(self)

    def __str__(self) -> str:
        memory = f"memory: {format_bytes(self.nbytes)}"
        error = f"predicted standard error: {100 * self.error:.3g}%"
        lines = (
            [
                f"{self.pattern}: method=sample, sampling_rate={self.sampling_rate:.3g}",
                memory,
                error,
            ]
            if self.sampling_rate
            else [
                f"{self.pattern}: colors={self.colors}, dim={self.dim}, layout={self.layout}",
                memory,
                f"updates per edge: {self.updates_per_edge}",
                f"final step: {self.work:.1e} multiply-adds",
                error,
                f"the paper's choice: colors={self.paper_colors}, dim={self.paper_dim}",
            ]
        )
        return "\n".join(lines + [f"note: {note}" for note in self.notes])


def plan(
    pattern: PatternLike,
    *,
    edges: float,
    count: float,
    max_degree: float | None = None,
    error: float | None = None,
    memory: int | str | None = None,
    rule: Literal["default", "paper"] = "default",
    pilot: Estimate | None = None,
    method: Method | None = None,
) -> Plan:
    """Chooses the size of a sketch for a target error, or predicts the error for a memory budget.

    Without a `pilot`, the predicted error is only a lower bound. It can show that a size is too
    small, but not that a size is large enough.

    Args:
        pattern: The pattern to count.
        edges: The number of edges in the graph: insertions minus deletions.
        count: A rough guess at the number of copies.
        max_degree: The largest degree, if it is known. The plan's notes then say whether the
            paper's variance theorem applies.
        error: The relative standard error to reach, such as 0.05. It cannot be used with `memory`.
        memory: The memory budget: a number of bytes, or text such as `"8MiB"`. Without `error` or
            `memory`, the plan is for 8 MiB.
        rule: `"paper"` chooses the counters' `layout`, `colors` and `dim` as the paper does.
        pilot: An estimate from a smaller sketch that has read the whole stream. The prediction then
            uses the variance that this sketch measured, which on real graphs is much larger than
            the lower bound. With a pilot from the counters, the plan may also raise `dim`.
        method: The method to plan. The default is the pilot's method, or else the counters.
    """
    pattern = Pattern(pattern)
    if error is not None and memory is not None:
        raise ParameterError("give either error or memory, not both")
    target = None if error is None else checks.positive("error", error)
    budget = byte_count("memory", DEFAULT_MEMORY if memory is None else memory)
    degree = None if max_degree is None else _finite("max_degree", max_degree)
    # The paper's m counts an undirected edge once in each direction.
    arcs, count = _finite("edges", edges) * (2 - pattern.directed), _finite("count", count)
    forecast = pilot._require_pilot() if pilot else None
    if forecast and forecast.pattern != pattern:
        raise ParameterError(f"the pilot counted {forecast.pattern}, not {pattern}")
    if method is None:
        method = pilot.method if pilot and rule != "paper" else "counters"
    if checks.choice("method", method, "counters", "sample") == "sample" and rule == "paper":
        raise ParameterError('rule="paper" sizes the counters, not method="sample"')
    measured = forecast if isinstance(forecast, Pilot) else None

    def error_of(bank: Bank) -> float:
        variance = (
            measured.variance_at(bank)
            if measured
            else predictions.least_variance(bank, arcs, count)
        )
        return math.sqrt(variance) / count

    paper = predictions.papers_choice(pattern, arcs, count, degree, target, budget)
    if checks.choice("rule", rule, "default", "paper") == "paper":
        bank = paper
    else:
        (bank,) = choose_banks(frozenset([pattern]), budget)
        if target and measured:
            # A larger d reduces the noise from hubs more cheaply than more colors do. Only a pilot
            # shows how much of that noise there is.
            dim = measured.smallest((target * count) ** 2 / measured.replicas).dim
            bank = replace(bank, order=max(dim, bank.order))
        if target:
            bank = predictions.smallest(bank, lambda bank: error_of(bank) <= target)

    notes = predictions.unmet_conditions(pattern, arcs, degree, bank.colors)
    fits = bank.counters <= _native.MAX_COUNTERS and bank.work <= MAX_WORK
    feasible = fits and (target is None or error_of(bank) <= target)
    if not feasible:
        notes.insert(
            0, 'no sensible size reaches the target; use an exact tool or method="sample".'
        )
    if not measured:
        notes.append(
            "the prediction is a lower bound. It leaves out the noise from hubs and from copies "
            "that overlap, which on real graphs is often many times larger. Sketch the stream "
            "once with the same method, and pass that estimate as pilot= or call its memory_for()."
        )
    counters = Plan(
        pattern=pattern.name,
        colors=bank.colors,
        dim=bank.dim,
        layout="paper" if bank.paper_layout else "shared",
        nbytes=bank.counters,
        updates_per_edge=bank.model.updates_per_edge(),
        work=bank.work,
        error=error_of(bank),
        feasible=feasible,
        paper_colors=paper.colors,
        paper_dim=paper.dim,
        notes=tuple(notes),
    )
    if method == "counters":
        return counters
    if isinstance(forecast, SampleModel):
        return _for_sample(
            counters, replace(forecast, count=count), target, budget, is_measured=True
        )
    guessed = SampleModel(pattern, count, TYPICAL_EDGE_BYTES * float(edges))
    return _for_sample(counters, guessed, target, budget, is_measured=False)


def _for_sample(
    counters: Plan, model: SampleModel, target: float | None, budget: int, *, is_measured: bool
) -> Plan:
    if target:
        variance = (target * model.count) ** 2
        budget = (
            model.memory_for(variance) if is_measured else model.memory_at(model.rate_for(variance))
        )
    rate, notes = model.rate_in(budget), []
    if not is_measured:
        notes.append(
            f"the plan assumes {TYPICAL_EDGE_BYTES} bytes for each edge. Text ids and other hashed "
            "ids take three or four times as much."
        )
    if rate < 1 and model.rate == 1:
        notes.append(
            "the prediction is a lower bound. It leaves out the noise from copies that overlap, "
            "which on real graphs is often many times larger. Count the stream once in a sample "
            "that is too small to hold the whole graph, and pass that estimate as pilot= or call "
            "its memory_for()."
        )
    error = math.sqrt(model.variance_at(rate)) / model.count
    return replace(
        counters,
        method="sample",
        sampling_rate=rate,
        nbytes=budget,
        error=error,
        feasible=target is None or budget <= _MOST_SAMPLE_BYTES,
        notes=tuple(notes),
    )


def _finite(name: str, value: float) -> float:
    if not 1 <= (number := checks.positive(name, value)) <= 1e150:
        raise ParameterError(f"{name} must be from 1 to 1e150, not {value}")
    return number
