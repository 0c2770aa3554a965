"""The table of the DuckDB extension."""

from ..results import Results
from .markdown import number, paragraphs, table, times


def boxes(results: Results) -> str:
    if not (result := results.load("sql")):
        return ""
    rows = [
        [
            threads,
            number(it["extension"]),
            number(it["queries"]),
            times(it["extension"] / it["queries"]),
        ]
        for threads, it in result["seconds"].items()
    ]
    join, ours = result["join"], min(it["extension"] for it in result["seconds"].values())
    lead = join["seconds"] / join["boxes"] / (ours / result["boxes"])
    note = (
        f"DuckDB's own range join takes {number(join['seconds'])} s for {join['boxes']} of the "
        f"{result['boxes']:,} boxes: {times(lead)} as long a box."
    )
    return paragraphs(table(["threads", "in SQL, s", "`--queries`, s", "ratio"], rows), note)


TABLES = {"sql": (boxes, "sql")}
