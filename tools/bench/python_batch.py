"""Times a batch of distinct counts from Python beside the Rust library, each on one thread.

    python tools/bench/python_batch.py target/release/colordex-bench INDEX

INDEX comes from `colordex-bench build`, and colordex must be installed as a release build. The two
take turns on the same warm queries, and must give the same answers. Each time is the median of the
rounds; Python's includes converting the bounds and the answers.
"""

import argparse
import io
import json
import statistics
import subprocess
import time
from collections import defaultdict

import colordex
import numpy as np


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bench", help="the program colordex-bench")
    parser.add_argument("index")
    parser.add_argument("--queries", default="1000", help="for each area")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()

    def bench(*words: str, stdin: str = "") -> str:
        return subprocess.check_output([args.bench, *words], input=stdin, text=True)

    index = colordex.open(args.index)
    rounds: dict[float, list[tuple[float, float]]] = defaultdict(list)
    for _ in range(args.rounds):
        for area in (0.0001, 0.01, 0.03, 0.1, 0.5):
            csv = bench("queries", str(area), args.queries)
            rust = json.loads(bench("measure", "distinct", args.index, stdin=csv))
            sides = np.loadtxt(io.StringIO(csv), np.int64, delimiter=",", skiprows=1, ndmin=2).T
            x, y = (sides[0], sides[1]), (sides[2], sides[3])
            if index.distinct_many(x=x, y=y, threads=1).tolist() != rust["answers"]:
                raise SystemExit(f"Python and Rust disagree at area {area}")
            start = time.perf_counter()
            index.distinct_many(x=x, y=y, threads=1)
            python_ms = 1e3 * (time.perf_counter() - start)
            rounds[area].append((sum(rust["ms"]), python_ms))

    print("| area | Rust, ms a batch | Python, ms a batch | ratio |\n|---|---|---|---|")
    for area, times in rounds.items():
        rust_ms, python_ms = map(statistics.median, zip(*times, strict=True))
        ratio = python_ms / rust_ms
        print(f"| {100 * area:g}% | {rust_ms:.1f} | {python_ms:.1f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
