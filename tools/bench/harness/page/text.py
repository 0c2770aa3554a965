"""The tables of text."""

from statistics import fmean

from ..results import Json, Results, speedup
from .markdown import mib, number, paragraphs, table, times

CLASSES = {
    "ten": "4 bytes, 5 to 20 times",
    "thousand": "4 bytes, about 1,000 times",
    "million": "4 bytes, over 500,000 times",
    "long": "24 bytes",
}
INDEXES = {"plain": "no x", "dated": "half of the days", "offset": "the first 1,000 offsets"}


def queries(results: Results) -> str:
    if not (result := results.load("text.queries")):
        return ""
    kinds, rows = [kind for kind in CLASSES if kind in result["plain"]["ours"]], []
    for name, words in INDEXES.items():
        runs = result[name]
        peers = [peer for peer in ("rg", "DuckDB") if peer in runs]
        cells = []
        for kind in kinds:
            ours = runs["ours"][kind]["ms"]
            lead = min(speedup(ours, runs[peer][kind]["ms"]) for peer in peers)
            cells.append(f"{times(lead)} ({number(1000 * fmean(ours))} µs)")
        rows.append([words, "colordex", *cells])
        for peer in peers:
            rows.append(["", peer, *(f"{number(fmean(runs[peer][it]['ms']))} ms" for it in kinds)])
    version = f"ripgrep is at {result['ripgrep']}." if "ripgrep" in result else ""
    return paragraphs(table(["", "", *(CLASSES[kind] for kind in kinds)], rows, left=2), version)


def builds(results: Results) -> str:
    def row(words: str, build: Json) -> list[object]:
        points = build["points"]
        figures = [points / 1e6, points / 1e6 / build["seconds"], build["bytes"] / points]
        return [words, *map(number, figures), mib(build["peak_rss"]), build["shards"] or 1]

    result, tenfold = results.load("text.queries"), results.load("text.tenfold")
    flags = {"plain": "no x", "dated": "`--x day`", "offset": "`--x @offset`"}
    rows = [row(words, result[name]["build"]) for name, words in flags.items() if result]
    rows += [row("no x, ten copies", tenfold["build"])] if tenfold else []
    head = ["", "text, MB", "MB a second", "bytes a byte", "peak RSS, MiB", "shards"]
    mean = tenfold and f"On the ten copies a count takes {number(1000 * tenfold['mean_ms'])} µs."
    return paragraphs(table(head, rows), mean or "")


TABLES = {"text-queries": (queries, "text.queries"), "text-builds": (builds, "text")}
