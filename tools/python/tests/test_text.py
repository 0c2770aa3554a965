import logging
import re
import sys
import unicodedata
from pathlib import Path

import colordex
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest


@pytest.fixture(scope="module")
def posts():
    rng = np.random.default_rng(1)
    words = ["Straße", "STRASSE", "gull", "aaa", "ΟΔΟΣ", "οδος", "\0"]
    texts = [" ".join(rng.choice(words, rng.integers(0, 9))) for _ in range(300)]
    columns = {"day": rng.integers(0, 50, 300), "user": rng.integers(0, 90, 300), "post": texts}
    return pd.DataFrame(columns).assign(post=lambda it: it.post.mask(rng.random(300) < 0.1))


@pytest.mark.parametrize("memory", ["1GiB", "64KiB"])
def test_answers_equal_pandas(posts, path, memory, caplog):
    keywords = {"x": "day", "color": "user", "text": "post", "fold_case": True, "memory": memory}
    with caplog.at_level(logging.WARNING, "colordex"):
        colordex.build(posts[:200], path, **keywords)
        colordex.add(path, posts[200:], memory=memory)
    assert path.is_dir() == (memory == "64KiB")
    assert ("is a folder of" in caplog.text) == path.is_dir()
    index, folded = colordex.open(path), posts.post.fillna("").str.casefold()
    assert (index.text, index.fold_case, index.x.name) == ("post", True, "day")

    patterns = ["strasse", "ß", "aa", "Σ g", "tern", "l gull a"]
    has = [folded.str.contains(it.casefold(), regex=False) for it in patterns]
    for pattern, rows in zip(patterns, has, strict=True):
        assert (
            index.distinct(contains=pattern, x=(9, 30))
            == posts[rows & posts.day.between(9, 30)].user.nunique()
        )
        overlapping = folded.map(
            lambda text, it=pattern: len(re.findall(f"(?={it.casefold()})", text))
        )
        assert index.count(contains=pattern) == overlapping.sum()
        assert set(index.colors(contains=pattern)["user"].to_pylist()) == set(posts[rows].user)
        assert set(index.points(contains=pattern)["row"].to_pylist()) == set(posts[rows].index + 1)
    expected = [posts[rows].user.nunique() for rows in has]
    for given in (patterns, np.array(patterns), pa.array(patterns), pd.Series(patterns)):
        assert index.distinct_many(contains=given).tolist() == expected
    either = posts[has[2] | has[3]].user.nunique()
    assert index.distinct(contains=patterns[2:4]) == either
    assert index.distinct_many(contains=set(patterns[2:4]), x=([0], [99])).tolist() == [either]
    assert index.bins(1, contains="aa")["distinct"].to_pylist() == [expected[2]]


def test_bytes_offsets_and_context(path, tmp_path):
    table = pa.table({"row": ["a", None], "body": [b"\xff\0ab\xffab", b"ab"]})
    pq.write_table(table, tmp_path / "in.parquet")
    for source in (table, tmp_path / "in.parquet"):
        colordex.build(source, path, x="@offset", color="row", text="body")
        index = colordex.open(path)
        assert (index.count(contains=b"\xff"), index.count(contains="ab", x=(1, 4))) == (2, 1)
        assert index.points(contains="ab", x=(None, 2), context=1).sort_by("row_").to_pylist() == [
            {"row": "a", "@offset": 2, "row_": 1, "offset": 2, "context": "\0ab\ufffd"},
            {"row": None, "@offset": 0, "row_": 2, "offset": 0, "context": "ab"},
        ]


def test_files_are_rows(path):
    folder = Path(colordex.__file__).parent / "spark"
    files = sorted(folder.glob("*.py"))
    colordex.build(files, path, text="text", color="path", input_format="files")
    index = colordex.open(path)
    assert index.distinct(contains="def ") == sum("def " in it.read_text() for it in files)
    assert index.axes == () and not hasattr(index, "x")


def test_every_character_folds_as_in_python(path):
    assigned = (chr(it) for it in range(sys.maxunicode) if unicodedata.category(chr(it))[0] != "C")
    cased = [it for it in assigned if len({it, it.lower(), it.upper(), it.casefold()}) > 1]
    rows = {"id": range(len(cased)), "text": [f"\n{it}\n" for it in cased]}
    colordex.build(rows, path, text="text", color="id", fold_case=True)
    alike = pd.Series([it.casefold() for it in cased])
    expected = alike.map(alike.value_counts()).tolist()
    assert colordex.open(path).distinct_many(contains=rows["text"]).tolist() == expected


def test_wrong_calls(posts, path, index):
    with pytest.raises(TypeError, match="needs x"):
        colordex.build(posts, path, color="user")
    with pytest.raises(ValueError, match="no text"):
        index.distinct(contains="a")
    colordex.build(posts, path, color="user", text="post")
    for contains, error in [
        ("", ValueError),
        ([], ValueError),
        ([None], TypeError),
        (7, TypeError),
    ]:
        with pytest.raises(error):
            colordex.open(path).distinct(contains=contains)


def test_normalized_text_matches_in_either_form(path, caplog):
    rows = {"post": ["caf\u00e9", "cafe\u0301"], "user": ["a", "b"]}
    colordex.build(rows, path, text="post", color="user")
    assert "normalize" in caplog.text
    colordex.build(rows, path, text="post", color="user", normalize=True)
    colordex.add(path, {"body": ["cafe\u0301s"], "user": ["c"]}, rename={"post": "body"})
    assert colordex.open(path).distinct(contains="caf\u00e9") == 3
    assert colordex.open(path).normalize
