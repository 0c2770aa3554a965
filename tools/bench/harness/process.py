"""Runs programs, and measures what they use."""

import contextlib
import os
import re
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO

from .results import Json

Command = Sequence[object]


def words(command: Command) -> list[str]:
    return [str(word) for word in command]


def output(command: Command, stdin: str = "") -> str:
    return subprocess.run(
        words(command), input=stdin, stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def pipe(source: Command, sink: Command) -> str:
    """The output of `source | sink`."""
    with subprocess.Popen(words(source), stdout=subprocess.PIPE) as first:
        printed = subprocess.check_output(words(sink), stdin=first.stdout, text=True)
    check(first)
    return printed


def check(child: subprocess.Popen[bytes]) -> None:
    if child.wait() != 0:
        raise subprocess.CalledProcessError(child.returncode, child.args)


def seconds(command: Command, stdout: IO[bytes] | int = subprocess.DEVNULL) -> float:
    start = time.perf_counter()
    subprocess.run(words(command), stdout=stdout, check=True)
    return time.perf_counter() - start


def watch(command: Command, folder: Path) -> Json:
    """The time, peak resident size and peak disk of a build."""
    start = time.perf_counter()
    child = subprocess.Popen(words(command), stdout=subprocess.DEVNULL)
    with _peaks(child.pid, folder) as peaks:
        _, status, usage = os.wait4(child.pid, 0)
        elapsed = time.perf_counter() - start
    child.returncode = os.waitstatus_to_exitcode(status)
    check(child)
    return peaks | {"seconds": elapsed, "cpu_seconds": usage.ru_utime + usage.ru_stime}


@contextlib.contextmanager
def _peaks(pid: int, folder: Path) -> Iterator[Json]:
    """Looks at a process 20 times a second. `wait4` would count its parent's memory too."""
    peaks = {"peak_rss": 0, "peak_disk": 0}
    done = threading.Event()

    def sample() -> None:
        while not done.wait(0.05):
            with contextlib.suppress(OSError):
                status = Path(f"/proc/{pid}/status").read_text()
                if high_water_mark := re.search(r"VmHWM:\s+(\d+) kB", status):
                    peaks["peak_rss"] = int(high_water_mark[1]) << 10
                peaks["peak_disk"] = max(peaks["peak_disk"], _bytes_being_written(pid, folder))

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield peaks
    finally:
        done.set()
        thread.join()


def _bytes_being_written(pid: int, folder: Path) -> int:
    """The disk held by the files under `folder` that are open for writing, named or not."""
    blocks = {}
    for link in Path(f"/proc/{pid}/fd").iterdir():
        if link.lstat().st_mode & 0o200 and link.readlink().is_relative_to(folder):
            status = link.stat()
            blocks[status.st_ino] = status.st_blocks
    return 512 * sum(blocks.values())
