"""Zip and tar archives and folders: which of their files hold the edges."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from fnmatch import fnmatchcase
from functools import partial
from pathlib import PurePath, PurePosixPath
from typing import IO, Any

from motifsketch.errors import InputError
from motifsketch.sources.batch import Reading
from motifsketch.sources.files.compression import as_damage, checked
from motifsketch.sources.files.streams import BLOCK_BYTES, ByteStream
from motifsketch.sources.formats import WORKBOOK

_Chooser = Callable[[list[str]], list[str]]

_DOCUMENTS = (
    r"(?:readme|licen[sc]e|citing|citation|changelog|manifest|sha\d*sums|md5sums)(?:[._-].*)?"
    r"|(?:meta|ent)\..*|.*\.(?:md|html?|pdf|png|jpe?g|bib|crc|ya?ml|py|sh)"
)
#: How KONECT, Network Repository, SNAP and OGB name the file of edges among those of attributes.
_EDGE_FILES = (
    r"out\..*|.*\.(?:edges|edgelist|mtx)(?:\.\w+)?"
    r"|(?:.*[^a-z])?(?:edges?|edge_?list)(?:[^a-z]\d*)?(?:\.\w+)*"
)
_ATTRIBUTES = r".*(?:_coord|_nodename|_b)\.mtx|num-.*"


def choose(members: list[str], name: str, reading: Reading) -> list[str]:
    """The one file of edges among `members`, or all its parts."""
    if (pattern := reading.options.member) is not None:
        visible = [m for m in members if m == pattern or not _is_hidden(m)]
        chosen = [
            m
            for m in visible
            if pattern == m or any(fnmatchcase(n, pattern) for n in (m, _base(m)))
        ]
        if not chosen:
            raise InputError(f"no file matches {pattern!r}: found {_listing(members)}")
        return sorted(chosen)
    data = [m for m in members if not _is_hidden(m) and not _is_named(m, _DOCUMENTS)]
    edges = [m for m in data if _is_named(m, _EDGE_FILES)]
    chosen = sorted([m for m in edges if not _is_named(m, _ATTRIBUTES)] or edges or data)
    if not chosen:
        raise InputError(f"there is no file of edges here: found {_listing(members)}")
    if len(set(map(_without_numbers, chosen))) > 1:
        raise InputError(
            f"cannot tell which of {_listing(chosen)} to read: choose with --member (member=), "
            "where '*' takes them all"
        )
    if len(members) > 1:
        what = (
            repr(chosen[0])
            if len(chosen) == 1
            else f"{len(chosen):,} files as one graph, from {chosen[0]!r} to {chosen[-1]!r}"
        )
        reading.note(f"read {what}", name)
    return chosen


def _base(member: str) -> str:
    return PurePosixPath(member).name


def _is_named(member: str, pattern: str) -> bool:
    return re.fullmatch(pattern, _base(member).lower()) is not None


def _is_hidden(member: str) -> bool:
    """Hadoop and Spark mark their own files with an underscore, but not a partition's folder."""
    parts = PurePosixPath(member).parts
    return any(part.startswith((".", "_")) and part != ".." and "=" not in part for part in parts)


def _without_numbers(member: str) -> str:
    """What is left of a name without whatever tells the parts of one table apart."""
    name = _base(member).lower()
    if name.startswith("part"):
        return "part"
    return re.sub(r"[0-9a-f]{8}(?:-?[0-9a-f]{4}){4,}|\d+|^x[a-z]{2}$", "0", name)


def _listing(members: list[str]) -> str:
    shown = ", ".join(f"{member!r:.80}" for member in members[:8])
    return (shown or "nothing") + ", ..." * (len(members) > 8)


def list_folder(path: str) -> list[str]:
    if os.path.isdir(os.path.join(path, "_delta_log")):
        raise InputError(
            "this is a Delta table, whose files may hold deleted rows: pass "
            "deltalake.DeltaTable(path).to_pyarrow_dataset()"
        )

    def fail(error: OSError) -> None:
        raise error

    members = []
    for folder, folders, files in os.walk(path, onerror=fail, followlinks=True):
        folders[:] = [name for name in folders if not _is_hidden(name)]
        members += [PurePath(folder, name).relative_to(path).as_posix() for name in files]
    return members


def zip_members(path: str, choose: _Chooser) -> Iterator[tuple[str, ByteStream]]:
    import zipfile

    with as_damage():
        archive = zipfile.ZipFile(path)
    with archive:
        members = [info.filename for info in archive.infolist() if not info.is_dir()]
        if "[Content_Types].xml" in members or {"mimetype", "content.xml"} <= set(members):
            raise InputError(WORKBOOK.refusal)
        for member in choose(members):
            try:
                with as_damage():
                    file = archive.open(member)
            except InputError as error:
                if isinstance(
                    cause := error.__cause__, RuntimeError
                ):  # A password, or a rare method.
                    raise InputError(f"cannot unpack {member!r}: {cause}") from None
                raise
            with file:
                yield member, _stream_of(file)


def tar_members(
    stream: ByteStream, reopen: Callable[[], AbstractContextManager[Any]], choose: _Chooser
) -> Iterator[tuple[str, ByteStream]]:
    """A tar archive has no table of contents, so it is gone through twice."""
    with reopen() as file:
        chosen = set(choose([member for member, _ in _tar_files(ByteStream(file))]))
    for member, contents in _tar_files(stream):
        if member in chosen:
            yield member, _stream_of(contents)


def _tar_files(stream: Any) -> Iterator[tuple[str, IO[bytes]]]:
    import tarfile

    with as_damage(), tarfile.open(fileobj=stream, mode="r|", bufsize=1 << 16) as archive:
        for info in archive:
            if info.isfile() and (contents := archive.extractfile(info)):
                yield info.name.removeprefix("./"), contents
        # tarfile takes a header that is missing, short or damaged for the end.
        rest = archive.fileobj.read(tarfile.BLOCKSIZE) if archive.fileobj else b""
        if archive.fileobj and (
            archive.fileobj.tell() < archive.offset + tarfile.BLOCKSIZE or any(rest)
        ):
            raise EOFError("it has no mark at its end")
        # The checksum of a compressed stream comes last.
        while stream.read():
            pass


def _stream_of(file: IO[bytes]) -> ByteStream:
    return ByteStream(checked(iter(partial(file.read, BLOCK_BYTES), b"")))
