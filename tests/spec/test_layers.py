"""Holds docs/spec-layers.md to the committed folders. test_answers.py asks their questions."""

import struct
import unittest

from container import read_container
from fields import FormatError
from layers import Layer, Layers, read_layers, shard_of
from test_answers import FIXTURES, files, fixtures

from reader import open_index

FOLDERS = sorted(path for path in (FIXTURES / "v1-layers").iterdir() if path.is_dir())


def everything(_layer):
    return {}


class LayersTest(unittest.TestCase):
    def test_the_fixtures_have_shared_colors_gaps_in_their_ids_and_roll_ups(self):
        self.assertTrue(FOLDERS)
        for folder in FOLDERS:
            shards, _ = fixtures()[folder.name]
            self.assertEqual(len(files(shards)), len(list(folder.glob("layer-*"))))
            for shard in shards:
                apart = sum(layer.distinct({}) for layer in shard.layers)
                self.assertLess(shard.distinct(everything), apart)
                self.assertEqual(shard.distinct(everything), len(shard.colors))
                trees = [tree for layer in shard.layers for tree in layer.trees]
                self.assertTrue(any(len(tree.ids) < tree.u for tree in trees))
                self.assertTrue(all(layer.roll_ups for layer in shard.layers))

    def test_a_layer_is_read_alone(self):
        for folder in FOLDERS:
            shards, _ = fixtures()[folder.name]
            (alone,) = open_index(min(folder.glob("layer-*")))
            self.assertEqual(list(alone.points({})), list(shards[0].layers[0].points({})))

    def test_each_color_is_in_the_shard_of_its_hash(self):
        for folder in FOLDERS:
            shards, _ = fixtures()[folder.name]
            for number, shard in enumerate(shards):
                entries = {entry for layer in shard.layers for entry in layer.entries}
                self.assertEqual({shard_of(entry, len(shards)) for entry in entries}, {number})

    def test_a_wrong_manifest_is_refused(self):
        segment = read_container((FOLDERS[0] / "colordex.manifest").read_bytes())["layers"]
        # The first shard's colors, and its first layer's length.
        for at, problem in {4: "number of a shard's colors", 20: "wrong layer"}.items():
            wrong = bytearray(segment)
            wrong[at] ^= 1
            with self.assertRaisesRegex(FormatError, problem):
                read_layers(FOLDERS[0], bytes(wrong))

    def test_ids_must_agree_within_a_layer_and_between_layers(self):
        segments = read_container(min(FOLDERS[0].glob("layer-*")).read_bytes())
        first, second = struct.unpack_from("<II", segments["kd.shared-ids"])
        swapped = struct.pack("<II", second, first) + segments["kd.shared-ids"][8:]
        with self.assertRaisesRegex(FormatError, "not the inverse"):
            Layer({**segments, "kd.shared-ids": swapped})
        shards, _ = fixtures()[FOLDERS[0].name]
        with self.assertRaisesRegex(FormatError, "an id has two colors"):
            Layers([shard.layers[0] for shard in shards])
