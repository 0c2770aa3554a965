"""The programs and the large files that stages work with."""

import json
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from . import process
from .plan import AXES, SHARES, WINDOWS, Scale, Table
from .process import Command, output
from .results import Json, Results, run_of
from .run import PROGRAMS

# x_min, x_max, y_min, y_max, and so on for any further columns.
Query = list[int]
# So many queries of each share are not timed. The peers tune on them.
SPARE = 8
WARM_TRIES = 4


def as_csv(queries: Sequence[Query], columns: Sequence[str] = AXES) -> str:
    names = columns[: len(queries[0]) // 2 if queries else 2]
    header = ",".join(f"{name}_min,{name}_max" for name in names)
    return "\n".join([header, *(",".join(map(str, query)) for query in queries)]) + "\n"


def from_csv(text: str) -> list[Query]:
    return [[int(cell) for cell in line.split(",")] for line in text.splitlines()[1:]]


def _groups(queries: list[Query], count: int) -> list[list[Query]]:
    size = len(queries) // count
    return [queries[at * size : (at + 1) * size] for at in range(count)]


class Lab:
    def __init__(
        self,
        scale: Scale,
        work: Path,
        results: Results,
        run: Json,
        tune: bool,
        football: Path | None,
    ) -> None:
        self.scale = scale
        self.work = work
        self.results = results
        self.run = run
        self.tune = tune
        self.football = football
        self.idxtool = work / PROGRAMS / "idxtool"
        self.bench = work / PROGRAMS / "colordex-bench"
        self.extension = work / PROGRAMS / "colordex.duckdb_extension"
        # It is emptied before each stage.
        self.scratch = work / "stage-scratch"
        self.scratch.mkdir(exist_ok=True)
        self._boxes: dict[Table, list[list[Query]]] = {}

    def has_result(self, stage: str) -> bool:
        result = self.results.load(stage)
        return bool(result) and run_of(result["run"]) == run_of(self.run)

    def result(self, stage: str) -> Json:
        """What an earlier stage of this run found."""
        if not self.has_result(stage):
            raise LookupError(f"this stage needs the result of {stage}, from the same run")
        return self.results.load(stage)

    def delete_all_but(self, needed: set[str]) -> None:
        for path in [*self.work.glob("*.parquet"), *self.work.glob("*.cdx")]:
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

    def ask_peer(self, module: str, job: Json) -> Json:
        job = job | {"folder": str(self.scratch / "peer")}
        return dict(json.loads(output(self.module(f"peers.{module}"), json.dumps(job))))

    def raw_rows(self, table: Table, points: int, every: int = 1) -> Command:
        options = ["--raw", "--columns", table.axes, "--every", every]
        return [self.bench, "rows", table.workload, points, *options]

    def write_parquet(self, table: Table, points: int, path: Path, every: int = 1) -> Path:
        writer = self.module("parquet", path, *table.columns, table.color)
        process.pipe(self.raw_rows(table, points, every), writer)
        return path

    def parquet(self, table: Table) -> Path:
        path = self.work / table.parquet
        return path if path.exists() else self.write_parquet(table, self.scale.points, path)

    def index(self, table: Table, layout: str) -> Path:
        path = self.work / table.index(layout)
        if not path.exists():
            self.build(self.parquet(table), table.axes, layout, path)
        return path

    def build(self, parquet: Path, axes: int, layout: str, index: Path) -> Json:
        flags = ["--color=color", *["--x=x", "--y=y", "--axis=t"][:axes]]
        # One axis has its layout without a flag.
        if layout != "line":
            flags.append(f"--layout={layout}")
        return self.build_with(parquet, flags, index)

    def build_with(self, parquet: Path, flags: Sequence[str], index: Path) -> Json:
        return self._build([self.idxtool, "build", parquet, *flags], index)

    def build_streamed(
        self, table: Table, points: int, index: Path, budget_mib: int, *flags: str
    ) -> Json:
        """Builds straight from the generator."""
        options = ["--columns", table.axes, "--memory", budget_mib, *flags]
        return self._build([self.bench, "build", table.workload, points, *options], index)

    def _build(self, command: Command, index: Path) -> Json:
        index.unlink(missing_ok=True)
        used = process.watch([*command, "-o", index], self.work)
        about = self.describe(index)
        return used | about | {"peak_disk": max(used["peak_disk"], about["bytes"])}

    def describe(self, index: Path) -> Json:
        about = json.loads(output([self.idxtool, "inspect", index, "--json"]))
        return {"bytes": about["length"], "points": about["points"], "colors": about["colors"]}

    def rectangles(self, share: float, count: int, seed: int = 1) -> list[Query]:
        """Queries at random places, each of a share of the plane."""
        return from_csv(output([self.bench, "queries", share, count, "--seed", seed]))

    def draw_boxes(self, table: Table, points: int, count: int, *flags: str) -> list[list[Query]]:
        """For each share of the points, `count` queries that are placed where the data is."""
        options = ["--columns", table.axes, "--count", count, *flags]
        boxes = from_csv(output([self.bench, "boxes", table.workload, points, *options]))
        return _groups(boxes, len(SHARES))

    def windows(self, points: int, *flags: object) -> list[list[Query]]:
        """For each kind of window on `events`, the queries that are timed and a spare one."""
        command = [self.bench, "windows", points, "--count", self.scale.queries + 1, *flags]
        return _groups(from_csv(output(command)), len(WINDOWS))

    def boxes(self, table: Table) -> list[list[Query]]:
        """For each share, the queries that are timed."""
        return [boxes[:-SPARE] for boxes in self._all_boxes(table)]

    def spare_boxes(self, table: Table) -> list[list[Query]]:
        return [boxes[-SPARE:] for boxes in self._all_boxes(table)]

    def _all_boxes(self, table: Table) -> list[list[Query]]:
        if table not in self._boxes:
            count = self.scale.quick_queries if table.axes == 1 else self.scale.queries
            self._boxes[table] = self.draw_boxes(table, self.scale.points, count + SPARE)
        return self._boxes[table]

    def measure(
        self,
        operation: str,
        index: Path,
        queries: Sequence[Query],
        *options: object,
        launcher: Command = (),
        columns: Sequence[str] = AXES,
    ) -> Json:
        command = [*launcher, self.bench, "measure", operation, index, *options]
        return dict(json.loads(output(command, as_csv(queries, columns))))

    def measure_groups(self, index: Path, groups: list[list[Query]], table: Table) -> list[Json]:
        """Distinct counts. All groups run in each round, so that the processor's caches do not
        hold those of small queries."""
        queries = [query for group in groups for query in group]
        run = self.measure_warm(index, queries, table)
        return [
            {name: run[name][start : start + self.scale.queries] for name in ("answers", "ms")}
            for start in range(0, len(queries), len(groups[0]))
        ]

    def measure_warm(self, index: Path, queries: Sequence[Query], table: Table) -> Json:
        """If an index is about as large as the memory, it may lose pages between the rounds."""
        for _ in range(WARM_TRIES):
            run = self.measure("distinct", index, queries, columns=table.columns)
            if not run["disk_bytes"]:
                return run
        raise OSError(f"the queries still read {run['disk_bytes']} bytes of {index} from disk")

    def oracle(self, table: Table, points: int, queries: Sequence[Query]) -> list[int]:
        """The distinct counts, by a pass over the generator."""
        command = [self.bench, "oracle", table.workload, points]
        return list(json.loads(output(command, as_csv(queries, table.columns))))
