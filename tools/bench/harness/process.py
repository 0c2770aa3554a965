"""Runs programs, and measures what they use."""

import contextlib
import os
import subprocess
import tempfile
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


def watch(command: Command, folder: Path) -> tuple[Json, str]:
    """The time, peak resident size and peak disk of a build, and what it printed."""
    # A child starts with its parent's peak resident size. This resets ours.
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")
    with tempfile.TemporaryFile("w+") as printed:
        start = time.perf_counter()
        child = subprocess.Popen(words(command), stdout=printed)
        with _disk_samples(child.pid, folder) as disk:
            _, status, usage = os.wait4(child.pid, 0)
            elapsed = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        check(child)
        printed.seek(0)
        used = {
            "seconds": elapsed,
            "cpu_seconds": usage.ru_utime + usage.ru_stime,
            "peak_rss": usage.ru_maxrss << 10,
            "peak_disk": max(disk),
        }
        return used, printed.read()


@contextlib.contextmanager
def _disk_samples(pid: int, folder: Path) -> Iterator[list[int]]:
    samples, done = [0], threading.Event()

    def sample() -> None:
        while not done.wait(0.05):
            with contextlib.suppress(OSError):
                samples.append(_bytes_being_written(pid, folder))

    thread = threading.Thread(target=sample)
    thread.start()
    try:
        yield samples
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
