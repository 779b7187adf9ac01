"""All dynamic algorithms on one sequence: size against the exact maximum, work, and changes to the matching.

python examples/dynamic_comparison.py [FIGURE]

A bipartite power-law graph is inserted in random order, and then its older half is deleted.
`incremental` takes no deletions, so its lines stop at the first one.
"""

import sys
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import mpcsim
from framework import dynamic
from framework.exact import maximum_matching
from mpcsim.arrays import Array

SAMPLES = 60
COLORS = "#0072b2", "#56b4e9", "#000000", "#d55e00", "#007a59", "#b0578a"
LINES = "-", "--", ":", "-", "-.", "--"


def sequence(half: int, m: int) -> tuple[Array, Array]:
    random = np.random.default_rng(1)
    edges = mpcsim.load_graph(f"power-law:n={half},m={m},exponent=2.2,seed=1").edges
    edges = random.permuted(random.permutation(edges), axis=1) + np.array([0, half])
    ends = np.vstack([edges, edges[: len(edges) // 2]])
    return ends, np.arange(len(ends)) < len(edges)


def compare(half: int = 1000, m: int = 6000) -> dict[str, list[tuple[float, ...]]]:
    """For each algorithm, rows of (updates, size / maximum, work per update, changes per update)."""
    n, (ends, inserts) = 2 * half, sequence(half, m)
    sides, m = np.arange(n) >= half, int(inserts.sum())
    algorithms = {
        "boosted": dynamic.BoostedMatching(n),
        "offline": dynamic.OfflineMatching(n, (ends, inserts)),
        "incremental": dynamic.IncrementalMatching(n),
        "skeleton": dynamic.SkeletonMatching(n),
        "kernel": dynamic.KernelMatching(n, sides),
        "levels": dynamic.LevelsMatching(n, sides),
    }
    rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in algorithms}
    for batch in np.array_split(np.arange(len(ends)), SAMPLES):
        done = int(batch[-1]) + 1
        present = ends[max(0, done - m) : min(done, m)]
        maximum = np.count_nonzero(maximum_matching(present, n).mate >= 0) // 2
        for name, matching in algorithms.items():
            if done <= m or not matching.insertions_only:
                matching.update(ends[batch], inserts[batch])
                rows[name].append(
                    (done, matching.size / maximum, matching.work / done, matching.changes / done)
                )
    return rows


def draw(rows: dict[str, list[tuple[float, ...]]]) -> Figure:
    figure = Figure(figsize=(7.2, 7.5), layout="constrained")
    panels: Any = figure.subplots(3, sharex=True)
    for (name, samples), color, line in zip(rows.items(), COLORS, LINES, strict=True):
        updates, *columns = np.array(samples).T
        for axes, column in zip(panels, columns, strict=True):
            axes.plot(updates, column, line, color=color, label=name)
    panels[0].set(ylabel="size / maximum", title="Insertions, then deletions from the grey line on")
    panels[1].set(ylabel="work per update, so far", yscale="log")
    panels[2].set(ylabel="changes per update, so far", yscale="log", xlabel="update")
    for axes in panels:
        axes.axvline(rows["incremental"][-1][0], color="0.7", linewidth=1, zorder=0)
        axes.grid(axis="y", color="0.92")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    return figure


if __name__ == "__main__":
    path = sys.argv[1] if len(sys.argv) > 1 else "dynamic_comparison.png"
    results = compare()
    draw(results).savefig(path, dpi=150)
    for algorithm, (*_, (count, share, work, changes)) in results.items():
        cost = f"{work:,.0f} steps and {changes:.2f} changes an update"
        print(f"{algorithm:<12}{count:,} updates: {share:.3f} of the maximum, {cost}")
    print(f"The figure is in {path}.")
