"""Uses the functions and fields of release 2's DuckDB extension, and prints the results.

The argument is the extension. Never adapt this to a later release.
"""

import os
import sys
from pathlib import Path

import duckdb

INDEXES = Path(__file__).resolve().parents[1] / "fixtures" / "release-2"
SQUARE = "'POLYGON((4 51.9, 4.3 51.9, 4.3 52, 4 52, 4 51.9))'"

CONDITIONS = f"""
true
false
NULL
7
'lon=4..5'
{{lon: [4, 5], lat: [51.95, NULL]}}
{{x: [4, 5], y: [NULL, 51.95]}}
{{LON: [4, 5], "Type": 'cargo'}}
{{x: [4, 5], lon: [4.2, 9]}}
{{lon: [NULL, NULL]}}
{{lon: NULL}}
{{lon: NULL::DOUBLE[]}}
{{lon: 4.25}}
{{lon: 4.1::DOUBLE}}
{{lon: [4.1::FLOAT, 5]}}
{{lon: [4, 5]::INTEGER[2]}}
{{lon: (4, 4.25)}}
{{lon: [[4, 4.1], [9, NULL]]}}
{{lon: [(4, 4.1), (9, 10.5)]}}
{{lon: [4]}}
{{lon: [4, 5, 6]}}
{{lon: '4..4.2'}}
{{lon: ['4', '4.2']}}
{{lon: ['4..4.2', '9..']}}
{{lon: 'four'}}
{{lon: 'nan'::DOUBLE}}
{{lon: DATE '2024-01-01'}}
{{speed: (1.5, 170141183460469231731687303715884105727)}}
{{speed: [9::UTINYINT, 12::UBIGINT]}}
{{speed: [INTERVAL 3 SECONDS, INTERVAL 1 MINUTE]}}
{{speed: TIME '00:00:09'}}
{{lon: [170, -170]}}
{{lon: [170, -170], wrap: true}}
{{lon: [170, -170], wrap: false}}
{{lon: [4, 5], wrap: NULL}}
{{lat: [50, 0], wrap: true}}
{{time: '2024-03-31'}}
{{time: ['2024-03-01', '2024-03-31']}}
{{time: [DATE '2024-03-01', DATE '2024-03-31']}}
{{time: DATE '2024-02-29'}}
{{time: [DATE '2024-03-31', DATE '2024-04-01'], zone: 'Europe/Paris'}}
{{time: '2024-03-31', ZONE: 'America/New_York'}}
{{time: TIMESTAMP '2024-03-01 12:00:00.5'}}
{{time: TIMESTAMP_NS '2024-03-01 13:00:00.5', zone: 'Europe/Paris'}}
{{time: TIMESTAMP_MS '2024-03-01 12:00:00.5'}}
{{time: TIMESTAMP_S '2024-10-27 02:30:00', zone: 'Europe/Paris'}}
{{time: TIMESTAMPTZ '2024-03-01 13:00:00.5+01', zone: 'Asia/Tokyo'}}
{{time: (DATE '2024-03-01', '2024-03-31')}}
{{time: 5}}
{{day: [DATE '2024-03-01', DATE '2024-03-31']}}
{{day: [TIMESTAMP '2024-02-29 00:00:01', NULL]}}
{{zone: 'Mars'}}
{{zone: NULL}}
{{type: 'tanker'}}
{{type: 'Tanker'}}
{{type: ''}}
{{type: 'ferry'::ENUM('ferry', 'tug')}}
{{type: ['tanker', 'tug boat', 'tanker'], flag: ['NL']}}
{{type: ['tanker', NULL]}}
{{type: NULL}}
{{type: 7}}
{{nothing: 1}}
{{polygon: {SQUARE}}}
{{polygon: {SQUARE}, type: 'cargo'}}
{{polygon: '{{"type": "Polygon", "coordinates": [[[0, 50], [9, 50], [9, 60], [0, 50]]]}}'}}
{{polygon: 'seas.geojson'}}
{{polygon: NULL}}
{{near: [4.1, 52], radius: 15000}}
{{near: [4.1, 52], radius: '8mi'}}
{{near: [4.1, NULL], radius: 15000}}
{{near: [4.1, 52], radius: NULL}}
{{near: [4.1, 52]}}
{{radius: 5}}
{{near: [4.1, 52], radius: 5, polygon: {SQUARE}}}
{{contains: 'a'}}
"""

STATEMENTS = """
SELECT colordex_distinct('kd.cdx'), colordex_count('kd-shards')
SELECT colordex_count(NULL), colordex_count(NULL, true)
SELECT colordex_count('absent.cdx')
SELECT colordex_count('README.md')
SELECT colordex_count()
SELECT colordex_count('kd.cdx', true, true)
SELECT colordex_count(path) FROM (VALUES ('kd.cdx'), ('typed.cdx'), (NULL)) t(path)
SELECT i, colordex_count('kd.cdx', {speed: [i, nullif(i + 5, 15)]}) FROM range(0, 20, 5) t(i)
SELECT t, colordex_distinct('kd.cdx', {type: t}) FROM (VALUES ('cargo'), (NULL), ('yacht')) v(t)
SELECT sum(colordex_count('kd-shards', {speed: i % 21})) FROM range(3000) t(i)
SELECT colordex_count('kd.cdx', t) FROM (SELECT 'cargo' AS type, [4, 5] AS lon) t
SELECT colordex_count('typed.cdx', {price: '7.5'}), colordex_count('typed.cdx', {price: 7.50})
SELECT colordex_count('typed.cdx', {paid: true}), colordex_count('typed.cdx', {double: 7})
SELECT colordex_count('typed.cdx', {date: DATE '2024-01-31'})
SELECT colordex_count('typed.cdx', {instant: TIMESTAMPTZ '2024-01-01 00:00:00+00'})
SELECT colordex_count('typed.cdx', {blob: 'ab'::BLOB})
SELECT colordex_count('text-shards', {contains: 'GULL', lang: 'en'})
SELECT colordex_count('text-shards', {contains: ['tern', 'egg']})
SELECT colordex_distinct('text-shards', {contains: 'gull'::BLOB})
SELECT colordex_count('text-shards', {contains: NULL})
SELECT colordex_count('text-shards', {contains: ['egg', NULL]})
SELECT colordex_count('text-shards', {contains: ''})
FROM colordex_colors('kd.cdx', true)
FROM colordex_colors('kd-shards', {lon: [4, 10]}, counts := true)
FROM colordex_colors('kd.cdx', {lon: [4, 10]}, counts := false)
FROM colordex_colors('kd.cdx', true, top := 2)
FROM colordex_colors('kd.cdx', true, top := 0)
FROM colordex_colors('kd.cdx', true, top := -1)
FROM colordex_colors('kd.cdx', {flag: 'DE'}, top := NULL, counts := NULL)
FROM colordex_colors('kd.cdx', {type: NULL})
FROM colordex_colors('kd.cdx', NULL)
FROM colordex_colors('kd.cdx', {nothing: 1})
FROM colordex_colors('kd.cdx', true, nothing := 1)
FROM colordex_colors('absent.cdx', true)
FROM colordex_colors(NULL, true)
FROM colordex_colors('settings.cdx', true, counts := true)
FROM colordex_colors('typed.cdx', true)
FROM colordex_points('kd-shards', true)
FROM colordex_points('kd.cdx', {near: [4.1, 52], radius: '1km'}, nanoseconds := true)
FROM colordex_points('kd.cdx', {time: ['2024-03-31', '2024-03-31'], zone: 'Europe/Paris'})
FROM colordex_points('kd.cdx', true, context := 1)
FROM colordex_points('settings.cdx', {speed: [12, NULL]})
FROM colordex_points('typed.cdx', true)
FROM colordex_points('text-shards', {contains: 'gull'})
FROM colordex_points('text-shards', {contains: 'möwe'}, context := 3)
SELECT ship, lat FROM colordex_points('kd.cdx', {type: ['cargo', 'a=b']}) WHERE speed > 7
SELECT count(*) FROM colordex_points('kd.cdx', true)
"""


def show(connection: duckdb.DuckDBPyConnection, statement: str) -> None:
    """Prints the types of the result, and its rows as DuckDB spells them."""
    print(statement)
    try:
        described = connection.execute(f"DESCRIBE {statement}").fetchall()
        rows = connection.execute(f"SELECT COLUMNS(*)::VARCHAR FROM ({statement})").fetchall()
    except duckdb.Error as error:
        print("   ", type(error).__name__)
        return
    is_listing = statement.startswith("FROM")
    print("   ", [f"{name} {kind}" if is_listing else kind for name, kind, *_ in described])
    for row in rows if "top" in statement else sorted(rows, key=repr):
        print("   ", row)


def main() -> None:
    connection = duckdb.connect(config={"allow_unsigned_extensions": True})
    connection.load_extension(str(Path(sys.argv[1]).resolve()))
    connection.execute("SET TimeZone = 'Asia/Kolkata'")
    os.chdir(INDEXES)
    for conditions in CONDITIONS.strip().splitlines():
        show(connection, f"SELECT colordex_count('kd.cdx', {conditions})")
        show(connection, f"FROM colordex_colors('kd-shards', {conditions}, top := 2)")
    for statement in STATEMENTS.strip().splitlines():
        show(connection, statement)

    connection.execute("PREPARE fast AS SELECT colordex_distinct($1, {speed: [$2, NULL]})")
    print(connection.execute("EXECUTE fast('kd.cdx', 12)").fetchall())
    connection.execute("SET allowed_paths = ?", [[str(INDEXES / "kd.cdx")]])
    connection.execute("SET enable_external_access = false")
    for index in ("kd.cdx", "typed.cdx"):
        try:
            print(connection.execute("SELECT colordex_count(?)", [str(INDEXES / index)]).fetchall())
        except duckdb.Error as error:
            print(type(error).__name__)


if __name__ == "__main__":
    main()
