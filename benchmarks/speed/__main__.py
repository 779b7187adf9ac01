"""Measure, and print each ratio beside its target. Exits with 1 if one is missed."""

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
print("\n| Measure | Measured | Target | Met |\n|---|---|---|---|", *rows, sep="\n")
sys.exit(not all(row.holds for row in rows))
