"""The stages by name, in an order that lets each large file be deleted early."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial

from ..lab import Lab, file_name
from ..plan import TIMED, WORKLOADS
from ..results import Json
from . import (
    additions,
    builds,
    commands,
    growth,
    kd,
    out_of_core,
    questions,
    release_1,
    scaling,
    serve,
    shapes,
    sql,
    text,
    workloads,
)


@dataclass(frozen=True)
class Stage:
    run: Callable[[Lab], Json]
    # The shared files that it reads. It makes those that are missing.
    files: Sequence[str] = ()


def _stages() -> Iterator[tuple[str, Stage]]:
    for name, (workload, columns) in kd.TABLES.items():
        table = file_name(workload, columns, "parquet")
        yield f"kd.{name}.peers", Stage(partial(kd.peers, name), [table])
        yield f"kd.{name}.index", Stage(partial(kd.index, name), [table])
    for name in TIMED:
        yield f"kd.{name}.plane", Stage(partial(kd.plane, name))
    yield "kd-billion", Stage(kd.billion)
    yield "shapes", Stage(shapes.run, [file_name(shapes.WORKLOAD, 2, "parquet")])
    yield "serve", Stage(serve.run, [file_name(serve.WORKLOAD, 3, "parquet")])
    for name, (columns, _, _) in additions.CASES.items():
        table = file_name(additions.WORKLOAD, columns, "parquet")
        yield f"add.{name}", Stage(partial(additions.run, name), [table])
    yield "text.queries", Stage(text.run)
    yield "text.tenfold", Stage(text.tenfold)

    with_index = {
        "zipf": {
            "scaling": scaling.run,
            "ranks": questions.ranks,
            "one-axis": questions.one_axis,
            "listing": questions.listing,
        },
        "light": {"within": questions.within},
        "few": {"colors": questions.colors},
    }
    for name in WORKLOADS:
        table, index = file_name(name, 2, "parquet"), file_name(name, 2, "cdx")
        yield f"{name}.peers", Stage(partial(workloads.peers, name), [table])
        yield f"{name}.index", Stage(partial(workloads.index, name), [table])
        if name == commands.WORKLOAD:
            yield "commands", Stage(commands.run, [table, index])
        if name in ("zipf", "unique"):
            yield f"memory.{name}", Stage(partial(builds.tight, name), [table, index])
        if name == sql.WORKLOAD:
            yield "sql", Stage(sql.run, [table, index])
        for stage, run in with_index.get(name, {}).items():
            yield stage, Stage(run, [index])
        # Last, because it drops the index from the page cache.
        yield f"{name}.release-1", Stage(partial(release_1.run, name), [index])
    yield "memory.small", Stage(builds.tightest)
    yield "csv", Stage(builds.csv)
    yield "growth", Stage(growth.smaller)
    yield "billion.build", Stage(growth.build)
    yield "billion.warm", Stage(growth.warm)
    yield "billion.cold", Stage(out_of_core.cold)
    yield "billion.limited", Stage(out_of_core.limited)
    yield "billion.check", Stage(growth.check)
    yield "billion.peer", Stage(growth.peer)


STAGES = dict(_stages())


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
