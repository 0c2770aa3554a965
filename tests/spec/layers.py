"""An appendable index, from docs/spec-layers.md."""

from collections.abc import Callable, Iterator
from pathlib import Path

from container import LAYERS, read_container, required_features
from dictionaries import read_keys, read_texts
from fields import Cursor, require
from forest import Conditions
from kd import KdIndex
from schema import Color, Value

TREE = 2**24
WORD = 2**64

# Reads a query for one layer, since codes are the layer's own.
Query = Callable[[KdIndex], Conditions]


class Layer(KdIndex):
    """A file of the layout `kd` whose local ids are shared with other layers."""

    def __init__(self, segments: dict[str, bytes]) -> None:
        require(not {"settings", "hints"} & set(segments), "a layer has settings")
        super().__init__(segments)
        require(self.layout == "kd", "a layer of another layout")
        is_integer = self.color.type <= 1
        self.entries = [*(read_keys if is_integer else read_texts)(segments["colors"])]

    def read_ids(self, segments: dict[str, bytes], sizes: list[int]) -> list[dict[int, int]]:
        source = Cursor(segments["kd.shared-ids"])
        self.shared_ids = [source.uint(4) for _ in self.colors]
        require(not source.more(), "extra shared ids")
        require(len(set(self.shared_ids)) == len(self.colors), "two colors have one shared id")
        inverse = sorted(shared * 2**32 + i for i, shared in enumerate(self.shared_ids))
        require(read_keys(segments["kd.ids"]) == inverse, "kd.ids is not the inverse")

        records = Cursor(segments["kd.layer"])
        numbers = set()
        trees: list[dict[int, int]] = []
        for u in sizes:
            if u == 0:
                trees.append({})
                continue
            number, colors = records.fields("II")
            require(number < 255 and number not in numbers, "wrong number of a tree")
            numbers.add(number)
            own = enumerate(self.shared_ids)
            trees.append({shared % TREE: i for i, shared in own if shared // TREE == number})
            require(1 <= colors == len(trees[-1]) <= u, "wrong number of a tree's colors")
        require(not records.more(), "extra records of trees")
        return trees


class Layers:
    """The layers of one shard, oldest first."""

    def __init__(self, layers: list[Layer]) -> None:
        self.layers = layers
        self.n = sum(layer.n for layer in layers)
        require(self.n < 2**32, "too many points")
        self.colors: dict[int, Color] = {}
        for layer in layers:
            for shared, color in zip(layer.shared_ids, layer.colors, strict=True):
                require(self.colors.setdefault(shared, color) == color, "an id has two colors")
        require(len(set(self.colors.values())) == len(self.colors), "a color has two ids")

    def count(self, query: Query) -> int:
        return sum(layer.count(query(layer)) for layer in self.layers)

    def shared_ids(self, query: Query) -> set[int]:
        return {it.shared_ids[i] for it in self.layers for i in it.color_ids(query(it))}

    def distinct(self, query: Query) -> int:
        return len(self.shared_ids(query))

    def list_colors(self, query: Query) -> list[Color]:
        return [self.colors[shared] for shared in self.shared_ids(query)]

    def points(self, query: Query) -> Iterator[tuple[Value | Color | None, ...]]:
        for layer in self.layers:
            yield from layer.points(query(layer))


def read_layers(folder: Path, segment: bytes) -> list[Layers]:
    """The shards that the segment `layers` of a manifest lists."""
    records = Cursor(segment)
    count = records.uint(4)
    require(count >= 1, "no shard")
    shards = []
    serials = set()
    for number in range(count):
        colors, layer_count = records.fields("II")
        require(layer_count >= 1, "a shard has no layer")
        layers = []
        for _ in range(layer_count):
            serial, length, fingerprint = records.fields("QQI")
            require(serial not in serials, "two layers have one serial number")
            serials.add(serial)
            file = (folder / f"layer-{number:04}-{serial:06}-{fingerprint:08x}.cdx").read_bytes()
            require(Cursor(file, 24).fields("Q8xI") == (length, fingerprint), "wrong layer")
            require(required_features(file) == LAYERS, "a layer lacks the feature")
            layers.append(Layer(read_container(file)))
        shards.append(Layers(layers))
        require(colors == len(shards[-1].colors), "wrong number of a shard's colors")
        homes = {shard_of(entry, count) for layer in layers for entry in layer.entries}
        require(homes <= {number}, "a color is in the wrong shard")
    require(not records.more(), "bytes after the last layer")
    check_columns([layer for shard in shards for layer in shard.layers])
    return shards


def check_columns(layers: list[Layer]) -> None:
    """All agree in their names, and in the types that they know."""
    columns = [[*layer.columns, layer.color, *layer.parts] for layer in layers]
    require(len({tuple(it.name for it in own) for own in columns}) == 1, "other names")
    for column in zip(*columns, strict=True):
        require(len({(it.type, it.scale) for it in column if it.type != 0}) <= 1, "other types")


def shard_of(entry: int | bytes, shards: int) -> int:
    """Where a color goes, by its integer or by its entry in the text dictionary."""

    def mix(h: int, word: int) -> int:
        rotated = (h << 29 | h >> 35) % WORD
        return (rotated ^ word) * 0x9E3779B97F4A7C15 % WORD

    h = 1
    for word in [entry % WORD, (entry >> 64) % WORD] if isinstance(entry, int) else entry:
        h = mix(h, word)
    return ((mix(h, 0) >> 32) * shards) >> 32
