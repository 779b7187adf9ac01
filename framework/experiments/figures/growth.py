"""Oracle calls, rounds and passes against 1/ε, n, S and B, on log-log axes."""

from collections.abc import Iterator
from functools import partial

from matplotlib.axes import Axes

from framework.experiments.exponents import Growth, growths
from framework.experiments.figures.panels import Chart, Legend, Panel, chart, panels_of
from framework.experiments.fit import LEAST_POINTS
from framework.experiments.table import Row
from framework.figures.axes import log_x, log_y
from framework.static.model_table.entry import Proven

_CAPTION = (
    "A marker is the geometric mean over the seeds, and its bar runs from the least value to the greatest. "
    "Series are shifted slightly sideways so that they do not overlap. A line is the fitted power law, and "
    "the legend gives its exponent with a 95% confidence interval. "
    f"A fit needs at least {LEAST_POINTS} points at which every run finished."
)
_SLOPES = " The steep grey lines show only the slopes of the bounds. The bounds themselves are far higher."


def growth_charts(rows: list[Row]) -> Iterator[Chart]:
    for growth in growths(rows):
        panels = panels_of(growth.series)
        values = [y for series in growth.series for ys in series.samples.values() for y in ys if y > 0]
        quantity = growth.quantity.replace("_", " ")
        has_slopes = any(all(growth.proven(curve.series) for curve in panel.curves) for panel in panels)
        caption = _CAPTION + (_SLOPES if has_slopes else "")
        if growth.quantity == "rounds":
            caption += _remarks(rows)
        yield chart(
            f"{growth.quantity.removeprefix('oracle_')}-{growth.axis.name}",
            f"{quantity.capitalize()} against {growth.axis.label.partition(' (')[0]}",
            caption,
            [partial(_plot, growth, panel, quantity, values) for panel in panels],
        )


def _remarks(rows: list[Row]) -> str:
    remarks = ""
    if any(row.cells["global_checks"] for row in rows):
        remarks += " Rounds under free control are lower estimates: global checks took no round."
    if any(row.cells["control"] == "fixed" for row in rows):
        remarks += " Under fixed control, rehearsals fit each budget that is not given."
    if any(row.cells["oracle_metered"] is False and not row.cells["oracle_model"] for row in rows):
        remarks += " Your own oracle is a black box: its calls are counted, its rounds are not."
    if any(row.cells["oracle_model"] for row in rows):
        remarks += " The rounds of your oracle's program are not among these: results.csv has oracle_rounds."
    return remarks


def _plot(growth: Growth, panel: Panel, quantity: str, values: list[float], axes: Axes) -> Legend:
    axes.set_title(panel.title)
    log_x(axes, growth.axis.label, panel.xs)
    log_y(axes, quantity, values)
    legend: Legend = []
    for curve in panel.curves:
        fit = curve.series.fit
        legend.append((curve.draw(axes, joined=False), f"{curve.label}: {fit or 'no fit'}"))
        if fit:
            fitted = [x for x in curve.series.samples if x not in curve.series.unfinished]
            ends = fitted[0], fitted[-1]
            axes.plot(ends, [fit.factor * x**fit.exponent for x in ends], **curve.line(axes))
    proven = [growth.proven(curve.series) for curve in panel.curves]
    if proven[0] and all(proven):  # Boosting's slopes do not belong beside a rival.
        legend += _slopes(axes, proven[0], min(panel.xs), min(values))
    return legend


def _slopes(axes: Axes, proven: Proven, x: float, y: float) -> Legend:
    """A fan of lines from the lower left corner of the data to the top of the axes."""
    top = axes.get_ylim()[1]
    legend: Legend = []
    for slope, dashes in zip((proven.bound, *proven.earlier), ("-", "--", ":"), strict=False):
        (line,) = axes.plot([x, x * (top / y) ** (1 / slope)], [y, top], dashes, color="0.6", linewidth=1.3)
        legend.append((line, f"slope {slope}: {'proven' if slope == proven.bound else 'earlier'} bound"))
    return legend
