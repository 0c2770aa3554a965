"""Exact distinct counts in ranges of any columns, from an immutable memory-mapped index.

colordex.build(frame, "birds.cdx", x="lon", y="lat", color="species")
colordex.open("birds.cdx").distinct(x=(5.9, 10.5), y=(45.8, None))
"""

from ._build import Summary, add, build
from ._index import Index, open
from ._native import BadIndexError, __version__
from ._schema import Column

__all__ = ["BadIndexError", "Column", "Index", "Summary", "__version__", "add", "build", "open"]
