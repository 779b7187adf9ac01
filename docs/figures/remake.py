"""Measures again all that docs/experiments.md shows, and rewrites its table and the figures beside this file.

python docs/figures/remake.py [--workers K] [--out DIR]
"""

import argparse
import re
import shutil
import tempfile
import time
from pathlib import Path
from typing import Any

from framework import match, sweep
from mpcsim.output import write_whole

FIGURES = Path(__file__).resolve().parent
PAGE = FIGURES.parent / "experiments.md"
SWEEPS = FIGURES.parents[1] / "examples" / "sweeps"

KEPT = {
    "epsilon": ("rounds-epsilon", "ratio", "steps"),
    "size": (),
    "limits": (),
}
LINES = {
    ("oracle_calls", "1/epsilon", "mpc"): "Oracle calls against 1/ε",
    ("rounds", "1/epsilon", "mpc"): "MPC rounds against 1/ε",
    ("rounds", "1/epsilon", "congest"): "CONGEST rounds against 1/ε",
    ("rounds", "n", "mpc"): "MPC rounds against n",
    ("rounds", "n", "congest"): "CONGEST rounds against n",
    ("rounds", "memory", "mpc"): "MPC rounds against S",
    ("rounds", "bandwidth", "congest"): "CONGEST rounds against B",
}


def table(entries: list[dict[str, Any]]) -> str:
    families = list(dict.fromkeys(entry["series"] for entry in entries))
    lines = [["Exponent of", "Proven", *(f"`{name.partition(':')[0]}`" for name in families)]]
    lines.append(["---"] * len(lines[0]))
    for key, label in LINES.items():
        own = {e["series"]: e for e in entries if (e["quantity"], e["against"], e["model"]) == key}
        proven = next((str(entry["proven"]) for entry in own.values() if entry["proven"]), "")
        lines.append([label, proven, *(cell(own[name]) if name in own else "" for name in families)])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def cell(entry: dict[str, Any]) -> str:
    if entry["exponent"] is None:
        return "no fit"
    exponent = round(entry["exponent"], 2) + 0.0
    return f"{exponent:.2f} ± {entry['high'] - entry['exponent']:.2f}".replace("-", "−")


def remake(out: Path, workers: int | None) -> None:
    entries = []
    for name, figures in KEPT.items():
        start = time.perf_counter()
        done = sweep(SWEEPS / f"{name}.toml", out / name, workers=workers)
        print(
            f"{name}.toml: {done.new} new runs in {time.perf_counter() - start:.0f} s",
            *done.warnings,
            sep="\n",
        )
        entries += done.exponents
        for figure in figures:
            shutil.copyfile(out / name / "figures" / f"{figure}.svg", FIGURES / f"{figure}.svg")
    match("power-law:n=10000,m=30000", "1/16", plot=FIGURES / "run.svg")
    match("grid:n=20,width=5,diagonals=1,holes=0.4,seed=182", structures=FIGURES / "structures.svg")
    text, found = re.subn(
        r"^\| Exponent of.*\n(\|.*\n)*", table(entries), PAGE.read_text("utf-8"), flags=re.M
    )
    assert found == 1, f"{PAGE} has lost its table"
    with write_whole(PAGE) as file:
        file.write(text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, help="runs at once, as Ray tasks")
    parser.add_argument("--out", type=Path, help="keep the sweeps here, and reuse the runs that are there")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        remake(arguments.out or Path(folder), arguments.workers)
