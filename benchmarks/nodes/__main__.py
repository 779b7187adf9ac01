"""As root, on a quiet machine, in the repository's folder: python -m benchmarks.nodes [--runs FILE]"""

import argparse
import json
import os
import sys
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks.nodes.measuring import DELAYS, NODES, TRANSPORTS, Measured, Workload, measure
from benchmarks.nodes.model import error, fit
from benchmarks.scaling import table
from tests.cluster.namespaces import obstacle

FITTED = [
    Workload("gnm:n=100,m=150", 0.25),  # Few rounds and few words.
    Workload("gnm:n=2000,m=3000", 0.04),  # Many rounds.
    Workload("gnm:n=200000,m=1000000", 0.05),  # Many words.
]
UNSEEN = [Workload("gnm:n=1000000,m=5000000", 0.05), Workload("grid:n=250000", 0.1)]
MOST_NODES_FITTED = 4


def print_times(runs: list[Measured]) -> None:
    seconds = {(run.graph, run.nodes, run.transport, run.delay): run.seconds for run in runs}
    ways = list(product(TRANSPORTS, DELAYS))
    rows = []
    for graph, rounds, words in dict.fromkeys(run[:3] for run in runs):
        for nodes in NODES:
            about = [f"`{graph}`", f"{rounds:,}", f"{words:,}"] if nodes == NODES[0] else [""] * 3
            rows.append([*about, nodes, *(f"{seconds[graph, nodes, *way]:.1f} s" for way in ways)])
    table("Graph; R; W; Nodes; " + "; ".join(f"`{transport}`, {delay} ms" for transport, delay in ways), rows)


def print_model(runs: list[Measured]) -> None:
    cores, fitted = len(os.sched_getaffinity(0)), {load.graph for load in FITTED}
    groups: dict[tuple[bool, bool], list[Measured]] = {}
    for run in runs:
        groups.setdefault((run.graph not in fitted, run.nodes > MOST_NODES_FITTED), []).append(run)
    costs = fit(groups[False, False], cores)
    table("Cost; Value", [[name, f"{cost:.3g}"] for name, cost in costs.items()])
    rows = []
    names = ["Fitted", "More nodes", "Other graphs", "Other graphs on more nodes"]
    for name, (_, group) in zip(names, sorted(groups.items()), strict=True):
        errors = [error(costs, run, cores) for run in group]
        rows.append(
            [name, len(group), f"{median(map(abs, errors)):.0%}", f"{min(errors):+.0%} to {max(errors):+.0%}"]
        )
    table("Runs; Count; Median error; Range", rows)


def main(file: Path | None) -> None:
    if file is not None and file.exists():
        runs = [Measured(*fields) for fields in json.loads(file.read_text())]
    else:
        if reason := obstacle("iptables"):
            sys.exit(f"No cluster can be made here: {reason}.")
        runs = []
        for run in measure(FITTED + UNSEEN):
            print(*run, file=sys.stderr)
            runs.append(run)
        if file is not None:
            file.write_text(json.dumps(runs))
    print_times(runs)
    print_model(runs)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=Path, help="keep the times here; if it exists, only fit them again")
    main(parser.parse_args().runs)
