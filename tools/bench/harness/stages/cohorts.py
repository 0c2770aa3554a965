"""Cohorts, retention and funnels on `events`: our server beside ClickHouse's scan and bitmaps."""

import json
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from http.client import HTTPConnection

from .. import cohorts
from ..cohorts import AT_LEAST, FUNNEL_DAYS, MONTH, ROLLING_DAYS, STEPS, TWO_EVENTS, YEAR
from ..dashboard import DAY, date_of
from ..lab import Lab
from ..peers import best_of_some, digest
from ..plan import METHODS
from ..results import Json, agree
from .dashboards import kept_events_index
from .serve import server


def run(lab: Lab) -> Json:
    """The peer has answered in `events.peer`, while it had its tables."""
    peer = lab.result("events.peer")
    index = kept_events_index(lab)
    answers = {}
    with (
        server(lab, index, "--timeout=600", "--max-rows=1000000") as port,
        closing(HTTPConnection("127.0.0.1", port)) as connection,
    ):
        for name, (route, parameters) in _requests(peer["users"]).items():
            seconds, body = best_of_some(partial(_post, connection, route, json.dumps(parameters)))
            answers[name] = {"seconds": seconds, "digest": digest(_as_in_sql(json.loads(body)))}
    for method in METHODS:
        for name, theirs in peer[method]["cohorts"].items():
            what = f"colordex and ClickHouse's {method}, {name}"
            agree(what, [answers[name]["digest"]], [theirs["digest"]])
    return {"answers": answers}


def _requests(users: Json) -> dict[str, tuple[str, Json]]:
    month = _days(MONTH)
    year = _days(YEAR)
    one, other = ({"where": [month, f"event={event}"]} for event in TWO_EVENTS)
    weeks = {"where": year, "by": "time=week"}
    steps = [{"where": f"event={event}"} for event in STEPS]
    points = {name: ("points", {"color": user["color"]}) for name, user in users.items()}
    return {
        cohorts.BOTH: ("distinct", one | {"also": other}),
        cohorts.FREQUENT: ("distinct", {"where": month, "at-least": AT_LEAST}),
        cohorts.ROLLING: ("bins", {"where": year, "by": "time=day", "rolling": ROLLING_DAYS}),
        cohorts.RETENTION: ("retention", weeks),
        cohorts.RECURRING: ("retention", weeks | {"recurring": True}),
        cohorts.FUNNEL: ("funnel", {"along": "time", "step": steps, "window": f"{FUNNEL_DAYS}d"}),
        **points,
    }


def _days(days: range) -> str:
    return f"time={date_of(days[0] * DAY)}..{date_of(days[-1] * DAY)}"


def _post(connection: HTTPConnection, route: str, parameters: str) -> bytes:
    connection.request("POST", f"/{route}", parameters, {"Content-Type": "application/json"})
    response = connection.getresponse()
    body = response.read()
    if response.status != 200:
        raise RuntimeError(f"/{route} of {parameters}: {body.decode()}")
    return body


def _as_in_sql(answer: Json) -> Iterator[bytes]:
    """ClickHouse prints no count of 0, only the first date of a bucket, and not the user."""
    for row in answer.get("rows", [{"distinct": answer.get("distinct")}]):
        if "time_min" in row:
            row["time_min"] = f'"{row["time_min"].partition("T")[0]}"'
        if "time" in row:
            row["time"] = f'"{row["time"].replace("T", " ").removesuffix("Z")}"'
        if row.get("distinct") != 0:
            cells = [cell for name, cell in row.items() if name not in ("time_max", "user")]
            yield ",".join(map(str, cells)).encode()
