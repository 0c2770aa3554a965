"""Counts and listings of the extension, against DuckDB's own."""

import os
import random
import re
import tempfile

import duckdb
from database import ROOT, Case

# Each axis type, as SQL for a step i from 0 to 999. Neighbours differ in their last digit.
AXES = {
    "TINYINT": "(i % 200 - 100)::TINYINT",
    "UINTEGER": "(4294967295 - i)::UINTEGER",
    "BIGINT": "(9007199254740000 + i)::BIGINT",
    "UBIGINT": "(18446744073709551615 - i)::UBIGINT",
    "DECIMAL(4,1)": "(i * 0.1 - 50)::DECIMAL(4,1)",
    "DECIMAL(18,9)": "(123456789 + i * 0.000000001)::DECIMAL(18,9)",
    "DECIMAL(38,10)": "('1234567890123456789012345678.' || lpad(i::VARCHAR, 10, '0'))::DECIMAL(38,10)",
    "HUGEINT": "(-9999999999999999999999999999999999999::HUGEINT + i)",
    "FLOAT": "(i / 7 - 20)::FLOAT",
    "DOUBLE": "(i / 7 - 20)::DOUBLE",
    "DATE": "DATE '1969-06-01' + i::INTEGER",
    "TIMESTAMP": "TIMESTAMP '1969-12-31 23:59:59.9995' + to_microseconds(i)",
    "TIMESTAMP_S": "(TIMESTAMP '2024-03-31' + to_seconds(i))::TIMESTAMP_S",
    "TIMESTAMP_MS": "(TIMESTAMP '2024-03-31' + to_milliseconds(i))::TIMESTAMP_MS",
    "TIMESTAMP_NS": "make_timestamp_ns(1700000000000000001 + i)",
    "TIMESTAMPTZ": "TIMESTAMPTZ '2024-03-31 00:30:00+00' + to_minutes(i)",
    "TIME": "TIME '08:00' + to_milliseconds(i)",
    "BOOLEAN": "i > 400",
}
CATEGORIES = [
    "i % 5",
    "'é' || i % 5",
    "encode('b' || i % 5)",
    "i % 2 = 0",
    "DATE '2024-01-01' + (i % 5)::INTEGER",
]
CATEGORIES += [
    "(i % 5 / 4)::DOUBLE",
    "md5((i % 5)::VARCHAR)::UUID",
    "['a', 'b'][1 + i % 2]::ENUM('a', 'b')",
]


class Sql(Case):
    def test_every_axis_type_counts_as_duckdb_does(self):
        for name, axis in AXES.items():
            with self.subTest(name):
                # In Parquet DuckDB writes a HUGEINT as a double.
                flags = ["--x=a", "--y=b", "--color-type=integer"]
                self.build(
                    f"CASE WHEN i % 17 > 0 THEN {axis} END AS a, i * 7 % 100 AS b",
                    *flags,
                    as_csv=name == "HUGEINT",
                )
                self.db.execute("""
                    CREATE OR REPLACE TABLE boxes AS
                    SELECT row_number() OVER () AS id, p.a AS low, q.a AS high, p.b AS least
                    FROM t p JOIN t q ON q.rowid = (p.rowid * 31 + 5) % 1000
                    WHERE coalesce(p.a <= q.a, true) AND p.rowid % 3 = 0""")
                box = f"{self.path}, {{a: [low, high], b: [least, NULL]}}"
                inside = "(low IS NULL OR a >= low) AND (high IS NULL OR a <= high) AND b >= least"
                self.assert_same(
                    f"SELECT id, colordex_distinct({box}), colordex_count({box}) FROM boxes",
                    f"SELECT id, count(DISTINCT c), count(b) FROM boxes LEFT JOIN t ON {inside} GROUP BY id",
                )
                if name not in ("TIME", "BOOLEAN"):
                    # An index has instants, which are what these clocks show in UTC.
                    self.db.execute("SET TimeZone = 'UTC'")
                    self.assert_same(f"FROM colordex_points({self.path}, true)", "FROM t")

    def test_windows_of_time_count_the_same_with_roll_ups(self):
        start = "TIMESTAMPTZ '2024-03-25 00:00:00+00'"
        columns = f"{start} + to_minutes(i) AS t, i % 3 AS kind"
        self.build(columns, "--x=t", "--category=kind", "--roll-up=t,kind", count=20_000)
        windows = f"""(
            SELECT {start} + to_hours(5 * i) AS low, low + to_hours(i % 4 * 9) AS high
            FROM range(60) r(i))"""
        self.assert_same(
            f"SELECT low, colordex_distinct({self.path}, {{t: [low, high], kind: 1}}) FROM {windows}",
            f"""SELECT low, count(DISTINCT c) FROM {windows}
                LEFT JOIN t ON t.t BETWEEN low AND high AND kind = 1 GROUP BY low""",
        )

    def test_bounds_of_another_type_than_the_axis(self):
        self.build(
            "TIMESTAMPTZ '2024-03-29 00:00:00+00' + to_hours(i % 99) AS at, i / 8 AS v",
            "--x=at",
            "--y=v",
        )
        for conditions, where in [
            (
                "at: [DATE '2024-03-30', DATE '2024-04-01'], zone: 'Europe/Paris'",
                "\"at\" BETWEEN DATE '2024-03-30' AND DATE '2024-04-01'",
            ),
            (
                "at: [NULL, TIMESTAMP '2024-03-31 05:00'], zone: 'Europe/Paris'",
                "\"at\" <= TIMESTAMP '2024-03-31 05:00'",
            ),
            (
                "at: '2024-03-30'",
                "\"at\" >= '2024-03-30 00:00:00Z' AND \"at\" < '2024-03-31 00:00:00Z'",
            ),
            ("at: ['-infinity'::DATE, 'infinity'::DATE], v: (1, 2.125)", "v BETWEEN 1 AND 2.125"),
            ("V: [[1, 2], [100, NULL]]", "v BETWEEN 1 AND 2 OR v >= 100"),
            ("y: [3, 9]::INTEGER[2], x: NULL", "v BETWEEN 3 AND 9"),
            ("v: 0.5", "v = 0.5"),
        ]:
            conditions = conditions.replace("at:", "'at':")
            expected = self.one(f"count(*) FROM t WHERE {where}")
            self.assertEqual(
                self.one(f"colordex_count({self.path}, {{{conditions}}})"), expected, conditions
            )
            self.assertEqual(
                self.one(f"count(*) FROM colordex_points({self.path}, {{{conditions}}})"), expected
            )

    def test_categories_of_every_type(self):
        for category in CATEGORIES:
            with self.subTest(category):
                self.build(f"i AS a, {category} AS k", "--x=a", "--category=k")
                self.assert_same(
                    f"SELECT k, colordex_distinct({self.path}, {{k: k, a: [0, 99]}}) FROM (SELECT DISTINCT k FROM t)",
                    "SELECT k, count(DISTINCT c) FROM t WHERE a < 100 GROUP BY k",
                )
        self.assertEqual(self.one(f"colordex_count({self.path}, {{k: ['a', NULL, 'z']}})"), 500)
        for unknown in (
            f"{self.path}, {{k: NULL}}",
            f"{self.path}, {{polygon: NULL}}",
            "NULL",
            f"{self.path}, NULL",
        ):
            self.assertIsNone(self.one(f"colordex_count({unknown})"))
        self.assertEqual(self.rows(f"FROM colordex_colors({self.path}, {{k: NULL}})"), [])

    def test_a_category_matches_by_value(self):
        columns = """i AS a, ['True', 'False'][1 + i % 2] AS paid, (i % 4 / 2)::DECIMAL(4, 2) AS price,
            TIMESTAMPTZ '2024-01-30 23:00:00+00' + to_hours(i % 3) AS seen"""
        for as_csv in (False, True):
            flags = [f"--category={name}" for name in ("paid", "price", "seen")]
            self.build(columns, "--x=a", *flags, as_csv=as_csv)
            for conditions, where in [
                ("paid: true", "paid = 'True'"),
                ("price: 1.0", "price = 1"),
                ("price: [0.5::DOUBLE, 1]", "price IN (0.5, 1)"),
                ("seen: DATE '2024-01-31'", "seen = '2024-01-31 00:00:00Z'"),
                ("seen: DATE '2024-01-31', zone: 'Europe/Paris'", "seen = DATE '2024-01-31'"),
                ("seen: TIMESTAMP '2024-01-31 02:00', zone: 'Europe/Paris'", "hour(seen) = 2"),
            ]:
                expected = self.one(f"count(*) FROM t WHERE {where}")
                self.assertGreater(expected, 0)
                self.assertEqual(
                    self.one(f"colordex_count({self.path}, {{{conditions}}})"), expected, conditions
                )
        for nothing in ("{paid: []}", "{a: []}"):
            self.assertEqual(self.one(f"colordex_count({self.path}, {nothing})"), 0)

    def test_notes_go_to_standard_error_once(self):
        self.build("i AS a, 'US' AS k", "--x=a", "--category=k")
        asked = f"{self.path}, {{k: 'us'}}"
        for sql in (
            f"SELECT colordex_count({asked}) FROM range(5000)",
            f"FROM colordex_points({asked})",
        ):
            with tempfile.TemporaryFile("w+") as captured:
                own = os.dup(2)
                os.dup2(captured.fileno(), 2)
                try:
                    self.rows(sql)
                finally:
                    os.dup2(own, 2)
                    os.close(own)
                captured.seek(0)
                self.assertEqual(
                    captured.read(), 'colordex: note: "k" has no value "us"; the nearest is "US"\n'
                )

    def test_infinities(self):
        kinds = ("DATE", "TIMESTAMP", "TIMESTAMPTZ", "TIMESTAMP_NS", "TIMESTAMP_S")
        for axis in kinds[:4]:
            times = (
                "['-infinity', '1700-01-01', '2024-01-31', '2200-01-01', 'infinity', NULL][1 + i]"
            )
            self.build(f"{times}::{axis} AS a", "--x=a", count=6)
            for kind in (*kinds, "VARCHAR"):
                for low, high, expected in [
                    ("-infinity", "infinity", 5),
                    ("2024-01-01", "infinity", 3),
                    ("-infinity", "2024-01-01", 2),
                    ("infinity", "infinity", 1),
                    ("-infinity", "-infinity", 1),
                ]:
                    conditions = f"{{a: ['{low}'::{kind}, '{high}'::{kind}], zone: 'Asia/Tokyo'}}"
                    self.assertEqual(
                        self.one(f"colordex_count({self.path}, {conditions})"),
                        expected,
                        (axis, conditions),
                    )

    def test_a_date_whose_midnight_is_skipped_is_its_first_instant(self):
        self.build("TIMESTAMPTZ '2024-04-25 20:00:00+00' + to_hours(i) AS a", "--x=a", count=6)
        self.db.execute("SET TimeZone = 'Africa/Cairo'")
        self.assertEqual(
            self.one(
                f"colordex_count({self.path}, {{a: [NULL, DATE '2024-04-26'], zone: 'Africa/Cairo'}})"
            ),
            self.one("count(*) FROM t WHERE a <= DATE '2024-04-26'"),
        )

    def test_shapes_and_text(self):
        self.build("i % 40 - 20 AS lon, i // 40 AS lat", "--x=lon", "--y=lat", "--shards=2")
        triangle = "'POLYGON((0 0, 10 0, 0 10, 0 0))'"
        for conditions, where in [
            (f"polygon: {triangle}", "lon >= 0 AND lon + lat <= 10"),
            ("near: [0, 5], radius: '120km'", "abs(lon) + abs(lat - 5) <= 1"),
            ("near: [0.0, 5], radius: 1000", "lon = 0 AND lat = 5"),
            ("lon: [15, -15], wrap: true", "abs(lon) >= 15"),
        ]:
            self.assertEqual(
                self.one(f"colordex_distinct({self.path}, {{{conditions}}})"),
                self.one(f"count(DISTINCT c) FROM t WHERE {where}"),
            )

        self.build("i AS a, md5(i::VARCHAR) AS body", "--x=a", "--text=body")
        self.assert_same(
            f"SELECT s, colordex_distinct({self.path}, {{contains: s, a: [100, NULL]}}) FROM unnest(['ab', '0f1', 'z']) u(s)",
            "SELECT s, count(DISTINCT c) FROM unnest(['ab', '0f1', 'z']) u(s) LEFT JOIN t ON contains(body, s) AND a >= 100 GROUP BY s",
        )
        self.assert_same(
            f"SELECT c, a, row, \"offset\", context FROM colordex_points({self.path}, {{contains: '0f1'}}, context := 99)",
            "SELECT c, a, a + 1, strpos(body, '0f1') - 1, body FROM t WHERE contains(body, '0f1')",
        )

    def test_listings_stream_with_their_own_types(self):
        columns = "i AS a, (i / 4)::DECIMAL(9,2) AS d, DATE '2024-01-01' + (i % 9)::INTEGER AS day, (i % 7)::FLOAT AS f"
        self.build(
            f"{columns}, encode(i % 3 || '') AS k, nullif('n' || i % 4, 'n0') AS count",
            "--x=a",
            "--y=d",
            "--axis=day",
            "--axis=f",
            "--category=k",
            "--color=count",
            count=9000,
        )
        kinds = [it[1] for it in self.rows(f"DESCRIBE FROM colordex_points({self.path}, true)")]
        self.assertEqual(
            kinds, ["BIGINT", "DECIMAL(38,2)", "DATE", "FLOAT", "BLOB", "HUGEINT", "VARCHAR"]
        )
        colored = "FROM t WHERE c IS NOT NULL AND count IS NOT NULL AND a >= 10"
        self.assert_same(
            f"SELECT a, d, day, f, k FROM colordex_points({self.path}, true)",
            "SELECT a, d, day, f, k FROM t",
        )
        asked = f"{self.path}, {{a: [10, NULL]}}"
        self.assert_same(f"FROM colordex_colors({asked})", f"SELECT DISTINCT c, count {colored}")
        counted = f"SELECT c, count, count(*) AS count_ {colored} GROUP BY ALL"
        self.assert_same(
            f"SELECT c, count, count_ FROM colordex_colors({asked}, counts := true)", counted
        )
        self.assertEqual(
            self.rows(f"FROM colordex_colors({asked}, top := 3)"),
            self.rows(f"{counted} ORDER BY 3 DESC, 1, 2 LIMIT 3"),
        )
        self.assertEqual(len(self.rows(f"FROM colordex_points({self.path}, true) LIMIT 5")), 5)

    def test_no_nanosecond_is_lost_in_silence(self):
        self.build("make_timestamp_ns(i * 500) AS a", "--x=a", count=3)
        self.assert_fails(f"FROM colordex_points({self.path}, true)", "nanoseconds := true")
        self.assert_same(f"FROM colordex_points({self.path}, true, nanoseconds := true)", "FROM t")

    def test_a_statement_keeps_its_index_and_the_next_sees_a_rebuild(self):
        self.build("i AS a", "--x=a", count=7)
        (self.folder / "i.cdx").rename(self.folder / "next.cdx")
        self.build("i AS a", "--x=a", count=5)
        self.db.execute(f"PREPARE counted AS SELECT colordex_count({self.path})")
        self.db.execute(
            f"PREPARE listed AS SELECT count(*) FROM colordex_points({self.path}, true)"
        )
        self.assertEqual(self.rows("EXECUTE counted") + self.rows("EXECUTE listed"), [(5,), (5,)])

        def rebuild(row):
            if row == 3000:
                (self.folder / "next.cdx").rename(self.folder / "i.cdx")
            return 99

        self.db.create_function("rebuild", rebuild, ["BIGINT"], "BIGINT", side_effects=True)
        counts = f"SELECT DISTINCT colordex_count({self.path}, {{a: [0, rebuild(i)]}}) FROM range(7000) r(i)"
        self.assertEqual(self.rows(counts), [(5,)])
        self.assertEqual(self.rows("EXECUTE counted") + self.rows("EXECUTE listed"), [(7,), (7,)])
        self.build("i / 2 AS a", "--x=a")
        self.assertEqual(self.rows("EXECUTE counted"), [(1000,)])

    def test_a_plan_that_keeps_its_state_holds_no_other_statement_back(self):
        self.build("i AS a", "--x=a", count=5)
        count = f"colordex_count({self.path})"
        window = f"SELECT lag({count}) OVER () FROM range(2) OFFSET 1"
        self.db.execute(f"PREPARE kept AS {window}; PREPARE other AS SELECT {count}")
        for rows in (7, 9):
            self.rows("EXECUTE kept")
            self.build("i AS a", "--x=a", count=rows)
            listed = f"SELECT count(*) FROM colordex_points({self.path}, true)"
            for sql in (
                "EXECUTE other",
                f"SELECT {count}",
                listed,
                "EXECUTE kept",
                "EXECUTE other",
            ):
                self.assertEqual(self.rows(sql), [(rows,)], sql)
        self.db.execute("SET enable_external_access = false")
        for sql in (f"SELECT {count}", "EXECUTE other", "EXECUTE kept"):
            self.assert_fails(sql, "disabled by configuration")

    def test_a_count_is_filtered_by_its_alias_from_outside(self):
        self.build("i AS a", "--x=a")
        counted = f"SELECT colordex_count({self.path}, {{a: [0, i]}}) AS n FROM range(3) r(i)"
        self.assertEqual(self.rows(f"FROM ({counted}) WHERE n > 1 ORDER BY n"), [(2,), (3,)])

    def test_a_path_may_start_at_home(self):
        self.build("i AS a", "--x=a", count=5)
        self.db.execute(f"SET home_directory = '{self.folder}'")
        self.assertEqual(self.one("colordex_count('~/i.cdx')"), 5)
        self.assertEqual(self.one("count(*) FROM colordex_points('~/i.cdx', true)"), 5)

    def test_every_error_is_one_of_sql(self):
        self.build("i AS a, i AS b, 'k' AS k", "--x=a", "--y=b", "--category=k")
        for conditions, words in [
            ("7", "are a struct"),
            ("{typo: 1}", 'no axis or category "typo"'),
            ("{a: [1, 2, 3]}", "not 3 values"),
            ("{a: [2, 1]}", "starts after it ends"),
            ("{a: [DATE '2024-01-01', NULL]}", "does not fit"),
            ("{a: ['NaN'::DOUBLE, NULL]}", "NaN does not fit"),
            ("{a: MAP {1: 2}}", "cannot be read"),
            ("{a: INTERVAL 1 MONTH}", "months"),
            ("{contains: []}", "is empty"),
            ("{polygon: 'POLYGON((0 0, 1 1))'}", "polygon"),
            ("{near: [1, 2]}", "near and radius go together"),
            ("{contains: 'a'}", "no text"),
            ("{zone: 'Mars'}", "Mars"),
        ]:
            self.assert_fails(f"SELECT colordex_distinct({self.path}, {conditions})", words)
            self.assert_fails(f"FROM colordex_points({self.path}, {conditions})", words)
        self.assert_fails(f"SELECT colordex_count('{self.folder}/absent')", "absent")
        self.assert_fails(
            f"FROM colordex_colors('{self.folder}/t.parquet', true)", "not a colordex index"
        )
        self.assert_fails("FROM colordex_colors(NULL, true)", "NULL")

        sound, rng, failed = (self.folder / "i.cdx").read_bytes(), random.Random(1), 0
        sql = f"SELECT colordex_distinct({self.path}, {{a: [5, 700]}}), sum(a + b + c) FROM colordex_points({self.path}, true)"
        expected = self.rows(sql)
        for _ in range(60):
            damaged = bytearray(sound)
            damaged[rng.randrange(len(sound))] ^= 1
            (self.folder / "next.cdx").write_bytes(damaged)
            (self.folder / "next.cdx").rename(self.folder / "i.cdx")
            try:
                self.assertEqual(self.rows(sql), expected)
            except (duckdb.InvalidInputException, duckdb.BinderException) as error:
                failed += "i.cdx" in str(error)
        self.assertGreater(failed, 30)

    def test_external_access_is_duckdbs_to_allow(self):
        self.build("i AS a", "--x=a")
        allowed = self.folder / "allowed"
        allowed.mkdir()
        (allowed / "i.cdx").hardlink_to(self.folder / "i.cdx")
        self.db.execute(f"PREPARE earlier AS FROM colordex_colors({self.path}, true)")
        self.db.execute(
            f"SET allowed_directories = ['{allowed}']; SET enable_external_access = false"
        )
        for sql in (
            f"SELECT colordex_count({self.path})",
            f"FROM colordex_points({self.path}, true)",
            "EXECUTE earlier",
            f"SELECT colordex_count('{allowed}/../i.cdx')",
        ):
            self.assert_fails(sql, "disabled by configuration")
        self.assertEqual(self.one(f"colordex_count('{allowed}/i.cdx')"), 1000)

    def test_the_example_in_the_manual(self):
        flags = ["--x=lon", "--y=lat", "--axis=time", "--category=type", "--color=network"]
        self.idxtool(ROOT / "data/earthquakes.csv", *flags)
        example = re.search(
            r"```sql\nLOAD .*?\n(.*?)```", (ROOT / "docs/sql.md").read_text(), re.DOTALL
        )[1]
        statements = example.replace("'quakes.cdx'", self.path).split(";")[:-1]
        self.assertTrue(statements and all(map(self.rows, statements)))
