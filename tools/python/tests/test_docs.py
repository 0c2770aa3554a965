"""The example in the manual runs as printed."""

import re
import runpy
from pathlib import Path


def test_the_example(tmp_path, monkeypatch):
    page = (Path(__file__).parents[3] / "docs/python.md").read_text()
    example = tmp_path / "example.py"
    example.write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    monkeypatch.chdir(tmp_path)
    assert runpy.run_path(str(example))["index"].count() == 3
