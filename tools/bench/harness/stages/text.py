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

DAYS = 1000
# The x of each index, and the range of it that a query has.
INDEXES = {"plain": None, "dated": (250, 749), "offset": (0, 999)}
# Patterns by their length, and the least and the most occurrences in 200 MB.
CLASSES = {
    "ten": (4, 5, 20),
    "thousand": (4, 500, 2000),
    "million": (4, 500_000, 10**9),
    "long": (24, 1, 10**9),
}
PEER_PATTERNS = 8
FILES = ["--input-format=files", "--text=text", "--color=path"]


def run(lab: Lab) -> Json:
    texts, files, table = (
        corpus.gather(2 * lab.scale.points),
        lab.scratch / "files",
        lab.scratch / "table.parquet",
    )
    corpus.write(texts, files)
    days = [number * 7919 % DAYS for number in range(len(texts))]
    pq.write_table(
        pa.table({"id": range(len(texts)), "day": days, "text": texts}), table, row_group_size=256
    )
    builds = {
        "plain": [files, *FILES],
        "dated": [table, "--text=text", "--color=id", "--x=day"],
        "offset": [files, *FILES, "--x=@offset"],
    }
    patterns, result = _patterns(texts, lab.scale.quick_queries), Json(documents=len(texts))
    classes: dict[str, list[int]] = {}
    for name, x in INDEXES.items():
        index = lab.scratch / f"{name}.cdx"
        result[name] = {"build": _build(lab, builds[name], index)}
        classes = classes or _classify(lab, index, patterns)
        # All patterns run in each round, so that the processor's caches do not hold those of a class.
        ours = _measure(lab, "distinct", index, patterns, x)
        result[name]["ours"] = {
            kind: {figure: [ours[figure][at] for at in some] for figure in ("answers", "ms")}
            for kind, some in classes.items()
        }
        _remove(index)

    asked = {kind: [patterns[at] for at in some[:PEER_PATTERNS]] for kind, some in classes.items()}
    for name, answers in _duckdb(table, lab.scratch, asked).items():
        result[name]["DuckDB"] = answers
    if shutil.which("rg"):
        result["ripgrep"] = output(["rg", "--version"]).split()[1]
        result["plain"]["rg"] = {kind: _ripgrep(files, some) for kind, some in asked.items()}
    for name in INDEXES:
        for peer in {"DuckDB", "rg"} & set(result[name]):
            for kind, theirs in result[name][peer].items():
                agree(
                    f"{kind} on {name} and in {peer}",
                    result[name]["ours"][kind]["answers"],
                    theirs["answers"],
                )
    return result


def tenfold(lab: Lab) -> Json:
    """Ten copies of each file, under other names."""
    texts, files, index = (
        corpus.gather(2 * lab.scale.points),
        lab.scratch / "files",
        lab.scratch / "index.cdx",
    )
    lab.require_disk(200 * lab.scale.points)
    corpus.write(texts, files, copies=10)
    build, patterns = (
        _build(lab, [files, *FILES], index),
        _patterns(texts, lab.scale.quick_queries // 10),
    )
    ours = _measure(lab, "distinct", index, patterns, None)
    expected = [10 * sum(it in text for text in texts) for it in patterns[:25]]
    agree("ten times the text, and a scan", ours["answers"], expected)
    return {"build": build, "mean_ms": sum(ours["ms"]) / len(patterns)}


def _patterns(texts: list[str], count: int) -> list[str]:
    """Different pieces of lines, from anywhere in the text."""
    rng, found = random.Random(1), []
    for text in rng.choices(texts, weights=[len(it) for it in texts], k=count):
        start = rng.randrange(len(text))
        pieces = [text[start : start + length] for length in (4, 24)]
        found += [it for it in pieces if it.isascii() and it.isprintable()]
    return list(dict.fromkeys(found))


def _classify(lab: Lab, index: Path, patterns: list[str]) -> dict[str, list[int]]:
    """Up to 100 patterns of each class that has any, by their numbers."""
    counts = _measure(lab, "count", index, patterns, None)["answers"]
    classes = {
        kind: [
            at for at, it in enumerate(patterns) if len(it) == length and low <= counts[at] <= high
        ]
        for kind, (length, low, high) in CLASSES.items()
    }
    return {kind: some[:100] for kind, some in classes.items() if some}


def _build(lab: Lab, arguments: list[object], index: Path) -> Json:
    os.sync()
    used = watch([lab.idxtool, "build", *arguments, "-o", index], lab.work)[0]
    about = json.loads(output([lab.idxtool, "inspect", index, "--json"]))
    del used["peak_disk"]
    segments: dict[str, int] = {}
    for segment in (it for file in about["shards"] or [about] for it in file["segments"]):
        segments[segment["kind"]] = segments.get(segment["kind"], 0) + segment["length"]
    sizes = {"points": about["points"], "bytes": about["length"], "shards": len(about["shards"])}
    return used | sizes | {"segments": segments}


def _remove(index: Path) -> None:
    (shutil.rmtree if index.is_dir() else os.unlink)(index)


def _measure(
    lab: Lab, operation: str, index: Path, patterns: list[str], x: tuple[int, int] | None
) -> Json:
    file = lab.scratch / "patterns.json"
    file.write_text(json.dumps([[pattern, x] for pattern in patterns]))
    return lab.measure(operation, index, [], "--patterns", file)


def _duckdb(table: Path, folder: Path, asked: dict[str, list[str]]) -> Json:
    """An uncompressed table in memory, in groups so small that every core has some."""
    database = duckdb.connect()
    database.execute("SET force_compression = 'uncompressed'")
    database.execute(
        f"ATTACH {literal(str(folder / 'docs.duckdb'))} AS small (ROW_GROUP_SIZE 2048)"
    )
    for place in ("small", "memory"):
        rows = f"SELECT * FROM {literal(str(table))} ORDER BY day // 250, hash(id)"
        database.execute(f"CREATE TABLE {place}.docs AS {rows}")

    def ask(place: str, name: str, pattern: str) -> tuple[float, int]:
        condition = {
            "plain": f"contains(text, {literal(pattern)})",
            "dated": f"day BETWEEN 250 AND 749 AND contains(text, {literal(pattern)})",
            "offset": f"strlen(split_part(left(text, {1000 + len(pattern)}), {literal(pattern)}, 1)) < 1000"
            f" AND contains(left(text, {1000 + len(pattern)}), {literal(pattern)})",
        }[name]
        sql = f"SELECT count(*) FROM {place}.docs WHERE {condition}"
        answer = int(database.execute(sql).fetchall()[0][0])
        return 1000 * timed(lambda: database.execute(sql).fetchall()), answer

    def best(name: str, patterns: list[str]) -> Json:
        runs = [min(ask(place, name, it) for place in ("small", "memory")) for it in patterns]
        return {"ms": [it[0] for it in runs], "answers": [it[1] for it in runs]}

    return {name: {kind: best(name, some) for kind, some in asked.items()} for name in INDEXES}


def _ripgrep(files: Path, patterns: list[str]) -> Json:
    def ask(pattern: str) -> tuple[float, int]:
        command = [
            "rg",
            "-lF",
            "--no-config",
            "--no-ignore",
            "--encoding=none",
            "-e",
            pattern,
            str(files),
        ]
        start = time.perf_counter()
        printed = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
        return 1000 * (time.perf_counter() - start), printed.count(b"\n")

    runs = [min(ask(pattern), ask(pattern)) for pattern in patterns]
    return {"ms": [it[0] for it in runs], "answers": [it[1] for it in runs]}
