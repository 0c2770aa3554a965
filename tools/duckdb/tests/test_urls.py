"""An index on a real S3 server, under DuckDB's rules for external access."""

import os
import subprocess
import sys
from unittest import mock

from database import BUILT, ROOT, Case

sys.path.append(str(ROOT / "tools/bench"))
from harness import minio

FOLDER = f"s3://{minio.BUCKET}/open"


class Urls(Case):
    def test_a_url_is_read_if_duckdb_may_read_it(self):
        server = self.enterContext(minio.serve(self.folder / "minio"))
        environment = server.environment() | {"COLORDEX_CACHE": str(self.folder / "cache")}
        self.enterContext(mock.patch.dict(os.environ, environment, clear=True))
        self.build("i AS a", "--x=a", "--shards=2")
        inside = f"{FOLDER}/i.cdx"
        named = f"{FOLDER}-named/i.cdx"
        outside = f"{FOLDER}-not/i.cdx"
        for url in (inside, named, outside):
            command = [BUILT / "idxtool", "copy", self.folder / "i.cdx", url]
            subprocess.run(command, check=True, capture_output=True)

        expected = self.one("count(DISTINCT c) FROM t WHERE a <= 99")
        self.assertEqual(self.one(f"colordex_distinct('{outside}', {{a: [0, 99]}})"), expected)
        self.assert_same(f"FROM colordex_points('{outside}', true)", "FROM t")
        self.assert_fails(f"SELECT colordex_count('{FOLDER}/other.cdx')", "no such object")

        web = f"http://{minio.HOST}:{server.port}/{minio.BUCKET}/open"
        self.db.execute(
            f"SET allowed_directories = ['{FOLDER}', '{web}']; SET allowed_paths = ['{named}'];"
            "SET enable_external_access = false"
        )
        for url in (inside, named):
            self.assertEqual(self.one(f"colordex_count('{url}')"), 1000)
        for url in (
            outside,
            f"{FOLDER}/../open-not/i.cdx",
            f"{web}/%2E%2E/open-not/i.cdx",
            f"{web}-not/i.cdx?signature=secret",
        ):
            shown = url.partition("?")[0]
            self.assert_fails(f"SELECT colordex_count('{url}')", f"{shown}: file system operations")
