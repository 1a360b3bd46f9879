"""Adds the batches of a source to a sketch, and removes repeated edges where that is needed.

The variables named `sample` are not sketches. Each is a `RepeatSample`, which keeps the hashes of
some edges to detect repeats.
"""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import chain
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from motifsketch import _native
from motifsketch.errors import InputError, ParameterError, RepeatedEdgesWarning
from motifsketch.sources.batch import BATCH_ROWS, Batch, Reading, no_edges
from motifsketch.sources.dispatch import batches
from motifsketch.sources.rewind import rewinder
from motifsketch.sources.updater import Sink, Updater

AnySink = TypeVar("AnySink", bound=Sink)

#: Makes the sketch to fill. The argument is whether the source declares that it is bipartite.
Maker: TypeAlias = Callable[[bool], AnySink]

SAMPLE_EDGES = 1 << 19
SORTED_EDGES = 1 << 22


def sketch_source(graph: Any, make: Maker[AnySink], reading: Reading) -> AnySink:
    """Reads `graph` into a new sketch, twice if the first pass shows repeated edges."""
    if reading.options.repeats == "drop":
        return _sketch_distinct(graph, make, reading)
    rewind = rewinder(graph)
    with closing(batches(graph, reading)) as source:
        sketch, stream = _start(source, make, reading)
        sample, looks = _new_sample(sketch), _looks_for_repeats(sketch, reading)
        with closing(Updater(sketch, reading.names)) as updater:
            for batch in stream:
                updater.add(batch)
                if looks and _shows_repeat(sample, batch) and rewind and rewind.is_certain:
                    break
    if not sample.check():
        return sketch
    if rewind is not None:
        notes, doubts = reading.notes[:], reading.doubts[:]
        rewind.step()
        reading.restart()
        try:
            first_pass = _FirstPass(sample.fingerprint(), may_be_partial=rewind.is_certain)
            return _sketch_distinct(graph, lambda _: sketch.empty_like(), reading, first_pass)
        except InputError:
            if rewind.is_certain:
                raise
        # The source could not be read twice after all. The first pass read all of it, so keep the
        # result of that pass.
        reading.notes, reading.doubts = notes, doubts
    reading.doubts.append(_repeats_kept())
    return sketch


def sketch_live(
    graph: Any, make: Maker[AnySink], reading: Reading, every: int
) -> Iterator[AnySink]:
    """Yields the same growing sketch after every `every` rows, and at the end of the source."""
    if reading.options.repeats == "drop":
        raise ParameterError(
            "running estimates cannot drop repeats, because that needs the whole input first"
        )
    reading.every = every
    sketch, stream = _start(batches(graph, reading), make, reading)
    sample, looks = _new_sample(sketch), _looks_for_repeats(sketch, reading)

    def checked() -> AnySink:
        nonlocal looks
        if looks and sample.check():
            looks = False
            reading.doubts.append(_repeats_kept())
        return sketch

    rows = 0
    for batch in stream:
        while len(batch.sources):
            due = every - rows % every
            part, batch = batch.rows(slice(due)), batch.rows(slice(due, None))
            sketch.update(part.sources, part.targets, signs=part.signs)
            if looks:
                _shows_repeat(sample, part)
            rows += len(part.sources)
            if rows % every == 0:
                yield checked()
    if rows % every or not rows:
        yield checked()


def oriented(
    source: Iterable[Batch],
    reading: Reading,
    *,
    bipartite: bool,
    directed: bool,
    symmetric: bool = False,
) -> Iterator[Batch]:
    """Adds the reverse of each edge of an undirected source, for a directed or symmetric sketch.

    Refuses a source whose declared kind disagrees with `bipartite`.
    """
    for batch in source:
        if batch.kind == "bipartite" and not bipartite:
            raise InputError(
                "the source has two sets of vertices, so it needs --bipartite (bipartite=True)"
            )
        if batch.kind == "undirected" and bipartite:
            raise InputError(
                "the source is an undirected graph on one set of vertices, "
                "so it cannot be read with --bipartite (bipartite=True)"
            )
        yield batch
        if batch.kind == "undirected" and (directed or symmetric):
            if directed:
                reading.doubt("the source is undirected, so each edge was read in both directions")
            proper = batch.rows(batch.sources != batch.targets)
            yield proper._replace(sources=proper.targets, targets=proper.sources)


def peek_bipartite(source: Iterator[Batch]) -> tuple[bool, Iterator[Batch]]:
    first = next(source, no_edges())
    return first.kind == "bipartite", chain([first], source)


def _start(
    source: Iterator[Batch], make: Maker[AnySink], reading: Reading
) -> tuple[AnySink, Iterator[Batch]]:
    # The choice of columns depends on whether the user asked for a bipartite sketch. So a sketch is
    # made before any row is read, and is replaced if the source turns out to be bipartite.
    sketch = make(False)
    reading.bipartite, reading.directed = sketch.bipartite, sketch.directed
    bipartite, source = peek_bipartite(source)
    if bipartite and not sketch.bipartite:
        sketch = make(True)
    return sketch, oriented(
        source,
        reading,
        bipartite=sketch.bipartite,
        directed=sketch.directed,
        symmetric=sketch.symmetric,
    )


def is_ordered(sketch: Sink) -> bool:
    """Whether the sketch treats u-v and v-u as different edges, rather than as a repeat."""
    return sketch.directed or sketch.bipartite or sketch.symmetric


def _looks_for_repeats(sketch: Sink, reading: Reading) -> bool:
    """Whether to look for repeated edges. A sketch with `method="sample"` ignores them anyway."""
    return reading.options.repeats == "auto" and sketch.method != "sample"


def _new_sample(sketch: Sink) -> _native.RepeatSample:
    return _native.RepeatSample(
        SAMPLE_EDGES, ordered=is_ordered(sketch), bipartite=sketch.bipartite
    )


def _shows_repeat(sample: _native.RepeatSample, batch: Batch) -> bool:
    return batch.signs is None and sample.add(batch.sources, batch.targets)


def _repeats_kept() -> Warning:
    return RepeatedEdgesWarning(
        "the input has repeated edges, which were counted each time because it is read only "
        'once; pass --repeats drop (repeats="drop") to remove them, or --method sample '
        '(method="sample"), which ignores them'
    )


class _FirstPass(NamedTuple):
    """A checksum of the edges that the first pass read. Edges that have signs are left out.

    If `may_be_partial`, that pass may have stopped before the end of the source.
    """

    fingerprint: _native.Fingerprint
    may_be_partial: bool

    def compared(self, stream: Iterator[Batch], *, ordered: bool) -> Iterator[Batch]:
        """Yields the second pass's batches. Fails at the end if its edges are not the same."""
        seen = _native.Fingerprint()
        for batch in stream:
            if batch.signs is None:
                left = self.fingerprint.edges - seen.edges if self.may_be_partial else None
                seen.add(batch.sources[:left], batch.targets[:left], ordered)
            yield batch
        if seen != self.fingerprint:
            raise InputError(
                "the source changed between the pass that found repeated edges and the pass that "
                'removes them; pass --repeats drop (repeats="drop") to read it only once'
            )


def _sketch_distinct(
    graph: Any, make: Maker[AnySink], reading: Reading, first_pass: _FirstPass | None = None
) -> AnySink:
    with closing(batches(graph, reading)) as source:
        sketch, stream = _start(source, make, reading)
        if first_pass is not None:
            stream = first_pass.compared(stream, ordered=is_ordered(sketch))
        # The sketch gets its edges only after the sort, so until then no name can be discarded.
        with reading.spilling_names(stream) as spilled:
            _add_distinct(spilled, sketch, reading)
    return sketch


def _add_distinct(stream: Iterator[Batch], sketch: Sink, reading: Reading) -> None:
    distinct = _native.Distinct(SORTED_EDGES, is_ordered(sketch), tempfile.gettempdir())
    dropped = 0
    for batch in stream:
        if batch.signs is not None and reading.options.repeats == "drop":
            raise ParameterError("repeats cannot be dropped from edges that have signs")
        if batch.signs is not None:
            sketch.update(batch.sources, batch.targets, signs=batch.signs)
            continue
        # Self-loops bypass the sort, so that the sketch counts as many as it would without the
        # sort.
        if not sketch.bipartite and (loops := np.equal(batch.sources, batch.targets)).any():
            sketch.update(batch.sources[loops], batch.targets[loops])
            batch = batch.rows(~loops)
        distinct.add(batch.sources, batch.targets)
        dropped += len(batch.sources)
    with closing(Updater(sketch)) as updater:
        while len((edges := distinct.take(BATCH_ROWS)).sources):
            updater.add(Batch(edges.sources, edges.targets))
            dropped -= len(edges.sources)
    if dropped:
        reading.notes.append(dropped_note(dropped, sketch))


def dropped_note(dropped: int, sketch: Sink) -> str:
    what = "repeated" if is_ordered(sketch) else "repeated or reversed"
    return f"dropped {dropped:,} {what} edge{'s' * (dropped > 1)}"
