"""Warns of ids that are probably not written as the user thinks.

Two ids may differ only in leading zeros, letter case or Unicode form. One cell may list several
ids. A UUID may have lost its type, and be read as bytes.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import islice

MAX_SPELLINGS = 1 << 14
MAX_LOOKS = 1 << 18
#: This many cells that may be lists are kept, until their items have been seen as ids.
_MOST_LISTS = 1 << 8
_LIST_MARKS = re.compile(r"[,;|\n]|\d \d| \S*@")
_UUID_AS_BYTES = (
    "the ids look like UUIDs, but were read as plain bytes, which are other vertices than the same "
    "UUIDs in a file or as text: pass the Parquet file itself, or convert each id with "
    'uuid.UUID(bytes=id); if all your sources have bytes, pass --ids text (ids="text")'
)


class Spellings:
    """Compares the first distinct ids of a source, across all its parts."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}
        self._looks_left = MAX_LOOKS
        self._faults_named: set[str] = set()
        #: The cells that may list several ids. None once there has been a warning.
        self._lists: list[str] | None = []

    @property
    def is_full(self) -> bool:
        return len(self._first) >= MAX_SPELLINGS or self._looks_left <= 0

    def doubts(self, values: Iterable[object]) -> Iterator[str]:
        """Takes ids as they were written, and yields at most one warning of each kind."""
        values = list(islice(values, self._looks_left))
        texts = [value for value in values if isinstance(value, str)]
        keys = [] if texts else [value for value in values if isinstance(value, bytes)]
        self._looks_left -= len(texts) + len(keys)
        if keys and all(map(_is_uuid, keys)):
            yield _UUID_AS_BYTES
        for written in islice(dict.fromkeys(texts), MAX_SPELLINGS):
            text = written.strip().replace("\xa0", " ")
            if text.lstrip("+-").isdigit():
                text = text.removeprefix("+")
                key = "-" * text.startswith("-") + text.lstrip("-0")
            else:
                key = unicodedata.normalize("NFC", text).casefold()
            if (first := self._first.setdefault(key, text)) != text:
                fault = _fault(first, text)
                if fault not in self._faults_named:
                    self._faults_named.add(fault)
                    yield f"the ids {first!a:.60} and {text!a:.60} {fault}"
        yield from self._list_doubts(texts)

    def _list_doubts(self, texts: list[str]) -> Iterator[str]:
        if self._lists is None:
            return
        lists = [*self._lists, *filter(_LIST_MARKS.search, dict.fromkeys(texts))]
        self._lists = lists[:_MOST_LISTS]
        for cell in lists:
            if split := self._split_of(cell.strip()):
                self._lists = None
                yield (
                    f"the cell {cell!a:.60} seems to list several ids, but was read as one vertex: "
                    "give each id its own row, as pandas does for a column c with df[c] = df[c]"
                    f'.str.{split}; df = df.explode(c), or pass --ids text (ids="text") if it is '
                    "one id"
                )
                return

    def _split_of(self, cell: str) -> str | None:
        """The call of pandas that splits `cell` into its ids, or None if it seems to be one id."""
        if cell.count("@") > 1:
            return r'findall(r"[\w.+-]+@[\w.-]+")'
        if cell[:1] + cell[-1:] in ("[]", "{}") and "," in cell:
            if cell[1] in "'\"":
                return r"""strip("[]{}'\"").str.split("['\"], ?['\"]")"""
            return 'strip("[]{}").str.split(",")'
        for mark in ";|\n, ":
            items = [item.strip() for item in cell.split(mark) if item.strip()]
            known = [unicodedata.normalize("NFC", i).casefold() in self._first for i in items]
            are_numbers = all(map(str.isdigit, items))
            # A single id often has a comma or a space, as "Lee, Ann" and "555 0100" do.
            is_list = {",": all(known), " ": all(known) and are_numbers}
            if len(items) > 1 and is_list.get(mark, any(known) or are_numbers):
                return f"split({mark!r})"
        return None


def _is_uuid(key: bytes) -> bool:
    """Whether `key` has the length, the version and the variant of a UUID."""
    return len(key) == 16 and 1 <= key[6] >> 4 <= 8 and key[8] >> 6 == 0b10


def _fault(one: str, other: str) -> str:
    if one.lstrip("-").isdigit():
        return (
            'were read as one vertex: pass --ids text (ids="text") if leading zeros make ids '
            "different, or always write an id in the same way"
        )
    is_same = unicodedata.normalize("NFC", one) == unicodedata.normalize("NFC", other)
    return (
        f"differ only in {'Unicode form' if is_same else 'letter case'}, and were read as two "
        'vertices: always write an id in the same way, or pass --ids text (ids="text") if they '
        "are different vertices"
    )
