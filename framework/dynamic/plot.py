"""The figure of `mpcsim dynamic --plot`: size and upper bound over time, and their ratio."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from framework.figures.axes import counts
from framework.figures.canvas import COLORS, WIDTH, printable, save, styled
from mpcsim.output import PathLike


def plot_samples(samples: list[dict[str, Any]], guarantee: float | None, title: str, path: PathLike) -> None:
    with styled():
        save(samples_figure(samples, guarantee, title), path)


def samples_figure(samples: list[dict[str, Any]], guarantee: float | None, title: str) -> Figure:
    """If the algorithm keeps no upper bound, draw the one that its guarantee implies, and no ratio."""
    updates, sizes, bounds = np.array([(s["update"], s["size"], s["upper_bound"]) for s in samples], float).T
    has_bound = not np.isnan(bounds).all()
    figure = Figure(figsize=(WIDTH, 4.2 if has_bound else 2.9), layout="constrained")
    heights = [2, 1] if has_bound else [1]
    panels = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    top = panels[0]
    top.set_title(printable(title, 100))
    if has_bound:
        top.plot(updates, bounds, "--", color=COLORS[1], label="upper bound")
        ratios = np.divide(bounds, sizes, out=np.ones(len(sizes)), where=sizes > 0)
        if guarantee is not None:
            panels[1].axhline(guarantee, linestyle=":", color="0.35", label=f"guarantee {guarantee:g}")
        panels[1].plot(updates, ratios, color=COLORS[2], label="upper bound / size")
        panels[1].set_ylabel("ratio")
    elif guarantee is not None:
        top.plot(updates, guarantee * sizes, "--", color=COLORS[1], label=f"bound: {guarantee:.4g} · size")
    top.plot(updates, sizes, color=COLORS[0], label="size")
    top.set(ylabel="edges", ylim=(0, None), xlim=(0, max(1, updates[-1])))
    panels[-1].set_xlabel("update")
    for axis in (top.xaxis, top.yaxis):
        locator, formatter = counts()
        axis.set(major_locator=locator, major_formatter=formatter)
    for axes in panels:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
        axes.grid(axis="y")
    return figure
