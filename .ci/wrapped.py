"""Fails on each line of prose over 100 columns in the Markdown and Rust that the arguments name."""

import re
import sys
from pathlib import Path

# Code, a table, or one link or word that cannot be broken.
EXEMPT = re.compile(r" {4}.*| *\|.*| *(!?\[.*\]\(\S*|\S*)")
COMMENT = re.compile(r" *//[/!]? ?(.*)")

long_lines = []
for path in sys.argv[1:]:
    is_code = False
    for number, line in enumerate(Path(path).read_text("utf-8").splitlines(), 1):
        prose = line
        if path.endswith(".rs"):
            prose = comment[1] if (comment := COMMENT.fullmatch(line)) else ""
        is_code ^= prose.lstrip().startswith("```")
        if len(line) > 100 and not is_code and not EXEMPT.fullmatch(prose):
            long_lines.append(f"{path}:{number}: {len(line)} columns")
sys.exit("\n".join(long_lines) or None)
