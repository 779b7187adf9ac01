"""Online matching of random rows, beside one offline solve of the final graph by scipy.

    python benchmarks/online.py [--arrivals 1000000] [--columns 1.15 1] [--repeats 3] [--runs ranks shortest]

Each row has three different columns, drawn uniformly. `--columns` is their number per arrival. Times are CPU
seconds, the median of the repeats, without compilation. The solvers take turns, and their sizes are compared.
"""

import argparse
import statistics
import time
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_bipartite_matching

from framework.online import OnlineMatching

RUNS: dict[str, dict[str, Any]] = {
    "ranks": {},
    "ranks-0.25": {"epsilon": 0.25},
    "offline": {},
    "unpruned": {"prune": False},
    "shortest": {"algorithm": "shortest"},
}


def random_rows(arrivals: int, columns: int) -> csr_array:
    random = np.random.default_rng(0)
    rows = np.zeros((arrivals, 3), np.int32)
    while (repeated := (np.diff(rows) == 0).any(axis=1)).any():
        rows[repeated] = np.sort(random.integers(0, columns, (repeated.sum(), 3)))
    starts = np.arange(0, rows.size + 1, 3, dtype=np.int32)
    return csr_array((np.ones(rows.size, bool), rows.ravel(), starts), shape=(arrivals, columns))


def solve(name: str, rows: csr_array) -> OnlineMatching:
    matching = OnlineMatching(rows.shape[1], **RUNS[name])
    matching.arrive_all(rows, offline=name == "offline")
    return matching


def compare(rows: csr_array, names: list[str], repeats: int) -> None:
    seconds: dict[str, list[float]] = {name: [] for name in ("scipy", *names)}
    matchings = {}
    for name in list(seconds) * repeats:
        began = time.process_time()
        if name == "scipy":
            maximum = int((maximum_bipartite_matching(rows) >= 0).sum())
        else:
            matchings[name] = solve(name, rows)
        seconds[name].append(time.process_time() - began)
    offline = statistics.median(seconds["scipy"])
    print(
        f"\n{rows.shape[0]:,} arrivals, {rows.shape[1]:,} columns: scipy finds {maximum:,} in {offline:.2f} s"
    )
    print(
        f"{'':<11}{'seconds':>8}{'× scipy':>9}{'size':>11}{'path length':>13}{'rank':>6}{'edges scanned':>15}"
    )
    for name, matching in matchings.items():
        if not matching.size <= maximum <= matching.size * (matching.guarantee or 0):
            raise SystemExit(f"{name} found {matching.size:,}, which breaks its guarantee.")
        median, cost = statistics.median(seconds[name]), matching.cost
        print(
            f"{name:<11}{median:>8.2f}{median / offline:>9.2f}{matching.size:>11,}"
            f"{cost.total_path_length:>13,}{cost.max_rank or '':>6}{cost.edge_scans:>15,}"
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--arrivals", type=int, default=1_000_000)
    parser.add_argument("--columns", type=float, nargs="+", default=[1.15, 1.0])
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=["ranks", "ranks-0.25", "offline"])
    arguments = parser.parse_args()
    for name in arguments.runs:
        solve(name, random_rows(10, 10))
    for share in arguments.columns:
        columns = max(round(share * arguments.arrivals), 3)
        compare(random_rows(arguments.arrivals, columns), arguments.runs, arguments.repeats)


if __name__ == "__main__":
    main()
