"""Dask and Spark give the counts, warnings and error classes of one pass over the same rows."""

import re
import warnings
from itertools import permutations

import dask
import pandas as pd
import pytest

import motifsketch as ms

from .conftest import OnDask, OnSpark

CYCLE = "a->b b->c c->a"
NOW = 1_700_000_000


def cycles(*times, name="ts", **columns):
    """A log with a cycle in every three rows."""
    ends = {"src": [1, 2, 3] * (len(times) // 3), "dst": [2, 3, 1] * (len(times) // 3)}
    return ends | {name: list(times)} | columns


def on(*days, layout="{} 09:{}0"):
    return [layout.format(day, minute) for day in days for minute in (1, 2, 3)]


def named(sources, targets, **columns):
    return {"src": sources.split(), "dst": targets.split()} | columns


SECONDS = [NOW + second for second in range(6)]
DAYS = ["2024-03-01"] * 3 + ["2024-03-02"] * 3
HOURS = ["01:00", "01:10", "01:20", "01:00", "09:00", "23:00"]
FLOATS = [1.7e9, 1.7e9 + 100, 1.7e9 + 200, 1706067643.4791741, 1706067644.1234567, 1706067645.7]
PAIRS = list(permutations(range(30), 2))

#: Each case has the columns, the options, and what must happen: the count and a part of each
#: warning, or an error class. Every table is cut in two halves.
EVENTS = {
    "whole days": (cycles(*DAYS, clock=HOURS), {"ties": "input"}, (2, "time=['ts', 'clock']")),
    "two columns": (cycles(*DAYS, clock=HOURS), {"time": ["ts", "clock"]}, (1,)),
    "one half at midnight": (cycles(*DAYS[:3], *on("2024-03-02")), {}, (1,)),
    "day first, shown later": (cycles(*on("05/03/2024", "25/03/2024")), {"within": "21d"}, (6,)),
    "month first, shown later": (cycles(*on("03/05/2024", "03/25/2024")), {"within": "21d"}, (6,)),
    "month first, shown first": (cycles(*on("03/25/2024", "04/01/2024")), {"within": "21d"}, (6,)),
    "no order shown": (cycles(*on("03/05/2024", "03/06/2024")), {}, ms.InputError),
    "both orders": (cycles(*on("25/03/2024", "03/25/2024")), {}, ms.InputError),
    "finer floats later": (cycles(*FLOATS), {"within": 30 * 86400}, (2,)),
    "far dates later": (cycles(*on("2024-03-01", "2500-03-01")), {}, (2,)),
    "unreadable": (cycles(*on("2024-03-01"), "soon", "now", "never"), {}, ms.InputError),
    "mostly skipped": (
        cycles("2024-03-01 09:00", "2024-03-01 09:01", *["soon"] * 4),
        {"skip_bad_rows": True},
        (0, "most rows were skipped"),
    ),
    "two units": (
        cycles(*SECONDS[:3], *(1000 * each for each in SECONDS[3:])),
        {"time_unit": "ms"},
        (2, "mix units"),
    ),
    "milliseconds later": (cycles(*SECONDS[:3], *[1000 * NOW] * 3), {}, ms.InputError),
    "dates and huge numbers": (
        cycles(*on("2024-03-01"), *[str(1000 * NOW)] * 3),
        {"within": 9},
        ms.InputError,
    ),
    "a named unit": (
        cycles(*(1000 * each for each in SECONDS), name="time_ms"),
        {"time": "time_ms", "within": "2s"},
        (4,),
    ),
    "steps": (cycles(*range(6)), {"within": "2s"}, (4, "span 5 seconds")),
    "zones in one half": (
        cycles(*on("2024-03-01"), *on("2024-03-02", layout="{}T09:{}0+02:00")),
        {},
        (2, "mixes times with a zone"),
    ),
    "a zone": (
        cycles(*on("2024-03-01"), *on("2024-03-01", layout="{}T08:{}5Z")),
        {"zone": "Europe/Berlin"},
        (8,),
    ),
    "zeros in ids": (
        named("01 5 6 8", "5 6 1 9", ts=SECONDS[:4]),
        {},
        (1, "were read as one vertex"),
    ),
}
EDGES = {
    "leading zeros": (named("01 5 6 8", "5 6 1 9"), {}, (1, "were read as one vertex")),
    "zeros in both halves": (named("01 1 02 2", "5 6 7 8"), {}, (0, "were read as one vertex")),
    "zeros kept": (named("01 5 6 8", "5 6 1 9"), {"ids": "text"}, (0,)),
    "letter case": (named("Ann bob cy dee", "bob cy ann eve"), {}, (0, "letter case")),
    "a list of earlier ids": (named("ann bob dee eve", "bob cy ann;cy dee"), {}, (0, "several")),
    "NA among codes": (named("DE FR IT n1 n1 n2", "FR IT DE n2 NA NA"), {}, (2,)),
    "signs in one half": (named("a b c d", "b c a e", x=[1, -1, 1, 1]), {}, ms.InputError),
    "an end is missing": (named("a b c \\N", "b c a d"), {}, (1, "an end is missing: 1,")),
}
# The first rows decide which columns are watched, so these tables are longer than that sample.
LONG = {"src": list(range(10_000)), "dst": list(range(10_000, 20_000))}
EDGES |= {
    "signs in one half only": (LONG | {"x": [1, -1] * 4999 + [1, 7]}, {}, (0,)),
    "words in both halves": (
        LONG | {"x": ["add"] * 5000 + ["remove"] * 5000},
        {},
        (0, "deletions"),
    ),
    "other words later": (LONG | {"x": ["add"] * 4999 + ["remove"] + ["keep"] * 5000}, {}, (0,)),
    "all pairs": (
        {
            "src": [u for u, _ in PAIRS],
            "dst": [v for _, v in PAIRS],
            "tie": [int(abs(u - v) == 1) for u, v in PAIRS],
        },
        {},
        (4060, "weight"),
    ),
}
# A Spark job takes seconds. These cases cover what Spark does not share with Dask.
ON_SPARK = {"two columns", "unreadable", "leading zeros"}


class InThisProcess(OnDask):
    def __init__(self, request):
        """Starts no cluster, which would only slow these tests."""


def cases(table):
    pairs = [(InThisProcess, name) for name in table] + [
        (OnSpark, n) for n in table if n in ON_SPARK
    ]
    return [pytest.param(*pair, id=f"{pair[0].__name__}-{pair[1]}") for pair in pairs]


def outcome(call):
    """Returns the count and the sorted warnings without their places, or the error's class."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            count = call()
        except ms.MotifSketchError as error:
            return type(error)
    texts = (str(each.message) for each in caught if each.category is ms.InputWarning)
    return count, *sorted(re.sub(r"(partition \d+, )?row \d+", "", text) for text in texts)


def check(engine, columns, expected, in_one_pass, on_engine):
    whole = pd.DataFrame(columns)
    halves = whole[: len(whole) // 2], whole[:0], whole[len(whole) // 2 :]
    frame = engine.frame(*(part.reset_index(drop=True) for part in halves))
    with dask.config.set({"scheduler": "synchronous", "dataframe.shuffle.method": "tasks"}):
        one, many = outcome(lambda: in_one_pass(whole)), outcome(lambda: on_engine(frame))
    if isinstance(expected, type):
        assert issubclass(one, expected) and issubclass(many, expected)
    else:
        assert many == one
        assert one[0] == expected[0]
        for part, text in zip(expected[1:], one[1:], strict=True):
            assert part in text


@pytest.mark.parametrize(("engine", "case"), cases(EVENTS), indirect=["engine"])
def test_awkward_events(engine, case):
    columns, options, expected = EVENTS[case]
    options = {"time": "ts", "within": "1h"} | options
    count = (ms.dask if isinstance(engine, OnDask) else ms.spark).temporal_counts
    check(
        engine,
        columns,
        expected,
        lambda whole: ms.temporal_counts(whole, CYCLE, **options)[0].count,
        lambda frame: count(frame, CYCLE, **options)[0].count,
    )


@pytest.mark.parametrize(("engine", "case"), cases(EDGES), indirect=["engine"])
def test_awkward_edges(engine, case):
    columns, options, expected = EDGES[case]
    check(
        engine,
        columns,
        expected,
        lambda whole: ms.count(whole, "triangle", **options).count,
        lambda frame: engine.sketch(frame, method="sample", **options).estimate("triangle").count,
    )
