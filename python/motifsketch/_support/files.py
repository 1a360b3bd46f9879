"""Writing and reading the bytes of a stored sketch."""

import contextlib
import os
import shutil
from typing import TypeAlias

from motifsketch import _native
from motifsketch.errors import FormatError

StrPath: TypeAlias = "str | os.PathLike[str]"

# No counter is stored in more than three times the bytes that it takes in memory.
_STORED_PER_BYTE = 3
_LARGEST_PARAMETERS = 1 << 17
_READ_BYTES = 1 << 24


def write_atomically(path: StrPath, data: bytes) -> None:
    """Whenever the process dies or the power fails, `path` holds its old bytes or all of `data`."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        raise OSError(f"cannot save to {os.fspath(path)}: it is not a regular file")
    folder = os.path.dirname(target)
    temporary = os.path.join(folder, f".motifsketch-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            # The file holds the seed, so keep any protection that its owner gave it.
            with contextlib.suppress(FileNotFoundError):
                shutil.copymode(target, temporary)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
    # The rename lasts only once the folder is on disk. Windows cannot open a folder.
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def read_bounded(path: StrPath, max_bytes: int) -> bytes:
    """Reads no more of a foreign or oversized file than it takes to refuse it."""
    with open(path, "rb") as file:
        parts = [file.read(_native.HEADER_BYTES)]
        length = _native.stated_length(parts[0])
        if length > _STORED_PER_BYTE * max_bytes + _LARGEST_PARAMETERS:
            raise FormatError(
                f"the stored sketch is damaged or too large: it states {length} bytes, and the "
                f"limit is {max_bytes}; if you trust it, raise max_bytes"
            )
        # One byte more shows whether other data follows.
        wanted = length + 1 - len(parts[0])
        while wanted > 0 and (part := file.read(min(wanted, _READ_BYTES))):
            parts.append(part)
            wanted -= len(part)
    return b"".join(parts)
