"""Where an index is: at a path, or at a URL."""

import os
import re
from pathlib import Path

from . import _native
from ._settings import StrPath

# `Path` turns the two slashes of a URL into one.
_COLLAPSED = re.compile(r"^(s3a?|gs|az|https?):/(?!/)")
_URL = re.compile(r"[A-Za-z0-9]{2,}://")


def locate(path: StrPath) -> Path | str:
    """A URL as text, and anything else as an absolute path."""
    text = _COLLAPSED.sub(r"\1://", os.fspath(path))
    return text if _URL.match(text) else Path(path).absolute()


def on_disk(path: StrPath) -> Path:
    """The path of an index that is to be built or added to. A URL is refused."""
    _native.ensure_local(locate(path))
    return Path(path)
