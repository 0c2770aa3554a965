"""The kd layout, with queries that are centred on the data.

As on two axes, whichever of a table's two stages runs last compares the answers.
"""

import statistics
from concurrent.futures import ThreadPoolExecutor

from .. import process
from ..lab import Lab, Query
from ..plan import AREAS, COLUMNS, MIB, TIMED
from ..results import Json, agree
from . import commands
from .out_of_core import COLD_QUERIES, ask_cold
from .workloads import SECONDS, ask_peers, clickhouse_loads, compare, rehearsal, saved

# The workload and the number of columns of each table.
TABLES = {name: (name, 3) for name in TIMED} | {"wide": ("visits", len(COLUMNS))}
# The table that answers the other questions, in a box of 1% of the points.
QUESTIONED = "visits"
BINS = 32

BUDGET_MIB = 2048
# The peers try their orders on one row in so many.
TRIAL_EVERY = 10
DISK_A_POINT = 36
CHECKED = 5


def peers(name: str, lab: Lab) -> Json:
    workload, columns = TABLES[name]
    points, sample = lab.scale.points, lab.scratch / "trial.parquet"
    lab.write_parquet(workload, points, sample, columns, TRIAL_EVERY)
    timed, spare = _boxes(name, lab)
    counts = zip(spare, lab.scale.trial_queries, strict=True)
    trial = [queries[:count] for queries, count in counts if count]
    loads = clickhouse_loads(lab, f"kd.{name}.peers", first=f"kd.{TIMED[0]}.peers")
    job = {
        "parquet": str(lab.parquet(workload, columns)),
        "columns": columns,
        # One block of the wide table would take too much memory.
        "loads": loads if columns == 3 else ["merged blocks"],
        "trial": {"parquet": str(sample), "points": points // TRIAL_EVERY, "queries": trial},
        "rehearsal": rehearsal(spare),
        "questions": commands.of_a_box(timed[1][0], BINS) if name == QUESTIONED else {},
    }
    result = ask_peers(lab, job, timed)
    _compare(saved(lab, f"kd.{name}.index"), result)
    return result


def index(name: str, lab: Lab) -> Json:
    workload, columns = TABLES[name]
    path, (timed, _) = lab.scratch / "kd.cdx", _boxes(name, lab)
    table = lab.parquet(workload, columns)
    build = lab.build_from(table, path, "--memory", f"{BUDGET_MIB}MiB", columns=columns)
    areas = []
    for queries in timed:
        counts = lab.measure("count", path, queries, "--first-round")["answers"]
        run = lab.measure("distinct", path, queries, "--seconds", SECONDS)
        areas.append(run | {"mean_points": statistics.fmean(counts)})
    questions = commands.of_a_box(timed[1][0], BINS) if name == QUESTIONED else {}
    result = {
        "points": lab.scale.points,
        "build": build | {"budget": BUDGET_MIB * MIB},
        "areas": areas,
        "questions": {name: commands.ask(lab, path, it) for name, it in questions.items()},
    }
    _compare(result, saved(lab, f"kd.{name}.peers"))
    return result


def plane(workload: str, lab: Lab) -> Json:
    """The size of the layout on x and y alone."""
    path = lab.scratch / "kd.cdx"
    return lab.build_streamed(workload, lab.scale.points, path, "--layout", "kd")


def billion(lab: Lab) -> Json:
    """`verify` and the oracle run side by side, so neither has the machine to itself."""
    points, path = 10 * lab.scale.points, lab.scratch / "kd.cdx"
    lab.require_disk(DISK_A_POINT * points)
    build = lab.build_streamed("visits", points, path, "--columns", 3, "--memory", BUDGET_MIB)
    boxes = lab.boxes("visits", points, 3, COLD_QUERIES)
    checked = [query for queries in boxes for query in queries[:CHECKED]]
    with ThreadPoolExecutor() as pool:
        verified = pool.submit(process.seconds, [lab.idxtool, "verify", path])
        expected = lab.oracle("visits", points, checked)
    ours = lab.measure("distinct", path, checked, "--first-round")["answers"]
    areas = [lab.measure("distinct", path, queries) for queries in boxes]
    at = AREAS.index(0.01)
    cold = [ask_cold(lab, path, query) for query in boxes[at]]
    agree("cold and warm", [run["answer"] for run in cold], areas[at]["answers"])
    return {
        "build": build | {"budget": BUDGET_MIB * MIB},
        "verify_seconds": verified.result(),
        "answers": agree("the index and the oracle", ours, expected),
        "areas": areas,
        "cold": cold,
    }


def _boxes(name: str, lab: Lab) -> tuple[list[list[Query]], list[list[Query]]]:
    """For each share, the queries that are timed, and others for the peers to tune on."""
    (workload, columns), count = TABLES[name], lab.scale.boxes
    shares = lab.boxes(workload, lab.scale.points, columns, count + max(lab.scale.trial_queries))
    return [boxes[:count] for boxes in shares], [boxes[count:] for boxes in shares]


def _compare(ours: Json, peers: Json) -> None:
    if ours and peers:
        compare("colordex and the peers", ours, peers["ClickHouse"])
        for name, answer in ours["questions"].items():
            theirs = peers["ClickHouse"]["questions"][name]
            agree(f"`{name}` of colordex and ClickHouse", [answer["digest"]], [theirs["digest"]])
