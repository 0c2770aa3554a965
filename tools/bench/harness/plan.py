"""What is measured, and at which sizes."""

from dataclasses import dataclass
from itertools import product
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
MIB = 1 << 20

PEERS = ("ClickHouse", "DuckDB")
# The ways in which ClickHouse answers a dashboard.
METHODS = ("scan", "bitmaps")
# A table with a place has the first few of these, and a color.
AXES = ("x", "y", "t")
# The shares of the points that queries hold.
SHARES = (0.0001, 0.01, 0.03, 0.1, 0.5)

# The kinds of window on `events`, in the order of `colordex-bench windows`: for each filter and
# each start, each length.
WINDOW_FILTERS = ("alone", "with an event", "with a country", "with all three")
WINDOW_STARTS = ("00:00", "05:00")
WINDOW_DAYS = (1, 7, 30, 180)
WINDOWS = tuple(product(WINDOW_FILTERS, WINDOW_STARTS, WINDOW_DAYS))


@dataclass(frozen=True)
class Table:
    """The rows of a workload, with the first few axes."""

    workload: str
    axes: int

    @property
    def name(self) -> str:
        return f"{self.workload}-{self.axes}"

    @property
    def columns(self) -> tuple[str, ...]:
        """Those beside the color."""
        if self.workload == "events":
            return ("time", "event", "country", "device")
        return AXES[: self.axes]

    @property
    def color(self) -> str:
        return "user" if self.workload == "events" else "color"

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
SIGHTINGS_3 = Table("sightings", 3)
TRACKS_3 = Table("tracks", 3)
EVENTS = Table("events", 1)

# The tables whose `kd` is asked for a range of time alone.
TIME_ALONE = (VISITS_3, TRACKS_3, SIGHTINGS_3)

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
    # The queries of each kind that ClickHouse runs: windows on `events`, and ranges of time alone.
    peer_windows: int
    peer_ranges: int
    # About how long a batch of queries takes on one thread.
    batch_seconds: float
    # How often the server's page is opened, and how often the pointer then moves.
    page_visits: int
    page_moves: int
    # The counts on object storage, for each table.
    remote_queries: int


FULL = Scale(
    points=10**8,
    queries=40,
    quick_queries=20_000,
    trial_queries=(4, 4, 3, 2, 1),
    peer_seconds=(1, 1.5, 2, 3, 6),
    peer_queries=4,
    peer_windows=16,
    peer_ranges=10,
    batch_seconds=4,
    page_visits=5,
    page_moves=40,
    remote_queries=8,
)
SMALL = Scale(
    points=10**5,
    queries=3,
    quick_queries=200,
    trial_queries=(0, 1, 0, 0, 0),
    peer_seconds=(0, 0, 0, 0, 0),
    peer_queries=2,
    peer_windows=1,
    peer_ranges=2,
    batch_seconds=0.05,
    page_visits=2,
    page_moves=4,
    remote_queries=1,
)
