"""A memory limit for one child process, page cache included.

The limit is on a new cgroup beneath our own. No existing cgroup is changed.
"""

import contextlib
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from .process import Command, output


class RefusedError(Exception):
    """The system does not let us set a limit."""


def _own_cgroup() -> tuple[Path, str]:
    """Our memory cgroup's folder, and what the file of its limit is called."""
    lines = Path("/proc/self/cgroup").read_text().splitlines()
    paths = {
        controller: PurePosixPath(path)
        for _, controllers, path in (line.split(":", 2) for line in lines)
        for controller in controllers.split(",")
    }
    is_v1 = "memory" in paths
    own = paths.get("memory" if is_v1 else "")
    for line in Path("/proc/self/mountinfo").read_text().splitlines():
        fields = line.split()
        root, folder, kind, options = fields[3], fields[4], fields[-3], fields[-1]
        has_memory = kind == "cgroup" and "memory" in options.split(",")
        if (has_memory if is_v1 else kind == "cgroup2") and own:
            with contextlib.suppress(ValueError):
                limit = "memory.limit_in_bytes" if is_v1 else "memory.max"
                return Path(folder) / own.relative_to(root), limit
    raise RefusedError("no memory cgroup is mounted")


@contextlib.contextmanager
def memory_limit(size: int) -> Iterator[Command]:
    """Yields the words to put before a command so that it runs under the limit."""
    parent, limit = _own_cgroup()
    folder = parent / f"colordex-bench-{os.getpid()}"
    launcher = ["sh", "-c", 'echo $$ > "$0" && exec "$@"', folder / "cgroup.procs"]
    with contextlib.ExitStack() as cleanup:
        try:
            folder.mkdir()
            cleanup.callback(folder.rmdir)
            (folder / limit).write_text(str(size))
            output([*launcher, "true"])
        except (OSError, subprocess.CalledProcessError) as error:
            raise RefusedError("the system refused a memory cgroup") from error
        yield launcher
