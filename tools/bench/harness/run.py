"""A run: compiled programs that are measured on one machine. It may take several sittings."""

import json
import shutil
import subprocess
import time
from pathlib import Path

from . import machine
from .plan import ROOT
from .process import output
from .results import Json, run_of

# The run's programs are copies, so that compiling something else cannot change it half way.
PROGRAMS = "bin"
RECORD = "run.json"


class ResumeError(Exception):
    """There is no run to go on with."""


def start(work: Path, dev: bool) -> Json:
    """Empties `work`, compiles the programs into it, and returns the record of the new run."""
    shutil.rmtree(work, ignore_errors=True)
    (work / PROGRAMS).mkdir(parents=True)
    record = {
        "date": time.strftime("%Y-%m-%dT%H:%M:%S"),
        "profile": "dev" if dev else "release",
        "machine": machine.describe(work),
    }
    return compile_programs(work, record)


def compile_programs(work: Path, record: Json) -> Json:
    """Gives a run the programs of the present sources, and returns its record with their commit.
    Indexes that were kept are deleted, since other programs built them."""
    record = record | {"commit": _commit()}
    for program in _compile(record["profile"] == "dev"):
        shutil.copy(program, work / PROGRAMS)
    for index in work.glob("*.cdx"):
        index.unlink()
    (work / RECORD).write_text(json.dumps(record))
    return record


def restore(work: Path, saved: list[Json]) -> None:
    """Gives `work` the record of the newest run that has saved results, but not its programs."""
    if runs := [run_of(result["run"]) for result in saved if result]:
        (work / PROGRAMS).mkdir(parents=True, exist_ok=True)
        (work / RECORD).write_text(json.dumps(max(runs, key=lambda run: run["date"])))


def resume(work: Path) -> Json:
    """The record of the run that was last started in `work`."""
    if not (work / RECORD).exists():
        raise ResumeError(f"no run was started in {work}")
    record = dict(json.loads((work / RECORD).read_text()))
    if record["machine"] != machine.describe(work):
        raise ResumeError("the run was started on another machine, or with other versions")
    return record


def _compile(dev: bool) -> list[str]:
    # With the features of the whole workspace, whose tests have compiled the dependencies.
    debug = ["--workspace", "--bin=idxtool", "--bin=colordex-bench"]
    release = ["--release", "--package=idxtool", "--package=colordex-bench"]
    build = ["cargo", "build", "--message-format=json-render-diagnostics"]
    messages = subprocess.check_output([*build, *(debug if dev else release)], cwd=ROOT)
    programs = [json.loads(line).get("executable") for line in messages.splitlines()]
    extension = output([ROOT / "tools/duckdb/build", *(["--dev"] if dev else [])]).strip()
    return [*filter(None, programs), extension]


def _commit() -> str:
    git = ["git", "-C", ROOT]
    sources = [".", ":!*.md", ":!tools/bench/results"]
    try:
        commit = output([*git, "rev-parse", "--short", "HEAD"]).strip()
        changed = output([*git, "status", "--porcelain", "--untracked-files=no", "--", *sources])
    except (OSError, subprocess.CalledProcessError):
        return "an unknown commit"
    return f"{commit} with changes" if changed else commit
