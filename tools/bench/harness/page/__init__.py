"""Writes the page. Only what stands between its markers is generated."""

import re
from pathlib import Path

from ..plan import ROOT
from ..results import Json, Results, run_of
from ..stages import DEFAULT
from . import billion, brush, cohorts, counts, dashboards, features, layers, losses, object_storage
from .markdown import describe, paragraphs, prose

__all__ = ["MixedRunsError", "headline", "write"]

BLOCK = re.compile(r"(<!-- begin (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


class MixedRunsError(Exception):
    """The results of 10^8 points are not all from one run."""


def write(results: Results, folder: Path) -> Path:
    def fill(block: re.Match[str]) -> str:
        return f"{block[1]}{BLOCKS[block[2]](results) or 'Not measured.'}\n{block[3]}"

    page = folder / "benchmarks.md"
    page.write_text(BLOCK.sub(fill, (ROOT / "docs" / page.name).read_text()))
    return page


def headline(results: Results) -> str:
    """The figures for the README."""
    return paragraphs(
        dashboards.headline(results), cohorts.figures(results), counts.headline(results)
    )


def _the_run(results: Results) -> str:
    """Names the one run that the tables of 10^8 points come from."""
    stamps: dict[str, Json] = {
        name: result["run"] for name in DEFAULT if (result := results.load(name))
    }
    if not stamps:
        return ""
    newest = max(map(run_of, stamps.values()), key=lambda run: run["date"])
    if older := [name for name, stamp in stamps.items() if run_of(stamp) != newest]:
        raise MixedRunsError(
            f"the page is unchanged, because {', '.join(older)} in {results.folder} are from an"
            f" earlier run than that of {newest['date']}. Measure them with --resume, or delete"
            " them. To try single stages, use --out."
        )
    minutes = sum(stamp["seconds"] for stamp in stamps.values()) / 60
    machine = newest["machine"]
    tools = ("Linux", "Rust", "ClickHouse", "DuckDB", "ripgrep")
    versions = ", ".join(f"{tool} {machine[tool]}" for tool in tools if machine[tool])
    return prose(
        f"All figures but those of 10^9 points are from one {minutes:.0f}-minute run, begun on"
        f" {newest['date'][:10]}, with colordex at {_commits(stamps)}. The machine:"
        f" {describe(machine)}; {versions}."
    )


def _commits(stamps: dict[str, Json]) -> str:
    """The commit of most stages, and the stages of any other."""
    stages: dict[str, list[str]] = {}
    for name, stamp in stamps.items():
        stages.setdefault(stamp["commit"], []).append(f"`{name}`")
    usual, *others = sorted(stages, key=lambda commit: -len(stages[commit]))
    exceptions = "; ".join(f"{', '.join(stages[commit])} at {commit}" for commit in others)
    return f"{usual} ({exceptions})" if others else usual


# The function that writes each block.
BLOCKS = {
    "run": _the_run,
    "windows": dashboards.windows,
    "bins": dashboards.commands,
    "cohorts": cohorts.figures,
    "time": dashboards.time_alone,
    "counts": counts.queries,
    "builds": counts.builds,
    "commands": features.commands,
    "shapes": features.shapes,
    "add": features.additions,
    "layers": layers.figures,
    "text": features.text,
    "serve": features.server,
    "brush": brush.figures,
    "sql": features.sql,
    "store": object_storage.figures,
    "billion": billion.figures,
    "losses": losses.figures,
}
