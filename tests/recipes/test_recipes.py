"""Each command in docs/recipes.md answers as its SQL does. It needs a debug build of idxtool."""

import csv
import os
import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

import duckdb

ROOT = Path(__file__).resolve().parents[2]
PAGE = (ROOT / "docs/recipes.md").read_text()
COUNTS = {"distinct", "count", "new", "returning", "resurrected", "dormant"}

Rows = list[list[str]]


def block(section: str, language: str) -> str:
    (code,) = re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)
    return str(code)


def without_zeros(rows: Rows, header: list[str]) -> Rows:
    counts = [at for at, name in enumerate(header) if name in COUNTS]
    return sorted(row for row in rows if not counts or any(row[at] != "0" for at in counts))


class Recipes(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "data").symlink_to(ROOT / "data")
        self.database = self.enterContext(duckdb.connect())
        self.database.execute("SET file_search_path = ?", [str(self.folder)])

    def by_command(self, script: str) -> tuple[list[str], Rows]:
        """The header and the rows, without the ends of buckets."""
        path = os.pathsep.join([str(ROOT / "target/debug"), os.environ["PATH"]])
        done = subprocess.run(
            ["sh", "-ec", script],
            cwd=self.folder,
            env=os.environ | {"PATH": path},
            capture_output=True,
            text=True,
            check=False,
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        lines = list(csv.reader(done.stdout.splitlines()))
        header, *rows = lines if len(lines) > 1 else [["count"], *lines]
        kept = [at for at, name in enumerate(header) if name != "time_max"]
        return [header[at] for at in kept], [[row[at] for at in kept] for row in rows]

    def by_sql(self, statement: str) -> Rows:
        """With times as idxtool spells them."""
        rows = self.database.sql(statement).select("COLUMNS(*)::VARCHAR").fetchall()
        return [[re.sub(r" (.*)\+00$", r"T\1Z", cell or "") for cell in row] for row in rows]

    def test_each_command_equals_its_sql(self) -> None:
        setup, *recipes = PAGE.split("\n### ")
        self.by_command(block(setup, "sh"))
        self.database.execute(block(setup, "sql"))
        self.assertGreater(len(recipes), 10)
        for recipe in recipes:
            with self.subTest(recipe.partition("\n")[0]):
                header, rows = self.by_command(block(recipe, "sh"))
                expected = without_zeros(self.by_sql(block(recipe, "sql")), header)
                self.assertTrue(expected)
                self.assertEqual(without_zeros(rows, header), expected)

    def test_the_table_is_what_its_generator_prints(self) -> None:
        printed = subprocess.check_output([sys.executable, ROOT / "data/events.py"], text=True)
        self.assertTrue(printed == (ROOT / "data/events.csv").read_text())
