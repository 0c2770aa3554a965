"""How many documents contain a string, beside ripgrep and DuckDB."""

import json
import os
import random
import shutil
import subprocess
import time
from pathlib import Path

import duckdb
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.parquet as pq  # type: ignore[import-untyped]

from .. import corpus
from ..lab import Lab
from ..peers import literal, timed
from ..process import output, watch
from ..results import Json, agree

# The first and the last day of a query, if the index has the day as its x.
Days = tuple[int, int] | None
DAYS = 1000
HALF_OF_THE_DAYS = (250, 749)
# Patterns by their length, and the least and the most occurrences in 200 MB.
CLASSES = {
    "ten": (4, 5, 20),
    "thousand": (4, 500, 2000),
    "million": (4, 500_000, 10**9),
    "long": (24, 1, 10**9),
}
PEER_PATTERNS = 8


def run(days: Days, lab: Lab) -> Json:
    texts = corpus.gather(2 * lab.scale.points)
    table = _write_table(texts, lab.scratch / "table.parquet")
    files = lab.scratch / "files"
    index = lab.scratch / "text.cdx"
    if days:
        build = _build(lab, [table, "--text=text", "--color=id", "--x=day"], index)
    else:
        corpus.write(texts, files)
        build = _build(lab, [files, "--input-format=files", "--text=text", "--color=path"], index)

    patterns = _patterns(texts, lab.scale.quick_queries)
    classes = _classify(lab, index, patterns)
    # All patterns run in each round, so that the processor's caches do not hold those of a class.
    measured = _measure(lab, "distinct", index, patterns, days)
    ours = {
        kind: {figure: [measured[figure][at] for at in some] for figure in ("answers", "ms")}
        for kind, some in classes.items()
    }

    asked = {kind: [patterns[at] for at in some] for kind, some in classes.items()}
    peers = {"DuckDB": _duckdb(table, lab.scratch, asked, days)}
    if not days and shutil.which("rg"):
        peers["ripgrep"] = {kind: _ripgrep(files, some) for kind, some in asked.items()}
    for peer, runs in peers.items():
        for kind, theirs in runs.items():
            agree(f"{kind} in colordex and {peer}", ours[kind]["answers"], theirs["answers"])
    return {"documents": len(texts), "build": build, "ours": ours, "peers": peers}


def _write_table(texts: list[str], path: Path) -> Path:
    days = [number * 7919 % DAYS for number in range(len(texts))]
    rows = pa.table({"id": range(len(texts)), "day": days, "text": texts})
    pq.write_table(rows, path, row_group_size=256)
    return path


def _patterns(texts: list[str], count: int) -> list[str]:
    """Different pieces of lines, from anywhere in the text."""
    rng = random.Random(1)
    found = []
    for text in rng.choices(texts, weights=[len(it) for it in texts], k=count):
        start = rng.randrange(len(text))
        pieces = [text[start : start + length] for length in (4, 24)]
        found += [it for it in pieces if it.isascii() and it.isprintable()]
    return list(dict.fromkeys(found))


def _classify(lab: Lab, index: Path, patterns: list[str]) -> dict[str, list[int]]:
    """The numbers of the first few patterns of each class that has any."""
    counts = _measure(lab, "count", index, patterns, None)["answers"]
    classes = {
        kind: [
            at for at, it in enumerate(patterns) if len(it) == length and low <= counts[at] <= high
        ]
        for kind, (length, low, high) in CLASSES.items()
    }
    return {kind: some[:PEER_PATTERNS] for kind, some in classes.items() if some}


def _build(lab: Lab, arguments: list[object], index: Path) -> Json:
    os.sync()
    used = watch([lab.idxtool, "build", *arguments, "-o", index], lab.work)
    about = json.loads(output([lab.idxtool, "inspect", index, "--json"]))
    # It misses the shards that are finished.
    del used["peak_disk"]
    return used | {"points": about["points"], "bytes": about["length"]}


def _measure(lab: Lab, operation: str, index: Path, patterns: list[str], days: Days) -> Json:
    file = lab.scratch / "patterns.json"
    file.write_text(json.dumps([[pattern, days] for pattern in patterns]))
    return lab.measure(operation, index, [], "--patterns", file)


def _duckdb(table: Path, folder: Path, asked: dict[str, list[str]], days: Days) -> Json:
    """An uncompressed table, in small row groups and in the usual ones. The faster counts."""
    places = ("small", "memory")
    in_days = "day BETWEEN {} AND {} AND".format(*days) if days else ""
    with duckdb.connect() as database:
        database.execute("SET force_compression = 'uncompressed'")
        file = literal(str(folder / "docs.duckdb"))
        database.execute(f"ATTACH {file} AS small (ROW_GROUP_SIZE 2048)")
        for place in places:
            rows = f"SELECT * FROM {literal(str(table))} ORDER BY day // 250, hash(id)"
            database.execute(f"CREATE TABLE {place}.docs AS {rows}")

        def ask(place: str, pattern: str) -> tuple[float, int]:
            condition = f"{in_days} contains(text, {literal(pattern)})"
            sql = f"SELECT count(*) FROM {place}.docs WHERE {condition}"
            answer = int(database.execute(sql).fetchall()[0][0])
            return 1000 * timed(lambda: database.execute(sql).fetchall()), answer

        return {
            kind: _as_result([min(ask(place, pattern) for place in places) for pattern in patterns])
            for kind, patterns in asked.items()
        }


def _ripgrep(files: Path, patterns: list[str]) -> Json:
    def ask(pattern: str) -> tuple[float, int]:
        flags = ["-lF", "--no-config", "--no-ignore", "--encoding=none"]
        start = time.perf_counter()
        printed = subprocess.check_output(["rg", *flags, "-e", pattern, str(files)])
        return 1000 * (time.perf_counter() - start), printed.count(b"\n")

    return _as_result([min(ask(pattern), ask(pattern)) for pattern in patterns])


def _as_result(runs: list[tuple[float, int]]) -> Json:
    return {"ms": [ms for ms, _ in runs], "answers": [answer for _, answer in runs]}
