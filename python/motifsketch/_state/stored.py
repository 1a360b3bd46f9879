"""Saving, loading and pickling, for every class that has a stored form."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from motifsketch import _native
from motifsketch._support import files
from motifsketch._support.checks import byte_count
from motifsketch._support.machine import machine
from motifsketch.errors import FormatError, InputTypeError

if TYPE_CHECKING:
    from typing_extensions import Self

DEFAULT_MAX_BYTES = "1GiB"


class Storable(ABC):
    @abstractmethod
    def to_bytes(self) -> bytes:
        """Returns the stored form, which `from_bytes` opens."""

    @abstractmethod
    def _open(self, data: bytes, max_bytes: int, machine: _native.Machine) -> None:
        """Sets up an object from its stored form. It is called instead of `__init__`."""

    @abstractmethod
    def copy(self) -> Self:
        """Returns an equal object that can be changed independently of this one."""

    def __copy__(self) -> Self:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Self:
        return self.copy()

    @classmethod
    def from_bytes(
        cls,
        data: bytes | bytearray | memoryview,
        *,
        max_bytes: int | str = DEFAULT_MAX_BYTES,
        threads: int | None = None,
    ) -> Self:
        """Opens the bytes that `to_bytes` returned.

        Args:
            data: The stored form.
            max_bytes: The most memory that the opened object may need: a number of bytes, or text
                such as `"4GiB"`. The default is 1 GiB.
            threads: The most threads that the opened object uses. The default is one for each core.

        Raises:
            FormatError: The bytes cannot be opened, or need more memory than `max_bytes`.
        """
        if not isinstance(data, bytes | bytearray | memoryview):
            raise InputTypeError(f"from_bytes takes bytes, not {type(data).__name__}")
        limit = byte_count("max_bytes", max_bytes)
        opened = object.__new__(cls)
        opened._open(bytes(data), limit, machine(threads))
        return opened

    def save(self, path: files.StrPath) -> None:
        """Writes the stored form to a file, which `load` opens.

        The write is atomic and durable. After a crash, the file holds either its old contents or
        all of the new contents.

        Args:
            path: The file to write. An existing file is replaced. Its mode is kept, and so are its
                owner and group if this process is allowed to set them.
        """
        files.write_atomically(path, self.to_bytes())

    @classmethod
    def load(
        cls,
        path: files.StrPath,
        *,
        max_bytes: int | str = DEFAULT_MAX_BYTES,
        threads: int | None = None,
    ) -> Self:
        """Opens a file that `save` wrote.

        Args:
            path: The file to open.
            max_bytes: The most memory that the opened object may need: a number of bytes, or text
                such as `"4GiB"`. The default is 1 GiB.
            threads: The most threads that the opened object uses. The default is one for each core.

        Raises:
            FormatError: The contents cannot be opened, or need more memory than `max_bytes`.
        """
        limit = byte_count("max_bytes", max_bytes)
        try:
            data = files.read_bounded(path, limit)
            return cls.from_bytes(data, max_bytes=limit, threads=threads)
        except FormatError as error:
            raise FormatError(f"{os.fspath(path)}: {error}") from None

    def __getstate__(self) -> dict[str, Any]:
        return {"bytes": self.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle can run any code, so a limit on its size would give no protection.
        vars(self).update(vars(self.from_bytes(state["bytes"], max_bytes=2**63)))
