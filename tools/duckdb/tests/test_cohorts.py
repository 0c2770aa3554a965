"""Groups, bins, retention, funnels and descriptions in SQL, against DuckDB's own answers."""

import re

from database import ROOT, Case

BUYERS = "(SELECT c FROM t WHERE event = 'buy' AND c IS NOT NULL)"


class Cohorts(Case):
    def setUp(self):
        super().setUp()
        columns = """
            TIMESTAMPTZ '2025-03-03 00:00:00+00' + to_hours((hash(i, 1) % 1300)::INTEGER) AS time,
            ['view', 'view', 'cart', 'buy'][1 + (hash(i, 2) % 4)::INTEGER] AS event,
            ['US', 'DE', NULL][1 + (hash(i, 3) % 3)::INTEGER] AS country"""
        self.build(columns, "--x=time", "--category=event", "--category=country")

    def assert_counts(self, conditions, where):
        arguments = f"{self.path}, {conditions}"
        ours = self.rows(f"SELECT colordex_distinct({arguments}), colordex_count({arguments})")
        theirs = self.rows(f"SELECT count(DISTINCT c), count(*) FROM t WHERE {where}")
        self.assertEqual(ours, theirs, conditions)
        self.assertEqual(self.one(f"count(*) FROM colordex_points({arguments})"), theirs[0][1])

    def test_conditions_on_points(self):
        for conditions, where in [
            ("{'not': {country: 'US'}}", "country IS DISTINCT FROM 'US'"),
            ("{'not': {event: ['view', NULL], c: 7}}", "event <> 'view' AND c IS DISTINCT FROM 7"),
            ("{'not': {time: ['2025-04-01', NULL]}}", "time < '2025-04-01 00:00:00+00'"),
            ("{missing: 'country', country: 'DE'}", "country IS DISTINCT FROM 'US'"),
            ("{present: ['country', 'c']}", "country IS NOT NULL AND c IS NOT NULL"),
            ("{color: 7}", "c = 7"),
            ("{c: [7, 8, NULL]}", "c IN (7, 8)"),
            ("{among: range(100)}", "c < 100"),
            ("{among: []}", "false"),
        ]:
            self.assert_counts(conditions, where)
        self.assert_same(
            f"SELECT i, colordex_count({self.path}, {{color: i}}) FROM range(20) r(i)",
            "SELECT i, count(c) FROM range(20) r(i) LEFT JOIN t ON c = i GROUP BY i",
        )
        among = f"colordex_distinct({self.path}, {{among: (SELECT list(c) FROM {BUYERS})}})"
        self.assertEqual(self.one(among), self.one(f"count(DISTINCT c) FROM {BUYERS}"))

    def test_groups(self):
        def having(condition):
            return f"c IN (SELECT c FROM t GROUP BY c HAVING {condition})"

        in_germany = having("bool_or(country = 'DE')")
        twice = having("count_if(event = 'buy') >= 2")
        for conditions, where in [
            ("{event: 'cart', also: {event: 'buy'}}", f"event = 'cart' AND c IN {BUYERS}"),
            ("{never: {event: 'buy'}}", f"c NOT IN {BUYERS}"),
            ("{event: 'buy', at_least: 2}", f"event = 'buy' AND {twice}"),
            # DuckDB pads the structs of a list with NULLs.
            ("{also: [{event: 'buy', at_least: 2}, {country: 'DE'}]}", f"{twice} AND {in_germany}"),
            ("{also: ({event: ['buy']}, {country: 'DE'})}", f"c IN {BUYERS} AND {in_germany}"),
            (
                "{also: [{'not': {event: ['view', 'cart']}}, {'not': {country: 'US'}}]}",
                f"c IN {BUYERS} AND " + having("bool_or(country IS DISTINCT FROM 'US')"),
            ),
            (
                "{also: [{also: {event: 'buy'}}, {also: {country: 'DE'}}]}",
                f"c IN {BUYERS} AND {in_germany}",
            ),
        ]:
            self.assert_counts(conditions, where)

    def test_a_null_that_was_written_is_unknown(self):
        for conditions in [
            "{also: NULL}",
            "{also: {event: NULL}}",
            "{also: [{event: 'buy'}, {event: NULL}]}",
            "{also: [{event: 'buy', country: NULL}, {event: 'view', country: NULL}]}",
            "{also: ({event: 'buy', country: 'US'}, {event: 'view', country: NULL})}",
            "{'not': {country: NULL}}",
            "{'not': {time: NULL}}",
            "{color: NULL}",
            "{at_least: NULL}",
        ]:
            self.assertIsNone(self.one(f"colordex_count({self.path}, {conditions})"), conditions)
            self.assertEqual(self.rows(f"FROM colordex_bins({self.path}, {conditions})"), [])
        steps = "along := 'time', step := [{event: 'view'}, {event: NULL}]"
        self.assertEqual(self.rows(f"FROM colordex_funnel({self.path}, true, {steps})"), [])

    def test_colors_of_several_parts(self):
        self.build("i AS a, 'k' || i % 2 AS k", "--x=a", "--color=k")
        for color in ("(7, 'k1')", "{k: 'k1', c: 7}", "[(7, 'k1'), (-1, 'k1')]"):
            self.assert_same(
                f"SELECT colordex_count({self.path}, {{color: {color}}})",
                "SELECT count(*) FROM t WHERE c = 7 AND k = 'k1'",
            )
        parts = f"SELECT name FROM colordex_schema({self.path}) WHERE role = 'color part'"
        self.assertEqual(self.rows(parts), [("c",), ("k",)])

    def listing(self, function, options, columns):
        """In the zone of the session, in which the clocks change on 30 March."""
        weeks = "{time: ['2025-03-03', '2025-04-27'], zone: 'Europe/Paris'}"
        return f"SELECT {columns} FROM colordex_{function}({self.path}, {weeks}, {options})"

    def test_bins(self):
        week = "date_trunc('week', time)"
        sunday = "date_trunc('week', time + INTERVAL 1 DAY) - INTERVAL 1 DAY"
        for options, ours, theirs in [
            (
                "\"by\" := {time: 'day', event: NULL}",
                "time_min, event",
                "date_trunc('day', time), event",
            ),
            ("x_bins := 'week'", "x_max", f"{week} + INTERVAL 7 DAYS - INTERVAL 1 MICROSECOND"),
            (
                "\"by\" := 'time=week', week_start := 'sunday'",
                "time_min",
                f"greatest({sunday}, '2025-03-03')",
            ),
            (
                "\"by\" := ['time=weekday', 'time=hour-of-day']",
                "#1, #2",
                "isodow(time), hour(time)",
            ),
        ]:
            self.assert_same(
                self.listing("bins", f"{options}, counts := true", f'{ours}, "distinct", count')
                + " WHERE count > 0",
                f"SELECT {theirs}, count(DISTINCT c), count(*) FROM t GROUP BY ALL",
            )
        for option, before in [("rolling := 3", 2), ("cumulative := true", 99)]:
            self.assert_same(
                self.listing("bins", f"x_bins := 'week', {option}", 'x_min, "distinct"'),
                f"""SELECT last, count(DISTINCT c) FROM (SELECT DISTINCT {week} AS last FROM t)
                JOIN t ON {week} BETWEEN last - INTERVAL {before} WEEKS AND last GROUP BY last""",
            )
        self.assert_same(
            self.listing("bins", "x_bins := 'week', lifecycle := true", "x_min, new"),
            f"SELECT first, count(c) FROM (SELECT c, min({week}) first FROM t GROUP BY c) GROUP BY 1",
        )
        exact = self.listing("bins", "x_bins := 7, nanoseconds := true", "typeof(x_max)")
        self.assertEqual(self.rows(exact), [("TIMESTAMP_NS",)] * 7)

    def test_retention(self):
        self.db.execute("CREATE VIEW w AS SELECT *, date_trunc('week', time) AS week FROM t")
        for options, cohorts, returns in [
            ("periods := 3", "SELECT c, min(week) AS first FROM w GROUP BY c", "period <= 3"),
            (
                "recurring := true, return := {event: 'buy'}",
                "SELECT DISTINCT c, week AS first FROM w",
                "(period = 0 OR event = 'buy')",
            ),
        ]:
            self.assert_same(
                self.listing("retention", f"\"by\" := 'time=week', {options}", "* EXCLUDE time_max")
                + ' WHERE "distinct" > 0',
                f"""SELECT first, (week::DATE - first::DATE) // 7 AS period, count(DISTINCT c)
                FROM ({cohorts}) JOIN w USING (c) WHERE period >= 0 AND {returns} GROUP BY ALL""",
            )

    def test_funnels(self):
        steps = "along := 'time', step := [{event: 'cart'}, {country: 'DE'}]"
        for options, later in [
            ('"window" := INTERVAL 3 DAYS', "BETWEEN 0 AND 72"),
            ("\"window\" := '3d', strict := true", "BETWEEN 1 AND 72"),
            ("strict := false", ">= 0"),
        ]:
            self.assert_same(
                self.listing("funnel", f"{steps}, {options}", "*"),
                f"""SELECT unnest([1, 2]), unnest([count(DISTINCT p.c), count(DISTINCT q.c)])
                FROM t p LEFT JOIN t q ON q.c = p.c AND q.country = 'DE'
                AND (epoch(q.time) - epoch(p.time)) / 3600 {later} WHERE p.event = 'cart'""",
            )

    def test_mistakes(self):
        for call, words in [
            ("points({}, {{also: 'buy'}})", "also: the conditions are a struct"),
            ("points({}, {{also: {{evnt: 'buy'}}}})", 'no axis or category "evnt"'),
            ("points({}, {{'not': {{evnt: 'buy'}}}})", '"evnt"'),
            ("points({}, {{at_least: 0}})", "at_least is a whole number"),
            ("bins({}, true, \"by\" := 'event', rolling := 7)", "axis"),
            ("retention({}, true)", "takes by once"),
            ("funnel({}, true, along := 'time')", "needs a step"),
            ("funnel({}, true, along := 'time', step := ['view', 'buy'])", "are a struct"),
            (
                "funnel({}, true, along := 'time', step := [true], \"window\" := 7)",
                "not a duration",
            ),
        ]:
            self.assert_fails(f"FROM colordex_{call.format(self.path)}", words)

    def test_the_schema(self):
        missing = self.one("count_if(country IS NULL) FROM t")
        schema = self.rows(f"FROM colordex_schema({self.path})")
        self.assertEqual(
            [row[:3] for row in schema[::3]],
            [("time", "axis", "timestamp"), ("c", "color", "integer")],
        )
        self.assertEqual(schema[2], ("country", "category", "text", missing, "DE", "US"))
        self.assert_fails("FROM colordex_schema(NULL)", "NULL")
        self.db.execute("SET enable_external_access = false")
        self.assert_fails(f"FROM colordex_schema({self.path})", "disabled by configuration")

    def test_the_help_has_every_function_and_option(self):
        functions = "FROM duckdb_functions() WHERE function_name LIKE 'colordex%'"
        self.assert_same(
            "SELECT function, parameter FROM colordex_help() WHERE function IS NOT NULL",
            f"""SELECT function_name, NULL {functions} UNION
            FROM (SELECT function_name, unnest(parameters) AS name {functions})
            WHERE NOT regexp_full_match(name, 'col\\d')""",
        )
        fields = self.rows("SELECT parameter FROM colordex_help() WHERE function IS NULL")
        self.assertLess({("at_least",), ("not",), ("zone",)}, set(fields))
        flags = "FROM colordex_help() WHERE description SIMILAR TO '.*(--|[Rr]epeat it|a file).*'"
        self.assertEqual(self.rows(flags), [])

    def test_the_examples_in_the_manual(self):
        categories = [f"--category={name}" for name in ("event", "country", "device")]
        self.idxtool(ROOT / "data/events.csv", "--x=time", "--color=user", *categories)
        blocks = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/sql.md").read_text(), re.DOTALL)
        examples = "".join(block for block in blocks if "events.cdx" in block)
        statements = examples.replace("'events.cdx'", self.path).split(";")[:-1]
        self.assertGreater(len(statements), 3)
        for statement in statements:
            self.assertTrue(self.rows(statement)[0][-1], statement)
