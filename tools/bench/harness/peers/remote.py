"""ClickHouse on Parquet in S3. Each job is a new process, so its caches start empty."""

import time

from ..results import Json
from . import literal, serve
from .session import Session, path_literal


def run(job: Json) -> Json:
    """Writes the rows of `source` in an `order`, or else asks the same count some `times`."""
    session = Session(job["folder"])
    table = f"s3({', '.join(literal(job[it]) for it in ('url', 'key', 'secret'))}, 'Parquet')"
    result: Json = {"answers": [], "ms": []}
    if "source" in job:
        rows = f"SELECT * FROM file({path_literal(job['source'])}) ORDER BY {job['order']}"
        settings = f"output_format_parquet_row_group_size = {job['group']}"
        session.ask(f"INSERT INTO FUNCTION {table} {rows} SETTINGS {settings}")
    for _ in range(job.get("times", 0)):
        start = time.perf_counter()
        answer = session.ask(f"SELECT uniqExact({job['color']}) FROM {table} WHERE {job['where']}")
        result["ms"].append(1000 * (time.perf_counter() - start))
        result["answers"].append(int(answer))
    session.close()
    return result


if __name__ == "__main__":
    serve(run)
