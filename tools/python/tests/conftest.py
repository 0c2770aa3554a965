import os
import signal
import uuid

import colordex
import numpy as np
import pandas as pd
import pytest
from harness import minio


@pytest.fixture(autouse=True)
def ctrl_c_raises():
    """A shell's background jobs inherit an ignored SIGINT."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def frame():
    """Seeded rows with ties, and gaps in every column."""
    rng = np.random.default_rng(1)
    size = 5000
    columns = {
        "x": pd.array(rng.integers(0, 1000, size), dtype="Int64"),
        "y": rng.integers(0, 4000, size) / 4,
        "user": [f"ü{int(500**u)}" for u in rng.random(size)],
    }
    return pd.DataFrame(columns).mask(rng.random((size, 3)) < 0.05)


@pytest.fixture(scope="session", params=[None, 3], ids=["file", "shards"])
def index(request, frame, tmp_path_factory):
    path = tmp_path_factory.mktemp("index") / "users.cdx"
    colordex.build(frame, path, x="x", y="y", color="user", shards=request.param)
    return colordex.open(path)


@pytest.fixture(scope="session")
def rects():
    """Seeded (x_min, x_max, y_min, y_max), some sides open."""
    rng = np.random.default_rng(2)
    rows = [[*sorted(rng.integers(0, 1000, 2)), *sorted(rng.random(2) * 1000)] for _ in range(50)]
    some = [tuple(None if rng.random() < 0.2 else end.item() for end in row) for row in rows]
    return [*some, (None, None, None, None), (2000, 3000, None, None), some[0]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "index.cdx"


@pytest.fixture(scope="session")
def s3(tmp_path_factory):
    with minio.serve(tmp_path_factory.mktemp("minio")) as server:
        yield server


@pytest.fixture
def url(s3, tmp_path, monkeypatch):
    """A new name on the S3 server. The environment names that server, and an empty cache."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in s3.variables().items():
        monkeypatch.setenv(name, value)
    monkeypatch.setenv("COLORDEX_CACHE", str(tmp_path / "cache"))
    return f"s3://{minio.BUCKET}/{uuid.uuid4().hex}/index.cdx"


@pytest.fixture
def objects(s3):
    """Gives the names under a URL, as MinIO keeps them on its disk."""
    return lambda url: sorted(os.listdir(s3.folder / url.removeprefix("s3://")))
