"""Measure, and print each ratio. To catch slowdowns, exit with 1 if a ratio is worse than its limit."""

import argparse
import sys

from benchmarks.speed.engine import rounds, start_up
from benchmarks.speed.flooding import flooding
from benchmarks.speed.solving import files, growth, python_peers, suite

PARTS = {part.__name__: part for part in (suite, growth, files, python_peers, flooding, rounds, start_up)}

parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS), help="the parts to run")
parser.add_argument("--peers", default=sys.executable, help="a Python with pydistsim, networkx and rustworkx")
parser.add_argument("--graphs", nargs="+", default=[], help="files to measure as well")
options = parser.parse_args()

rows = [row for name in options.only for row in PARTS[name](options)]
print("\n| Measure | Measured |\n|---|---|", *rows, sep="\n")
if worse := [f"{row.measure} ({row.unit})" for row in rows if not row.holds]:
    sys.exit(f"Worse than the limit set in benchmarks/speed: {'; '.join(worse)}.")
