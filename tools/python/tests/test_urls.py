"""Indexes on a real S3 server. The faults of servers are tested with the command line."""

import hashlib
import hmac
import os
import pickle
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlencode

import colordex
import numpy as np
import pytest

TARGET = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[3] / "target"))


def run(command):
    return subprocess.run(command, check=False, capture_output=True, text=True)


def copy(source, target):
    """What `idxtool copy` says."""
    done = run([TARGET / "debug/idxtool", "copy", source, target])
    assert done.returncode == 0, done.stderr
    return done.stderr


def sign(s3, url):
    """The URL for a GET, by version 4 of Amazon's signature."""
    host = f"127.0.0.1:{s3.port}"
    path = url.removeprefix("s3:/")
    now = time.strftime("%Y%m%dT%H%M%SZ", time.gmtime())
    scope = f"{now[:8]}/us-east-1/s3/aws4_request"
    fields = {"Algorithm": "AWS4-HMAC-SHA256", "Credential": f"{s3.key}/{scope}", "Date": now}
    fields |= {"Expires": "3600", "SignedHeaders": "host"}
    query = urlencode({f"X-Amz-{name}": value for name, value in fields.items()})
    request = f"GET\n{path}\n{query}\nhost:{host}\n\nhost\nUNSIGNED-PAYLOAD"
    text = f"AWS4-HMAC-SHA256\n{now}\n{scope}\n{hashlib.sha256(request.encode()).hexdigest()}"
    key = f"AWS4{s3.secret}".encode()
    for part in [*scope.split("/"), text]:
        key = hmac.digest(key, part.encode(), "sha256")
    return f"http://{host}{path}?{query}&X-Amz-Signature={key.hex()}"


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """An index that is sent in several parts, and of which a query reads a little."""
    rng = np.random.default_rng(3)
    columns = {name: rng.integers(0, 2**40, 600_000) for name in ("x", "y", "t")}
    path = tmp_path_factory.mktemp("large") / "large.cdx"
    rows = columns | {"user": rng.integers(0, 50_000, 600_000)}
    colordex.build(rows, path, x="x", y="y", axis="t", color="user")
    assert path.stat().st_size > 8 << 20
    return colordex.open(path)


def strip(number):
    return {"x": (number << 36, (number + 1) << 36), "y": (0, 2**39)}


def test_a_copy_answers_as_the_original_and_comes_back_the_same(index, rects, url, path):
    assert "kept 0" in copy(index.path, url)
    assert "sent 0 files" in copy(index.path, url)
    remote = colordex.open(url)
    assert remote.path == url == colordex.open(Path(url)).path
    for other in (remote, pickle.loads(pickle.dumps(remote))):
        for r in rects:
            assert other.distinct(x=r[:2], y=r[2:]) == index.distinct(x=r[:2], y=r[2:])
    remote.verify()

    copy(url, f"{url}.again")
    copy(f"{url}.again", path)
    names = [it.name for it in index.path.glob("[!.]*")] if path.is_dir() else [""]
    assert all((path / it).read_bytes() == (index.path / it).read_bytes() for it in names)


def test_threads_and_forked_children_fill_one_cache(large, url):
    copy(large.path, url)
    remote = colordex.open(url)
    children = []
    for number in range(4):
        if (child := os.fork()) == 0:
            try:
                os._exit(remote.distinct(**strip(number)) != large.distinct(**strip(number)))
            finally:
                os._exit(2)
        children.append(child)
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda number: remote.distinct(**strip(number)), range(16)))
    assert answers == [large.distinct(**strip(number)) for number in range(16)]
    assert [os.waitpid(child, 0)[1] for child in children] == [0] * 4


def test_an_index_that_is_replaced_gives_the_old_answer_or_an_error(large, url, path):
    copy(large.path, url)
    remote = colordex.open(url)
    before = remote.distinct(**strip(0))
    colordex.build({"x": [1], "user": [1]}, path, x="x", color="user")
    copy(path, url)
    assert remote.distinct(**strip(0)) == before
    with pytest.raises(OSError, match="replaced while it was being read"):
        remote.verify()
    assert colordex.open(url).count() == 1
    assert remote.distinct(**strip(0)) == before


def test_mistakes_have_errors_of_their_own(large, s3, url, monkeypatch):
    with pytest.raises(FileNotFoundError, match="no such object .*NoSuchKey"):
        colordex.open(url)
    with pytest.raises(FileNotFoundError, match="NoSuchBucket"):
        colordex.open("s3://other/index.cdx")
    with pytest.raises(ValueError, match="idxtool copy"):
        colordex.build({"x": [1], "user": [1]}, url, x="x", color="user")
    copy(large.path, url)
    with pytest.raises(ValueError, match="idxtool copy"):
        colordex.add(url, {"x": [1], "y": [1], "t": [1], "user": [1]})

    colordex.open(url)
    monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "the-wrong-secret")
    with pytest.raises(PermissionError, match="SignatureDoesNotMatch") as refusal:
        colordex.open(url)
    assert "the-wrong-secret" not in str(refusal.value) and s3.key not in str(refusal.value)


def test_a_signed_url_is_read_and_never_shown(large, s3, url):
    copy(large.path, url)
    signed = sign(s3, url)
    remote = colordex.open(signed)
    assert remote.distinct(**strip(1)) == large.distinct(**strip(1))
    with pytest.raises(PermissionError) as refusal:
        colordex.open(signed[:-4])
    assert "X-Amz" not in f"{remote} {remote!r} {refusal.value}"


def test_a_full_disk_under_the_cache_is_an_error(large, url, tmp_path):
    """On tmpfs even a read of a hole through the mapping would be a SIGBUS."""
    copy(large.path, url)
    (tmp_path / "cache").mkdir()
    mount = 'mount -t tmpfs -o size=1m none "$COLORDEX_CACHE" && exec "$@"'
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, "-"]
    if run([*private, "true"]).returncode != 0:
        pytest.skip("this process may not mount a small disk of its own")
    program = f"import colordex; colordex.open({url!r}).verify()"
    done = run([*private, sys.executable, "-c", program])
    assert done.returncode == 1
    assert "OSError" in done.stderr and "No space left" in done.stderr, done.stderr
    assert "COLORDEX_CACHE" in done.stderr and "damaged" not in done.stderr
