"""From what size boosting takes fewer CONGEST rounds than gathering the graph at one node.

    python -m benchmarks.gathering [--sizes N...]

Both are real programs that know nothing for free, at the default bandwidth. Gathering finds a maximum.
"""

import argparse

import congest
import mpcsim
from benchmarks.speed.rows import print_table
from examples.gather import mate
from framework import match

FAMILIES = (("regular", 3), ("regular", 10), ("gnp", 3))
"""Each with its mean degree."""
EPSILONS = ("1/8", "1/32")


def row(family: str, degree: int, n: int) -> list[str]:
    graph = mpcsim.load_graph(f"{family}:n={n},degree={degree}")
    gathered = congest.run(mate, graph, max_rounds=10**7)
    boosted = [match(graph, epsilon, model="congest", control="paid") for epsilon in EPSILONS]
    maximum = sum(output is not None for output in gathered.outputs) // 2
    assert all(result.size <= maximum <= result.upper_bound for result in boosted)
    counts = degree, n, gathered.ledger.rounds, *(result.ledger.rounds for result in boosted)
    return [f"`{family}`", *(f"{count:,}" for count in counts)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.gathering", description=__doc__)
    parser.add_argument("--sizes", nargs="+", type=int, default=[1000, 4000, 16000, 64000, 256000])
    sizes = parser.parse_args().sizes
    header = ["Family", "Degree", "n", "Gathering", *(f"Boosting, ε = {epsilon}" for epsilon in EPSILONS)]
    print_table(header, (row(*family, n) for family in FAMILIES for n in sizes))
