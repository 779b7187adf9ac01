"""The proven and the true ratio, against the 1+ε that was asked for, if the algorithms aim at that."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from framework.experiments.figures.panels import Chart, Legend, Panel, chart, panels_of
from framework.experiments.kinds import kind_of
from framework.experiments.series import EPSILON, VERTICES, Axis, series_of
from framework.experiments.table import Row
from framework.figures.axes import log_x

_BY_CERTIFICATE = "The proven ratio is the certificate's upper bound divided by the matching's size."
_BY_GUARANTEE = (
    "The proven ratio is the algorithm's guarantee or, if that is less, its upper bound divided by the "
    "matching's size, both after the last update."
)
_CAPTION = (
    " The true ratio is the exact maximum divided by that size. A marker is the mean over the seeds, and its "
    "bar runs from the least value to the greatest. The vertical axis is logarithmic in ratio − 1, except "
    "between its two lowest ticks, where it is linear."
)


def ratio_charts(rows: list[Row]) -> Iterator[Chart]:
    """Against 1/ε or, if that does not vary, against n."""
    matchings = [row for row in rows if "proven_ratio" in row.cells and row.settings["epsilon"]]
    for axis in (EPSILON, VERTICES):
        panels = {
            kind: panels_of(series_of(matchings, axis, partial(_excess, kind), least=2))
            for kind in ("proven", "true")
        }
        pairs = [(kind, panel) for kind, own in panels.items() for panel in own]
        if not pairs:
            continue
        titles = [panel.title for _, panel in pairs]
        pairs.sort(key=lambda pair: titles.index(pair[1].title))
        values = [y for _, p in pairs for c in p.curves for ys in c.series.samples.values() for y in ys]
        values += [float(row.settings["epsilon"]) for row in matchings]
        if kind_of(rows).has_guarantee:
            plots = [partial(_plot, kind, axis, panel, values) for kind, panel in pairs]
            yield chart("ratio", "Proven and true ratio", _BY_GUARANTEE + _CAPTION, plots)
        else:
            plots = [partial(_plot_with_aim, kind, axis, panel, values) for kind, panel in pairs]
            yield chart("ratio", "Proven and true ratio against 1+ε", _BY_CERTIFICATE + _CAPTION, plots)
        return


def _excess(kind: str, row: Row) -> float | None:
    ratio = row.cells[f"{kind}_ratio"]
    return None if ratio is None else float(ratio) - 1


def _plot(kind: str, axis: Axis, panel: Panel, values: list[float], axes: Axes) -> Legend:
    axes.set_title(panel.title)
    log_x(axes, axis.label, panel.xs)
    digits = int(np.clip(np.ceil(-np.log10(min(value for value in values if value > 0))), 2, 6))
    axes.set_yscale("symlog", linthresh=10.0**-digits, linscale=0.5)
    places = range(digits, -1, -1)
    axes.set_yticks([0, *(10.0**-k for k in places)], ["1", *(f"{1 + 10.0**-k:.{k}f}" for k in places)])
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set_ylim(-0.25 * 10.0**-digits, 1.6 * max(values))
    axes.set_ylabel(f"{kind} ratio")
    axes.grid(axis="y")
    return [(curve.draw(axes, logarithmic=False), curve.label) for curve in panel.curves]


def _plot_with_aim(kind: str, axis: Axis, panel: Panel, values: list[float], axes: Axes) -> Legend:
    legend = _plot(kind, axis, panel, values, axes)
    xs = np.geomspace(*axes.get_xlim(), 20)
    asked = 1 / xs if axis is EPSILON else np.full(len(xs), float(panel.curves[0].series.settings["epsilon"]))
    return [*legend, (axes.plot(xs, asked, ":", color="0.3")[0], "1+ε")]
