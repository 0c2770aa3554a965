"""The questions about cohorts on `events`, as both colordex and ClickHouse get them."""

from .dashboard import DAY, midnight

# Days since 1970.
YEAR = range(midnight(2025, 1, 1) // DAY, midnight(2026, 1, 1) // DAY)
MONTH = range(midnight(2025, 6, 1) // DAY, midnight(2025, 7, 1) // DAY)

# Event 0 is the commonest.
TWO_EVENTS = (1, 2)
STEPS = (0, 1, 2)
AT_LEAST = 5
ROLLING_DAYS = 28
FUNNEL_DAYS = 7

BOTH = "both of two events in a month"
FREQUENT = f"at least {AT_LEAST} events in a month"
ROLLING = f"rolling {ROLLING_DAYS} days, for each day"
RETENTION = "weekly retention"
RECURRING = "weekly retention, recurring"
FUNNEL = f"a funnel of {len(STEPS)} steps within {FUNNEL_DAYS} days"
# Each with the share of the users that have no more points than that one.
USERS = {
    "the points of a light user": 0.1,
    "the points of the median user": 0.5,
    "the points of the heaviest user": 1.0,
}
