"""The proven and the true ratio, against the 1+ε that was asked for."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from framework.experiments.figures.panels import Chart, Legend, Panel, chart, panels_of
from framework.experiments.series import EPSILON, series_of
from framework.experiments.table import Row
from framework.figures.axes import log_x

_CAPTION = (
    "The proven ratio is the certificate's upper bound divided by the matching's size. The true ratio is "
    "the exact maximum divided by that size. A marker is the mean over the seeds, and its bar runs from the "
    "least value to the greatest. The vertical axis is logarithmic in ratio − 1, except between its two "
    "lowest ticks, where it is linear."
)


def ratio_charts(rows: list[Row]) -> Iterator[Chart]:
    panels = [
        (kind, panel)
        for kind in ("proven", "true")
        for panel in panels_of(series_of(rows, EPSILON, partial(_excess, kind)))
    ]
    if panels:
        models = [panel.model for _, panel in panels]
        panels.sort(key=lambda pair: models.index(pair[1].model))
        values = [y for _, p in panels for c in p.curves for ys in c.series.samples.values() for y in ys]
        values += [1 / x for _, panel in panels for x in panel.xs]
        plots = [partial(_plot, kind, panel, values) for kind, panel in panels]
        yield chart("ratio", "Proven and true ratio against 1+ε", _CAPTION, plots)


def _excess(kind: str, row: Row) -> float | None:
    ratio = row.cells[f"{kind}_ratio"]
    return None if ratio is None else float(ratio) - 1


def _plot(kind: str, panel: Panel, values: list[float], axes: Axes) -> Legend:
    axes.set_title(panel.title)
    log_x(axes, EPSILON.label, panel.xs)
    digits = int(np.clip(np.ceil(-np.log10(min(value for value in values if value > 0))), 2, 6))
    axes.set_yscale("symlog", linthresh=10.0**-digits, linscale=0.5)
    places = range(digits, -1, -1)
    axes.set_yticks([0, *(10.0**-k for k in places)], ["1", *(f"{1 + 10.0**-k:.{k}f}" for k in places)])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylim(-0.25 * 10.0**-digits, 1.6 * max(values))
    axes.set_ylabel(f"{kind} ratio")
    axes.grid(axis="y")
    legend: Legend = [(curve.draw(axes, logarithmic=False), curve.label) for curve in panel.curves]
    xs = np.geomspace(*axes.get_xlim(), 20)
    return [*legend, (axes.plot(xs, 1 / xs, ":", color="0.3")[0], "1+ε")]
