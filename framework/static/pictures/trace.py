"""One run as it went: size and upper bound closing in on each other, and the load of each round."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from framework.figures.axes import counts
from framework.figures.canvas import COLORS, WIDTH, printable, save, styled
from framework.static.result import Result
from mpcsim.output import PathLike

_MOST_POINTS = 400
_LOADS = {
    "kept": (("peak_memory",), COLORS[0], 1.6),
    "sent or received": (("peak_sent", "peak_received"), COLORS[1], 0.6),
    "on the fullest edge": (("peak_edge_bits",), COLORS[0], 0.9),
}
_LIMITS = {"memory_limit": ("S", "words per machine"), "bandwidth": ("B", "bits per edge")}


def plot_trace(result: Result, trace: list[dict[str, Any]], path: PathLike) -> None:
    with styled():
        save(trace_figure(result, trace), path)


def trace_figure(result: Result, trace: list[dict[str, Any]]) -> Figure:
    clock = next((key for key in ("round", "pass", "phase", "call") if trace and key in trace[0]), "round")
    limit = next((name for name in _LIMITS if clock == "round" and hasattr(result.ledger, name)), None)
    figure = Figure(figsize=(WIDTH, 4.8 if limit else 2.9), layout="constrained")
    panels = figure.subplots(2 if limit else 1, sharex=True, squeeze=False)[:, 0]
    graph = f"n = {result.graph.n:,}"
    oracle = printable(f", oracle {result.oracle}", 45) if result.oracle else ""
    method = result.model if result.framework == "boosting" else result.framework
    panels[0].set_title(f"{method}, {graph}, ε = {result.epsilon:g}{oracle}, seed {result.seed}")
    _plot_closing(panels[0], result, trace, clock)
    if limit:
        _plot_load(panels[1], trace, getattr(result.ledger, limit), *_LIMITS[limit])
    panels[-1].set_xlabel(clock)
    for axes in panels:
        axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), handlelength=2.6)
        axes.grid(axis="y")
        for axis in (axes.xaxis, axes.yaxis):
            locator, formatter = counts()
            axis.set_major_locator(locator)
            axis.set_major_formatter(formatter)
    return figure


def _plot_closing(axes: Axes, result: Result, trace: list[dict[str, Any]], clock: str) -> None:
    first_seen: dict[tuple[int, int], int] = {}
    for line in trace:
        if line.get("size") is not None:
            first_seen.setdefault((line["size"], line["upper_bound"]), line[clock])
    end = trace[-1][clock] if trace else 0
    times = [*first_seen.values(), end]
    sizes, bounds = np.array([*first_seen, (result.size, result.upper_bound)]).T
    style: dict[str, Any] = {"drawstyle": "steps-post", "markersize": 3.5}
    axes.plot(times, bounds, "--v", color=COLORS[1], label="upper bound", **style)
    axes.plot(times, (1 + result.epsilon) * sizes, ":", color="0.35", label="(1+ε) · size", **style)
    axes.plot(times, sizes, "-o", color=COLORS[0], label="size", **style)
    axes.set_ylabel("edges")
    axes.set_xlim(-0.02 * max(1, end), 1.02 * max(1, end))


def _plot_load(axes: Axes, trace: list[dict[str, Any]], limit: int, symbol: str, unit: str) -> None:
    """A long run is drawn by the greatest load of every few rounds, so that no peak is lost."""
    stride = max(1, -(-len(trace) // _MOST_POINTS))
    starts = np.arange(0, len(trace), stride)
    axes.axhline(limit, linestyle="--", color="0.35", label=f"limit {symbol}")
    for label, (names, color, width) in _LOADS.items():
        if any(loads := [max(line.get(name, 0) for name in names) for line in trace]):
            peaks = np.maximum.reduceat(loads, starts)
            axes.step(starts + 1, peaks, where="post", color=color, linewidth=width, label=label)
    axes.set_ylabel(unit if stride == 1 else f"{unit}\n(the most in {stride:,} rounds)")
    axes.set_ylim(0, 1.08 * limit)
