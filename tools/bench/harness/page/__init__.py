"""Writes the page. Only what stands between its markers is generated."""

import re
from pathlib import Path

from ..plan import ROOT
from ..results import Results
from . import comparison, engine, targets

BLOCK = re.compile(r"(<!-- begin (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
TABLES = {"targets": targets.tabulate} | comparison.TABLES | engine.TABLES


def write(results: Results, folder: Path) -> Path:
    # Matplotlib is large, and a child's peak resident size starts at its parent's size.
    from .plots import PLOTS, draw

    def fill(block: re.Match[str]) -> str:
        name = block[2]
        if name not in PLOTS and name not in TABLES:
            return block[0]
        text = draw(name, results) if name in PLOTS else TABLES[name](results)
        return f"{block[1]}\n{text or 'Not measured.'}\n\n{block[3]}"

    page = folder / "benchmarks.md"
    page.write_text(BLOCK.sub(fill, (ROOT / "docs" / page.name).read_text()))
    return page
