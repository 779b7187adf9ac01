"""Solve times of each model beside LEMON's MaxMatching, and beside networkx and rustworkx on small graphs."""

import json
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

from benchmarks.lemon import lemon
from benchmarks.speed.rows import Row, print_table
from framework import match
from mpcsim import load_graph

SUITE = (
    "gnm:n=1e6,m=1.5e6",
    "gnm:n=1e6,m=5e6",
    "power-law:n=1e6,m=4e6,exponent=2.5",
    "grid:n=1e6,diagonals=1,holes=0.4",
)
LOCAL = {"ε = 0.05": 0.05, "ε = 0.01": 0.01, "exact": 0}
SMALL = "gnm:n=4000,m=6000"


def warm_up():
    for model in ("sequential", "mpc", "congest"):
        match("gnm:n=3000,m=5000", 0.02, model)
    match("gnm:n=3000,m=5000", 0, "sequential")


def solve_seconds(graph, epsilon, model, repeats=1):
    results = [match(graph, epsilon, model, initial="none") for _ in range(repeats)]
    assert all(result.certified for result in results)
    return min(result.seconds.solve for result in results)


def in_own_process(source, model):
    """A run's seconds, messages and peak bytes above the same process after a run on a tiny graph."""
    command = [sys.executable, "-m", "benchmarks.speed.solving", source, model]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


def suite(options):
    warm_up()
    runs = []

    def lines(solve_with_lemon):
        for source in SUITE:
            graph = load_graph(source)
            run = {name: solve_seconds(graph, epsilon, "sequential", 2) for name, epsilon in LOCAL.items()}
            mpc, congest = in_own_process(source, "mpc"), in_own_process(source, "congest")
            run |= {
                "LEMON": solve_with_lemon(graph).seconds,
                "mpc": mpc["seconds"],
                "congest": congest["seconds"],
            }
            runs.append(run | {"bytes": mpc["bytes"] / graph.m})
            yield f"`{source}`", *(f"{seconds:.2f}" for seconds in run.values()), f"{runs[-1]['bytes']:.0f}"

    with lemon() as solve_with_lemon:
        print_table(
            ["Seconds", *LOCAL, "LEMON", "`mpc`", "`congest`", "`mpc`, bytes per edge"],
            lines(solve_with_lemon),
        )

    def mean(above, below):
        return geometric_mean(run[above] / run[below] for run in runs)

    small = {model: solve_seconds("gnm:n=1e5,m=1.5e5", 0.05, model, 3) for model in ("mpc", "congest")}
    return [
        Row("`sequential`, ε = 0.05", mean("LEMON", "ε = 0.05"), "× LEMON's speed", at_least=5),
        Row("`sequential`, ε = 0.01", mean("LEMON", "ε = 0.01"), "× LEMON's speed", at_least=3),
        Row("exact", mean("LEMON", "exact"), "× LEMON's speed", at_least=2),
        Row("`mpc`, time", mean("mpc", "ε = 0.05"), "× `sequential`", at_most=20),
        Row("`mpc`, memory, worst graph", max(run["bytes"] for run in runs), "bytes per edge", at_most=250),
        Row("`congest`, time", mean("congest", "ε = 0.05"), "× `sequential`", at_most=60),
        Row("`congest` on `gnm:n=1e5,m=1.5e5`", small["congest"] / small["mpc"], "× `mpc`", at_most=10),
    ]


def growth(options):
    rows = []
    for model in ("mpc", "congest"):
        small, large = (in_own_process(source, model) for source in ("gnm:n=1e5,m=1.5e5", SUITE[0]))
        per_message = (large["seconds"] / large["messages"]) / (small["seconds"] / small["messages"])
        rows.append(
            Row(
                f"ten times the input, `{model}`", large["bytes"] / small["bytes"], "× the memory", at_most=11
            )
        )
        rows.append(Row(f"ten times the input, `{model}`", per_message, "× the time per message", at_most=2))
    return rows


def files(options):
    warm_up()

    def lines(solve_with_lemon):
        for path in options.graphs:
            graph = load_graph(path)
            ours = [solve_seconds(graph, epsilon, "sequential", 5) for epsilon in LOCAL.values()]
            times = [
                *ours,
                solve_with_lemon(graph).seconds,
                *(solve_seconds(graph, 0.05, m) for m in ("mpc", "congest")),
            ]
            yield Path(path).name, f"{graph.m:,}", *(f"{1000 * seconds:,.2f}" for seconds in times)

    if options.graphs:
        with lemon(5) as solve_with_lemon:
            print_table(
                ["Milliseconds", "Edges", *LOCAL, "LEMON", "`mpc`", "`congest`"], lines(solve_with_lemon)
            )
    return []


def python_peers(options):
    from benchmarks.speed.peers import ask

    warm_up()
    graph = load_graph(SMALL)
    seconds = {name: solve_seconds(graph, epsilon, "sequential", 5) for name, epsilon in LOCAL.items()}
    for name in ("networkx", "rustworkx"):
        seconds[name], size = ask(options.peers, name, graph)
        assert size == match(graph, 0, "sequential").size
    print_table(["Milliseconds", *seconds], [[f"`{SMALL}`", *(f"{1000 * s:,.1f}" for s in seconds.values())]])
    return []


def peak_bytes():
    """The kernel's high-water mark. Unlike `ru_maxrss`, it does not start from the parent's."""
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


if __name__ == "__main__":
    source, model = sys.argv[1:]
    match("gnm:n=300,m=500", 0.02, model, **{"memory": 1024} if model == "mpc" else {})
    idle = peak_bytes()
    result = match(source, 0.05, model)
    assert result.certified
    print(
        json.dumps(
            {
                "seconds": result.seconds.solve,
                "messages": result.ledger.messages,
                "bytes": peak_bytes() - idle,
            }
        )
    )
