"""The cost of a whole update sequence, in static solves of its final graph; or of updates to a dense graph.

python benchmarks/dynamic.py UPDATES [EPSILON [WINDOW]]
python benchmarks/dynamic.py pendants ORACLE N... [--by-rows]
"""

import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from framework import match
from framework.dynamic import BoostedMatching, OfflineMatching, read_updates
from framework.exact import maximum_matching
from mpcsim import Graph
from mpcsim.arrays import Array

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


def pendant_graph(n: int) -> tuple[Array, Array]:
    """A random bipartite core on n/4 + n/4 vertices with half of all edges, and a pendant edge at each."""
    k = n // 4
    core = np.argwhere(np.random.default_rng(0).random((k, k)) < 0.5) + np.array([0, k])
    return core, np.column_stack((np.arange(2 * k), np.arange(2 * k, 4 * k)))


def pendant_line(oracle: str, n: int, by_rows: bool) -> str:
    """Insert the core, shuffled or vertex by vertex. Then insert and delete all pendants six times."""
    core, pendants = pendant_graph(n)
    core = core if by_rows else np.random.default_rng(1).permutation(core)
    stages = {"core": [(core, True)], "pendants": 6 * [(pendants, True), (pendants, False)]}
    matching, line = BoostedMatching(n, 0.1, oracle=oracle), f"n = {n:,}"
    for name, batches in stages.items():
        began, before, rebuilds = time.process_time(), matching.work, matching.details()["rebuilds"]
        for edges, inserts in batches:
            matching.update(edges, inserts)
        seconds, updates = time.process_time() - began, sum(len(edges) for edges, _ in batches)
        line += f"; {name}: {seconds:.1f} s, {matching.details()['rebuilds'] - rebuilds:,} rebuilds, "
        work = matching.work - before
        line += f"{seconds / updates * 1e6:,.1f} µs and {work / updates:,.0f} steps per update"
    return line


def main_pendants(oracle: str, *options: str) -> None:
    pendant_line(oracle, 200, by_rows=False)  # Compile before any clock starts.
    for n in (int(option) for option in options if option != "--by-rows"):
        print(pendant_line(oracle, n, "--by-rows" in options), flush=True)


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
        result += f", {matching.work / len(updates):,.0f} steps per update"
        print(f"{name:<8}{cost}, {matching.details()['rebuilds']:,} rebuilds, {result}")


if __name__ == "__main__":
    arguments = sys.argv[1:]
    if arguments[:1] == ["pendants"] and len(arguments) >= 3:
        main_pendants(*arguments[1:])
    elif arguments[:1] != ["pendants"] and 1 <= len(arguments) <= 3:
        main(*arguments)
    else:
        sys.exit(__doc__)
