"""What `--control paid` and `--control fixed` cost in rounds and in time, beside `free`.

    python -m benchmarks.control [--graphs FILE...]

The times are taken in turn within one run, and each is the least of three. The command exits with 1 if `paid`
takes over 10 times as long as `free`, or `fixed` with a given budget over 4 times.
"""

import argparse
import sys
from pathlib import Path

import mpcsim
from benchmarks.speed.rows import Row, print_table
from framework import match

TIMED_GRAPH = "gnm:n=1e5,m=1.5e5"
MOST_TIMES_FREE = {"paid": 10, "fixed": 4}


def time_rows() -> list[Row]:
    graph = mpcsim.load_graph(TIMED_GRAPH)
    budget = match(graph, model="congest", control="fixed").budget
    modes = {"free": {}, "paid": {}, "fixed": {"budget": budget}}
    seconds: dict[str, list[float]] = {mode: [] for mode in modes}
    for _ in range(3):
        for mode, options in modes.items():
            result = match(graph, model="congest", control=mode, **options)
            assert result.certified
            seconds[mode].append(result.seconds.solve)
    free = min(seconds["free"])
    return [
        Row(f"`{mode}`", min(seconds[mode]) / free, f"× the time of `free` ({free:.1f} s)", at_most=most)
        for mode, most in MOST_TIMES_FREE.items()
    ]


def rounds_row(source: str) -> list[str]:
    graph = mpcsim.load_graph(source)
    free, paid, fixed = (match(graph, model="congest", control=mode) for mode in ("free", "paid", "fixed"))
    assert paid.edges == free.edges and fixed.certified
    counts = (
        free.ledger.rounds,
        free.ledger.global_checks,
        paid.ledger.rounds,
        paid.ledger.control_links,
        fixed.ledger.rounds,
    )
    return [Path(source).name, *(f"{count:,}" for count in counts)]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.control", description=__doc__)
    parser.add_argument("--graphs", nargs="+", default=[], help="files whose rounds to count as well")
    sources = [TIMED_GRAPH, *parser.parse_args().graphs]
    header = ["Rounds", "`free`", "Its free checks", "`paid`", "Its control links", "`fixed`, fitted"]
    print_table(header, map(rounds_row, sources))
    rows = time_rows()
    print("\n| Mode | Measured |\n|---|---|", *rows, sep="\n")
    if slow := [row.measure for row in rows if not row.holds]:
        sys.exit(f"Slower than the limit: {', '.join(slow)}.")
