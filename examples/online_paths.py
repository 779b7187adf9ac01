"""A figure of your own from a sweep's rows: online path lengths and ranks, beside Leniowski's bounds.

    python examples/online_paths.py [FIGURE.png]

The sweep, with its report and fitted exponents, goes into a folder that is named after the figure.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from framework import sweep

GRAPHS = ["ruler", "tree", "zigzag", "compressed-combs"]
PANELS = [
    ("shortest", GRAPHS[:2], "total_path_length", "n·log₂²n, for trees", lambda n: n * np.log2(n) ** 2),
    ("ranks", GRAPHS, "total_path_length", "n^1.5", lambda n: n**1.5),
    ("ranks", GRAPHS, "max_rank", "2·√(n/2)", lambda n: 2 * np.sqrt(n / 2)),
]


def main(path, sizes=(2**9, 2**11, 2**13, 2**15, 2**17)):
    spec = {"graph": GRAPHS, "algorithm": ["ranks", "shortest"], "n": sizes}
    done = sweep(spec, f"{Path(path).with_suffix('')}_sweep")
    rows = {(row["algorithm"], row["graph"]): row for row in done.rows}
    figure = Figure(figsize=(11, 4.6), layout="constrained")
    for axes, (algorithm, graphs, column, name, bound) in zip(figure.subplots(1, 3), PANELS, strict=True):
        for graph, marker in zip(graphs, "os^v", strict=False):
            values = [rows[algorithm, f"{graph}:n={n}"][column] for n in sizes]
            axes.loglog(sizes, values, marker=marker, label=graph)
        axes.loglog(sizes, bound(np.array(sizes)), "--", color="0.4", label=name)
        axes.set(title=algorithm, xlabel="vertices n", ylabel=column.replace("_", " "))
        axes.legend(loc="upper left", bbox_to_anchor=(0, -0.18), ncols=2, frameon=False)
    figure.savefig(path, dpi=150)
    print(f"{done}\n\nThe figure is in {path}.")
    return figure


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "online_paths.png")
