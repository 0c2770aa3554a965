"""The keywords that `build` and `add` share."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

from ._conditions import zone_name

StrPath: TypeAlias = str | os.PathLike[str]
Names: TypeAlias = str | Sequence[str]
RollUps: TypeAlias = Names | Sequence[Sequence[str]]
Layout: TypeAlias = Literal["grid", "segment", "hybrid", "interval", "kd"]


def for_native(keywords: Mapping[str, Any]) -> dict[str, object]:
    """`keywords` has all that the native module looks up, and may have more."""
    check_counts(1, **{it: keywords[it] for it in ("shards", "threads", "block", "fanout", "leaf")})
    check_counts(0, **{it: keywords[it] for it in ("skip_rows", "skip_bad_rows")})
    return {
        **keywords,
        "memory": str(keywords["memory"]),
        "types": list((keywords["types"] or {}).items()),
        "zone": zone_name(keywords["zone"]),
        "nulls": as_list(keywords["nulls"]),
        "roll_up": _roll_ups(keywords["roll_up"]),
    }


def _roll_ups(given: RollUps) -> list[list[str]]:
    """Names by themselves are the columns of one roll-up."""
    if isinstance(given, str):
        return [[given]]
    names = [it for it in given if isinstance(it, str)]
    if names and len(names) < len(given):
        raise TypeError("roll_up is a list of names or a list of such lists, not a mix of the two")
    return [names] if names else [list(it) for it in given]


def as_list(words: Names) -> list[str]:
    return [words] if isinstance(words, str) else list(words)


def check_counts(least: int, **counts: int | None) -> None:
    for name, count in counts.items():
        if count is not None and count < least:
            raise ValueError(f"{name} must be at least {least}, not {count}")
