"""Prints events.csv: the made-up events of a small shop, from January to March 2025."""

import datetime as dt
import random
from collections.abc import Iterator, Sequence

START = dt.datetime(2025, 1, 1)
DAYS = 90
USERS = 400
# Some users have no country.
COUNTRIES = ["US", "US", "US", "DE", "DE", "FR", "JP", ""]
DEVICES = ["phone", "phone", "desktop"]
# The later events of a visit, each with its chance after the one before.
LATER = [("cart", 0.35), ("buy", 0.55), ("refund", 0.15)]

# Of its methods only this one gives the same numbers in every version of Python.
uniform = random.Random(1).random


def any_of(choices: Sequence[str]) -> str:
    return choices[int(uniform() * len(choices))]


def visit(day: int) -> Iterator[tuple[dt.datetime, str]]:
    """Most visits are in the afternoon, and a few purchases come days later."""
    time = START + dt.timedelta(days=day, hours=24 * (uniform() + uniform() ** 0.5) / 2)
    for _ in range(1 + int(3 * uniform() ** 2)):
        time += dt.timedelta(minutes=5 * uniform())
        yield time, "view"
    for event, chance in LATER:
        if uniform() > chance:
            return
        time += dt.timedelta(days=12 * uniform() ** 8)
        yield time, event


def rows() -> Iterator[str]:
    for number in range(1, USERS + 1):
        country = any_of(COUNTRIES)
        usual_device = any_of(DEVICES)
        # Every fiftieth visitor has not logged in.
        user = f"u{number}" if number % 50 else ""
        day = DAYS * uniform()
        loyalty = 0.95 * uniform() ** 0.3
        while day < DAYS:
            device = usual_device if uniform() < 0.85 else any_of(DEVICES)
            for time, event in visit(int(day)):
                if (time - START).days < DAYS:
                    yield f"{time:%Y-%m-%dT%H:%M:%SZ},{user},{event},{country},{device}"
            if uniform() > loyalty:
                break
            day += 20 * uniform() ** 2


if __name__ == "__main__":
    print("time,user,event,country,device", *sorted(rows()), sep="\n")
