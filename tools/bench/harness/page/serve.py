"""The tables of the server."""

from statistics import median

from ..results import Results
from .markdown import mib, number, paragraphs, percent, table


def served(results: Results) -> str:
    if not (result := results.load("serve")):
        return ""
    (first, *later), count = result["page"]["first_picture_ms"], result["page"]["count_ms"]
    waits = [
        ["the first picture, in a new browser", number(first)],
        ["the same on later visits, median", number(median(later))],
        ["the count after a move, median", number(count["median"])],
        ["the same, at worst", number(count["p99"])],
    ]
    rows = []
    for name, words in (("idle", "alone"), ("rebuilds", "during rebuilds")):
        ours, batch = result[name]["served"], result[name]["batch"]
        figures = [batch, ours["rate"], ours["median_ms"], ours["p99_ms"]]
        rows.append([words, *map(number, figures), percent(round(ours["rate"] / batch, 2))])
    head = [
        "64 connections",
        "`--queries`, a second",
        "served, a second",
        "median, ms",
        "99%, ms",
        "ratio",
    ]
    rebuilds = result["rebuilds"]
    heap, half = rebuilds["heap"], len(rebuilds["heap"]) // 2
    note = (
        f"All {rebuilds['served']['answers']:,} answers during rebuilds were right, from "
        f"{rebuilds['new_indexes'] + 1} indexes in turn. The server's heap peaked\n"
        f"at {mib(max(heap[:half]))} MiB in the first half of that minute, and at "
        f"{mib(max(heap[half:]))} MiB in the second."
    )
    return paragraphs(table(["in the page", "ms"], waits), table(head, rows), note)


TABLES = {"serve": (served, "serve")}
