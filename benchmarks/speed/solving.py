"""Solve times of each model beside LEMON's MaxMatching, and beside networkx and rustworkx on small graphs."""

from pathlib import Path
from statistics import geometric_mean

from benchmarks.lemon import lemon
from benchmarks.speed.commits import PRESENT, Job, side_by_side
from benchmarks.speed.rows import Row, print_table
from framework import match
from mpcsim import load_graph

POWER_LAW = "power-law:n=1e6,m=4e6,exponent=2.5"
SUITE = ("gnm:n=1e6,m=1.5e6", "gnm:n=1e6,m=5e6", POWER_LAW, "grid:n=1e6,diagonals=1,holes=0.4")
SIMULATED = ("mpc", "congest")
LOCAL = {"ε = 0.05": 0.05, "ε = 0.01": 0.01, "exact": 0}
TENTH = "gnm:n=1e5,m=1.5e5"
SMALL = "gnm:n=4000,m=6000"


def warm_up():
    for model in ("sequential", "mpc", "congest"):
        match("gnm:n=3000,m=5000", 0.02, model)
    match("gnm:n=3000,m=5000", 0, "sequential")


def solve_seconds(graph, epsilon, model, repeats=1):
    results = [match(graph, epsilon, model, initial="none") for _ in range(repeats)]
    assert all(result.certified for result in results)
    return min(result.seconds.solve for result in results)


def suite(options):
    warm_up()
    runs, earlier = [], []

    def simulate(source, model):
        job = Job(source, 0.05, model)
        if not options.against:
            return PRESENT.solve(job)[0]
        [(now, before)] = side_by_side(options.against, [job], repeats=2)
        earlier.append((source, model, now, before))
        return now

    def lines(solve_with_lemon):
        for source in SUITE:
            graph = load_graph(source)
            run = {name: solve_seconds(graph, epsilon, "sequential", 2) for name, epsilon in LOCAL.items()}
            mpc, congest = (simulate(source, model) for model in SIMULATED)
            run |= {"LEMON": solve_with_lemon(graph).seconds, "mpc": mpc.seconds, "congest": congest.seconds}
            runs.append(run | {"bytes": mpc.bytes / graph.m})
            yield f"`{source}`", *(f"{seconds:.2f}" for seconds in run.values()), f"{runs[-1]['bytes']:.0f}"

    with lemon() as solve_with_lemon:
        print_table(
            ["Seconds", *LOCAL, "LEMON", "`mpc`", "`congest`", "`mpc`, bytes per edge"],
            lines(solve_with_lemon),
        )

    def mean(above, below):
        return geometric_mean(run[above] / run[below] for run in runs)

    small = {model: solve_seconds(TENTH, 0.05, model, 3) for model in SIMULATED}
    return [
        Row("`sequential`, ε = 0.05", mean("LEMON", "ε = 0.05"), "× LEMON's speed", at_least=5),
        Row("`sequential`, ε = 0.01", mean("LEMON", "ε = 0.01"), "× LEMON's speed", at_least=7),
        Row("exact", mean("LEMON", "exact"), "× LEMON's speed", at_least=2),
        Row("`mpc`, time", mean("mpc", "ε = 0.05"), "× `sequential`", at_most=20),
        Row("`mpc`, memory, worst graph", max(run["bytes"] for run in runs), "bytes per edge", at_most=160),
        Row("`congest`, time", mean("congest", "ε = 0.05"), "× `sequential`", at_most=60),
        Row("`congest` on `gnm:n=1e5,m=1.5e5`", small["congest"] / small["mpc"], "× `mpc`", at_most=10),
        *(_suite_beside(options.against, earlier) if options.against else []),
    ]


def _suite_beside(commit, runs):
    print_table(
        ["Seconds", "Model", "Now", commit.name, "Ratio"],
        (
            [
                f"`{source}`",
                f"`{model}`",
                f"{now.seconds:.2f}",
                f"{before.seconds:.2f}",
                f"{before.seconds / now.seconds:.2f}",
            ]
            for source, model, now, before in runs
        ),
    )
    for wanted, limit in (("mpc", 2), ("congest", 1.7)):
        ratios = [before.seconds / now.seconds for _, model, now, before in runs if model == wanted]
        yield commit.speed_row(f"`{wanted}` on the suite", geometric_mean(ratios), limit)


def growth(options):
    rows = []
    for model in SIMULATED:
        small, large = (PRESENT.solve(Job(source, 0.05, model))[0] for source in (TENTH, SUITE[0]))
        per_message = (large.seconds / large.messages) / (small.seconds / small.messages)
        rows.append(
            Row(f"ten times the input, `{model}`", large.bytes / small.bytes, "× the memory", at_most=11)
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
                *(solve_seconds(graph, 0.05, m) for m in SIMULATED),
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
