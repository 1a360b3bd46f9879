"""What the tasks tell the driver, so that it can warn as one pass over all partitions would."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable
from dataclasses import astuple, dataclass, field

from motifsketch.sources.batch import Reading, Tally
from motifsketch.sources.spellings import MAX_SPELLINGS

# At most this many notes and this many warnings are kept. Thousands of partitions could each add a
# different message.
_MOST_MESSAGES = 16


@dataclass
class Remarks:
    """The notes, warnings and evidence of some partitions. Undescribed fields are as in `Reading`.

    Attributes:
        partition: The lowest number of the partitions.
        rows: The number of rows, with those that were skipped.
        ids: The first distinct ids that are text, as they were written.
        signs: For each column that may hold signs, which of 1, -1 and 0 it has. 0 stands for any
            other value.
        words: For each column that may hold words such as "delete", its words. None shows that it
            holds something else.
        has_zero: Whether a column that may hold weights has a 0.
    """

    partition: int = 0
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    missing: Tally = field(default_factory=Tally)
    bad: Tally = field(default_factory=Tally)
    zeros: int = 0
    has_edges: bool = False
    rows: int = 0
    ids: list[str] = field(default_factory=list)
    signs: dict[str, list[int]] = field(default_factory=dict)
    words: dict[str, list[str] | None] = field(default_factory=dict)
    has_zero: bool = False

    @classmethod
    def joined(cls, parts: Iterable[Remarks]) -> Remarks:
        """Joins the parts in the order of their partitions, however the engine delivered them."""
        parts = sorted(parts, key=lambda part: (not part.rows, part.partition))
        total = cls(parts[0].partition if parts else 0)
        for part in parts:
            total._add(part)
        return total

    def _add(self, later: Remarks) -> None:
        self.notes = _with_new_kinds(self.notes, later.notes)
        self.doubts = _with_new_kinds(self.doubts, later.doubts)
        self.missing, self.bad = self.missing.plus(*later.missing), self.bad.plus(*later.bad)
        self.zeros, self.rows = self.zeros + later.zeros, self.rows + later.rows
        self.has_edges |= later.has_edges
        self.has_zero |= later.has_zero
        if len(self.ids) < MAX_SPELLINGS:
            self.ids = list(dict.fromkeys(self.ids + later.ids))[:MAX_SPELLINGS]
        for name, signs in later.signs.items():
            self.signs[name] = sorted({*self.signs.get(name, ()), *signs})
        for name, theirs in later.words.items():
            ours = self.words.get(name, [])
            self.words[name] = None if ours is None or theirs is None else sorted({*ours, *theirs})

    def to_json(self) -> str:
        return json.dumps(astuple(self))

    @classmethod
    def from_json(cls, text: str) -> Remarks:
        remarks = cls(*json.loads(text))
        remarks.missing, remarks.bad = Tally(*remarks.missing), Tally(*remarks.bad)
        return remarks

    def report(self, reading: Reading) -> None:
        """Gives the messages and the counts of skipped rows to the driver's `reading`."""
        across = Reading(reading.options)
        across.check_spellings(self.ids)
        for note in self.notes:
            reading.note(note)
        for doubt in _with_new_kinds(list(map(str, across.doubts)), self.doubts):
            reading.doubt(doubt)
        reading.missing, reading.bad, reading.zeros = self.missing, self.bad, self.zeros


def _with_new_kinds(messages: list[str], later: list[str]) -> list[str]:
    """Adds those `later` messages that differ from the others in more than a quoted example."""

    def kind(message: str) -> str:
        return re.sub(r"'.*?'|\".*?\"", "", message)

    known = set(map(kind, messages))
    return [*messages, *(each for each in later if kind(each) not in known)][:_MOST_MESSAGES]
