"""Additions to an appendable index of `events`, and the dashboard on its layers."""

import json
import shutil
from pathlib import Path

from ..lab import Lab
from ..plan import EVENTS
from ..process import output, seconds
from ..results import Json, agree
from .billion import KD_BUDGET_MIB
from .dashboards import EVENTS_BINS, EVENTS_LOG, ask_commands


def day(lab: Lab) -> Json:
    return _run(lab, "day", lab.scale.points, lab.scratch)


def year(lab: Lab) -> Json:
    result = _run(lab, "year", lab.scale.points, lab.scratch)
    shutil.rmtree(lab.scratch / "events.cdx")
    moments: dict[int, Json] = {}
    for worst in result["worst"]:
        days = worst["days"]
        if days not in moments:
            moments[days] = _compare(lab, Path(worst["index"]), days) | {"reasons": []}
        moments[days]["reasons"].append(worst["reason"])
    return result | {"worst": list(moments.values())}


def window(lab: Lab) -> Json:
    return _run(lab, "window", lab.scale.points, lab.scratch)


def billion(lab: Lab) -> Json:
    points = 10 * lab.scale.points
    index = lab.scratch / "events.cdx"
    lab.require_disk(36 * points)
    built = lab.build_streamed(EVENTS, points, index, KD_BUDGET_MIB, "--appendable")
    return {"build": built} | _run(lab, "few", index)


def _run(lab: Lab, *arguments: object) -> Json:
    return dict(json.loads(output([lab.bench, "layers", *arguments])))


def _compare(lab: Lab, layered: Path, days: int) -> Json:
    """The dashboard on an index of so many days, and on the same rows merged."""
    merged = lab.scratch / "merged.cdx"
    merge_seconds = seconds([lab.idxtool, "add", layered, "-o", merged])
    ours, theirs = (_dashboard(lab, index, days) for index in (layered, merged))
    shutil.rmtree(merged)
    for name in ("windows", "latest"):
        for kind, (one, other) in enumerate(zip(ours[name], theirs[name], strict=True)):
            what = f"layers and their merge, {name} of kind {kind}"
            agree(what, one.pop("answers"), other.pop("answers"))
    for name, one in ours["commands"].items():
        other = theirs["commands"][name]
        agree(f"layers and their merge, {name}", [one["digest"]], [other["digest"]])
    return {"days": days, "merge_seconds": merge_seconds, "layered": ours, "merged": theirs}


def _dashboard(lab: Lab, index: Path, days: int) -> Json:
    anywhere = lab.windows(lab.scale.points, "--days", days)
    latest = lab.windows(lab.scale.points, "--days", days, "--latest")
    # In one run, so that the processor's caches do not hold the latest days.
    times = lab.measure_groups(index, anywhere + latest, EVENTS)
    return lab.describe(index) | {
        "windows": times[: len(anywhere)],
        "latest": times[len(anywhere) :],
        "commands": ask_commands(lab, index, EVENTS_LOG, EVENTS_BINS),
    }
