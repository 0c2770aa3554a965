"""The figures that tables, targets and plots derive from the results."""

import math

from ..plan import WORKLOADS
from ..results import Json, Results, speedup
from ..stages.workloads import PEERS


def indexes(results: Results) -> dict[str, Json]:
    loaded = {name: results.load(f"{name}.index") for name in WORKLOADS}
    return {name: result for name, result in loaded.items() if result}


def contests(results: Results) -> dict[str, tuple[Json, Json]]:
    """Our result and the peers', for the workloads that have both."""
    return {
        name: (ours, peers)
        for name, ours in indexes(results).items()
        if (peers := results.load(f"{name}.peers")).get("points") == ours["points"]
    }


def leads(ours: Json, peers: Json) -> list[float]:
    """How many times faster we are than the faster peer, at each area."""
    return [
        min(speedup(area["ms"], peers[peer]["areas"][at]["ms"]) for peer in PEERS)
        for at, area in enumerate(ours["areas"])
    ]


def a_point(build: Json, figure: str) -> float:
    return float(build[figure] / build["points"])


def growth(results: Results) -> list[Json]:
    """The build and the queries of each size."""
    sizes = list(results.load("growth").get("sizes", []))
    build, warm = results.load("billion.build"), results.load("billion.warm")
    return [*sizes, {"build": build} | warm] if build and warm else sizes


def tight_builds(results: Results) -> list[Json]:
    stages = (results.load(f"memory.{name}") for name in ("zipf", "unique", "small"))
    return [build for stage in stages for build in stage.get("builds", [])]


def count_cost(ranks: Json) -> float:
    """Our time for a count in rank space, over the faster crate's."""
    ours, *peers = (
        sum(ranks["counts"][name]["mean_ms"]) for name in ("colordex", "qwt", "vers-vecs")
    )
    return float(ours / min(peers))


def bits_over_n_lg_n(ranks: Json, name: str) -> float:
    points = ranks["points"]
    return float(8 * ranks["counts"][name]["bytes"] / (points * math.log2(points)))


def csv_cost(csv: Json) -> float:
    """Our time to read the CSV, over DuckDB's with its faster type of color."""
    duckdb = csv["DuckDB"]
    return float(csv["seconds"] / min(duckdb["integer_seconds"], duckdb["text_seconds"]))


def device_reads(runs: list[Json]) -> tuple[float, float] | None:
    """The reads of a cold query and the bytes of a read, as means."""
    reads = sum(run.get("device_reads", 0) for run in runs)
    if not reads:
        return None
    return reads / len(runs), sum(run["device_bytes"] for run in runs) / reads
