from typing import Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

_Ids: TypeAlias = NDArray[np.uint64]
_Choice: TypeAlias = int | str | None

@final
class ColumnChoices:
    def __new__(
        cls, *, source: _Choice, target: _Choice, sign: _Choice, ignores_signs: bool
    ) -> Self: ...

@final
class Edges:
    sources: _Ids
    targets: _Ids
    signs: NDArray[np.int8] | None

@final
class FileEnd:
    edges: Edges
    has_text_ids: bool
    notes: list[str]
    warnings: list[str]

@final
class EdgeParser:
    def __new__(
        cls,
        path: str,
        columns: ColumnChoices,
        *,
        format: str | None,
        separator: str | None,
        header: bool | None,
        comment: str,
        skip_lines: int,
        skip_bad_rows: bool,
        lookahead: int | None,
    ) -> Self: ...
    def push(self, text: bytes) -> Edges: ...
    def finish(self) -> FileEnd: ...
    def kind(self) -> Literal["pairs", "undirected", "bipartite"] | None: ...
    def check_signs(self) -> None: ...

@final
class SignWatch:
    is_cleared: bool
    def __new__(cls) -> Self: ...
    def see(self, values: NDArray[np.float64]) -> None: ...
    def check(self, column: str) -> None: ...

@final
class RepeatSample:
    def __new__(cls, capacity: int, *, ordered: bool, bipartite: bool) -> Self: ...
    def add(self, sources: _Ids, targets: _Ids) -> bool: ...
    def check(self) -> bool: ...

@final
class Distinct:
    def __new__(cls, capacity: int, ordered: bool, directory: str) -> Self: ...
    def add(self, sources: _Ids, targets: _Ids) -> None: ...
    def take(self, limit: int) -> Edges: ...

@final
class Roles:
    source: int
    target: int
    sign: int | None
    watched: int | None
    by_position: bool

@final
class TextIds:
    ids: _Ids
    other_rows: list[int]

def assign_roles(names: list[str], columns: ColumnChoices) -> Roles: ...
def spelled_sign(text: str) -> int | None: ...
def text_ids(values: list[object], first_row: int) -> TextIds: ...
