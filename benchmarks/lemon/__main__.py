"""`python -m benchmarks.lemon [GRAPH …]`: the exact solver beside LEMON, in CPU seconds."""

import sys
import time
from statistics import geometric_mean

import numpy as np

from benchmarks.lemon import Solved, lemon
from framework.exact import maximum_matching
from mpcsim.graph import Graph
from mpcsim.inputs import load_graph

SUITE = (
    "gnm:n=1e6,m=1.5e6",
    "gnm:n=1e6,m=5e6",
    "power-law:n=1e6,m=4e6,exponent=2.5",
    "grid:n=1e6,diagonals=1,holes=0.4",
)
REPEATS = 3


def solve(graph: Graph) -> Solved:
    edges = graph.edges
    start = time.process_time()
    mate = maximum_matching(edges, graph.n).mate
    return Solved(time.process_time() - start, int(np.count_nonzero(mate >= 0)) // 2)


def main() -> None:
    ratios = []
    print("| Graph | Maximum | LEMON | mpcsim | Ratio |\n|---|---|---|---|---|")
    with lemon(REPEATS) as solve_with_lemon:
        for source in sys.argv[1:] or SUITE:
            graph = load_graph(source)
            ours, theirs = min(solve(graph) for _ in range(REPEATS)), solve_with_lemon(graph)
            if ours.size != theirs.size:
                sys.exit(f"{source}: LEMON matched {theirs.size:,} pairs, and mpcsim {ours.size:,}.")
            ratios.append(max(theirs.seconds, 1e-6) / ours.seconds)
            times = f"{theirs.seconds:.3g} s | {ours.seconds:.3g} s"
            print(f"| `{source}` | {ours.size:,} | {times} | {ratios[-1]:.1f} |", flush=True)
    print(f"\nGeometric mean of the ratios: {geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
