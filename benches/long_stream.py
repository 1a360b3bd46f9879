"""10⁹ edges through one sketch: flat memory, a steady rate, and the truth inside the interval."""

from functools import partial

from common import check_estimate, memory_mib, seconds, table
from streams import Stream

import motifsketch as ms

MARK = 10**8


def main() -> None:
    stream, sketch = Stream("squirrel", "jazz"), ms.Sketcher("triangle")
    elapsed, marks = 0.0, []
    for batch, _ in stream.batches():
        to_mark = MARK - sketch.edges % MARK
        elapsed += seconds(partial(sketch.update, batch[:to_mark]))
        if sketch.edges % MARK == 0:
            marks.append((sketch.edges, elapsed, sketch.nbytes, memory_mib()))
        elapsed += seconds(partial(sketch.update, batch[to_mark:]))
    starts = [0.0, *(time for _, time, _, _ in marks)]
    table(
        str(stream),
        ["Edges", "Seconds in `update`", "Million edges/s", "`nbytes`", "Process, MiB"],
        (
            [f"{edges:,}", f"{time:.2f}", f"{MARK / (time - start) / 1e6:.0f}", nbytes, round(rss)]
            for (edges, time, nbytes, rss), start in zip(marks, starts, strict=False)
        ),
    )
    estimate, truth = sketch.estimate(), stream.count("triangle")
    print(f"\ntime at 10^9 / time at 10^8: {marks[9][1] / marks[0][1]:.1f} (target 11)")
    print(f"{sketch.edges:,} edges; {estimate}; truth {truth:,}")
    print("the truth is", "inside" if estimate.low <= truth <= estimate.high else "OUTSIDE")
    check_estimate(estimate, truth)


if __name__ == "__main__":
    main()
