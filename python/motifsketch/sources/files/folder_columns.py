"""Warns of columns that are stored in the names of folders, such as Hive's `sign=-1/`.

The files do not hold those columns, so a count is wrong if one of them is an end or a sign.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from motifsketch.errors import EdgeFileError, InputError
from motifsketch.sources import judging
from motifsketch.sources.batch import Batch, Reading

_NEVER_AN_END = re.compile(
    r"(?i).*(?:year|month|week|day|date|hour|time|part|bucket|shard).*|d[ts]"
)
_CHANGES_A_ROW = re.compile(r"(?i)(?:sign|weight)=.*|.*=(?:-1|delete[ds]?|remove[ds]?)")


def with_folder_columns(
    files: Iterable[tuple[str, Iterator[Batch]]], place: str, reading: Reading
) -> Iterator[Batch]:
    """Yields the batches of the named files. Warns if a column in a folder's name may matter."""
    options, columns = reading.options, set()
    for name, batches in files:
        for folder in (folder for folder in name.split("/")[:-1] if "=" in folder):
            columns.add(column := folder.partition("=")[0])
            if _CHANGES_A_ROW.fullmatch(folder) and options.sign_column is None:
                reading.doubt(_unread(column, ", but it may mark deletions or absent edges"), place)
        try:
            yield from batches
        except InputError as error:
            for column in columns.intersection([*options.chosen_columns.values(), *reading.extras]):
                if f'no column is named "{column}"' in str(error):
                    raise EdgeFileError(_unread(column), place) from error
            raise
    names = list(reading.origin.columns) if reading.origin else []
    for column in sorted(columns.difference(names)):
        if not (_NEVER_AN_END.fullmatch(column) or _has_plain_ends(names, reading)):
            reading.doubt(_unread(column, ", but it may be an end of the edges"), place)


def _has_plain_ends(names: list[str], reading: Reading) -> bool:
    # Use a new `Reading`, so that the ends that were guessed for an earlier part are ignored.
    fresh = Reading(reading.options, bipartite=reading.bipartite)
    return bool(names) and judging.named_ends(list(names), reading.options, fresh) is not None


def _unread(column: str, why_it_matters: str = "") -> str:
    return (
        f"the column {column!r:.80} is in the names of the folders and was not read"
        f'{why_it_matters}: pass pyarrow.dataset.dataset(path, partitioning="hive"), which reads it'
    )
