"""`idxtool distinct --queries` on one thread, on two, and in two processes at once."""

import contextlib
import random
import re
import statistics
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ..lab import Lab, as_csv
from ..plan import AREAS
from ..process import Command, check, output, words
from ..results import Json, agree

ROUNDS = 3
# The threads of each process.
SETUPS = {"one thread": [1], "two threads": [2], "two processes": [1, 1]}


def run(lab: Lab) -> Json:
    index, file = lab.index("zipf"), lab.scratch / "queries.csv"
    sample = [query for area in AREAS for query in lab.queries(area, 20)]
    mean_ms = statistics.fmean(lab.measure("distinct", index, sample)["ms"])
    count = max(20, round(1000 * lab.scale.batch_seconds / mean_ms / len(AREAS)))
    queries = [query for area in AREAS for query in lab.queries(area, count)]
    random.Random(1).shuffle(queries)
    file.write_text(as_csv(queries))

    def command(threads: int) -> Command:
        return [lab.idxtool, "distinct", index, "--queries", file, "--threads", threads]

    # This also brings every page that the queries read into the cache.
    pages = _shared_pages(command(1), index)
    rates: dict[str, list[float]] = {name: [] for name in SETUPS}
    outputs: list[str] = []
    with ThreadPoolExecutor(2) as pool:
        for _ in range(ROUNDS):
            for name, threads in SETUPS.items():
                start = time.perf_counter()
                outputs += pool.map(output, map(command, threads))
                seconds = time.perf_counter() - start
                rates[name].append(len(threads) * len(queries) / seconds)
    for printed in outputs[1:]:
        agree("one thread and several", outputs[0].split(), printed.split())
    medians = {name: statistics.median(runs) for name, runs in rates.items()}
    return {"queries": len(queries), "rates": medians, "rounds": rates, "pages": pages}


def _shared_pages(command: Command, index: Path) -> dict[str, int]:
    """The index's RSS and PSS, summed over two processes, where the RSS is highest.

    Reading them slows a process down, so this run is not timed.
    """
    children = [subprocess.Popen(words(command), stdout=subprocess.DEVNULL) for _ in range(2)]
    best = {"Rss": 0, "Pss": 0}
    while all(child.poll() is None for child in children):
        with contextlib.suppress(OSError):
            each = [_mapped(child.pid, index) for child in children]
            both = {name: sum(sizes[name] for sizes in each) for name in best}
            if all(sizes["Rss"] for sizes in each) and both["Rss"] > best["Rss"]:
                best = both
        time.sleep(0.02)
    for child in children:
        check(child)
    return best


def _mapped(pid: int, index: Path) -> dict[str, int]:
    mappings = Path(f"/proc/{pid}/smaps").read_text().split(f" {index}\n")[1:]
    return {
        name: sum(int(re.findall(rf"\n{name}: +(\d+)", it)[0]) << 10 for it in mappings)
        for name in ("Rss", "Pss")
    }
