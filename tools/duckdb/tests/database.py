"""A test with DuckDB from PyPI and the extension. It needs debug builds of both tools."""

import re
import subprocess
import tempfile
import unittest
from pathlib import Path

import duckdb

ROOT = Path(__file__).resolve().parents[3]
BUILT = ROOT / "target/debug"


class Case(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.path = f"'{self.folder}/i.cdx'"
        self.db = self.enterContext(duckdb.connect(config={"allow_unsigned_extensions": True}))
        self.db.execute(f"LOAD '{BUILT}/colordex.duckdb_extension'; SET TimeZone = 'Europe/Paris'")

    def rows(self, sql):
        return self.db.execute(sql).fetchall()

    def one(self, sql):
        return self.rows(f"SELECT {sql}")[0][0]

    def build(self, columns, *flags, count=1000, as_csv=False):
        """Makes the table t of these columns, with a color c, and its index."""
        color = "CASE WHEN i % 13 > 0 THEN hash(i) % 300 END::BIGINT AS c"
        self.db.execute(
            f"CREATE OR REPLACE TABLE t AS SELECT {columns}, {color} FROM range({count}) r(i)"
        )
        table = self.folder / ("t.csv" if as_csv else "t.parquet")
        self.db.execute(f"COPY t TO '{table}'")
        self.idxtool(table, "--color=c", *flags)

    def idxtool(self, table, *flags):
        """Builds the index from a file."""
        command = [BUILT / "idxtool", "build", table, "-o", self.folder / "i.cdx", *flags]
        subprocess.run(command, check=True, capture_output=True)

    def assert_same(self, ours, theirs):
        for one, other in ((ours, theirs), (theirs, ours)):
            self.assertEqual(self.one(f"count(*) FROM (({one}) EXCEPT ALL ({other}))"), 0, ours)

    def assert_fails(self, sql, words):
        with self.assertRaisesRegex(duckdb.Error, re.escape(words)):
            self.rows(sql)
