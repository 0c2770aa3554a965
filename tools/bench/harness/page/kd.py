"""The tables of the kd layout."""

from statistics import fmean, median

from ..plan import PEERS
from ..results import Results
from ..stages import kd
from . import contests
from .contests import Contest, a_point
from .markdown import AREA_NAMES, mib, number, power, table, times


def _contests(results: Results) -> list[Contest]:
    return contests.load(results, kd.TABLES, prefix="kd.")


def leads(results: Results) -> str:
    return contests.leads(_contests(results))


def builds(results: Results) -> str:
    found = _contests(results)
    planes = [results.load(f"kd.{it.name}.plane") for it in found]
    return contests.builds(found, {"on two axes": [a_point(it) if it else "" for it in planes]})


def orders(results: Results) -> str:
    rows = [
        [f"`{it.name}`", *(it.peers[peer]["order"] for peer in PEERS)] for it in _contests(results)
    ]
    return table(["fastest order", *PEERS], rows, left=3)


def questions(results: Results) -> str:
    rows = []
    for contest in _contests(results):
        for name, ours in contest.ours["questions"].items():
            own, theirs = ours["seconds"], contest.peers["ClickHouse"]["questions"][name]["seconds"]
            milliseconds = [number(1000 * own), number(1000 * theirs)]
            rows.append([f"`{name}`", f"{ours['digest'][0]:,}", *milliseconds, times(theirs / own)])
    return table(["command", "rows", "`idxtool`, ms", "ClickHouse, ms", "lead"], rows)


def billion(results: Results) -> str:
    if not (result := results.load("kd-billion")):
        return ""
    build, cold = result["build"], result["cold"]
    shares = [100 * run["bytes"] / build["bytes"] for run in cold]
    warm = ", ".join(number(fmean(area["ms"])) for area in result["areas"])
    rows = {
        "build, s": number(build["seconds"]),
        f"peak RSS, MiB, of a budget of {mib(build['budget'])}": mib(build["peak_rss"]),
        "bytes a point": a_point(build),
        "peak disk, bytes a point": a_point(build, "peak_disk"),
        "`verify`, s": number(result["verify_seconds"]),
        "answers equal to an independent pass": result["answers"],
        f"warm at {', '.join(AREA_NAMES)}: mean, ms": warm,
        "cold at 1%: median, ms": number(median(run["ms"] for run in cold)),
        "cold at 1%: mean share of the file read": f"{number(fmean(shares))}%",
        "cold at 1%: greatest share": f"{number(max(shares))}%",
    }
    return table([f"{power(build['points'])} points of `visits`", ""], rows.items())


CONTESTS = "kd.*.index kd.*.peers"
TABLES = {
    "kd-leads": (leads, CONTESTS),
    "kd-builds": (builds, "kd"),
    "kd-orders": (orders, "kd.*.peers"),
    "kd-questions": (questions, f"kd.{kd.QUESTIONED}.index kd.{kd.QUESTIONED}.peers"),
    "kd-billion": (billion, "kd-billion"),
}
