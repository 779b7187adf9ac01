"""Where the rounds go, and how close the processors come to their limits."""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from framework.experiments.exponents import questions
from framework.experiments.figures.panels import Chart, Legend, Panel, chart, panels_of, wrapped, x_axis
from framework.experiments.series import Axis, describe, differing, grouped, series_of
from framework.experiments.table import Row
from framework.figures.canvas import WIDTH, printable

_MOST_LINES, _MOST_STEPS = 40, 20
_STEPS_CAPTION = (
    "Each step's share of the rounds in percent, over all seeds, at each series' greatest n and least ε."
)
_LOAD_CAPTION = (
    "The most that one machine kept, sent or received in a round (MPC), or that crossed one edge in a round "
    "(CONGEST), as a share of the limit. A marker is the mean over the seeds, and its bar spans them all. "
    "A run that broke its limit has no marker."
)


def step_charts(rows: list[Row]) -> Iterator[Chart]:
    counted = [row for row in rows if row.cells.get("rounds") and row.record.status == "ok"]
    least = [
        min(grouped(members), key=lambda group: (group[0].get("epsilon", 0), -(group[0]["n"] or 0)))
        for _, members in grouped(counted, ["epsilon", "n"])
    ]
    if all(len(_rounds(members)) < 2 for _, members in least):
        return
    caption = _STEPS_CAPTION
    if len({step for _, members in least for step in _rounds(members)}) > _MOST_STEPS:
        caption += f" Only the {_MOST_STEPS} steps with the most rounds are drawn."
    if len(least) > _MOST_LINES:
        caption += f" Only the first {_MOST_LINES} of {len(least):,} series are drawn."
    least = least[:_MOST_LINES]
    keys = {*differing([settings for settings, _ in least]), "model", "n", "epsilon"}
    labels = [wrapped(describe(s, [key for key in s if key in keys]), 42) for s, _ in least]
    yield Chart(
        "steps", "Rounds by step", caption, _share_table(labels, [_rounds(rows) for _, rows in least])
    )


def _rounds(rows: list[Row]) -> Counter[str]:
    rounds: Counter[str] = Counter()
    for row in rows:
        rounds.update({name: step["rounds"] for name, step in row.field("ledger.steps").items()})
    return rounds


def _share_table(labels: list[str], rounds: list[Counter[str]]) -> Figure:
    """Ten steps are too many for the parts of a bar to be told apart in grey."""
    steps = [name for name, _ in sum(rounds, Counter[str]()).most_common(_MOST_STEPS)]
    shares = np.array([[100 * own[step] / own.total() for step in steps] for own in rounds])
    inches = 0.08 + 0.14 * max(label.count("\n") + 1 for label in labels)
    figure = Figure(figsize=(WIDTH, 1.25 + max(0.5, inches * len(labels))), layout="constrained")
    axes = figure.add_subplot(xlabel="step", title="Share of the rounds (%)")
    axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=shares.max(), edgecolors="white", linewidth=1)
    for (line, column), share in np.ndenumerate(shares):
        text = "–" if share == 0 else "<1" if share < 0.5 else f"{share:.0f}"
        color = "white" if share > 0.6 * shares.max() else "black"
        axes.text(column + 0.5, line + 0.5, text, ha="center", va="center", color=color, fontsize=7.5)
    names = [printable(step, 30) for step in steps]
    axes.set_xticks(np.arange(len(steps)) + 0.5, names, rotation=40, ha="right", rotation_mode="anchor")
    axes.set_yticks(np.arange(len(labels)) + 0.5, labels, fontsize=7.5)
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    return figure


def load_charts(rows: list[Row]) -> Iterator[Chart]:
    plots = []
    for model in dict.fromkeys(row.settings["model"] for row in rows):
        own = [row for row in rows if row.settings["model"] == model]
        for axis in dict.fromkeys(question.axis for question in questions(rows)):
            if series := series_of(own, axis, _load, least=2):
                plots += [partial(_plot_load, axis, panel) for panel in panels_of(series)]
                break
    if plots:
        yield chart("load", "Peak load against its limit", _LOAD_CAPTION, plots)


def _load(row: Row) -> float | None:
    cells = row.cells
    if cells.get("peak_edge_bits") is not None and cells["bandwidth"]:
        return float(100 * cells["peak_edge_bits"] / cells["bandwidth"])
    if cells.get("peak_sent") is not None:
        return float(
            100 * max(cells["peak_memory"], cells["peak_sent"], cells["peak_received"]) / cells["memory"]
        )
    return None


def _plot_load(axis: Axis, panel: Panel, axes: Axes) -> Legend:
    limit = "S" if panel.model == "mpc" else "B"
    axes.set(title=panel.title, ylabel=f"peak load (% of {limit})", ylim=(0, 108))
    x_axis(axes, axis, panel.xs)
    axes.grid(axis="y")
    legend: Legend = [(curve.draw(axes, logarithmic=False), curve.label) for curve in panel.curves]
    return [*legend, (axes.axhline(100, linestyle=":", color="0.3"), f"the limit {limit}")]
