"""The programs and the large files that stages work with."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from . import process
from .plan import AREAS, AXES, CLUSTERED, COLUMNS, ROOT, Scale
from .process import Command, output
from .results import Json, Results

# x_min, x_max, y_min, y_max, and so on for any further columns.
Query = list[int]
SPARE = 8


def as_csv(queries: Sequence[Query]) -> str:
    names = COLUMNS[: len(queries[0]) // 2 if queries else 2]
    header = ",".join(f"{name}_min,{name}_max" for name in names)
    return "\n".join([header, *(",".join(map(str, query)) for query in queries)]) + "\n"


def from_csv(text: str) -> list[Query]:
    return [[int(cell) for cell in line.split(",")] for line in text.splitlines()[1:]]


def file_name(workload: str, columns: int, suffix: str) -> str:
    return f"{workload}-{columns}.{suffix}"


class Lab:
    def __init__(self, scale: Scale, work: Path, results: Results, dev: bool) -> None:
        self.scale, self.results, self.work = scale, results, work.resolve()
        # Copies, so that compiling something else cannot change a run half way.
        self.idxtool = self.work / "bin" / "idxtool"
        self.bench = self.work / "bin" / "colordex-bench"
        self.wavelets = self.work / "bin" / "wavelets"
        self.scratch = self.work / "stage-scratch"
        # It takes long to build, so only a whole run that succeeds deletes it.
        self.billion = self.work / "billion.cdx"
        self.build = {"profile": "dev" if dev else "release", "commit": _commit()}
        self._boxes: dict[tuple[str, int, int], list[Query]] = {}
        for folder in (self.idxtool.parent, self.scratch):
            folder.mkdir(parents=True, exist_ok=True)

    def compile(self, wavelets: bool) -> None:
        self._cargo(
            ["-p", "idxtool", "-p", "colordex-bench"] + ["--features", "colordex-bench/input"]
        )
        if wavelets:
            self._cargo(
                ["--manifest-path", "tools/bench/wavelets/Cargo.toml"]
                + ["--target-dir", "target/bench/wavelets"],
                RUSTFLAGS="-C target-cpu=native",
            )

    def _cargo(self, arguments: list[str], **environment: str) -> None:
        messages = subprocess.check_output(
            ["cargo", "build", "--profile", self.build["profile"], *arguments]
            + ["--message-format", "json-render-diagnostics"],
            cwd=ROOT,
            env=os.environ | environment,
        )
        for line in messages.splitlines():
            if program := json.loads(line).get("executable"):
                shutil.copy(program, self.idxtool.parent)

    def delete_all_but(self, needed: set[str]) -> None:
        for suffix in ("parquet", "cdx"):
            for path in self.work.glob(f"*-[1-{len(COLUMNS)}].{suffix}"):
                if path.name not in needed:
                    path.unlink()

    def empty_scratch(self) -> None:
        shutil.rmtree(self.scratch)
        self.scratch.mkdir()

    def require_disk(self, size: int) -> None:
        if shutil.disk_usage(self.work).free < size:
            raise OSError(f"{self.work} needs {size / 1e9:.0f} GB free; choose another --work")

    def module(self, name: str, *arguments: object) -> Command:
        """Runs one of our modules in a process of its own, with its own memory."""
        return [sys.executable, "-m", f"{__package__}.{name}", *arguments]

    def raw_rows(self, workload: str, points: int, *options: object) -> Command:
        return [self.bench, "rows", workload, points, "--raw", *options]

    def write_parquet(
        self, workload: str, points: int, path: Path, columns: int = 2, every: int = 1
    ) -> None:
        rows = self.raw_rows(workload, points, "--columns", columns, "--every", every)
        process.pipe(rows, self.module("parquet", path, columns))

    def parquet(self, workload: str, columns: int = 2) -> Path:
        path = self.work / file_name(workload, columns, "parquet")
        if not path.exists():
            self.write_parquet(workload, self.scale.points, path, columns)
        return path

    def index(self, workload: str) -> Path:
        path = self.work / file_name(workload, 2, "cdx")
        if not path.exists():
            self.build_from(self.parquet(workload), path)
        return path

    def build_from(self, table: Path, index: Path, *options: object, columns: int = 2) -> Json:
        flags = ["--x=x", "--y=y", "--color=color"]
        flags += [f"--axis={name}" for name in COLUMNS[2:columns][: AXES - 2]]
        flags += [f"--category={name}" for name in COLUMNS[AXES:columns]]
        return self._build([self.idxtool, "build", table, *flags, *options], index)

    def build_streamed(self, workload: str, points: int, index: Path, *options: object) -> Json:
        """Builds straight from the generator."""
        return self._build([self.bench, "build", workload, points, *options], index)

    def _build(self, command: Command, index: Path) -> Json:
        index.unlink(missing_ok=True)
        used, printed = process.watch([*command, "-o", index], self.work)
        if command[0] == self.bench:
            used["passes"] = json.loads(printed)["passes"]
        about = json.loads(output([self.idxtool, "inspect", index, "--json"]))
        size = index.stat().st_size
        return used | {
            "peak_disk": max(used["peak_disk"], size),
            "bytes": size,
            "points": about["points"],
            "colors": about["colors"],
            "segments": {it["kind"]: it["length"] for it in about["segments"]},
        }

    def queries(self, area: float, count: int, *options: str) -> list[Query]:
        return from_csv(output([self.bench, "queries", area, count, *options]))

    def boxes(self, workload: str, points: int, columns: int, count: int) -> list[list[Query]]:
        """For each share, `count` queries that are centred on the data."""
        key, known = (workload, points, columns), self._boxes
        if len(known.get(key, [])) < count * len(AREAS):
            options = ["--columns", columns, "--count", count]
            known[key] = from_csv(output([self.bench, "boxes", workload, points, *options]))
        starts = range(0, len(known[key]), len(known[key]) // len(AREAS))
        return [known[key][start : start + count] for start in starts]

    def shares(self, workload: str) -> tuple[list[list[Query]], list[list[Query]]]:
        """For each share, the queries on x and y that are timed, and a few others."""
        if workload not in CLUSTERED:
            timed = [self.queries(area, self.scale.queries) for area in AREAS]
            return timed, [self.queries(area, SPARE, "--seed=2") for area in AREAS]
        boxes = self.boxes(workload, self.scale.points, 2, self.scale.boxes + SPARE)
        return [some[:-SPARE] for some in boxes], [some[-SPARE:] for some in boxes]

    def measure(
        self,
        operation: str,
        index: Path,
        queries: Sequence[Query],
        *options: object,
        launcher: Command = (),
        program: Path | None = None,
    ) -> Json:
        command = [*launcher, program or self.bench, "measure", operation, index, *options]
        return dict(json.loads(output(command, as_csv(queries))))

    def oracle(self, workload: str, points: int, queries: Sequence[Query]) -> list[int]:
        """The distinct counts, by a pass over the generator."""
        command = [self.bench, "oracle", workload, points]
        return list(json.loads(output(command, as_csv(queries))))


def _commit() -> str:
    try:
        return output(["git", "-C", ROOT, "rev-parse", "--short", "HEAD"]).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
