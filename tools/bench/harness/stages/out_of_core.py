"""The largest index with nothing of it in memory, and with little memory for it."""

import os
import resource
import signal
import subprocess
from pathlib import Path

from .. import cgroup
from ..lab import Lab, Query
from ..plan import MIB, SHARES
from ..results import Json, agree

GRID = "billion.cdx"
COLD_QUERIES = 8
LIMITED_QUERIES = 20
# A tenth of a small run's index would not hold the program.
LEAST_LIMIT = 32 * MIB


def grid(lab: Lab) -> Path:
    if not (lab.work / GRID).exists():
        raise FileNotFoundError(f"{lab.work / GRID} is missing; run billion.build first")
    return lab.work / GRID


def cold(lab: Lab) -> Json:
    index = grid(lab)
    areas = []
    for share, expected in zip(SHARES, _warm_answers(lab), strict=True):
        runs = [ask_cold(lab, index, query) for query in lab.rectangles(share, COLD_QUERIES)]
        agree(f"cold and warm at {share}", [run["answer"] for run in runs], expected)
        areas.append(runs)
    return {"bytes": index.stat().st_size, "areas": areas}


def ask_cold(lab: Lab, index: Path, query: Query) -> Json:
    """The query has a new process. What it reads includes opening the index."""
    evict(index)
    before = _reads(index)
    run = lab.measure("distinct", index, [query], "--first-round")
    read = {name: now - before[name] for name, now in _reads(index).items()}
    return read | {"answer": run["answers"][0], "ms": run["open_ms"] + run["ms"][0]}


def limited(lab: Lab) -> Json:
    """One process runs the queries of all shares, each once."""
    index = grid(lab)
    warm = _warm_answers(lab)
    count = min(LIMITED_QUERIES, lab.scale.queries)
    queries = [query for share in SHARES for query in lab.rectangles(share, count)]
    size = index.stat().st_size
    result: Json = {"bytes": size, "limit": max(size // 10, LEAST_LIMIT)}
    # Pages that are in the cache already would be charged to another cgroup.
    evict(index)
    try:
        with cgroup.memory_limit(result["limit"]) as launcher:
            run = lab.measure("distinct", index, queries, "--first-round", launcher=launcher)
    except cgroup.RefusedError as error:
        return {"not_measured": str(error)}
    except subprocess.CalledProcessError as error:
        if error.returncode != -signal.SIGKILL:
            raise
        return result | {"killed": True}

    parts = [slice(at, at + count) for at in range(0, len(queries), count)]
    for share, part, expected in zip(SHARES, parts, warm, strict=True):
        agree(f"limited and warm at {share}", run["answers"][part], expected)
    return result | {
        "peak_rss": run["peak_rss"],
        "disk_bytes": run["disk_bytes"],
        "areas": [{"ms": run["ms"][part]} for part in parts],
    }


def _warm_answers(lab: Lab) -> list[list[int]]:
    return [area["answers"] for area in lab.result("billion.warm")["areas"]]


def evict(path: Path) -> None:
    with path.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def _reads(path: Path) -> dict[str, int]:
    """What our children have read so far, and what the file's device has, if known."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    counters = {"bytes": 512 * children.ru_inblock}
    device = path.stat().st_dev
    statistics = Path(f"/sys/dev/block/{os.major(device)}:{os.minor(device)}/stat")
    if statistics.exists():
        requests, _, sectors = map(int, statistics.read_text().split()[:3])
        counters |= {"device_reads": requests, "device_bytes": 512 * sectors}
    return counters
