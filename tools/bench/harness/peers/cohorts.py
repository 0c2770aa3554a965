"""ClickHouse's answers about cohorts, from the table and the bitmaps of a dashboard on `events`.

A question has one or more statements with the same result, of which the fastest counts.
"""

from functools import partial

from .. import cohorts
from ..cohorts import AT_LEAST, FUNNEL_DAYS, MONTH, ROLLING_DAYS, STEPS, TWO_EVENTS, YEAR
from ..dashboard import DAY
from ..results import Json
from . import best_of_some, digest
from .session import Session

DAY_OF_ROW = f"intDiv(time, {DAY})"
IN_MONTH = f"BETWEEN {MONTH[0]} AND {MONTH[-1]}"
# The year starts on a Wednesday. Its weeks are numbered from 0, and so fit the bits of one word.
FIRST_MONDAY = YEAR[0] - 2
COHORT = f"toDate(toUInt16(greatest({FIRST_MONDAY} + 7 * first, {YEAR[0]})))"


def choose_users(session: Session) -> Json:
    """The id and the color of each of `cohorts.USERS`."""
    ranked = "SELECT arraySort(groupArray((points, id))) AS users FROM"
    ranked += " (SELECT id, count() AS points FROM rows GROUP BY id)"
    places = [f"users[toUInt32(ceil({it} * length(users)))].2" for it in cohorts.USERS.values()]
    ids = session.ask(f"SELECT {', '.join(places)} FROM ({ranked})").split(",")
    return {
        name: {"id": number, "color": int(session.ask(f"SELECT key FROM ids WHERE id = {number}"))}
        for name, number in zip(cohorts.USERS, map(int, ids), strict=True)
    }


def answer(session: Session, method: str, users: Json) -> Json:
    """The time and the digest for each question that the method applies to."""
    questions = _by_scan(users) if method == "scan" else _by_bitmaps()
    answers = {}
    for name, statements in questions.items():
        seconds, rows = min(best_of_some(partial(session.ask, sql)) for sql in statements)
        answers[name] = {"seconds": seconds, "digest": digest(rows.encode().splitlines())}
    return answers


def _by_scan(users: Json) -> dict[str, list[str]]:
    one, other = TWO_EVENTS
    month = f"rows WHERE {DAY_OF_ROW} {IN_MONTH}"
    of_both = f"{month} AND event IN {TWO_EVENTS}"
    bit = f"bitShiftLeft(toUInt64(1), {_week(DAY_OF_ROW)})"
    weeks = f"SELECT groupBitOr({bit}) AS weeks FROM rows GROUP BY id"
    points = "SELECT toDateTime(time, 'UTC'), event, country, device FROM rows"
    return {
        cohorts.BOTH: [
            (
                f"SELECT count() FROM (SELECT id FROM {of_both} GROUP BY id"
                " HAVING min(event) < max(event))"
            ),
            (
                f"SELECT bitmapAndCardinality(groupBitmapStateIf(id, event = {one}),"
                f" groupBitmapStateIf(id, event = {other})) FROM {of_both}"
            ),
        ],
        cohorts.FREQUENT: [
            f"SELECT count() FROM (SELECT id FROM {month} GROUP BY id HAVING count() >= {AT_LEAST})"
        ],
        cohorts.ROLLING: [_rolling_by_scan()],
        cohorts.RETENTION: [_retention_by_scan(weeks, "bitPositionsToArray(weeks)[1]")],
        cohorts.RECURRING: [_retention_by_scan(weeks, "arrayJoin(bitPositionsToArray(weeks))")],
        cohorts.FUNNEL: [
            funnel(
                f"rows WHERE event IN {STEPS} GROUP BY id",
                "time",
                FUNNEL_DAYS * DAY,
                [f"event = {step}" for step in STEPS],
            )
        ],
    } | {name: [f"{points} WHERE id = {user['id']}"] for name, user in users.items()}


def funnel(groups: str, time: str, window: int, steps: list[str]) -> str:
    """Without a mode, windowFunnel means what we do: it takes a color's points of one time in the
    order of the steps, lets a point serve several, and includes the end of the window."""
    levels = f"SELECT windowFunnel({window})({time}, {', '.join(steps)}) AS level FROM {groups}"
    return (
        f"SELECT step, sum(colors) FROM (SELECT level, count() AS colors FROM ({levels})"
        " GROUP BY level) ARRAY JOIN range(1, level + 1) AS step GROUP BY step"
    )


def _rolling_by_scan() -> str:
    """A day of a user counts until the user's next day, or until it leaves the window."""
    days = f"SELECT arraySort(groupUniqArray(toUInt16({DAY_OF_ROW}))) AS days FROM rows GROUP BY id"
    nexts = f"arrayPushBack(arrayPopFront(days), {YEAR.stop})"
    return (
        f"SELECT toDate(toUInt16(last)), count() FROM ({days}) ARRAY JOIN days AS day, {nexts} AS"
        f" next ARRAY JOIN range(day, least(next, day + {ROLLING_DAYS})) AS last GROUP BY last"
    )


def _retention_by_scan(weeks: str, first: str) -> str:
    return (
        f"SELECT {COHORT}, period, count() FROM (SELECT weeks, toUInt8({first}) AS first"
        f" FROM ({weeks})) ARRAY JOIN CAST(bitPositionsToArray(bitShiftRight(weeks, first)),"
        " 'Array(UInt8)') AS period GROUP BY first, period"
    )


def _by_bitmaps() -> dict[str, list[str]]:
    sets = [
        f"(SELECT groupBitmapMergeState(ids) FROM bitmaps_event WHERE event = {it} AND day {IN_MONTH})"
        for it in TWO_EVENTS
    ]
    in_one_pass = [f"groupBitmapMergeStateIf(ids, event = {it})" for it in TWO_EVENTS]
    weeks = (
        f"SELECT {_week('day')} AS week, groupBitmapMergeState(ids) AS users FROM bitmaps"
        " GROUP BY week"
    )
    before = "OVER (ORDER BY week ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)"
    new = f"bitmapAndnot(users, groupBitmapMergeState(users) {before})"
    return {
        cohorts.BOTH: [
            f"SELECT bitmapAndCardinality({', '.join(sets)})",
            (
                f"SELECT bitmapAndCardinality({', '.join(in_one_pass)}) FROM bitmaps_event"
                f" WHERE event IN {TWO_EVENTS} AND day {IN_MONTH}"
            ),
        ],
        cohorts.ROLLING: [
            (
                "SELECT toDate(toUInt16(last)), groupBitmapMerge(ids) FROM bitmaps ARRAY JOIN"
                f" range(day, least(day + {ROLLING_DAYS}, {YEAR.stop})) AS last GROUP BY last"
            )
        ],
        cohorts.RETENTION: [_retention_by_bitmaps(weeks, new)],
        cohorts.RECURRING: [_retention_by_bitmaps(weeks, "users")],
    }


def _retention_by_bitmaps(weeks: str, cohort: str) -> str:
    return (
        f"SELECT {COHORT}, week - first, bitmapAndCardinality(members, users) AS kept"
        f" FROM (SELECT week AS first, {cohort} AS members FROM ({weeks})) AS cohorts"
        f" JOIN ({weeks}) AS weeks ON week >= first WHERE kept > 0"
    )


def _week(day: str) -> str:
    return f"toUInt8(intDiv({day} - {FIRST_MONDAY}, 7))"
