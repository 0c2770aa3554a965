"""Real text: the sources of our crates' dependencies, then of the harness's, then of Python."""

import json
import sysconfig
from collections.abc import Iterator
from pathlib import Path

from .plan import ROOT
from .process import output

LARGEST_FILE = 8 << 20


def gather(size: int) -> list[str]:
    """Different UTF-8 files without NUL, which every peer reads alike, of `size` bytes or more."""
    texts: dict[str, None] = {}
    for path in _paths():
        try:
            text = path.read_bytes().decode() if path.stat().st_size <= LARGEST_FILE else ""
        except (OSError, UnicodeDecodeError):
            continue
        if text and "\0" not in text and text not in texts:
            texts[text] = None
            if (size := size - len(text.encode())) <= 0:
                return list(texts)
    raise LookupError(f"the sources at hand are {size} bytes short")


def write(texts: list[str], folder: Path) -> None:
    for number, text in enumerate(texts):
        path = folder / f"{number // 100}/{number}"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())


def _paths() -> Iterator[Path]:
    command = ["cargo", "metadata", "--format-version=1", "--locked"]
    packages = json.loads(output([*command, "--manifest-path", ROOT / "Cargo.toml"]))["packages"]
    crates = [Path(it["manifest_path"]).parent for it in packages if it["source"]]
    for folder in [*crates, *(Path(sysconfig.get_path(it)) for it in ("purelib", "stdlib"))]:
        yield from sorted(folder.rglob("*"))
