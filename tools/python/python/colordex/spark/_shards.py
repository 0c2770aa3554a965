"""Where the tasks of a build put their shards, and how the driver publishes them.

In a shared folder each attempt writes a file of its own. For a URL it builds on its own disk, and
sends the file under a name that follows from its partition and its contents. Either way the
manifest lists one file for each partition, so a retry or a speculative attempt counts no row twice.
"""

import os
import uuid
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import pyarrow as pa

from .. import _build, _native


class Written(NamedTuple):
    """A shard that is not published yet."""

    name: str
    number: int
    """That of its partition."""
    summary: dict[str, int]
    scales: list[int | None]
    """The places after the point on each axis that has exact numbers."""


class Folder:
    """A folder that all executors share."""

    def __init__(self, path: Path) -> None:
        self._staging = _native.Staging(path)
        self.place: Path | str = self._staging.path()

    def discard(self, shards: list[Written]) -> None:
        for shard in shards:
            Path(self.place, shard.name).unlink()

    def publish(self, shards: list[Written], options: dict[str, Any]) -> int:
        shards = shards or [write_shard([], self.place, options, 0)]
        return self._staging.commit([shard.name for shard in shards])

    def close(self) -> None:
        self._staging.close()


class Store:
    """A folder at a URL. Publishing removes the shards that are not listed."""

    def __init__(self, url: str) -> None:
        _native.check_folder_target(url)
        self.place: Path | str = url

    def discard(self, shards: list[Written]) -> None:
        pass

    def publish(self, shards: list[Written], options: dict[str, Any]) -> int:
        by_number = {shard.number: shard for shard in shards}
        # Spark runs no task for a partition without rows.
        names = [
            (by_number.get(number) or write_shard([], self.place, options, number)).name
            for number in range(max(by_number, default=0) + 1)
        ]
        return _native.publish_shards(self.place, names)

    def close(self) -> None:
        pass


def write_shard(
    batches: Iterable[pa.RecordBatch], place: Path | str, options: dict[str, Any], number: int
) -> Written:
    if isinstance(place, Path):
        if not place.is_dir():
            raise FileNotFoundError(
                f"{place.parent} must be on a file system that all executors share, or be a URL"
            )
        return _build_in(batches, place, options, number)
    sparks_own = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")
    disk = options.get("temp_dir") or sparks_own[number % len(sparks_own)]
    with TemporaryDirectory(prefix="colordex-", dir=disk if os.path.isdir(disk) else None) as own:
        built = _build_in(batches, Path(own), options, number)
        return built._replace(name=_native.send_shard(Path(own, built.name), place, number))


def try_options(options: dict[str, Any]) -> Written:
    """Builds an empty shard on the driver, so that a wrong option fails before the shuffle."""
    with TemporaryDirectory(prefix="colordex-") as own:
        return _build_in([], Path(own), options, 0)


def _build_in(
    batches: Iterable[pa.RecordBatch], folder: Path, options: dict[str, Any], number: int
) -> Written:
    name = uuid.uuid4().hex
    summary = _build.build(iter(batches), folder / name, **options)
    counts = asdict(summary) | {"skipped": summary.skipped_rows}
    return Written(name, number, counts, _native.Index(folder / name, is_shard=False).scales())
