"""The MPC rounds per call of `greedy`, `filtering` and `partition`, as the degree grows.

    python -m benchmarks.oracles [--n N] [--seeds K]

All three get the same machines, of n words each. In a run's first call H is the whole graph, and most later
calls have a small H. So the first call is shown apart from the mean over all calls.
"""

import argparse
from statistics import mean

import mpcsim
from benchmarks.speed.rows import print_table
from framework import Result, match

ORACLES = ("greedy", "filtering", "partition")
FAMILIES = ("gnm", "power-law")
DEGREES = (4, 16, 64, 256, 1024)


def rounds_of_first_call(result: Result) -> int:
    """The first stretch of the oracle's rounds in the trace."""
    assert result.trace is not None
    steps = [line["step"] for line in result.trace]
    start = steps.index("oracle")
    return next(place for place in range(start, len(steps)) if steps[place] != "oracle") - start


def row(family: str, n: int, degree: int, seeds: int) -> list[str]:
    graph = mpcsim.load_graph(f"{family}:n={n},m={n * degree // 2}")
    first_calls, all_calls = [], []
    for oracle in ORACLES:
        results = [
            match(graph, 0.01, "mpc", seed, oracle=oracle, memory=n, trace=True) for seed in range(seeds)
        ]
        assert all(result.certified for result in results)
        first_calls.append(mean(map(rounds_of_first_call, results)))
        all_calls.append(mean(result.rounds_per_call["oracle"] for result in results))
    machines = results[0].ledger.machines
    means = (f"{rounds:.1f}" for rounds in (*first_calls, *all_calls))
    return [f"`{family}`", f"{degree:,}", f"{machines:,}", *means]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.oracles", description=__doc__)
    parser.add_argument("--n", type=int, default=4096, help="the vertices, and the words of a machine")
    parser.add_argument("--seeds", type=int, default=3, help="the runs that each figure is the mean of")
    arguments = parser.parse_args()
    header = ["Graph", "Mean degree", "Machines"]
    header += [f"{calls}: `{oracle}`" for calls in ("First call", "All calls") for oracle in ORACLES]
    degrees = [degree for degree in DEGREES if degree <= arguments.n // 4]
    print_table(
        header, (row(family, arguments.n, d, arguments.seeds) for family in FAMILIES for d in degrees)
    )
