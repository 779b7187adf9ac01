"""How long are the augmenting paths of online matching, and how high do ranks go?

    python examples/online_paths.py [FIGURE.png]

Leniowski proves a total length of O(n·log²n) for shortest paths on trees. For ranks on any bipartite graph
he proves O(n^1.5), with no rank above 2·√|M|, which is at most 2·√(n/2).
"""

import sys
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from framework.experiments.figures.axes import log_x, log_y
from framework.experiments.figures.canvas import COLORS, WIDTH, save, styled
from framework.online import match_online

Curves = dict[str, list[float]]


def graphs(n: int) -> dict[str, object]:
    later = np.arange(1, n)
    return {
        "ruler": f"ruler:n={n}",
        "random tree": np.column_stack((np.random.default_rng(0).integers(0, later), later)),
        "zigzag": f"zigzag:n={n}",
        "random, degree 3": f"bipartite:n={n},m={3 * n // 2}",
    }


def measure(sizes: Sequence[int]) -> dict[str, Curves]:
    """For each panel, the measured curves and then the bound."""
    on_trees: Curves = {}
    lengths: Curves = {}
    ranks: Curves = {}
    for n in sizes:
        for name, graph in graphs(n).items():
            seed = 0 if name == "random tree" else None
            cost = match_online(graph, "ranks", seed=seed).matching.cost
            lengths.setdefault(name, []).append(cost.total_path_length)
            ranks.setdefault(name, []).append(cost.max_rank or 0)
            if name in ("ruler", "random tree"):
                cost = match_online(graph, "shortest", seed=seed).matching.cost
                on_trees.setdefault(name, []).append(cost.total_path_length)
    return {
        "shortest, on trees: total path length": on_trees
        | {"n·log₂²n": [n * np.log2(n) ** 2 for n in sizes]},
        "ranks: total path length": lengths | {"n^1.5": [n**1.5 for n in sizes]},
        "ranks: largest rank": ranks | {"2·√(n/2)": [2 * (n / 2) ** 0.5 for n in sizes]},
    }


def draw(sizes: Sequence[int], panels: dict[str, Curves], path: str) -> None:
    with styled():
        figure = Figure(figsize=(WIDTH, 3.1), layout="constrained")
        for axes, (name, curves) in zip(figure.subplots(1, 3), panels.items(), strict=True):
            *measured, bound = curves
            lines = [
                axes.plot(sizes, curves[graph], marker=marker, color=color, label=graph)[0]
                for graph, marker, color in zip(measured, "os^v", COLORS, strict=False)
            ]
            axes.legend(handles=axes.plot(sizes, curves[bound], "--", color=COLORS[-1], label=bound))
            title, _, quantity = name.partition(": ")
            axes.set_title(title)
            log_x(axes, "vertices n", sizes[::2])
            log_y(axes, quantity, [value for curve in curves.values() for value in curve])
        figure.legend(handles=lines, loc="outside lower center", ncols=len(lines))
        save(figure, path)


def main(path: str, sizes: Sequence[int] = (2**9, 2**11, 2**13, 2**15, 2**17)) -> None:
    panels = measure(sizes)
    for name, curves in panels.items():
        print(f"\n{name}")
        for label, values in {"n": sizes, **curves}.items():
            print(f"  {label:<20}" + "".join(f"{value:>12,.0f}" for value in values))
    draw(sizes, panels, path)
    print(f"\nThe figure is in {path}.")


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "online_paths.png")
