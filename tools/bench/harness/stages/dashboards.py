"""A dashboard's questions beside ClickHouse's scan and its bitmaps: on `events`, on real data, and
as a range of time alone on the tables of three axes."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path

from ..dashboard import Log, Question, midnight
from ..lab import Lab, Query
from ..peers import digest
from ..plan import EVENTS, METHODS, Table
from ..results import Json, agree
from .commands import time_command

EVENTS_LOG = Log(
    time="time",
    color="user",
    categories={"event": "UInt8", "country": "UInt8", "device": "UInt8"},
    bitmaps=[[], ["event"], ["country"], ["event", "country", "device"]],
)
EVENTS_BINS = {
    "by day": Question(step="day"),
    "by country": Question(by=["country"]),
    "by week and event": Question(step="week", by=["event"]),
    "by day and country": Question(step="day", by=["country"]),
}

FOOTBALL_LOG = Log(
    time="time",
    color="player",
    categories={"event": "LowCardinality(String)", "league": "LowCardinality(String)"},
    bitmaps=[[], ["event"], ["league"]],
)
MARCH = (midnight(2018, 3, 1), midnight(2018, 4, 1))
SEASON = (midnight(2017, 8, 1), midnight(2018, 6, 1))
FOOTBALL_QUESTIONS = {
    "in a month": Question(MARCH),
    "with a shot in a season": Question(SEASON, {"event": "Shot"}),
    "by day": Question(step="day"),
    "by week and league": Question(step="week", by=["league"]),
}

# The axis t is taken as a year.
PLACES_LOG = Log(time="t", color="color", day=2**32 // 365 + 1)


def events_peer(lab: Lab) -> Json:
    windows = lab.windows(lab.scale.points)
    parquet = lab.parquet(EVENTS)
    return _ask_peer(lab, parquet, EVENTS_LOG, windows, lab.scale.peer_windows, EVENTS_BINS)


def events_index(lab: Lab) -> Json:
    """The peer has answered in a stage of its own, so that this one is quick to repeat."""
    peer = lab.result("events.peer")
    index = lab.work / EVENTS.index("kd")
    result = {
        "build": lab.build_with(lab.parquet(EVENTS), EVENTS_LOG.build_flags(), index),
        "windows": lab.measure_groups(index, lab.windows(lab.scale.points), EVENTS),
        "commands": ask_commands(lab, index, EVENTS_LOG, EVENTS_BINS),
    }
    _compare(result, peer)
    return result


def kept_events_index(lab: Lab) -> Path:
    """The one that `events_index` has left, or else a new one."""
    index = lab.work / EVENTS.index("kd")
    if not index.exists():
        lab.build_with(lab.parquet(EVENTS), EVENTS_LOG.build_flags(), index)
    return index


def football(lab: Lab) -> Json:
    assert lab.football, "the stage is left out without its file"
    peer = _ask_peer(lab, lab.football, FOOTBALL_LOG, [], 0, FOOTBALL_QUESTIONS)
    index = lab.scratch / "football.cdx"
    result = {
        "build": lab.build_with(lab.football, FOOTBALL_LOG.build_flags(), index),
        "windows": [],
        "commands": ask_commands(lab, index, FOOTBALL_LOG, FOOTBALL_QUESTIONS),
    }
    _compare(result, peer)
    return result | peer


def time_alone(table: Table, lab: Lab) -> Json:
    """ClickHouse gets a table of only t and the color, while the index has all three axes."""
    boxes = lab.draw_boxes(table, lab.scale.points, lab.scale.queries + 1, "--time-alone")
    ranges = [[box[4:6] for box in some] for some in boxes]
    peer = _ask_peer(lab, lab.parquet(table), PLACES_LOG, ranges, lab.scale.peer_ranges, {})
    index = lab.index(table, "kd")
    result = {
        "index": lab.describe(index),
        "windows": lab.measure_groups(index, boxes, table),
        "commands": {},
    }
    _compare(result, peer)
    return result | peer


def _ask_peer(
    lab: Lab,
    parquet: Path,
    log: Log,
    windows: list[list[Query]],
    count: int,
    commands: dict[str, Question],
) -> Json:
    """The peer rehearses on the last window of each kind, and is timed on the first `count`."""
    job = {
        "parquet": str(parquet),
        "log": asdict(log),
        "windows": [{"queries": some[:count], "spare": some[-1]} for some in windows],
        "commands": {name: asdict(question) for name, question in commands.items()},
        "cohorts": log is EVENTS_LOG,
    }
    return lab.ask_peer("daily", job)


def ask_commands(lab: Lab, index: Path, log: Log, questions: dict[str, Question]) -> Json:
    answers = {}
    for name, question in questions.items():
        seconds, printed = time_command(lab, index, question.words(log))
        rows = list(csv.reader(printed.read_text().splitlines()))
        answers[name] = {"seconds": seconds, "digest": digest(_as_in_sql(question, rows))}
    return answers


def _as_in_sql(question: Question, rows: Sequence[list[str]]) -> Iterator[bytes]:
    """ClickHouse prints neither a header nor empty bins, and only the first date of a bin."""
    if question.has_bins:
        rows = [row for row in rows[1:] if row[-1] != "0"]
    for row in rows:
        cells = [row[0].partition("T")[0], *row[2:]] if question.step else row
        yield ",".join(cell if cell.isdigit() else f'"{cell}"' for cell in cells).encode()


def _compare(ours: Json, peer: Json) -> None:
    for method in METHODS:
        what = f"colordex and ClickHouse's {method}"
        both = zip(ours["windows"], peer[method]["windows"], strict=True)
        for kind, (own, theirs) in enumerate(both):
            if theirs:
                agree(f"{what}, windows of kind {kind}", own["answers"], theirs["answers"])
        for name, own in ours["commands"].items():
            agree(f"{what}, {name}", [own["digest"]], [peer[method]["commands"][name]["digest"]])
