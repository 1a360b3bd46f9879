from typing import Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

_Ids: TypeAlias = NDArray[np.uint64]
_Kind: TypeAlias = Literal["pairs", "undirected", "bipartite"]
_Choice: TypeAlias = int | str | None
_Texts: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.int64]]

@final
class ParserOptions:
    def __new__(
        cls,
        *,
        source: _Choice,
        target: _Choice,
        sign: _Choice,
        ignores_signs: bool,
        format: str | None,
        header: bool | None,
        bipartite: bool,
        suggested_format: str | None = None,
        separator: str | None = None,
        comment: str = "",
        skip_lines: int = 0,
        skip_bad_rows: bool = False,
        lookahead: int | None = None,
        precedent: Description | None = None,
        ids_as_written: bool = False,
        keeps_names: bool = False,
        keeps_spellings: bool = False,
        weight: _Choice = None,
        time: _Choice = None,
        time_of_day: _Choice = None,
        wants_times: bool = False,
        directed: bool = False,
        extras: list[str] | None = None,
        wants_numbers: bool = False,
        lists_vertices: bool = False,
    ) -> Self: ...

@final
class Edges:
    sources: _Ids
    targets: _Ids
    signs: NDArray[np.int8] | None
    cells: list[_Texts]
    lines: NDArray[np.uint64] | None
    numbers: NDArray[np.int64] | None
    names: tuple[_Ids, _Texts] | None

@final
class Roles:
    source: int
    target: int
    sign: int | None
    weight: int | None
    time: int | None
    time_of_day: int | None
    watched: int | None
    by_evidence: bool

@final
class Description:
    format: str
    separator: str
    columns: list[str]
    first_rows: list[list[str]]
    roles: Roles | None
    has_header: bool
    has_signed_ids: bool | None
    notes: list[str]
    warnings: list[str]

@final
class FileEnd:
    edges: Edges
    has_text_ids: bool
    rows: int
    zero_weights: int
    notes: list[str]
    warnings: list[str]
    spellings: tuple[_Ids, _Texts] | None

@final
class EdgeParser:
    def __new__(cls, path: str, options: ParserOptions) -> Self: ...
    def push(self, text: bytes) -> Edges: ...
    def finish(self) -> FileEnd: ...
    def kind(self) -> _Kind: ...
    def description(self) -> Description | None: ...
    def missing_ends(self) -> tuple[int, int] | None: ...
    def check_signs(self) -> None: ...

@final
class SignWatch:
    is_cleared: bool
    def __new__(cls) -> Self: ...
    def see(self, values: NDArray[np.float64]) -> None: ...
    def check(self, column: str) -> None: ...

@final
class MissingWords:
    def __new__(cls, first_ids: list[str], *, as_written: bool) -> Self: ...
    def rows(self, sources: _Ids, targets: _Ids) -> NDArray[np.uintp]: ...
    def doubt(self) -> str | None: ...

@final
class Fingerprint:
    edges: int
    def __new__(cls) -> Self: ...
    def add(self, sources: _Ids, targets: _Ids, ordered: bool) -> None: ...

@final
class RepeatSample:
    def __new__(cls, capacity: int, *, ordered: bool, bipartite: bool) -> Self: ...
    def add(self, sources: _Ids, targets: _Ids) -> bool: ...
    def fingerprint(self) -> Fingerprint: ...
    def check(self) -> bool: ...

@final
class Distinct:
    def __new__(cls, capacity: int, ordered: bool, directory: str) -> Self: ...
    def add(self, sources: _Ids, targets: _Ids) -> None: ...
    def take(self, limit: int) -> Edges: ...

@final
class TableReading:
    format: str
    kind: _Kind
    roles: Roles | None
    extras: list[int]
    has_row_labels: bool
    is_square: bool
    wants_more_rows: bool
    zero_watch: tuple[int, int, int, str] | None
    note: str | None
    warnings: list[str]

def judge_table(
    names: list[str], rows: list[list[str]], options: ParserOptions, *, size: int, is_whole: bool
) -> TableReading: ...
def spelled_sign(text: str) -> int | None: ...
def spelled_weight(text: str) -> float | None: ...
