"""The examples in the manual run as printed."""

import re
import runpy
from pathlib import Path


def test_the_examples(tmp_path, monkeypatch):
    root = Path(__file__).parents[3]
    page = (root / "docs/python.md").read_text()
    (tmp_path / "data").symlink_to(root / "data")
    example = tmp_path / "example.py"
    example.write_text("".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)))
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(example))
    assert found["index"].count() == 3
    assert found["once"] == 127
