"""What is measured, and at which sizes."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
MIB = 1 << 20

# The workloads whose queries are always centred on the data.
CLUSTERED = ("tracks", "sightings", "visits")
WORKLOADS = ("zipf", "light", "medium", "few", "unique", "local", "diagonal", "matmul", *CLUSTERED)
# The workloads with a time axis.
TIMED = (*CLUSTERED, "zipf", "light")
PEERS = ("ClickHouse", "DuckDB")
# A table has the first few columns, and a color. Those after the axes are categories.
COLUMNS = ("x", "y", "t", "speed", "size", "kind", "status")
AXES = 5
# Shares of the plane, or where queries are centred on the data, of the points.
AREAS = (0.0001, 0.01, 0.03, 0.1, 0.5)


@dataclass(frozen=True)
class Scale:
    # The size of every workload. Growth goes from a hundredth of it to ten times it.
    points: int
    # Distinct counts an area, and queries an area for those that take microseconds.
    queries: int
    quick_queries: int
    # Queries a share that are centred on the data.
    boxes: int
    # For each share, the queries on which the peers try their orders.
    trial_queries: tuple[int, ...]
    # The time that a peer gets at each area, and the queries that it runs regardless.
    peer_seconds: tuple[float, ...]
    peer_queries: int
    # The length of a run of `idxtool distinct --queries` on one thread.
    batch_seconds: float


FULL = Scale(
    points=10**8,
    queries=200,
    quick_queries=20_000,
    boxes=40,
    trial_queries=(4, 4, 3, 2, 1),
    peer_seconds=(1, 1.5, 2, 3, 6),
    peer_queries=4,
    batch_seconds=4,
)
SMALL = Scale(
    points=10**5,
    queries=10,
    quick_queries=200,
    boxes=5,
    trial_queries=(0, 1, 0, 0, 0),
    peer_seconds=(0, 0, 0, 0, 0),
    peer_queries=3,
    batch_seconds=0.1,
)
