"""The programs and the large files that stages work with."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from . import process
from .plan import ROOT, WORKLOADS, Scale
from .process import Command, output
from .results import Json, Results

# x_min, x_max, y_min, y_max
Query = list[int]


def as_csv(queries: Sequence[Query]) -> str:
    lines = ["x_min,x_max,y_min,y_max", *(",".join(map(str, q)) for q in queries)]
    return "\n".join(lines) + "\n"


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
        for workload in WORKLOADS:
            for name in {f"{workload}.parquet", f"{workload}.cdx"} - needed:
                (self.work / name).unlink(missing_ok=True)

    def empty_scratch(self) -> None:
        shutil.rmtree(self.scratch)
        self.scratch.mkdir()

    def module(self, name: str, *arguments: object) -> Command:
        """Runs one of our modules in a process of its own, with its own memory."""
        return [sys.executable, "-m", f"{__package__}.{name}", *arguments]

    def raw_rows(self, workload: str, points: int) -> Command:
        return [self.bench, "rows", workload, points, "--raw"]

    def write_parquet(self, workload: str, points: int, path: Path) -> None:
        process.pipe(self.raw_rows(workload, points), self.module("parquet", path))

    def parquet(self, workload: str) -> Path:
        path = self.work / f"{workload}.parquet"
        if not path.exists():
            self.write_parquet(workload, self.scale.points, path)
        return path

    def index(self, workload: str) -> Path:
        path = self.work / f"{workload}.cdx"
        if not path.exists():
            self.build_from(self.parquet(workload), path)
        return path

    def build_from(self, table: Path, index: Path, *options: object) -> Json:
        columns = ["--x", "x", "--y", "y", "--color", "color"]
        return self._build([self.idxtool, "build", table, *columns, *options], index)

    def build_streamed(self, points: int, index: Path, *options: object) -> Json:
        """Builds `zipf` straight from the generator."""
        return self._build([self.bench, "build", "zipf", points, *options], index)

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
        lines = output([self.bench, "queries", area, count, *options]).splitlines()
        return [[int(cell) for cell in line.split(",")] for line in lines[1:]]

    def measure(
        self,
        operation: str,
        index: Path,
        queries: Sequence[Query],
        *options: object,
        launcher: Command = (),
    ) -> Json:
        command = [*launcher, self.bench, "measure", operation, index, *options]
        return dict(json.loads(output(command, as_csv(queries))))

    def oracle(self, points: int, queries: Sequence[Query]) -> list[int]:
        """The distinct counts of `zipf`, by a pass over the generator."""
        command = [self.bench, "oracle", "zipf", points]
        return list(json.loads(output(command, as_csv(queries))))


def _commit() -> str:
    try:
        return output(["git", "-C", ROOT, "rev-parse", "--short", "HEAD"]).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown"
