"""What boosting costs on `worst`, and on variants of it.

    python -m benchmarks.worst split [--graph TEXT] [--inverses 4 8 …] [--seeds 101 102 …] [--model NAME]
    python -m benchmarks.worst search [--inverse 16] [--seeds 0 1 …]

`split` divides the oracle calls into phases × pass-bundles × calls, and fits their growth with 1/ε. `search`
tries other numbers of tickets and other odds, and then leaves out each part in turn. A run's seed also
shuffles its graph. All figures are means over the seeds, and times are CPU times.
"""

import argparse
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from statistics import linear_regression, mean
from typing import Any

from benchmarks.speed.rows import print_table
from framework import match
from mpcsim.generators import Generated
from mpcsim.generators.worst import Plan, Worst

SPLIT_COLUMNS = ["ε", "n", "m", "Calls", "Least to most", "Phases", "Pass-bundles per phase"]
SPLIT_COLUMNS += ["Calls per pass-bundle", "Most calls in a stage", "Rounds", "Seconds"]


@dataclass(kw_only=True)
class Variant(Worst):
    """`worst` with some fields of its plan replaced."""

    changes: dict[str, Any] = field(default_factory=dict)

    def make_plan(self, reach: int, max_label: int) -> Plan:
        return super().make_plan(reach, max_label)._replace(**self.changes)


def split_row(graph: str, inverse: int, seeds: list[int], model: str) -> tuple[float, list[str]]:
    """The mean of the calls, and the row of the table."""
    separator = "," if ":" in graph else ":"
    start = time.process_time()
    results = [match(f"{graph}{separator}seed={seed}", f"1/{inverse}", model, seed) for seed in seeds]
    seconds = (time.process_time() - start) / len(seeds)
    assert all(result.certified for result in results)
    calls = [result.oracle_calls or 0 for result in results]
    phases = [phase for result in results for phase in result.phases]
    bundles = sum(phase["pass_bundles"] for phase in phases)
    rounds = [result.as_dict()["ledger"]["rounds"] for result in results if result.rounds]
    return mean(calls), [
        f"1/{inverse}",
        f"{results[0].graph.n:,}",
        f"{results[0].graph.m:,}",
        f"{mean(calls):,.0f}",
        f"{min(calls):,} to {max(calls):,}",
        f"{len(phases) / len(seeds):.1f}",
        f"{bundles / max(1, len(phases)):,.0f}",
        f"{sum(calls) / max(1, bundles):.1f}",
        str(max(result.measured["calls_per_stage"] for result in results)),
        f"{mean(rounds):,.0f}" if rounds else "",
        f"{seconds:.2f}",
    ]


def split(graph: str, inverses: list[int], seeds: list[int], model: str) -> None:
    calls: dict[int, float] = {}

    def rows() -> Iterator[list[str]]:
        for inverse in inverses:
            calls[inverse], row = split_row(graph, inverse, seeds, model)
            yield row

    match("worst", "1/4", model)  # Loads the kernels, so that no row pays for that.
    print_table(SPLIT_COLUMNS, rows())
    fitted = [inverse for inverse in calls if inverse >= 8 and calls[inverse]]
    if len(fitted) > 1:
        line = linear_regression([math.log(x) for x in fitted], [math.log(calls[x]) for x in fitted])
        print(f"\nFrom 1/{min(fitted)} to 1/{max(fitted)}, calls grow as (1/ε)^{line.slope:.2f}.")


def variants(reach: int) -> Iterator[tuple[str, dict[str, Any]]]:
    for times, share in product((2, 4, 8), (2, 3, 4, 6)):
        changes = {"tickets": times * reach, "odds": math.ceil(reach / share)}
        yield f"{times}r tickets, odds r/{share}", changes
    yield "No clocks", {"clocks": []}
    yield "No way into the traps", {"odds": 1}
    yield "No starters", {"starters": []}
    yield "No spare ballast", {"epsilon": Fraction(0)}


def search_row(label: str, changes: dict[str, Any], epsilon: Fraction, seeds: list[int]) -> list[str]:
    graphs = {seed: Generated(Variant(epsilon=epsilon, seed=seed, changes=changes)) for seed in seeds}
    results = [match(graph, epsilon, "sequential", seed) for seed, graph in graphs.items()]
    calls = mean(result.oracle_calls or 0 for result in results)
    phases = mean(len(result.phases) for result in results)
    return [label, f"{results[0].graph.m:,}", f"{calls:,.0f}", f"{phases:.1f}"]


def search(inverse: int, seeds: list[int]) -> None:
    epsilon = Fraction(1, inverse)
    reach = Worst(epsilon=epsilon).plan.trap
    rows = (search_row(label, changes, epsilon, seeds) for label, changes in variants(reach))
    print_table(["Variant", "m", "Calls", "Phases"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.worst", description=__doc__)
    commands = parser.add_subparsers(required=True)
    splitting = commands.add_parser("split")
    splitting.set_defaults(command=split)
    splitting.add_argument("--graph", default="worst", help="a generator, without its seed")
    splitting.add_argument("--inverses", nargs="+", type=int, default=[4, 8, 16, 32, 64], help="each 1/ε")
    splitting.add_argument("--seeds", nargs="+", type=int, default=[101, 102, 103])
    splitting.add_argument("--model", default="sequential")
    searching = commands.add_parser("search")
    searching.set_defaults(command=search)
    searching.add_argument("--inverse", type=int, default=16, help="1/ε")
    searching.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2, 3])
    arguments = vars(parser.parse_args())
    arguments.pop("command")(**arguments)
