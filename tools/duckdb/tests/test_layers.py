"""An appendable index in SQL, against DuckDB's own answers."""

import subprocess

from database import BUILT, Case


class Layers(Case):
    def add(self, where, *flags):
        """Adds the rows of t that meet a condition."""
        table = self.folder / "new.parquet"
        self.db.execute(f"COPY (FROM t WHERE {where}) TO '{table}'")
        command = [BUILT / "idxtool", "add", self.folder / "i.cdx", table, *flags]
        subprocess.run(command, check=True, capture_output=True)

    def assert_holds(self, where):
        rows = f"(FROM t WHERE {where})"
        self.assert_same(
            f"FROM colordex_points({self.path}, true)", f"SELECT day, kind, c FROM {rows}"
        )
        self.assert_same(
            f"FROM colordex_colors({self.path}, true)",
            f"SELECT DISTINCT c FROM {rows} WHERE c IS NOT NULL",
        )
        self.assert_same(
            f"SELECT i, colordex_distinct({self.path}, {{day: [i, i + 1], kind: 'a'}})"
            " FROM range(5) r(i)",
            f"SELECT i, count(DISTINCT c) FROM range(5) r(i) LEFT JOIN {rows}"
            " ON day BETWEEN i AND i + 1 AND kind = 'a' GROUP BY i",
        )

    def test_each_statement_sees_the_layers_of_its_time(self):
        columns = "i // 200 AS day, ['a', 'b', NULL][1 + (hash(i, 1) % 3)::INTEGER] AS kind"
        for shards in (1, 2):
            flags = ["--x=day", "--category=kind", "--leaf=4", f"--shards={shards}"]
            self.build(columns, *flags, "--appendable")
            self.add("day = 0", "--replace=day=0..4")
            for day in (1, 2):
                self.add(f"day = {day}")
                self.assert_holds(f"day <= {day}")
            self.add("day = 1 AND kind = 'a'", "--replace=day=1")
            self.assert_holds("day IN (0, 2) OR day = 1 AND kind = 'a'")
