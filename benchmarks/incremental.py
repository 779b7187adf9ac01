"""The incremental algorithm's work per insertion, as the graph grows and as ε falls.

    python benchmarks/incremental.py [--insertions 10000 100000 1000000] [--epsilon 1/2] [--degree 4]

The edges of a uniform random graph, bipartite or not, are inserted in their random order. `--degree` is the
final average degree. Work is counted; times are CPU time of one run, without compilation.
"""

import argparse
import time
from itertools import product

from framework.dynamic import IncrementalMatching
from framework.exact import maximum_matching
from mpcsim.errors import InputError
from mpcsim.generators import generate


def measure(family: str, epsilon: str, insertions: int, degree: float) -> tuple[float, str]:
    """The work per insertion, and the rest of the table's row."""
    graph = generate(f"{family}:n={round(2 * insertions / degree)},m={insertions}")
    edges = graph.edges
    began = time.process_time()
    matching = IncrementalMatching(graph.n, epsilon)
    try:
        matching.update(edges)
    except InputError:
        return matching.work / max(matching.updates, 1), f"  refused after {matching.updates:,} insertions"
    microseconds = 1e6 * (time.process_time() - began) / insertions
    maximum = (maximum_matching(edges, graph.n).mate >= 0).sum() // 2
    row = f"{microseconds:>9.1f}{maximum / matching.size:>16.4f}{matching.details()['length']:>4}"
    return matching.work / insertions, row


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--insertions", type=int, nargs="+", default=[10**4, 10**5, 10**6])
    parser.add_argument("--epsilon", nargs="+", default=["1/2"])
    parser.add_argument("--degree", type=float, default=4)
    parser.add_argument("--families", nargs="+", choices=("bipartite", "gnm"), default=["bipartite", "gnm"])
    arguments = parser.parse_args()
    IncrementalMatching(2).insert(0, 1)
    print(
        f"{'graph':<10}{'ε':>5}{'insertions':>12}{'work':>11}{'growth':>8}{'µs':>9}{'maximum / size':>16}   ℓ"
    )
    for family, epsilon in product(arguments.families, arguments.epsilon):
        first = None
        for insertions in arguments.insertions:
            work, rest = measure(family, epsilon, insertions, arguments.degree)
            first = first or work
            print(
                f"{family:<10}{epsilon:>5}{insertions:>12,}{work:>11,.1f}{work / first:>8.2f}{rest}",
                flush=True,
            )


if __name__ == "__main__":
    main()
