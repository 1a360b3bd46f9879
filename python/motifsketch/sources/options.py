"""The options that say how to read a source."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal, NamedTuple

from motifsketch._support import checks
from motifsketch._times import Clock, TimeUnit
from motifsketch._times.units import UNITS
from motifsketch._times.zones import Zone
from motifsketch.errors import ParameterError
from motifsketch.sources.formats import TEXT_FORMATS

Choice = int | str | None

_COLUMN_OPTIONS = ("source", "target", "sign_column", "weight")


class Choices(NamedTuple):
    """The columns that the user chose, each as a name or as an index from 0."""

    source: Choice
    target: Choice
    sign: Choice
    ignores_signs: bool
    weight: Choice
    time: Choice
    time_of_day: Choice


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The keywords that say how to read a source.

    Pass the keywords directly to a function that reads a source, as in
    `ms.count("log.csv", "triangle", source="payer", target="payee")`. You need not construct this
    class. On the command line, each keyword is a flag: `skip_lines=2` is `--skip-lines 2`.

    A column is chosen by its name, in any letter case, or by its number, counted from 1. In a data
    frame whose column labels are integers, a number that is a label means that label.

    Attributes:
        source: The column in which edges start. By default it is detected.
        target: The column in which edges end. By default it is detected.
        sign_column: The column in which 1 or `+` inserts the edge, and -1 or `-` deletes it. With
            False (`--no-signs`), every row inserts its edge. By default, signs are read only where
            the format declares them. A dict or a JSON object that lacks this key inserts its edge.
        repeats: What to do with repeated edges that have no signs. `"keep"` passes every row to the
            sketch, so the counters count an edge as often as it comes. With `"keep"`, `count` uses
            the counters. Exact counts and timelines refuse `"keep"`, and temporal counts refuse
            `"drop"`.

            `"drop"` removes all repeats in a single pass over any source, and refuses edges that
            have signs. It sorts the edges in 64 MiB of memory. Beyond 4,194,304 edges, it also uses
            up to 16 bytes for each edge in the temporary directory. Any names that `vertex_counts`
            collects are stored in that directory too. A note says how many edges were dropped.

            `"auto"` reads once for a sample, whose counts ignore repeats. For the counters, it
            looks for repeats during a first pass. If it finds any, it reads the source again and
            removes them as `"drop"` does. The first pass checks every edge of a graph with up to
            524,288 edges. In a larger graph it checks about 262,000 to 524,000 of the edges, so it
            can miss a few repeats. A file that changes between the passes is an error. If the
            source cannot be read twice, as with a pipe or an iterator, the repeats are counted and
            a `RepeatedEdgesWarning` is issued.
        format: The format of a text file. By default it is detected. A table in memory also takes
            the first three of these formats:

            - `"edges"`: an edge in each row. This includes SNAP, KONECT and Matrix Market files.
            - `"matrix"`: a dense adjacency matrix. Each entry that is not zero, empty or infinite
                is an edge. Without a header, ids count from 0. A rectangular matrix is bipartite.
            - `"edge-index"`: a row of sources, and then a row of targets.
            - `"adjacency"`: a vertex and its neighbours in each row, as in `1 2 3`, `1: 2, 3` or
                `a,"[b, c]"`.
            - `"metis"`: METIS. The number of edges is checked, and both ends must list each edge.
            - `"sif"`: SIF, in which the row `a pp b c` has edges from `a` to `b` and to `c`.
            - `"pajek"`: Pajek. The ids are the numbers of the vertices, not their labels. A
                two-mode network is bipartite.
            - `"dimacs"`: DIMACS. The range of the ids and the number of edges are checked.
            - `"jsonl"`: JSON Lines, with an object or an array in each line. It is read as a table.
        separator: The text between the fields of a row: a tab, a space, a punctuation mark or
            `"::"`. A space stands for any run of spaces and tabs. By default, a tab, a semicolon, a
            comma, a vertical bar, `::` or spaces are detected.
        header: Whether the first row of a text file names the columns. By default this is detected.
        encoding: The name of a Python codec, such as `"cp1251"`. By default, UTF-8 and UTF-16 are
            detected. Other bytes are read as Windows-1252, with a warning if the ids are text.
        comment: The ASCII characters that start a comment line. Pass `""` if ids can start with `#`
            or `%`, as hashtags do.
        skip_lines: The number of lines to skip at the start of each text file.
        skip_bad_rows: Whether to skip the bad rows of an edge list or a table, and count them in a
            note. By default the first bad row is an error. A row is bad if its id, sign, weight or
            time cannot be read, or if it has the wrong number of fields.
        ids: With `"auto"`, text that spells an integer is that integer, so `007`, `7.0` and `7` are
            one vertex. Ids that differ only in leading zeros, letter case or Unicode form get a
            warning. About the first 16,000 distinct ids are compared for that warning.

            With `"text"`, `007`, `7.0` and `7` are three vertices, and there is no such warning. A
            word such as `NULL` among other words is then a vertex, not a missing end.
            [`text_ids`][motifsketch.sources.ids.text_ids] has the whole rule.
        member: A shell pattern, such as `"*.csv"`, for the files to read in an archive or a folder.
            It may match a file's name, or its path within the archive or folder.

            By default, documents such as `README` and hidden files such as `_SUCCESS` are skipped.
            Files with the usual names of edge files are preferred to all others: `out.*`,
            `*.edges`, `*.mtx` and `*_edges.csv`. The remaining files are read as one graph if their
            names differ only in numbers, or start with `part`. Otherwise an error asks for
            `member`. A file that is left out, but has a name like `edges (1).csv`, gets a warning.
        weight: A column of numbers. A row whose weight is 0 or false is not an edge. Other weights
            do not affect the count. For a networkx or igraph graph, this is the name of an edge
            attribute. In networkx, an edge without that attribute has the weight 1.
        time: The column with the time of each event, or the name of an edge attribute of a networkx
            or igraph graph. This column is never taken for an end. Where times are needed, the
            default is the only column with a name such as `ts` or `created_at`, or else the only
            column that holds dates or seconds since 1970.

            Two columns, as in `time=["date", "clock"]` or `--time date --time clock`, hold a date
            and a time of day. They are read as one text, with a space between them. Convert a
            pandas `Period` column with `.dt.to_timestamp()`.
        time_format: How times are written, in the notation of `strptime`, such as
            `"%d/%m/%y %H.%M"`. By default, the common ways to write a date are detected. The format
            must include the year. If it describes only the date, any usual time of day may follow.
            It also applies to numbers such as `20240301`.

            `"%s"` reads seconds since 1970 as dates, so that the results show dates too. `"excel"`
            reads a spreadsheet's days since 1899-12-30, rounded to the millisecond.

            Without a format, `03/04/2024` is read only if another row shows the order of day and
            month. In a file or a data frame, that row may be anywhere. In a pipe, an iterator or a
            series of updates, it must be in the same batch or an earlier batch. A row in the other
            order is an error.

            A time zone may be an offset, an IANA name such as `Europe/Paris`, or a common
            abbreviation such as `UTC`, `CEST` or `PST`. Abbreviations with several meanings, such
            as `CST`, `IST` and `BST`, are refused. A local time that daylight saving repeats or
            skips is also refused, unless it has an offset.
        time_unit: The unit of a time or a duration that is a plain number: `"s"`, `"ms"`, `"us"`,
            `"ns"`, `"min"`, `"h"` or `"d"`. The default is the unit in a column's name such as
            `time_ms`, or else seconds. A float stands for the decimal that is printed for it, so
            the time 0.3 is in the fourth step of length 0.1.

            If the stream also has dates, or a duration with a unit, two kinds of numbers are
            refused until you pass `time_unit` or `time_format`. Numbers of 10¹¹ or more cannot be
            seconds. Numbers that all look like `20240301` or `2024030109` may be dates.
        zone: The zone of dates that name none, as an IANA name such as `"Europe/Berlin"`. The
            default is UTC. A time that daylight saving repeats or skips gets the offset from before
            the change, and a warning.
    """

    source: Choice = None
    target: Choice = None
    sign_column: Choice | Literal[False] = None
    repeats: Literal["auto", "drop", "keep"] = "auto"
    format: str | None = None
    separator: str | None = None
    header: bool | None = None
    encoding: str | None = None
    comment: str = "#%"
    skip_lines: int = 0
    skip_bad_rows: bool = False
    ids: Literal["auto", "text"] = "auto"
    member: str | None = None
    weight: Choice = None
    time: Choice | Sequence[int | str] = None
    time_format: str | None = None
    time_unit: TimeUnit | None = None
    zone: str | None = None

    def __post_init__(self) -> None:
        checks.choice("repeats", self.repeats, "auto", "drop", "keep")
        checks.integer("skip_lines", self.skip_lines, 0)
        checks.flag("skip_bad_rows", self.skip_bad_rows)
        checks.choice("ids", self.ids, "auto", "text")
        if not isinstance(self.member, str | None):
            raise ParameterError(f"member must be a shell pattern, not {self.member!r:.60}")
        if self.time_unit is not None:
            checks.choice("time_unit", self.time_unit, *UNITS)
        if isinstance(self.time, list | tuple):
            object.__setattr__(self, "time", _one_or_two(self.time))
        if self.zone is not None:
            Zone(self.zone)
        if not isinstance(self.time_format, str | None):
            raise ParameterError(f"time_format must be a string, not {self.time_format!r:.60}")
        if self.format is not None:
            checks.choice("format", self.format, *TEXT_FORMATS)
        if self.header is not None:
            checks.flag("header", self.header)
        if not (isinstance(self.comment, str) and self.comment.isascii()):
            raise ParameterError(f"comment must be ASCII characters, not {self.comment!r}")
        if self.separator not in (None, "::", *"\t !#$%&'()*,/:;<=>?@\\^_`|~\x01\x1f"):
            raise ParameterError(
                f"separator must be a space, a tab, a punctuation mark or ::, "
                f"not {self.separator!r}"
            )
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                "".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise ParameterError(f"{self.encoding!r} is not a known text encoding") from None

    @classmethod
    def take_from(cls, keywords: dict[str, Any]) -> ReadOptions:
        """Removes the reading options from `keywords`, and returns them. Other keywords stay."""
        return cls(**{name: keywords.pop(name) for name in READ_OPTIONS if name in keywords})

    def clock(self) -> Clock:
        return Clock(self.time_unit, self.time_format, self.zone)

    @property
    def time_of_day(self) -> Choice:
        """The second of two columns in `time`."""
        return self.time[1] if isinstance(self.time, tuple) else None

    @property
    def _first_time(self) -> Any:
        return self.time[0] if isinstance(self.time, tuple) else self.time

    def with_columns(self, **roles: Any) -> ReadOptions:
        """A copy with other columns. `roles` has keys as in `chosen_columns`."""
        first, second = (
            roles.pop("time", self._first_time),
            roles.pop("time_of_day", self.time_of_day),
        )
        return replace(self, **roles, time=first if None in (first, second) else (first, second))

    @property
    def chooses_columns(self) -> bool:
        return bool(self.chosen_columns) or self.sign_column is False

    @property
    def chosen_columns(self) -> dict[str, int | str]:
        """The options that name or number a column, with their values as they were given."""
        given = {role: getattr(self, role) for role in _COLUMN_OPTIONS}
        given |= {"time": self._first_time, "time_of_day": self.time_of_day}
        return {role: c for role, c in given.items() if c is not None and c is not False}

    @property
    def chooses_ends(self) -> bool:
        return self.source is not None or self.target is not None

    def choices(self) -> Choices:
        unsigned = self.sign_column is False
        sign = None if unsigned else _from_zero("sign_column", self.sign_column)
        source, target = _from_zero("source", self.source), _from_zero("target", self.target)
        weight, time = _from_zero("weight", self.weight), _from_zero("time", self._first_time)
        time_of_day = _from_zero("time", self.time_of_day)
        return Choices(source, target, sign, unsigned, weight, time, time_of_day)


READ_OPTIONS = tuple(field.name for field in fields(ReadOptions))


def _one_or_two(columns: Sequence[Any]) -> Any:
    if len(columns) not in (1, 2) or None in columns or columns[0] in columns[1:]:
        raise ParameterError(
            f"time must be one column, or a date and a time of day in two, not {columns!r:.80}"
        )
    for column in columns:
        _from_zero("time", column)
    return columns[0] if len(columns) == 1 else tuple(columns)


def options_after(clock: Clock, given: dict[str, Any]) -> ReadOptions:
    """Checks the options of a further source, whose unit and format default to those of `clock`."""
    own = {name: getattr(clock, name) for name in ("time_unit", "time_format")}
    return ReadOptions(**given | {name: own[name] for name in own if given.get(name) is None})


def _from_zero(name: str, column: Choice) -> Choice:
    if column is None or isinstance(column, str):
        return column
    return checks.integer(f"{name}, as a column number,", column, 1) - 1
