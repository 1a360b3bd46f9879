"""What a source needs of the sketch that it feeds."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol, TypeAlias, TypeVar

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Self


class Sink(Protocol):
    @property
    def method(self) -> str: ...
    @property
    def directed(self) -> bool: ...
    @property
    def bipartite(self) -> bool: ...
    @property
    def symmetric(self) -> bool: ...
    def empty_like(self) -> Self: ...
    def update(
        self, edges: ArrayLike, targets: ArrayLike | None = None, *, signs: ArrayLike | None = None
    ) -> None: ...


AnySink = TypeVar("AnySink", bound=Sink)

#: Makes the sketch to feed, given whether the source says that it is bipartite.
Maker: TypeAlias = Callable[[bool], AnySink]
