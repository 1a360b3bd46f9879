"""Decides what the columns of a table mean, so that all the parts of a source agree.

The rules for one table are in Rust, where they serve text files too.
"""

from __future__ import annotations

import re
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

from motifsketch import _native
from motifsketch.errors import InputError
from motifsketch.sources.batch import Lead, Origin, Reading
from motifsketch.sources.formats import TEXT_FORMATS
from motifsketch.sources.objects.frames import Table
from motifsketch.sources.options import ReadOptions

#: A part needs this many rows before later parts can rely on its choice of ends.
_ROWS_TO_LEAD = 30
_DAY = re.compile(r"\d{1,4}[-/.]\w{1,9}[-/.]\d{1,4}([ T]00:00:00[.0]*)?")
_NUMBER = re.compile(r"-?[\d.]+")
_CHOOSE_ENDS = "choose them with --source and --target (source=, target=)"

#: The first rows of a table, written as text.
Rows = list[list[str]]


def judge(
    table: Table, rows: Rows, options: ReadOptions, reading: Reading, *, is_whole: bool = False
) -> _native.TableReading:
    """Judges one table, ignoring other parts. `is_whole` says that `rows` is the whole source."""
    by_label: dict[str, Any] = {role: str(c) for role, c in _labelled(table, options).items()}
    format = "edges" if reading.lists_vertices else options.format
    native_options = _native.ParserOptions(
        **options.with_columns(**by_label).choices()._asdict(),
        format=format if format in ("edges", "matrix", "edge-index") else None,
        header=table.has_names,
        bipartite=reading.bipartite,
        directed=reading.directed,
        wants_times=reading.clock is not None,
        extras=list(reading.extras),
        lists_vertices=reading.lists_vertices,
    )
    size = sum(sum(map(len, row)) for row in rows)
    return _native.judge_table(_names(table), rows, native_options, size=size, is_whole=is_whole)


def judge_part(
    table: Table, rows: Rows, options: ReadOptions, reading: Reading, *, is_whole: bool = False
) -> _native.TableReading:
    """Judges one part of a source. If `lead_for` finds an earlier part, its ends are preferred."""
    lead, names = lead_for(table, reading), _names(table)
    labelled = _labelled(table, options)
    chosen = options.chosen_columns.items()
    numbers = {role: c for role, c in chosen if role not in labelled and isinstance(c, int)}
    if lead and any(tuple(names[n - 1 : n]) != lead.names[n - 1 : n] for n in numbers.values()):
        reading.doubt(
            "the parts have their columns in different orders, so a number means a different "
            "column in each part: choose the columns by name"
        )
    if lead is None or numbers.keys() & {"source", "target"} or None not in _chosen_ends(options):
        return judge(table, rows, options, reading, is_whole=is_whole)
    if not set(names) <= set(lead.names):
        # This part has new columns. They may be better ends, or may show that it is a matrix.
        with suppress(InputError):
            own = judge(table, rows, options, reading, is_whole=is_whole)
            if own.roles is None:
                return own
            if not set(ends := _ends(table, own.roles)) <= set(lead.names):
                _doubt_ends((lead.source, lead.target), ends, reading)
    return judge(table, rows, replace(options, source=lead.source, target=lead.target), reading)


def lead_for(table: Table, reading: Reading) -> Lead | None:
    """The ends of an earlier part that `table` should use too, or None.

    The two parts must have the same column names, or one part must have a subset of the other's.
    """
    names = _names(table)
    if not table.has_names or len(set(names)) < len(names):
        return None
    if lead := reading.leads.get(frozenset(names)):
        return lead if lead.is_firm or list(lead.names) != names else None
    leads = [*reading.leads.values()]
    origin = reading.origin
    # Text files add nothing to `reading.leads`, so take the lead from the origin. Only the origin
    # of a text file has a separator.
    if origin and origin.separator and origin.source is not None and origin.target is not None:
        ends = origin.columns[origin.source], origin.columns[origin.target]
        leads.append(Lead(origin.columns, *ends, is_firm=True))
    for lead in leads:
        are_alike = set(names) <= set(lead.names) or set(names) >= set(lead.names)
        if are_alike and lead.source in names and lead.target in names:
            return lead
    return None


def named_ends(names: list[Any], options: ReadOptions, reading: Reading) -> list[Any] | None:
    """The names of the source and target columns, if they are known without reading any row.

    Returns None if the ends would be chosen by position, because the rows may overrule that choice.
    """
    table = Table(names, [])
    if lead := lead_for(table, reading):
        return [lead.source, lead.target]
    ends = _ends_if_any(table, [], options, reading)
    if ends is None or None not in _chosen_ends(options):
        return ends and list(ends)
    backwards = _ends_if_any(Table(names[::-1], []), [], options, reading)
    return list(ends) if ends == backwards else None


def judge_again(
    table: Table, rows: Rows, plan: _native.TableReading, options: ReadOptions, reading: Reading
) -> None:
    """Warns if the longer list `rows` contradicts a `plan` that was made from few rows."""
    later = judge(table, rows, options, reading)
    if not (plan.roles and later.roles):
        return
    if (taken := _ends(table, plan.roles)) != (better := _ends(table, later.roles)):
        # If this part took its ends from an earlier part with another order of columns, the
        # difference is expected.
        lead = lead_for(table, reading)
        if lead is None or list(lead.names) == _names(table):
            _doubt_ends(taken, better, reading)
    elif not plan.warnings:
        report(table, rows, later, options, reading)


def report(
    table: Table, rows: Rows, plan: _native.TableReading, options: ReadOptions, reading: Reading
) -> None:
    """Records in `reading` how a table is read, with the notes and warnings about that choice."""
    for warning in plan.warnings:
        reading.doubt(warning)
    if (roles := plan.roles) is None:
        reading.describe(Origin(format=plan.format))
        reading.note(f"read the table as {TEXT_FORMATS[plan.format].title}")
        return
    names, ends = tuple(_names(table)), _ends(table, roles)
    origin = Origin(format="table", columns=names).with_roles(roles, rows)
    reading.describe(origin)
    doubt_passed_days(origin, reading)
    if table.has_names:
        _record_lead(Lead(names, *ends, is_firm=len(rows) >= _ROWS_TO_LEAD), reading)
    if plan.note:
        reading.note(plan.note)
    if len(names) <= 2 or None not in _chosen_ends(options):
        return
    is_explained = table.has_names or options.chooses_columns or reading.clock or plan.warnings
    if not is_explained and _all_hold_vertices(rows):
        reading.doubt(
            f"each row has {len(names)} values that look like vertices, and only two of them were "
            "read as an edge: pass source=1 and target=2 if that is right; if the rows are lists "
            "of neighbours, turn them into pairs"
        )


def doubt_passed_days(origin: Origin, reading: Reading) -> None:
    """Warns if a column of days between the ends was passed over, and no name settles the ends.

    In `user,day,visits`, the days are the other set of vertices, and the last column is a weight.
    """
    options, rows = reading.options, origin.first_rows
    if reading.clock or options.chooses_ends or options.time is not None or not rows:
        return
    if (origin.source, origin.target) != (0, 2):
        return
    if not all(_DAY.fullmatch(row[1]) and _NUMBER.fullmatch(row[2]) for row in rows):
        return
    if named_ends(list(origin.columns), options, Reading(options)) is None:
        reading.doubt(
            "the dates in column 2 were passed over, and the numbers in column 3 were taken for "
            "the targets. Pass --source 1 --target 3 (source=1, target=3) if that is right, or "
            "--source 1 --target 2 if the days are vertices",
            origin.name,
        )


def _record_lead(lead: Lead, reading: Reading) -> None:
    earlier = reading.leads.setdefault(frozenset(lead.names), lead)
    if earlier.is_firm or earlier.names != lead.names:
        return
    if (earlier.source, earlier.target) != (lead.source, lead.target):
        _doubt_ends((earlier.source, earlier.target), (lead.source, lead.target), reading)
    reading.leads[frozenset(lead.names)] = lead


def _doubt_ends(taken: tuple[str, str], better: tuple[str, str], reading: Reading) -> None:
    reading.doubt(
        f"the edges were taken from the columns {taken[0]!r} and {taken[1]!r}, but later rows "
        f"suggest {better[0]!r} and {better[1]!r}: {_CHOOSE_ENDS}"
    )


def _all_hold_vertices(rows: Rows) -> bool:
    """Whether every column after the second looks like one more column of vertices.

    Such a column has about as many distinct values as the first two, shares about as many ids with
    the second column as the first does, and is not sorted. Weights have fewer distinct values.
    Times share no ids, or are sorted.
    """
    columns = list(zip(*rows, strict=True))
    if not columns:
        return False
    first, second, *others = map(set, columns)
    varied, shared = max(len(first), len(second)), len(first & second)
    for values, distinct in zip(columns[2:], others, strict=True):
        is_sorted = all((len(a), a) <= (len(b), b) for a, b in pairwise(values))
        is_alike = varied <= 1.5 * len(distinct) and len(distinct) <= 1.5 * varied
        if is_sorted or not is_alike or not 0 < shared <= 1.5 * len(distinct & second):
            return False
    return True


def _labelled(table: Table, options: ReadOptions) -> dict[str, Any]:
    """The options whose number is also a column label of `table`. Such a number means the label."""
    chosen = options.chosen_columns.items()
    return {role: c for role, c in chosen if type(c) is int and c in table.labels}


def _chosen_ends(options: ReadOptions) -> tuple[object, object]:
    return options.source, options.target


def _names(table: Table) -> list[str]:
    return [str(label) for label in table.labels]


def _ends(table: Table, roles: _native.Roles) -> tuple[str, str]:
    return str(table.labels[roles.source]), str(table.labels[roles.target])


def _ends_if_any(
    table: Table, rows: Rows, options: ReadOptions, reading: Reading
) -> tuple[str, str] | None:
    try:
        roles = judge(table, rows, options, reading).roles
    except InputError:
        return None
    return roles and _ends(table, roles)
