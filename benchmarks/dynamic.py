"""The cost of a whole update sequence, in static sequential solves of its final graph.

python benchmarks/dynamic.py UPDATES [EPSILON [WINDOW]]
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from framework import match
from framework.dynamic import BoostedMatching, OfflineMatching, read_updates
from framework.exact import maximum_matching
from mpcsim import Graph

SEEDS = 5
LONG_SECONDS = 2
"""A run that takes longer is not repeated."""


def timed(run: Callable[..., Any]) -> tuple[float, Any]:
    """The median CPU time over the seeds, and the result for seed 0."""
    seconds, results = [], []
    for seed in range(SEEDS):
        began = time.process_time()
        results.append(run(seed=seed))
        seconds.append(time.process_time() - began)
        if seconds[0] > LONG_SECONDS:
            break
    return statistics.median(seconds), results[0]


def replayed(name: str, updates: Any, epsilon: str, seed: int) -> BoostedMatching | OfflineMatching:
    matching = (
        OfflineMatching(updates.n, updates, epsilon, seed=seed)
        if name == "offline"
        else BoostedMatching(updates.n, epsilon, oracle=name, seed=seed)
    )
    matching.update(updates.edges, updates.inserts)
    return matching


def main(path: str, epsilon: str = "0.1", window: str | None = None) -> None:
    names = ("greedy", "lists", "matrix", "offline")
    small = read_updates("gnm:n=40,m=80", window=50)
    for name in names:  # Compile before any clock starts.
        replayed(name, small, "0.1", 0)
    updates = read_updates(path, window=window)
    final = Graph(updates.final_edges(), updates.n)
    maximum = (maximum_matching(final.edges, final.n).mate >= 0).sum() // 2
    match(final, epsilon, "sequential")
    static, _ = timed(partial(match, final, epsilon, "sequential"))
    print(f"{len(updates):,} updates; the final graph has {final.m:,} edges and a maximum of {maximum:,}")
    print(f"one static solve at ε = {epsilon}: {static * 1000:.1f} ms")
    for name in names:
        seconds, matching = timed(partial(replayed, name, updates, epsilon))
        cost = f"{seconds:7.3f} s = {seconds / static:5,.0f} solves, {len(updates) / seconds:9,.0f} updates/s"
        result = f"size {matching.size:,}, bound {matching.upper_bound:,}"
        print(f"{name:<8}{cost}, {matching.details()['rebuilds']:,} rebuilds, {result}")


if __name__ == "__main__":
    if not 2 <= len(sys.argv) <= 4:
        sys.exit(__doc__)
    main(*sys.argv[1:])
