"""The grid beside release 1, which is compiled from this repository's history."""

import filecmp
import shutil
import subprocess
from pathlib import Path
from statistics import fmean, median

from .. import process
from ..lab import Lab
from ..plan import ROOT
from ..results import Json, agree
from .out_of_core import evict

COMMIT = "1f4af3c"
ROUNDS = 5


def run(workload: str, lab: Lab) -> Json:
    """Each side has the median of some rounds, in which they take turns."""
    programs, new = _compile(lab), lab.index(workload)
    old = lab.scratch / "release-1.cdx"
    process.pipe(lab.raw_rows(workload, lab.scale.points), [programs / "examples/from-raw", old])
    # A build leaves its file in huge pages, until the kernel reclaims them. A file that is read
    # back from disk is in small ones, and slower. Only that state can be had for both at will.
    evict(old)
    evict(new)
    sides = {
        "release 1": (programs / "colordex-bench", old),
        "its file": (lab.bench, old),
        "today": (lab.bench, new),
    }
    result: Json = {name: [] for name in sides}
    for queries in lab.shares(workload)[0]:
        for program, path in sides.values():
            lab.measure("distinct", path, queries, "--seconds", 1.5, program=program)
        rounds = [
            {
                name: lab.measure("distinct", path, queries, "--seconds", 0.3, program=program)
                for name, (program, path) in sides.items()
            }
            for _ in range(ROUNDS)
        ]
        common = min(len(run["ms"]) for runs in rounds for run in runs.values())
        for name in sides:
            agree(f"{name} and today", rounds[0][name]["answers"], rounds[0]["today"]["answers"])
            result[name].append(median(fmean(runs[name]["ms"][:common]) for runs in rounds))
    # Release 1 skips the segment that it does not know, and must find the rest right.
    some = lab.shares(workload)[0][1]
    answers = [
        lab.measure("distinct", new, some, program=it)["answers"] for it, _ in sides.values()
    ]
    agree("release 1 and today on today's file", answers[0], answers[-1])
    result |= {"bytes": [it.stat().st_size for it in (old, new)]}
    result |= {"same_bytes": filecmp.cmp(old, new, shallow=False)}
    return result


def _compile(lab: Lab) -> Path:
    source = lab.work.parent / "release-1"
    if not source.exists():
        source.mkdir()
        process.pipe(["git", "-C", ROOT, "archive", COMMIT], ["tar", "-x", "-C", source])
    examples = source / "tools" / "bench" / "examples"
    examples.mkdir(exist_ok=True)
    shutil.copy2(ROOT / "tools" / "bench" / "release-1" / "from-raw.rs", examples)
    build = [
        "cargo",
        "build",
        "--quiet",
        "--release",
        "-p",
        "colordex-bench",
        "--bins",
        "--examples",
    ]
    subprocess.run([*build, "--target-dir", "target"], cwd=source, check=True)
    return source / "target" / "release"
