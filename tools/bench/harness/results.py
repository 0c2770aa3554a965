"""A file of JSON for each stage, and the checks and statistics that stages share."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

Json = dict[str, Any]


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        folder.mkdir(parents=True, exist_ok=True)

    def _path(self, stage: str) -> Path:
        return self.folder / f"{stage}.json"

    def load(self, stage: str) -> Json:
        """Empty if the stage has not run."""
        path = self._path(stage)
        return dict(json.loads(path.read_text())) if path.exists() else {}

    def save(self, stage: str, result: Json) -> None:
        rounded = json.loads(
            json.dumps(result), parse_float=lambda text: float(f"{float(text):.5g}")
        )
        self._path(stage).write_text(json.dumps(rounded, separators=(",", ":")) + "\n")

    def discard(self, stage: str) -> None:
        self._path(stage).unlink(missing_ok=True)


def run_of(record: Json) -> Json:
    """What a run's record and the stamps on all its results have in common. A run may be
    compiled again, so the commit is not among it."""
    return {name: record[name] for name in ("date", "profile", "machine")}


class MismatchError(Exception):
    """Two ways to the same answer disagree."""


def agree(what: str, first: Sequence[object], second: Sequence[object]) -> int:
    """Compares the answers that both sides gave, and returns their number."""
    if not first or not second:
        raise MismatchError(f"{what}: one side gave no answer")
    for query, (one, other) in enumerate(zip(first, second, strict=False)):
        if one != other:
            raise MismatchError(f"{what}: query {query} gave {one} and {other}")
    return min(len(first), len(second))


def speedup(ours: Sequence[float], theirs: Sequence[float]) -> float:
    """Their total time over ours, on the queries that both ran."""
    common = min(len(ours), len(theirs))
    return sum(theirs[:common]) / sum(ours[:common])
