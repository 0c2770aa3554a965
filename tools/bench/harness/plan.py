"""What is measured, and at which sizes."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
MIB = 1 << 20

PEERS = ("ClickHouse", "DuckDB")
# A table has the first few of these, and a color.
AXES = ("x", "y", "t")
# The shares of the points that queries hold.
SHARES = (0.0001, 0.01, 0.03, 0.1, 0.5)


@dataclass(frozen=True)
class Table:
    """The rows of a workload, with the first few axes."""

    workload: str
    axes: int

    @property
    def name(self) -> str:
        return f"{self.workload}-{self.axes}"

    @property
    def parquet(self) -> str:
        return f"{self.name}.parquet"

    def index(self, layout: str) -> str:
        return f"{self.name}.{layout}.cdx"


VISITS_1 = Table("visits", 1)
VISITS_2 = Table("visits", 2)
VISITS_3 = Table("visits", 3)
LIGHT_2 = Table("light", 2)
LIGHT_3 = Table("light", 3)
SIGHTINGS_2 = Table("sightings", 2)

# The tables on which distinct counts are set beside both peers, and the layouts that index each.
LAYOUTS = {
    VISITS_1: ("line",),
    VISITS_2: ("grid", "kd"),
    LIGHT_2: ("grid",),
    VISITS_3: ("kd",),
    LIGHT_3: ("kd",),
}

# The sort orders that won the peers' trials. `--tune` holds the trials again, and so does a table
# of three axes that is missing here.
BEST_ORDERS = {
    VISITS_3: {
        "ClickHouse": "some buckets of time, then place",
        "DuckDB": "Morton of place and time, groups of 122,880",
    },
    LIGHT_3: {
        "ClickHouse": "Morton of place and time",
        "DuckDB": "buckets of time, then place, groups of 16,384",
    },
}

# The tables to which rows are added, and the layout that gets them.
ADDED_TO = {VISITS_2: "grid", VISITS_3: "kd"}


@dataclass(frozen=True)
class Scale:
    # The rows of every table. The stages `billion.*` have ten times as many.
    points: int
    # The queries of each share.
    queries: int
    # Queries that take microseconds run among so many, so that the processor's caches hold none.
    quick_queries: int
    # For each share, the queries on which the peers try their orders.
    trial_queries: tuple[int, ...]
    # The time that a peer gets for each share, and the queries that it runs regardless.
    peer_seconds: tuple[float, ...]
    peer_queries: int
    # About how long a batch of queries takes on one thread.
    batch_seconds: float
    # How often the server's page is opened, and how often the pointer then moves.
    page_visits: int
    page_moves: int


FULL = Scale(
    points=10**8,
    queries=40,
    quick_queries=20_000,
    trial_queries=(4, 4, 3, 2, 1),
    peer_seconds=(1, 1.5, 2, 3, 6),
    peer_queries=4,
    batch_seconds=4,
    page_visits=5,
    page_moves=40,
)
SMALL = Scale(
    points=10**5,
    queries=3,
    quick_queries=200,
    trial_queries=(0, 1, 0, 0, 0),
    peer_seconds=(0, 0, 0, 0, 0),
    peer_queries=2,
    batch_seconds=0.05,
    page_visits=2,
    page_moves=4,
)
