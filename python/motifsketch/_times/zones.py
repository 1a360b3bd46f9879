"""The zone that the user gives for times that name none."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from motifsketch import _native
from motifsketch.errors import ParameterError


@dataclass(frozen=True)
class Zone:
    """A zone of the IANA database. Its methods take and return seconds since 1970."""

    name: str

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "name", _native.TimeZone(self.name).name)
        except (TypeError, ValueError):
            raise ParameterError(
                f'zone must be "UTC" or an IANA name such as "Europe/Berlin", not {self.name!r:.60}'
            ) from None

    def local(self, utc: Any) -> NDArray[np.int64]:
        """The times that the zone's clocks show at the moments `utc`."""
        seconds = np.array(utc, np.int64, ndmin=1)
        _native.TimeZone(self.name).to_local(seconds)
        return seconds

    def utc(self, local: Any) -> NDArray[np.int64]:
        """The moments at which the zone's clocks show the times `local`."""
        return self.resolved(local)[0]

    def resolved(self, local: Any) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Like `utc`, but also marks the times that a change of the clocks repeats or skips.

        Such a time gets the offset from before the change, as it does in `zoneinfo`.
        """
        seconds = np.array(local, np.int64, ndmin=1)
        unclear = np.empty(len(seconds), np.bool_)
        _native.TimeZone(self.name).to_utc(seconds, unclear)
        return seconds, unclear
