"""Whole commands with CSV out, as words for `idxtool` and as SQL that gives the same rows."""

from pathlib import Path

from .. import process
from ..lab import Lab
from ..peers import ROUNDS, digest, inside
from ..plan import LAYOUTS, PEERS, SHARES, VISITS_2
from ..results import Json, agree

TABLE = VISITS_2
SIDE = 2**32
BINS = 256


def questions(lab: Lab) -> dict[str, Json]:
    """By its name, each command's flags and the parts of its SQL."""
    box = lab.boxes(TABLE)[SHARES.index(0.1)][0]
    in_box = {"flags": "--x={}..{} --y={}..{}".format(*box), "where": inside(box)}
    west = {"flags": "--x=..2000000000", "where": "x <= 2000000000"}
    wrapped = {"flags": "--x=3000000000..1500000000", "where": "x >= 3000000000 OR x <= 1500000000"}
    plane = {"flags": f"--x=0..{SIDE - 1} --y=0..{SIDE - 1}", "where": "true"}
    width = SIDE // BINS
    edges = ", ".join(
        f"intDiv({axis}, {width}) * {width} AS {axis}_min, {axis}_min + {width - 1}"
        for axis in "xy"
    )
    bins = {"select": f"{edges}, count(DISTINCT color)", "group_by": "x_min, y_min"}
    return {
        "distinct --wrap": wrapped | {"select": "count(DISTINCT color)"},
        "colors": west | {"select": "DISTINCT color"},
        "colors --counts": west | {"select": "color, count()", "group_by": "color"},
        f"bins --x-bins {BINS} --y-bins {BINS}": plane | bins,
        "count": in_box | {"select": "count()"},
        "points": in_box | {"select": "x, y, color"},
    }


def run(lab: Lab) -> Json:
    """The peers have answered in the table's stage `counts`."""
    peers = lab.result(f"counts.{TABLE.name}")
    result = {peer: peers[peer]["commands"] for peer in PEERS}
    for layout in LAYOUTS[TABLE]:
        index = lab.index(TABLE, layout)
        result[layout] = {
            name: _ask(lab, index, f"{name} {question['flags']}")
            for name, question in questions(lab).items()
        }
    for side, answers in result.items():
        for name, answer in answers.items():
            agree(f"`{name}` of {side}", [answer["digest"]], [result["DuckDB"][name]["digest"]])
    return result


def _ask(lab: Lab, index: Path, words: str) -> Json:
    seconds, printed = time_command(lab, index, words.split())
    has_bins = words.startswith("bins")
    with printed.open("rb") as file:
        # SQL's result has neither a header nor empty bins.
        rows = (row for row in file if row[:1].isdigit())
        kept = (row for row in rows if not (has_bins and row.endswith(b",0\n")))
        return {"seconds": seconds, "digest": digest(kept)}


def time_command(lab: Lab, index: Path, words: list[str]) -> tuple[float, Path]:
    """The best of a few runs of `idxtool`, from start to exit, and the file with its rows."""
    name, *flags = words
    printed = lab.scratch / "printed.csv"
    times = []
    for _ in range(ROUNDS):
        printed.unlink(missing_ok=True)
        with printed.open("wb") as file:
            times.append(process.seconds([lab.idxtool, name, index, *flags], file))
    return min(times), printed
