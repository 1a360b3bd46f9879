"""Choosing a size before the stream is spent."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

from motifsketch import _native
from motifsketch._counters import predictions
from motifsketch._counters.method import COUNTER_OPTIONS
from motifsketch._counters.pilot import Pilot
from motifsketch._counters.sizing import Bank, choose_banks
from motifsketch._sample.sizing import TYPICAL_EDGE_BYTES, SampleModel
from motifsketch._support import checks
from motifsketch._support.checks import byte_count, format_bytes
from motifsketch._support.machine import DEFAULT_MEMORY, MAX_WORK
from motifsketch.errors import ParameterError
from motifsketch.estimate import Estimate, Method
from motifsketch.pattern import Pattern, PatternLike
from motifsketch.sketcher import Sketcher

_MOST_SAMPLE_BYTES = 2**33


@dataclass(frozen=True)
class Plan:
    """The parameters of a sketch, and what they cost."""

    pattern: str
    colors: int
    dim: int
    layout: Literal["shared", "paper"]
    nbytes: int
    updates_per_edge: int
    #: The multiply-adds of the final step, once the tables are full.
    work: float
    #: The predicted relative standard error. `notes` says what it leaves out.
    error: float
    #: False if no sensible size reaches the target error.
    feasible: bool
    #: The C and d that the paper's Discussion chooses.
    paper_colors: int
    paper_dim: int
    notes: tuple[str, ...] = field(repr=False)
    #: For "sample", `nbytes`, `error`, `feasible` and `build` are of the sample. The other fields
    #: still describe the counters for the same request.
    method: Method = "counters"
    #: The share of the edges that a sample is expected to keep.
    sampling_rate: float | None = None

    def build(self, **options: Any) -> Sketcher:
        """The empty sketch. `options` are those of `Sketcher`, such as `seed`."""
        if self.method == "sample" and not options.keys() & COUNTER_OPTIONS:
            return Sketcher(self.pattern, method="sample", memory=self.nbytes, **options)
        return Sketcher(
            self.pattern, colors=self.colors, dim=self.dim, layout=self.layout, **options
        )

    def to_dict(self) -> dict[str, Any]:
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
    """Sizes a sketch for a target `error` (a relative standard error) or a `memory` budget.

    Args:
        pattern: The pattern to count.
        edges: The net number of edges.
        count: A rough number of copies.
        max_degree: If known, it is checked against the variance theorem's condition.
        error: The target. Give this or `memory`; with neither, the default memory is planned.
        memory: The budget.
        rule: "paper" takes the layout, C and d from the paper.
        pilot: An estimate from a smaller sketch of the same stream. Its measured variance then
            replaces the paper's term, which is far too hopeful on real graphs.
        method: The method to size. By default it is the pilot's, or else the counters.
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
            # Noise from hubs is cured more cheaply by d, and only a pilot shows how much there is.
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
            f"it assumes {TYPICAL_EDGE_BYTES} bytes an edge. Text ids and hashed ones take three "
            "or four times that."
        )
    if rate < 1 and model.rate == 1:
        notes.append(
            "the prediction is a lower bound. It leaves out the noise from copies that overlap, "
            "which on real graphs is often many times larger. Count the stream once in a sample "
            "that it does not fit, and pass that estimate as pilot= or call its memory_for()."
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
