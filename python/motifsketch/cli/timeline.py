"""The `timeline` command."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from motifsketch._calls.sliding import Slider, Step
from motifsketch._patterns.question import Question, wanted_patterns
from motifsketch._support.table import Table
from motifsketch._times.steps import python_zone
from motifsketch.cli.console import Console
from motifsketch.cli.picture import Picture
from motifsketch.cli.reading import (
    add_confidence_flag,
    add_induced_flag,
    add_max_work_flag,
    add_output_flags,
    add_reading_flags,
    add_sample_group,
    request_from,
)
from motifsketch.cli.tables import question_from
from motifsketch.cli.writer import Writer
from motifsketch.sources.rewind import rewinder
from motifsketch.timelines import Row, Timeline

# The minimum width of a column of numbers in a live table, whose later rows are not known yet.
_LIVE_WIDTH = 11


def add_timeline_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "-p",
        "--pattern",
        action="append",
        dest="patterns",
        metavar="PATTERN",
        help='a pattern to count: a name such as cycle4, edges such as "a->b b->c", or the word '
        "transitivity. Repeat the flag for more patterns (default: triangle)",
    )
    add(
        "--step",
        required=True,
        metavar="TIME",
        help="how far the window moves at each step: a duration such as 30min, 6h or 1d, calendar "
        "months or years such as 1mo or 1y, or a number in the unit of the times. With --zone, "
        "days start at that zone's midnight",
    )
    add(
        "--length",
        metavar="TIME",
        help="the length of the window, which must be a multiple of --step (default: the window "
        "holds all events so far)",
    )
    add(
        "--origin",
        metavar="TIME",
        help="any time at which a step starts, such as 2024-01-01 for weeks that start on Monday "
        "(default: time 0, which for dates is the start of 1970)",
    )
    add(
        "--plot",
        metavar="FILE",
        help="also draw the counts in a .png, .svg or .pdf file. This needs matplotlib",
    )
    add_output_flags(parser)
    add_induced_flag(parser)
    add_confidence_flag(add)
    add_max_work_flag(add, ", for each step")
    add_sample_group(parser, "window")
    add_reading_flags(parser)


def timeline(arguments: argparse.Namespace, console: Console) -> None:
    picture = Picture(arguments.plot, arguments.files) if arguments.plot else None
    request = request_from(arguments, console, "memory", "seed", "threads", "bipartite")
    wanted = wanted_patterns(arguments.patterns or ["triangle"])
    question = question_from(arguments, wanted)
    layout = {name: getattr(arguments, name) for name in ("step", "length", "origin")}
    slider = Slider(request, wanted, question, **layout)
    printer, steps = _Printer(arguments, console, slider, question), list[Step]()

    def show(step: Step) -> None:
        printer.one_step(step)
        if picture:
            steps.append(step)

    def draw() -> None:
        if picture:
            picture.save(Timeline._of(steps, question, slider.clock).plot)

    is_live = rewinder(arguments.files) is None
    try:
        if is_live:
            slider.follow(show)
        else:
            steps = slider.all_steps()
    except KeyboardInterrupt:
        # Ctrl-C is the usual way to end a live stream, so the picture is still saved.
        if steps and is_live:
            draw()
        raise
    # Save the picture before printing, because a program such as `head` may close the pipe early.
    draw()
    if not printer.writer.has_started:
        printer.whole(steps)


class _Printer:
    """Prints a timeline, either all at once or one step at a time."""

    def __init__(
        self, arguments: argparse.Namespace, console: Console, slider: Slider, question: Question
    ) -> None:
        self.writer = Writer(arguments, console)
        self._slider, self._question = slider, question
        self._widths: list[int] = []

    def whole(self, steps: list[Step]) -> None:
        rows = Timeline._of(steps, self._question, self._slider.clock)
        title = self._title(is_exact=all(row.exact for row in rows))
        self._write(rows, lambda: f"{title}\n{rows._table().text()}")

    def one_step(self, step: Step) -> None:
        rows = Timeline._of([step], self._question, self._slider.clock)
        title = [] if self.writer.has_started else [self._title(is_exact=False)]
        self._write(rows, lambda: "\n".join(title + self._aligned(rows)))

    def _write(self, rows: Timeline, text: Callable[[], str]) -> None:
        # `Timeline.to_dict` would print whole seconds with milliseconds.
        columns = {name: [row[i] for row in rows] for i, name in enumerate(Row._fields)}
        facts = {"induced": self._question.induced, "confidence": self._question.confidence}
        self.writer.write(text, columns, key="rows", facts=facts)

    def _aligned(self, rows: Timeline) -> list[str]:
        """The lines of one step, in columns that are at least as wide as they were before."""
        table = rows._table(in_days=self._slider.steps.are_whole_days(), with_intervals=True)
        least = self._widths or [
            0 if name in table.words else _LIVE_WIDTH for name in table.heading
        ]
        columns = zip(least, table.heading, *table.rows, strict=True)
        self._widths = [max(width, *map(len, cells)) for width, *cells in columns]
        heading = [
            name.ljust(width) if name in table.words else name.rjust(width)
            for name, width in zip(table.heading, self._widths, strict=True)
        ]
        words = [name for name in heading if name.strip() in table.words]
        return Table(heading, table.rows, words).text().splitlines()[self.writer.has_started :]

    def _title(self, *, is_exact: bool) -> str:
        question, clock = self._question, self._slider.clock
        certainty = "exact" if is_exact else f"{100 * question.confidence:g}% intervals"
        zone = f", in {python_zone(clock.zone)}" if clock.kind == "dates" else ""
        return f"{'induced ' * question.induced}copies ({certainty}) from start until end{zone}"
