"""Times the listing of copies against DuckDB's self-joins, and with a limit or a condition."""

import json
import re
import statistics
from collections.abc import Iterator
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import duckdb
import numpy as np
import pandas as pd
from common import DATA, best_seconds, real_graph, run_parts, sized, table

import motifsketch as ms

DAY = 86_400


def self_join(case: dict[str, Any]) -> str:
    """The query that lists each copy of a cycle once. Its table is `edges(u, v, …)`."""
    length, where = len(case["pattern"].split()), case.get("where")
    edges = [f"e{number}" for number in range(1, length + 1)]
    steps = list(pairwise(edges))
    tests = [f"{a}.v = {b}.u" for a, b in [*steps, (edges[-1], "e1")]]
    tests += [f"{a}.u <> {b}.u" for a, b in combinations(edges, 2)]
    columns = [f"{edge}.u" for edge in edges]
    # SQL has no chained comparisons.
    condition = where and re.sub(r"<= (\S+) <=", r"<= \1 and \1 <=", where)
    if "within" in case:
        within = int(case["within"].removesuffix("d")) * DAY
        tests += [f"{a}.time < {b}.time and {b}.time <= e1.time + {within}" for a, b in steps]
        columns += [f"{edge}.{name}" for edge in edges for name in ("rowid", "time")]
    elif "->" not in case["pattern"]:
        # Each edge is stored once, from its lower end.
        tests = ["e1.v = e2.u", "e1.u = e3.u", "e2.v = e3.v"]
        columns = ["e1.u", "e1.v", "e2.v"]
    elif condition is None:
        tests += ["e1.u < e2.u", "e1.u < e3.u"]
    else:
        # Any rotation of the cycle may pass the condition.
        tests += ["e1.u < e2.u", "e1.u < e3.u"]
        condition = " or ".join(condition.replace("e1", edge) for edge in edges)
    tables = ", ".join(f"edges {edge}" for edge in edges)
    tests += [f"({condition})"] if condition else []
    return f"select {', '.join(columns)} from {tables} where {' and '.join(tests)}"


def cases() -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
    folder = DATA / "labelled"
    listed = json.loads((folder / "counts.json").read_text())
    for name in sized(["payments", "bitcoin-otc"], ["bitcoin-otc"]):
        frame = pd.read_csv(folder / f"{name}.csv.gz")
        frame = frame.rename(columns={"payer": "source", "payee": "target"})
        yield from ((case | {"file": name}, frame) for case in listed if name in case["file"])
    edges, known = real_graph(name := sized("github", "karate"))
    frame = pd.DataFrame(np.sort(edges), columns=["source", "target"])
    yield {"file": name, "pattern": "a-b b-c c-a", "copies": known["triangle"]}, frame


def against_duckdb() -> None:
    """Times one thread from a frame to the rows. DuckDB's table is already loaded."""

    def row(case: dict[str, Any], frame: pd.DataFrame) -> list[Any]:
        database = duckdb.connect(config={"threads": 1})
        database.register("frame", frame.rename(columns={"source": "u", "target": "v"}))
        database.execute("create table edges as select * from frame")
        rule = {"within": case["within"]} if "within" in case else {}
        find = ms.temporal_copies if rule else ms.copies

        def ours() -> None:
            found = find(frame, case["pattern"], where=case.get("where"), threads=1, **rule)
            assert len(found) == case["copies"]

        def theirs() -> None:
            columns = database.execute(self_join(case)).fetchnumpy()
            assert len(next(iter(columns.values()))) == case["copies"]

        quick, slow = best_seconds({"ours": ours, "theirs": theirs}, 3).values()
        what = f"{len(case['pattern'].split())}-cycle" + ", with a condition" * ("where" in case)
        return [case["file"], what, case.get("within"), case["copies"], quick, slow, slow / quick]

    rows = [row(*each) for each in cases()]
    rows.append(["median", *[None] * 5, statistics.median(each[-1] for each in rows)])
    times = [("Time", "{:2} s"), ("DuckDB", "{:2} s"), ("Times as fast", "{:.1f}")]
    table("copies-duckdb", ["Data", "Pattern", "Within", ("Copies", "{:,}"), *times], rows)


def narrowed() -> None:
    """Times searches that a limit or a condition cuts short, each beside a baseline."""
    large, small = (real_graph(name)[0] for name in sized(["cnr-2000", "github"], ["karate"] * 2))
    amounts = np.random.default_rng(0).random(len(small))
    frame = pd.DataFrame({"source": small[:, 0], "target": small[:, 1], "x": amounts})
    payments = pd.read_csv(DATA / "labelled" / "payments.csv.gz")
    triangles = partial(ms.copies, frame, threads=1)
    rings = partial(ms.temporal_copies, payments, "a->b b->c c->d d->a", within="14d", threads=1)
    ratings = pd.read_csv(DATA / "labelled" / "bitcoin-otc.csv.gz")
    six = "a->b b->c c->d d->e e->f f->a"
    long_rings = partial(ms.temporal_copies, ratings, six, within="30d", threads=1)
    pairs = {
        ("cnr-2000, 5-cycles", "`limit=10`", "counting the edges"): (
            partial(ms.copies, large, "cycle5", limit=10, threads=1),
            partial(ms.exact_count, large, "a-b", threads=1),
        ),
        ("github, triangles", "1% of edges pass as `e1`", "no condition"): (
            partial(triangles, where="e1.x < 0.01"),
            triangles,
        ),
        ("payments, 4-cycles", "1% of events pass as `e2`", "no condition"): (
            partial(rings, where=f"e2.amount > {payments.amount.quantile(0.99)}"),
            rings,
        ),
        ("bitcoin-otc, 6-cycles", "2% of events pass as `e2`", "no condition"): (
            partial(long_rings, where="e2.rating == 10"),
            long_rings,
        ),
    }

    def row(words: tuple[str, ...]) -> list[Any]:
        time, baseline = best_seconds(dict(enumerate(pairs[words]))).values()
        return [*words, time, time / baseline]

    heading = ["Search", "Narrowed by", "Baseline", ("Time", "{:2} s"), ("Against it", "{:.2f}")]
    table("copies-narrowed", heading, map(row, pairs))


if __name__ == "__main__":
    run_parts(against_duckdb, narrowed)
