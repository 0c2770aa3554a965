"""Runs the chosen stages, then writes the page from all the results that exist."""

import argparse
import sys
import time
import traceback
from pathlib import Path

from . import machine, page
from .lab import Lab
from .plan import FULL, ROOT, SMALL
from .results import Results
from .stages import STAGES, Stage, select

NAMES = f"""stages, in their standard order:
  {" ".join(STAGES)}
A name may be a pattern ('*.index'), or the part before the dot ('kd', 'kd.tracks', 'zipf').
'setup' only installs and compiles; 'page' only writes the page."""


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tools/bench/run", description=__doc__, epilog=NAMES)
    add = parser.add_argument
    add("stages", nargs="*", metavar="STAGE", help="the default is all of them")
    add("--skip", action="append", default=[], metavar="STAGE", help="leave this out")
    add("--small", action="store_true", help="a quick test on few points")
    add("--dev", action="store_true", help="use binaries of the dev profile")
    add("--keep", action="store_true", help="keep data and indexes for another run")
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
        names = select(wanted if args.stages else ["*"])
    except LookupError as error:
        parser.error(str(error))
    args.chosen = {name: STAGES[name] for name in names if name not in skipped}
    return args


def log(message: str) -> None:
    print(f"{time.strftime('%H:%M:%S')} {message}", file=sys.stderr, flush=True)


def run_stages(lab: Lab, stages: dict[str, Stage], keep: bool) -> list[str]:
    """Returns the stages that failed. Each loses its old result; the others go on."""
    failed, hardware = [], machine.describe(lab.work)
    for done, (name, stage) in enumerate(stages.items(), 1):
        log(f"{name} ...")
        start, stolen = time.monotonic(), machine.stolen_seconds()
        try:
            result = stage.run(lab)
        except Exception:  # noqa: BLE001
            traceback.print_exc()
            lab.results.discard(name)
            failed.append(name)
            log(f"{name} FAILED")
        else:
            seconds = time.monotonic() - start
            stamp = {"date": time.strftime("%Y-%m-%dT%H:%M"), "seconds": seconds}
            stamp["stolen_seconds"] = stolen = machine.stolen_seconds() - stolen
            lab.results.save(name, {**result, "run": stamp | lab.build | {"machine": hardware}})
            log(f"{name} took {seconds:.1f} s; the host took {stolen:.1f} s from the cores")
        lab.empty_scratch()
        if not keep:
            later = list(stages.values())[done:]
            lab.delete_all_but({file for stage in later for file in stage.files})
    return failed


def main() -> int:
    args = parse_arguments()
    scratch = ROOT / "target" / "bench"
    out = args.out or (scratch / "trial" if args.small or args.dev else None)
    results, failed = Results((out or ROOT / "tools" / "bench") / "results"), []

    if args.chosen or "setup" in args.stages:
        work = (args.work or scratch) / ("work-small" if args.small else "work")
        lab = Lab(SMALL if args.small else FULL, work, results, args.dev)
        lab.compile(wavelets="ranks" in args.chosen or "setup" in args.stages)
        if not args.chosen:
            return 0
        lab.empty_scratch()
        if not args.keep:
            lab.delete_all_but(set())
        failed = run_stages(lab, args.chosen, args.keep)
        if lab.billion.exists():
            if args.keep or failed or args.stages or args.skip:
                log(f"kept {lab.billion}: delete it when you are done")
            else:
                lab.billion.unlink()

    log(f"wrote {page.write(results, out or ROOT / 'docs')}")
    if failed:
        log(f"FAILED: {' '.join(failed)}")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
