from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias, final

from typing_extensions import Self

__all__ = [
    "MAGIC",
    "BadIndexError",
    "Batches",
    "Features",
    "Index",
    "Staging",
    "Stream",
    "__version__",
    "add",
    "build",
    "conditions",
    "shard_files",
]
MAGIC: bytes
__version__: str

_Arguments: TypeAlias = Sequence[tuple[str, object]]

class BadIndexError(Exception): ...

@final
class Batches:
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...

@final
class Stream:
    def take(self) -> Batches | None: ...

@final
class Features:
    def __new__(cls, source: str) -> Self: ...
    def columns(self) -> list[str]: ...
    def rows(self) -> list[list[tuple[str | None, bool]]]: ...

@final
class Index:
    def __new__(cls, path: Path, is_shard: bool) -> Self: ...
    def describe(self) -> dict[str, Any]: ...
    def scales(self) -> list[int | None]: ...
    def is_axis(self, name: str) -> bool: ...
    def header(self, names: Sequence[str]) -> list[tuple[int, str, str | None, int | None]]: ...
    def count(self, conditions: _Arguments, of_points: bool, up_to: int | None) -> int: ...
    def within(self, conditions: _Arguments, tolerance: float) -> tuple[int, int]: ...
    def many(
        self,
        conditions: _Arguments,
        len: int,
        of_points: bool,
        up_to: int | None,
        threads: int | None,
    ) -> bytearray: ...
    def regions(
        self, conditions: _Arguments, features: Features, of_points: bool, threads: int | None
    ) -> bytearray: ...
    def explain(self, conditions: _Arguments) -> dict[str, int | str]: ...
    def table(self, kind: str, arguments: _Arguments) -> Batches: ...
    def stream(self, kind: str, arguments: _Arguments) -> Stream: ...
    def verify(self) -> None: ...

@final
class Staging:
    def __new__(cls, folder: Path) -> Self: ...
    def path(self) -> Path: ...
    def commit(self, names: Sequence[str]) -> int: ...
    def close(self) -> None: ...

def build(
    source: Iterator[object] | Sequence[Path],
    path: Path,
    columns: Mapping[str, object],
    settings: Mapping[str, object],
    on_note: Callable[[str], object],
) -> list[int]: ...
def add(
    path: Path,
    output: Path,
    renames: Mapping[str, object],
    settings: Mapping[str, object],
    plan: Callable[
        [str, list[str]], tuple[Iterator[object] | Sequence[Path] | None, _Arguments | None]
    ],
    on_note: Callable[[str], object],
) -> list[int]: ...
def conditions() -> list[tuple[str, str]]: ...
def shard_files(path: Path) -> list[Path] | None: ...
