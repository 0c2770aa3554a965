"""A second reader of the colordex format, written from SPEC.md and its pages alone.

It shares nothing with the Rust code, so where the two agree, the pages are enough.
It decodes a whole file into lists: it is for reading and for small files.
"""

from pathlib import Path

from container import LAYERS, read_container, required_features
from fields import Cursor, require
from kd import KdIndex
from layers import Layer, Layers, read_layers
from ranks import RankIndex

from text import TextIndex

Index = RankIndex | KdIndex | TextIndex | Layers


def read_index(file: bytes) -> Index:
    segments = read_container(file)
    layout = Cursor(segments["schema"]).name()
    require(layout.removeprefix("text-") in ("grid", "line", "kd"), f"unknown layout {layout!r}")
    if required_features(file) == LAYERS:
        return Layer(segments)
    if layout.startswith("text-"):
        return TextIndex(segments)
    return KdIndex(segments) if layout == "kd" else RankIndex(segments)


def open_index(path: Path) -> list[Index]:
    """The shards of a folder, or a file as the only one. Their counts add up."""
    if not path.is_dir():
        return [read_index(path.read_bytes())]
    file = (path / "colordex.manifest").read_bytes()
    manifest = read_container(file)
    if required_features(file) == LAYERS:
        return [*read_layers(path, manifest["layers"])]
    entries, shards = Cursor(manifest["shards"]), []
    for i in range(entries.uint(4)):
        length, fingerprint = entries.fields("QI")
        file = (path / f"shard-{i:04}-{fingerprint:08x}.cdx").read_bytes()
        require(Cursor(file, 24).fields("Q8xI") == (length, fingerprint), "wrong shard")
        shards.append(read_index(file))
    return shards
