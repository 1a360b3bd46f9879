"""Loading the sketches that a command is given."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from motifsketch.errors import MismatchError
from motifsketch.sketcher import Sketcher


def load_sum(paths: Sequence[str], **options: Any) -> Sketcher:
    """The `options` are those of `Sketcher.load`. None stands for the default."""
    options = {name: value for name, value in options.items() if value is not None}
    first, *others = paths
    total = Sketcher.load(first, **options)
    for path in others:
        try:
            total.merge(Sketcher.load(path, **options))
        except MismatchError as error:
            raise MismatchError(f"{path} does not go with {first}: {error}") from None
    return total
