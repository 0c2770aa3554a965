"""A line on standard error that shows how far long work has come, and is erased at the end.

The work only notes its state in a `Meter`. A thread reads that and draws the line, so the time goes
on even while the work reports nothing.
"""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from . import _native

# The seconds before the line first appears, unless it was asked for, and between its updates.
DELAY = 2.0
PERIOD = 0.2


@contextmanager
def shown(progress: bool | None, task: str) -> Iterator[_native.Meter]:
    """With None, it is shown only where somebody watches, and only if the work takes a while."""
    if progress is not None and not isinstance(progress, bool):
        raise TypeError(f"progress is True, False or None, not {type(progress)}")
    meter = _native.Meter()
    if not (_is_watched() if progress is None else progress):
        yield meter
        return
    is_done = threading.Event()
    delay = 0 if progress else DELAY
    thread = threading.Thread(target=_draw, args=(task, meter, delay, is_done), daemon=True)
    thread.start()
    try:
        yield meter
    finally:
        is_done.set()
        thread.join()


def _is_watched() -> bool:
    """Whether standard error is a terminal, or the output of a notebook."""
    if type(sys.stderr).__module__.startswith("ipykernel"):
        return True
    try:
        return sys.stderr.isatty()
    except (AttributeError, ValueError):
        return False


def _draw(task: str, meter: _native.Meter, delay: float, is_done: threading.Event) -> None:
    start = time.monotonic()
    if delay and is_done.wait(delay):
        return
    width = 0
    while True:
        minutes, seconds = divmod(int(time.monotonic() - start), 60)
        line = f"{minutes}:{seconds:02} {task}{_describe(*meter.read())}"
        width = max(width, len(line))
        _overwrite(line.ljust(width))
        if is_done.wait(PERIOD):
            return _overwrite(" " * width)


def _describe(stage: str, done: int, total: int) -> str:
    if total:
        return f": {100 * done // total}% {stage}"
    return f": {done:,} {stage}" if done else ""


def _overwrite(line: str) -> None:
    """The cursor goes back to the start, so that a note takes the line's place."""
    with suppress(AttributeError, OSError, ValueError):
        sys.stderr.write(f"\r{line}\r")
        sys.stderr.flush()
