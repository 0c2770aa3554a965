"""Files of each format, as Python's own libraries write them."""

import bz2
import lzma

import colordex
import pyarrow as pa
import pytest


@pytest.mark.parametrize("codec", [None, "lz4", "zstd"])
@pytest.mark.parametrize("new", [pa.ipc.new_file, pa.ipc.new_stream])
def test_arrow_ipc_with_a_growing_dictionary(path, tmp_path, new, codec):
    def batch(names):
        colors = pa.DictionaryArray.from_arrays([len(names) - 1] * 500, names)
        return pa.record_batch({"unread": [[1]] * 500, "x": range(500), "c": colors})

    source = tmp_path / "rows.arrow"
    options = pa.ipc.IpcWriteOptions(compression=codec, emit_dictionary_deltas=True)
    with new(source, batch(["a"]).schema, options=options) as writer:
        writer.write(batch(["a"]))
        writer.write(batch(["a", "b"]))
    colordex.build(source, path, x="x", color="c")
    colordex.add(path, source)
    index = colordex.open(path)
    assert (index.count(x=(10, 19)), index.distinct(x=(10, 19))) == (40, 2)


@pytest.mark.parametrize("module", [bz2, lzma])
def test_a_compressed_log(path, tmp_path, module):
    line = '::{} - - [01/Mar/2024:00:30:00 +0100] "GET / HTTP/1.1" 200 5\n'
    source = tmp_path / "access.log.1"
    source.write_bytes(b"".join(module.compress(line.format(n).encode()) for n in range(3)))
    colordex.build(source, path, x="time", color="ip")
    assert colordex.open(path).distinct() == 3
