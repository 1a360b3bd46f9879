"""Copies by their definition, and random sources and conditions to compare on."""

import itertools
import re
from collections import defaultdict

KINDS = ["red", "blue", None]
AMOUNTS = [-1.5, 0, 1, 2, 2.5, 4, None]


class Row(dict):
    def __getattr__(self, column):
        if self.get(column) is None:
            raise LookupError(column)
        return self[column]


def edges_of(pattern):
    return re.findall(r"(\w)->?(\w)", pattern)


def letters_of(pattern):
    return list(dict.fromkeys(re.findall(r"\w", pattern)))


def passes(where, layout, rows, vertices):
    """Runs the condition as Python. A missing value fails it."""
    names = {letter: Row(vertices.get(vertex, {})) for letter, vertex in layout.items()}
    names |= {f"e{edge}": Row(row) for edge, row in enumerate(rows, 1)}
    try:
        return where is None or eval(where, {}, names)
    except LookupError:
        return False


def layouts(pattern, pairs):
    """Yields every one-to-one map of the letters that sends each edge to one of `pairs`."""

    def extend(layout, edges):
        if not edges:
            yield layout
            return
        (u, v), *rest = edges
        for source, target in pairs:
            larger = {u: source, v: target} | layout
            if (larger[u], larger[v]) == (source, target) and len({*larger.values()}) == len(
                larger
            ):
                yield from extend(larger, rest)

    return extend({}, edges_of(pattern))


def rows_by_pair(rows, directed):
    found = defaultdict(list)
    for row in rows:
        found[row["source"], row["target"]].append(row)
        if not directed:
            found[row["target"], row["source"]].append(row)
    return found


def copy_of(pattern, layout):
    """What identifies a static copy: its set of edges."""
    pair = tuple if "->" in pattern else frozenset
    return frozenset(pair((layout[u], layout[v])) for u, v in edges_of(pattern))


def static_copies(rows, pattern, where, vertices, through, induced):
    by_pair, found = rows_by_pair(rows, "->" in pattern), set()
    for layout in layouts(pattern, list(by_pair)):
        copy, images = copy_of(pattern, layout), set(layout.values())
        among = sum(pair in by_pair for pair in itertools.permutations(images, 2))
        if induced and among > len(copy) * (1 if "->" in pattern else 2):
            continue
        if copy in found or (through is not None and images.isdisjoint(through)):
            continue
        choices = itertools.product(*(by_pair[layout[u], layout[v]] for u, v in edges_of(pattern)))
        if any(passes(where, layout, choice, vertices) for choice in choices):
            found.add(copy)
    return found


def temporal_copies(rows, pattern, within, ties, where, vertices, through):
    """Each copy as the numbers of its rows."""
    by_pair, found = rows_by_pair(rows, True), set()
    for layout in layouts(pattern, list(by_pair)):
        if through is not None and set(layout.values()).isdisjoint(through):
            continue
        for choice in itertools.product(
            *(by_pair[layout[u], layout[v]] for u, v in edges_of(pattern))
        ):
            keys = [(row["time"], row["number"] if ties == "input" else 0) for row in choice]
            is_in_order = all(a < b for a, b in itertools.pairwise(keys))
            is_short = keys[-1][0] - keys[0][0] <= within
            if is_in_order and is_short and passes(where, layout, choice, vertices):
                found.add(tuple(row["number"] for row in choice))
    return found


def random_labels(rng):
    return {"amount": rng.choice(AMOUNTS), "kind": rng.choice(KINDS)}


def random_rows(rng, vertices, count):
    """Rows with repeats, self-loops, equal times and missing values, in no order."""
    return [
        {"source": rng.randrange(vertices), "target": rng.randrange(vertices)}
        | {"time": rng.randrange(count // 2), "number": number}
        | random_labels(rng)
        for number in range(count)
    ]


def random_condition(rng, pattern):
    edges = [f"e{edge + 1}" for edge in range(len(edges_of(pattern)))]

    def owner():
        return rng.choice(edges if rng.random() < 0.7 else letters_of(pattern))

    def comparison():
        op, equality = rng.choice(["<", "<=", ">", ">=", "!=", "=="]), rng.choice(["==", "!="])
        return rng.choice(
            [
                f"{owner()}.amount {op} {rng.choice([0, 1, 2.5])}",
                f"1 {op} 3 - {owner()}.amount",
                f"{owner()}.amount {op} {owner()}.amount",
                f"0.5 * {owner()}.amount - 1 {op} {owner()}.amount <= 2 * {owner()}.amount + 1",
                f"{owner()}.amount {rng.choice(['in', 'not in'])} (0, 1, 2.5)",
                f"{owner()}.kind {equality} 'red'",
                f"{owner()}.kind {equality} {owner()}.kind",
            ]
        )

    if rng.random() < 0.2:
        # A condition that keeps every symmetry takes another path through the search.
        return " and ".join(f"{edge}.amount >= 0" for edge in edges)
    return " and ".join(comparison() for _ in range(rng.randint(0, 2))) or None
