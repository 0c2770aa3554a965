"""Writes the page. Only what stands between its markers is generated."""

import re
from pathlib import Path

from ..plan import ROOT
from ..results import Json, Results
from ..stages import STAGES, select
from . import grid, kd, serve, shapes, sql, text
from .markdown import paragraphs, table

BLOCK = re.compile(r"(<!-- begin (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
# For each block, the function that writes it and the stages that it reports.
TABLES = kd.TABLES | shapes.TABLES | text.TABLES | serve.TABLES | sql.TABLES | grid.TABLES


def write(results: Results, folder: Path) -> Path:
    runs = {name: result["run"] for name in STAGES if (result := results.load(name))}
    machines: list[Json] = []
    for run in sorted(runs.values(), key=lambda run: run["date"]):
        if run["machine"] not in machines:
            machines.append(run["machine"])
    letters = [chr(ord("A") + at) for at in range(len(machines))]

    def source(stages: str) -> str:
        used = [runs[name] for name in select(stages.split()) if name in runs]
        where = sorted({letters[machines.index(run["machine"])] for run in used})
        commits = sorted({run["commit"] for run in used})
        return f"*Machine {' and '.join(where)}; colordex at {', '.join(commits)}.*"

    def fill(block: re.Match[str]) -> str:
        if block[2] == "machines":
            items = dict.fromkeys(item for machine in machines for item in machine)
            rows = [[item, *(machine.get(item) for machine in machines)] for item in items]
            text = table(["machine", *letters], rows, left=1 + len(letters))
        else:
            tabulate, stages = TABLES[block[2]]
            text = tabulate(results)
            text = text and paragraphs(text, source(stages))
        return f"{block[1]}\n{text or 'Not measured.'}\n\n{block[3]}"

    page = folder / "benchmarks.md"
    page.write_text(BLOCK.sub(fill, (ROOT / "docs" / page.name).read_text()))
    return page
