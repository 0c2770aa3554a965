"""On real data, conditions, bins, retention and funnels answer as DuckDB's SQL does, and funnels
also as ClickHouse's windowFunnel. Nothing is timed."""

import csv
import re
import shlex
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass

import duckdb

from ..lab import Lab
from ..peers import literal
from ..peers.cohorts import funnel
from ..peers.session import Session, path_literal
from ..process import output
from ..results import Json, agree

BUILD = "--x=time --category=event --category=subevent --category=league --color=player"
# Its clocks change twice in the season.
ZONE = "Europe/Rome"
# The first is a Monday, and the second a Sunday.
SEASON = ("2017-09-04", "2018-04-29")
# Around the start of summer time, from a Sunday.
FORTNIGHT = ("2018-03-18", "2018-03-31")
IS_SHOT = "event = 'Shot'"

Rows = list[list[str]]


@dataclass(frozen=True)
class Funnel:
    events: tuple[str, ...]
    seconds: int
    is_strict: bool = False


FUNNELS = [
    Funnel(("Foul", "Offside", "Shot"), 7 * 86_400),
    Funnel(("Shot", "Foul", "Shot"), 600),
    Funnel(("Offside", "Offside", "Foul"), 1800),
    Funnel(("Offside", "Offside", "Foul"), 1800, is_strict=True),
    # Only points of one time, as where a player has two events at once.
    Funnel(("Duel", "Foul"), 0),
    Funnel(("Foul", "Duel"), 0),
]


def run(lab: Lab) -> Json:
    assert lab.football, "the stage is left out without its file"
    index = lab.scratch / "football.cdx"
    lab.build_with(lab.football, BUILD.split(), index)
    rows = {}

    def check(peer: str, words: str, theirs: Rows, counts: int = 1) -> None:
        """The last so many columns are `counts`. A row in which all are 0 is left out."""
        command, *flags = shlex.split(words)
        ours = _of_csv(output([lab.idxtool, command, index, f"--zone={ZONE}", *flags]))
        kept = [sorted(it for it in side if set(it[-counts:]) != {"0"}) for side in (ours, theirs)]
        what = f"colordex and {peer}, {words}"
        agree(what, [len(kept[0])], [len(kept[1])])
        rows[f"{peer}: {words}"] = agree(what, *kept)

    with duckdb.connect() as database:
        database.execute(f"SET TimeZone = '{ZONE}'; SET enable_progress_bar = false")
        database.execute(f"CREATE TABLE t AS FROM {literal(str(lab.football))}")
        questions = [*_conditions(), *_steps(), *_series(), *_retention()]
        questions += [(_words(it), _funnel_by_joins(it), 1) for it in FUNNELS]
        for words, sql, counts in questions:
            check("DuckDB", words, _of_sql(database, sql), counts)

    with closing(Session(str(lab.scratch / "peer"))) as session:
        source = f"file({path_literal(str(lab.football))}, Parquet) WHERE isNotNull(player)"
        for it in FUNNELS:
            # Its mode `strict_increase` is not exact where times are equal.
            if not it.is_strict:
                steps = [f"assumeNotNull(event) = '{event}'" for event in it.events]
                time = "toUInt64(toUnixTimestamp64Milli(assumeNotNull(time)))"
                sql = funnel(f"{source} GROUP BY player", time, 1000 * it.seconds, steps)
                check("ClickHouse", _words(it), list(csv.reader(session.ask(sql).splitlines())))
    return {"rows": rows}


def _of_csv(printed: str) -> Rows:
    """Without the header, and without the ends of buckets."""
    header, *rows = csv.reader(printed.splitlines())
    kept = [at for at, name in enumerate(header) if name != "time_max"]
    return [[row[at] for at in kept] for row in rows] if rows else [header]


def _of_sql(database: duckdb.DuckDBPyConnection, sql: str) -> Rows:
    """With times in UTC, as idxtool spells them."""
    database.execute(f"CREATE OR REPLACE TABLE answer AS {sql}; SET TimeZone = 'UTC'")
    rows = database.execute("SELECT COLUMNS(*)::VARCHAR FROM answer").fetchall()
    database.execute(f"SET TimeZone = '{ZONE}'")
    return [[re.sub(r" (.*)\+00$", r"T\1Z", cell) for cell in row] for row in rows]


# Each of these gives idxtool's words, the SQL, and the number of columns with counts.
Question = tuple[str, str, int]


def _conditions() -> Iterator[Question]:
    def players(condition: str, least: int = 1) -> str:
        having = f"GROUP BY player HAVING count(*) >= {least} AND player IS NOT NULL"
        return f"player IN (SELECT player FROM t WHERE {condition} {having})"

    march = "date_trunc('month', time) = '2018-03-01'"
    italy = "league = 'Italy'"
    for words, condition in {
        "--not 'subevent=Simple pass' --not time=2018-03": (
            f"subevent IS DISTINCT FROM 'Simple pass' AND NOT {march}"
        ),
        "--missing subevent": "subevent IS NULL",
        "--missing subevent --where subevent=Penalty": "subevent IS NULL OR subevent = 'Penalty'",
        "--missing player": "player IS NULL",
        "--present subevent --present player": "subevent IS NOT NULL AND player IS NOT NULL",
        "--color 3359 --color 3322": "player IN (3359, 3322)",
        "--where event=Shot --at-least 50": f"{IS_SHOT} AND {players(IS_SHOT, 50)}",
        "--where time=2018-03 --also --where league=Italy": f"{march} AND {players(italy)}",
        "--where league=Italy --never --where event=Shot": (
            f"{italy} AND player IS NOT NULL AND NOT {players(IS_SHOT)}"
        ),
        "--also --where event=Shot --at-least 20 --never --where time=2018-03 --at-least 100": (
            f"{players(IS_SHOT, 20)} AND NOT {players(march, 100)}"
        ),
    }.items():
        if words != "--missing player":
            yield f"distinct {words}", f"SELECT count(DISTINCT player) FROM t WHERE {condition}", 1
        yield f"count {words}", f"SELECT count(*) FROM t WHERE {condition}", 1


def _steps() -> Iterator[Question]:
    def part_of_day(width: str) -> str:
        return (
            f"time_bucket(INTERVAL '{width}', time::TIMESTAMP, TIMESTAMP '2000-01-01')::TIMESTAMPTZ"
        )

    for days, words, buckets in [
        (FORTNIGHT, "--by time=minute", "date_trunc('minute', time)"),
        (FORTNIGHT, "--by time=15min", part_of_day("15 minutes")),
        (SEASON, "--by time=6h", part_of_day("6 hours")),
        (("2016-04-01", "2018-09-30"), "--by time=quarter", "date_trunc('quarter', time)"),
        (SEASON, "--by time=hour-of-day", "hour(time)"),
        (SEASON, "--by time=weekday --by league", "isodow(time), league"),
        (SEASON, "--by time=weekday --by time=hour-of-day", "isodow(time), hour(time)"),
        (
            FORTNIGHT,
            "--by time=week --week-start sunday",
            "date_trunc('week', time + INTERVAL 1 DAY) - INTERVAL 1 DAY",
        ),
    ]:
        counts = f"count(DISTINCT player), count(*) FROM t WHERE {_within('time', days)}"
        yield f"bins {_range(days)} {words} --counts", f"SELECT {buckets}, {counts} GROUP BY ALL", 2


def _series() -> Iterator[Question]:
    bins = f"bins {_range(SEASON)} --where event=Shot"
    days = f"generate_series(TIMESTAMPTZ '{SEASON[0]}', '{SEASON[1]}', INTERVAL 1 DAY) days(day)"
    shots = f"(SELECT *, date_trunc('day', time) AS own FROM t WHERE {IS_SHOT})"
    for words, start in [
        ("--rolling 28", "day - INTERVAL 27 DAYS"),
        ("--cumulative", f"'{SEASON[0]}'"),
    ]:
        pairs = f"{days} JOIN {shots} ON own BETWEEN {start} AND day"
        sql = f"SELECT day, league, count(DISTINCT player), count(*) FROM {pairs} GROUP BY ALL"
        yield f"{bins} --by time=day --by league {words} --counts", sql, 2
    weeks = _weeks(IS_SHOT)
    sql = f"""
        SELECT week, count(*) FILTER (week = first), count(*) FILTER (week > first AND was_here),
            count(*) FILTER (week > first AND was_here IS NULL), count(*) FILTER (first IS NULL)
        FROM {weeks} FULL JOIN (
            SELECT player, week + INTERVAL 1 WEEK AS week, true AS was_here FROM {weeks}
        ) USING (player, week) WHERE {_within("week", SEASON)} GROUP BY week"""
    yield f"{bins} --by time=week --lifecycle", sql, 4


def _retention() -> Iterator[Question]:
    for words, cohort, returning, periods in [
        ("", "one.week = one.first", IS_SHOT, 99),
        ("--recurring --periods 8", "true", IS_SHOT, 8),
        ("--return --where event=Foul", "one.week = one.first", "event = 'Foul'", 99),
    ]:
        cohorts = f"(FROM {_weeks(IS_SHOT)} one WHERE {cohort} AND {_within('week', SEASON)})"
        sql = f"""
            SELECT week, 0, count(*) FROM {cohorts} GROUP BY week UNION ALL
            SELECT one.week, date_diff('day', one.week::DATE, two.week::DATE) // 7 AS k, count(*)
            FROM {cohorts} one JOIN {_weeks(returning)} two USING (player)
            WHERE k BETWEEN 1 AND {periods} AND {_within("two.week", SEASON)} GROUP BY ALL"""
        yield f"retention {_range(SEASON)} --where event=Shot --by time=week {words}", sql, 1


def _words(it: Funnel) -> str:
    steps = " ".join(f"--step --where event={event}" for event in it.events)
    return f"funnel --along time --window {it.seconds}s{' --strict' * it.is_strict} {steps}"


def _funnel_by_joins(it: Funnel) -> str:
    """Every chain of points is listed."""
    tables = [f"(FROM t WHERE event = '{event}') p{at}" for at, event in enumerate(it.events)]
    after = ">" if it.is_strict else ">="
    chains = tables[0]
    for at, table in enumerate(tables[1:], 1):
        chains += (
            f" LEFT JOIN {table} ON p{at}.player = p0.player AND p{at}.time {after} p{at - 1}.time"
            f" AND epoch_ms(p{at}.time) <= epoch_ms(p0.time) + {1000 * it.seconds}"
        )
    counts = ", ".join(f"count(DISTINCT p{at}.player)" for at in range(len(tables)))
    return f"SELECT unnest(range(1, {len(tables) + 1})), unnest([{counts}]) FROM {chains}"


def _weeks(condition: str) -> str:
    """Each week of each player, with the player's first."""
    pairs = f"SELECT DISTINCT player, date_trunc('week', time) AS week FROM t WHERE {condition}"
    first = "min(week) OVER (PARTITION BY player) AS first"
    return f"(SELECT *, {first} FROM ({pairs}) WHERE player IS NOT NULL)"


def _range(days: tuple[str, str]) -> str:
    return f"--where time={days[0]}..{days[1]}"


def _within(time: str, days: tuple[str, str]) -> str:
    return f"{time}::DATE BETWEEN '{days[0]}' AND '{days[1]}'"
