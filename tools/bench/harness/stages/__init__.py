"""The stages by name. Those that share large files are adjacent, so that each file goes early."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial

from ..lab import Lab
from ..plan import (
    ADDED_TO,
    EVENTS,
    LAYOUTS,
    LIGHT_2,
    LIGHT_3,
    SIGHTINGS_3,
    TRACKS_3,
    VISITS_1,
    VISITS_2,
    VISITS_3,
    Table,
)
from ..results import Json
from . import (
    additions,
    billion,
    brush,
    cohorts,
    commands,
    counts,
    dashboards,
    football_check,
    layers,
    object_storage,
    out_of_core,
    serve,
    shapes,
    sql,
    text,
)


@dataclass(frozen=True)
class Stage:
    run: Callable[[Lab], Json]
    # The shared files that it reads. It makes those that are missing.
    files: Sequence[str] = ()


def _counts(table: Table) -> tuple[str, Stage]:
    return f"counts.{table.name}", Stage(partial(counts.run, table), [table.parquet])


def _addition(table: Table) -> tuple[str, Stage]:
    index = table.index(ADDED_TO[table])
    return f"add.{table.name}", Stage(partial(additions.run, table), [index])


def _time_alone(table: Table) -> tuple[str, Stage]:
    files = [table.parquet, table.index("kd")]
    return f"time.{table.name}", Stage(partial(dashboards.time_alone, table), files)


def _default() -> Iterator[tuple[str, Stage]]:
    yield "events.peer", Stage(dashboards.events_peer, [EVENTS.parquet])
    yield "events.index", Stage(dashboards.events_index, [EVENTS.parquet])
    yield "cohorts", Stage(cohorts.run, [EVENTS.index("kd")])
    yield "store.events", Stage(object_storage.events, [EVENTS.parquet, EVENTS.index("kd")])
    yield "brush.events", Stage(brush.events, [EVENTS.index("kd")])
    yield "layers.day", Stage(layers.day)
    yield "layers.year", Stage(layers.year)
    yield "layers.window", Stage(layers.window)
    yield "football", Stage(dashboards.football)
    yield "football.check", Stage(football_check.run)
    yield _counts(VISITS_2)
    yield "commands", Stage(commands.run, [VISITS_2.index(it) for it in LAYOUTS[VISITS_2]])
    yield "sql", Stage(sql.run, [VISITS_2.parquet, VISITS_2.index("grid")])
    yield _addition(VISITS_2)
    yield _counts(VISITS_3)
    yield _time_alone(VISITS_3)
    yield "serve.api", Stage(serve.api, [VISITS_3.index("kd")])
    yield "serve.page", Stage(serve.page, [VISITS_3.index("kd")])
    yield "store.visits", Stage(object_storage.visits, [VISITS_3.parquet, VISITS_3.index("kd")])
    yield "brush.visits", Stage(brush.visits, [VISITS_3.index("kd")])
    yield _addition(VISITS_3)
    yield _time_alone(TRACKS_3)
    yield _time_alone(SIGHTINGS_3)
    yield _counts(LIGHT_2)
    yield _counts(LIGHT_3)
    yield _counts(VISITS_1)
    yield "shapes", Stage(shapes.run)
    yield "text.plain", Stage(partial(text.run, None))
    yield "text.dated", Stage(partial(text.run, text.HALF_OF_THE_DAYS))


# The run of 10^8 points.
DEFAULT = dict(_default())
# 10^9 points, which are measured apart.
BILLION = {
    "billion.events": Stage(billion.events),
    "billion.layers": Stage(layers.billion),
    "billion.kd": Stage(billion.kd),
    "billion.build": Stage(billion.build),
    "billion.warm": Stage(billion.warm, [out_of_core.GRID]),
    "billion.cold": Stage(out_of_core.cold, [out_of_core.GRID]),
    "billion.limited": Stage(out_of_core.limited, [out_of_core.GRID]),
    "billion.check": Stage(billion.check, [out_of_core.GRID]),
    "billion.peer": Stage(billion.peer),
}
STAGES = DEFAULT | BILLION


def select(patterns: Sequence[str]) -> list[str]:
    """The stages of each pattern in turn."""
    names = []
    for pattern in patterns:
        found = [
            name for name in STAGES if fnmatchcase(name, pattern) or name.startswith(f"{pattern}.")
        ]
        if not found:
            raise LookupError(f"no stage is called {pattern!r}; --help lists them")
        names += found
    return names
