"""Measures colordex beside its peers in one run, then writes the tables of docs/benchmarks.md."""

import argparse
import sys
import time
import traceback
from pathlib import Path

from . import machine, page, run
from .lab import Lab
from .plan import FULL, ROOT, SMALL
from .results import Results
from .stages import DEFAULT, STAGES, select

NAMES = f"""The stages are {" ".join(STAGES)}.
A name may be a pattern ('*.visits-3'), or the part before the dot ('counts', 'billion').
'setup' only installs, compiles and starts a run, for --resume to measure.
'page' only writes the tables, and prints the figures for the README."""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/bench/run", description=__doc__, epilog=NAMES)
    add = parser.add_argument
    add("stages", nargs="*", metavar="STAGE", help="the default is all but 'billion'")
    add("--skip", action="append", default=[], metavar="STAGE", help="leave this out")
    add(
        "--resume",
        action="store_true",
        help="go on with the last run: the stages named, or else those that it lacks",
    )
    add("--recompile", action="store_true", help="with --resume: compile the present sources first")
    add("--football", type=Path, metavar="FILE", help="the data of the stages 'football'")
    add("--tune", action="store_true", help="let the peers try all their sort orders")
    add("--small", action="store_true", help="a quick test on few points")
    add("--dev", action="store_true", help="use binaries of the dev profile")
    add("--keep", action="store_true", help="keep data and indexes for --resume")
    add(
        "--out",
        type=Path,
        help="another folder for the page and results (target/bench/trial with --small or --dev)",
    )
    add("--work", type=Path, help="where the large files go (target/bench)")
    args = parser.parse_args()
    try:
        wanted = [name for name in args.stages if name not in ("setup", "page")]
        skipped = select(args.skip)
        names = select(wanted) if args.stages else list(DEFAULT)
    except LookupError as error:
        parser.error(str(error))
    if args.recompile and not args.resume:
        parser.error("--recompile needs --resume")
    if args.football:
        args.football = args.football.resolve()
        if not args.football.is_file():
            parser.error(f"{args.football} is not a file")
    elif any(name.startswith("football") for name in wanted):
        parser.error("the stages 'football' need --football FILE")
    else:
        skipped += select(["football"])
    args.chosen = [name for name in names if name not in skipped]
    return args


def log(message: str) -> None:
    print(f"{time.strftime('%H:%M:%S')} {message}", file=sys.stderr, flush=True)


def run_stage(lab: Lab, name: str) -> bool:
    """Returns whether it succeeded. A stage that fails loses its old result."""
    log(f"{name} ...")
    lab.empty_scratch()
    start = time.monotonic()
    stolen_before = machine.stolen_seconds()
    try:
        result = STAGES[name].run(lab)
    except Exception:  # noqa: BLE001
        traceback.print_exc()
        lab.results.discard(name)
        log(f"{name} FAILED")
        return False
    seconds = time.monotonic() - start
    stolen = machine.stolen_seconds() - stolen_before
    stamp = lab.run | {"seconds": seconds, "stolen_seconds": stolen}
    lab.results.save(name, result | {"run": stamp})
    log(f"{name} took {seconds:.1f} s; the host took {stolen:.1f} s from the cores")
    return True


def run_stages(lab: Lab, names: list[str], keep: bool) -> list[str]:
    """Returns the stages that failed. The files of those stay, for another try."""
    failed = []
    for done, name in enumerate(names, 1):
        if not run_stage(lab, name):
            failed.append(name)
        if not keep:
            waiting = failed + names[done:]
            lab.delete_all_but({file for stage in waiting for file in STAGES[stage].files})
    lab.empty_scratch()
    return failed


def main() -> int:
    args = parse_arguments()
    target = ROOT / "target" / "bench"
    out = args.out or (target / "trial" if args.small or args.dev else None)
    results = Results((out or ROOT / "tools" / "bench") / "results")
    failed = []

    if args.chosen or "setup" in args.stages:
        size = "small" if args.small else "full"
        work = (args.work or target).resolve() / f"colordex-bench-{size}"
        if args.recompile and not (work / run.RECORD).exists():
            run.restore(work, [results.load(name) for name in DEFAULT])
        record = run.resume(work) if args.resume else run.start(work, args.dev)
        if args.recompile:
            record = run.compile_programs(work, record)
        log(f"the run of {record['date']}, at {record['commit']}")
        if not args.chosen:
            return 0
        if args.dev != (record["profile"] == "dev"):
            raise run.ResumeError(f"the run was started with the {record['profile']} profile")
        lab = Lab(SMALL if args.small else FULL, work, results, record, args.tune, args.football)
        names = args.chosen
        if args.resume and not args.stages:
            names = [name for name in names if not lab.has_result(name)]
        if not args.resume and not args.stages:
            # The new run replaces the old one, also in the stages that it skips.
            for name in DEFAULT:
                results.discard(name)
        failed = run_stages(lab, names, args.keep)
        if failed:
            log(f"FAILED: {' '.join(failed)}; --resume tries them again")

    log(f"wrote {page.write(results, out or ROOT / 'docs')}")
    print(page.headline(results))
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (run.ResumeError, page.MixedRunsError) as error:
        sys.exit(f"tools/bench/run: {error}")
