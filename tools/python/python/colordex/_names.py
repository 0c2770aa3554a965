"""Finding things by name: wanted columns, and the types of libraries that may not be there."""

import sys
from collections.abc import Collection, Iterable
from typing import Any


def pick(names: Iterable[Any], wanted: Collection[str]) -> dict[Any, list[str]] | None:
    """The names that the reader may take for wanted ones, each with the paths that go on in it.

    None if the reader is going to miss one.
    """
    folded = {name: fold(str(name)) for name in names}
    picked: dict[Any, list[str]] = {}
    for path in wanted:
        start = find(path, folded.values())
        if start is None:
            return None
        for name in (name for name in folded if folded[name] == fold(start)):
            picked.setdefault(name, []).extend([path[len(start) + 1 :]] if start != path else [])
    return picked


def find(path: str, folded: Collection[str]) -> str | None:
    """The path itself if it is one of these names, or else the longest start of it that is."""
    starts = (path.rsplit(".", dots)[0] for dots in range(path.count(".") + 1))
    return next((start for start in starts if fold(start) in folded), None)


def fold(name: str) -> str:
    return name.strip().lower()


def loaded(library: str, name: str) -> Any:
    """A library's type, or no types if nobody has imported it: no object is then from it."""
    return getattr(sys.modules.get(library), name, ())
