"""Whole commands with CSV out, as words for `idxtool` and as SQL that gives the same rows."""

from pathlib import Path

from .. import process
from ..lab import Lab, Query
from ..peers import digest, inside
from ..plan import COLUMNS, PEERS
from ..results import Json, agree

WORKLOAD = "visits"
SIDE = 2**32 - 1
ROUNDS = 3


def of_the_plane(lab: Lab) -> dict[str, Json]:
    """Questions about large parts of x and y."""
    half, box = "x <= 2000000000", lab.shares(WORKLOAD)[0][3][0]
    wrap = {
        "words": "distinct --wrap --x=3000000000..1500000000",
        "where": "x >= 3000000000 OR x <= 1500000000",
        "select": "count(DISTINCT color)",
        "rest": "",
    }
    west = {
        name: it | {"words": f"{name} --x=..2000000000", "where": half}
        for name, it in of_a_box(box, 1).items()
        if name.startswith("colors")
    }
    bins = {
        name: it for name, it in of_a_box([0, SIDE] * 2, 256).items() if name.startswith("bins")
    }
    in_box = {name: of_a_box(box, 1)[name] for name in ("count", "points")}
    return {"distinct --wrap": wrap} | west | bins | in_box


def of_a_box(box: Query, bins: int) -> dict[str, Json]:
    query, edges, names = list(box), [], COLUMNS[: len(box) // 2]
    for at, axis in ((0, "x"), (2, "y")):
        # The box shrinks to a whole number of values a bin.
        low, width = query[at], max(1, (query[at + 1] - query[at] + 1) // bins)
        query[at + 1] = low + bins * width - 1
        edges.append(f"{low} + intDiv({axis} - {low}, {width}) * {width} AS {axis}_min")
        edges.append(f"{axis}_min + {width - 1}")
    forms = {
        "count": ("count()", ""),
        "colors": ("DISTINCT color", ""),
        "colors --counts": ("color, count()", "GROUP BY color"),
        "points": (", ".join([*names, "color"]), ""),
        f"bins --x-bins {bins} --y-bins {bins}": (
            f"{', '.join(edges)}, count(DISTINCT color)",
            "GROUP BY x_min, y_min",
        ),
    }
    sides = zip(names, query[::2], query[1::2], strict=True)
    flags = " ".join(f"--where={name}={low}..{high}" for name, low, high in sides)
    return {
        name: {"words": f"{name} {flags}", "query": query, "where": inside(query)}
        | {"select": select, "rest": rest}
        for name, (select, rest) in forms.items()
    }


def ask(lab: Lab, path: Path, question: Json) -> Json:
    """The best of a few runs of `idxtool`, from start to exit, with the rows in a file."""
    name, *flags = question["words"].split()
    printed, times = lab.scratch / "printed.csv", []
    for _ in range(ROUNDS):
        printed.unlink(missing_ok=True)
        with printed.open("wb") as file:
            times.append(process.seconds([lab.idxtool, name, path, *flags], file))
    with printed.open("rb") as file:
        # SQL's result has neither a header nor empty bins.
        rows = (row for row in file if row[:1].isdigit())
        kept = (row for row in rows if name != "bins" or not row.endswith(b",0\n"))
        return {"seconds": min(times), "digest": digest(kept)}


def run(lab: Lab) -> Json:
    """On the grid and on kd. The peers' times are those of the workload's own stage."""
    questions, peers = of_the_plane(lab), lab.results.load(f"{WORKLOAD}.peers")
    paths = {"grid": lab.index(WORKLOAD), "kd": lab.scratch / "kd.cdx"}
    lab.build_from(lab.parquet(WORKLOAD), paths["kd"], "--layout", "kd")
    result = {peer: peers[peer]["questions"] for peer in PEERS}
    for layout, path in paths.items():
        result[layout] = {name: ask(lab, path, it) for name, it in questions.items()}
    for side, answers in result.items():
        for name, answer in answers.items():
            agree(f"`{name}` of {side}", [answer["digest"]], [result["grid"][name]["digest"]])
    return result
