"""Writing and reading the bytes of a stored sketch."""

import contextlib
import errno
import os
import stat
import sys
from functools import partial
from typing import TypeAlias

from motifsketch import _native
from motifsketch.errors import FormatError

StrPath: TypeAlias = "str | os.PathLike[str]"

# No counter is stored in more than three times the bytes that it takes in memory.
_STORED_PER_BYTE = 3
_LARGEST_PARAMETERS = 1 << 17
_READ_BYTES = 1 << 24
# How a file system says that it lacks a kind of flush.
_UNSUPPORTED = errno.EINVAL, errno.ENOTSUP, errno.ENOTTY


def write_atomically(path: StrPath, data: bytes) -> None:
    """Whenever the process dies or the power fails, `path` holds its old bytes or all of `data`."""
    target = os.path.realpath(path)
    old = os.stat(target) if os.path.exists(target) else None
    if old and not stat.S_ISREG(old.st_mode):
        raise OSError(f"cannot save to {os.fspath(path)}: it is not a regular file")
    folder = os.path.dirname(target)
    temporary = os.path.join(folder, f".motifsketch-{os.urandom(8).hex()}.tmp")
    # The file holds the seed, so nobody else may open it before it has the old one's protection.
    opener = partial(os.open, mode=0o600 if old else 0o666)
    try:
        with open(temporary, "xb", opener=opener) as file:
            if old:
                _protect_like(old, temporary)
            file.write(data)
            file.flush()
            _sync(file.fileno())
        os.replace(temporary, target)
        _sync_folder(folder)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)


def _protect_like(old: os.stat_result, path: str) -> None:
    """Gives `path` the old mode, and the old owner and group as far as this process may."""
    mode = stat.S_IMODE(old.st_mode)
    _try_chown(path, -1, old.st_gid)
    if os.stat(path).st_gid != old.st_gid:
        # Another group gets no more than everybody had.
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    os.chmod(path, mode)
    _try_chown(path, old.st_uid, -1)


def _try_chown(path: str, owner: int, group: int) -> None:
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.chown(path, owner, group)


def _sync(descriptor: int) -> None:
    if sys.platform == "darwin":
        import fcntl

        # Here fsync leaves the data in the drive's cache. Some file systems offer nothing better.
        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
    os.fsync(descriptor)


def _sync_folder(folder: str) -> None:
    """A rename lasts only once its folder is on disk. Windows cannot open a folder."""
    if sys.platform == "win32":
        return
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:
        # A folder that may be written but not read can only be flushed with everything else.
        os.sync()
        return
    try:
        _sync(descriptor)
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise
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
