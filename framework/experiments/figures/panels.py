"""Lays series out in panels, a model to each, with the legends below them and never over the data."""

import math
import textwrap
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple, TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation

from framework.experiments.series import Series, describe, differing
from framework.figures.canvas import COLORS, WIDTH, printable

Legend: TypeAlias = list[tuple[Artist, str]]

MOST_PANELS = 12
_MARKERS = "os^Dv<PX"
_DASHES = ("-", (0, (6, 1.5)), (0, (2, 1)), (0, (6, 1, 1.5, 1)))
_SHIFT_POINTS = 2.2
_LEGEND_LETTERS = 47
_PLOT_INCHES, _LEGEND_LINE_INCHES = 2.75, 0.158


class Chart(NamedTuple):
    """A figure of the report."""

    name: str
    """Of its files."""
    title: str
    caption: str
    figure: Figure


class Curve(NamedTuple):
    series: Series
    label: str
    look: int
    """The same for one label in every panel."""
    shift: float
    """Points to the right, so that equal values of two series do not hide each other."""

    def draw(self, axes: Axes, logarithmic: bool = True, joined: bool = True) -> Line2D:
        """A marker at the mean of each x's repeats, and a bar from the least to the greatest."""
        samples = {x: ys for x, ys in self.series.samples.items() if not logarithmic or min(ys) > 0}
        means = [(geometric_mean if logarithmic else fmean)(ys) for ys in samples.values()]
        style = self.line(axes)
        bars = [(x, y) for x, ys in samples.items() for y in (min(ys), max(ys), math.nan)]
        (bar,) = axes.plot([x for x, _ in bars], [y for _, y in bars], **style)
        bar.set(linestyle="-", linewidth=0.8)
        style.update(marker=_MARKERS[self.look], markerfacecolor="white" if self.look % 2 else style["color"])
        (markers,) = axes.plot(list(samples), means, zorder=3, **style)
        if not joined:
            markers.set_linestyle("")
        del style["transform"]
        return Line2D([], [], **style)

    def line(self, axes: Axes) -> dict[str, Any]:
        shifted = axes.transData + ScaledTranslation(self.shift / 72, 0, axes.figure.dpi_scale_trans)
        dashes = _DASHES[self.look % len(_DASHES)]
        return {"color": COLORS[self.look], "linestyle": dashes, "linewidth": 1.1, "transform": shifted}


class Panel(NamedTuple):
    title: str
    curves: list[Curve]

    @property
    def model(self) -> str:
        return str(self.curves[0].series.settings["model"])

    @property
    def xs(self) -> list[float]:
        return [x for curve in self.curves for x in curve.series.samples]


def panels_of(all_series: Sequence[Series]) -> list[Panel]:
    """A model with more series than there are markers gets several panels.

    Where frameworks are compared, each graph has a panel of its own.
    """
    panels, looks = [], dict[str, int]()
    compares = len({series.settings["framework"] for series in all_series}) > 1
    apart = ("model", "graph") if compares else ("model",)
    for place in dict.fromkeys(describe(series.settings, apart) for series in all_series):
        own = [series for series in all_series if describe(series.settings, apart) == place]
        keys = differing([series.settings for series in own])
        if compares:
            keys = ["framework", *(key for key in keys if key not in ("graph", "framework"))]
        shared = [key for key in ("model", "graph", "n", "epsilon") if key not in keys]
        for start in range(0, len(own), len(_MARKERS)):
            curves: list[Curve] = []
            members = own[start : start + len(_MARKERS)]
            for index, series in enumerate(members):
                label = describe(series.settings, keys)
                free = [look for look in range(len(_MARKERS)) if all(c.look != look for c in curves)]
                looks[label] = looks[label] if looks.get(label) in free else free[0]
                shift = _SHIFT_POINTS * (index - (len(members) - 1) / 2)
                curves.append(Curve(series, label, looks[label], shift))
            panels.append(Panel(describe(own[0].settings, shared), curves))
    return panels


def chart(name: str, title: str, caption: str, plots: Iterable[Callable[[Axes], Legend]]) -> Chart:
    """Two plots to a row. Each draws on the axes that it is given, and returns its legend."""
    plots = list(plots)
    if len(plots) > MOST_PANELS:
        caption += f" Only the first {MOST_PANELS} of {len(plots):,} panels are drawn; narrow the sweep."
        del plots[MOST_PANELS:]
    columns = min(2, len(plots))
    rows = -(-len(plots) // columns)
    figure = Figure(layout=ConstrainedLayoutEngine(wspace=0.05))
    grid = figure.add_gridspec(2 * rows, columns)
    lines = [1] * rows
    for index, plot in enumerate(plots):
        row, column = divmod(index, columns)
        legend = plot(figure.add_subplot(grid[2 * row, column]))
        below = figure.add_subplot(grid[2 * row + 1, column])
        lines[row] = max(lines[row], _draw_legend(below, legend))
    below_inches = [count * _LEGEND_LINE_INCHES for count in lines]
    grid.set_height_ratios([part for inches in below_inches for part in (_PLOT_INCHES - 0.75, inches)])
    figure.set_size_inches(WIDTH if columns == 2 else 0.55 * WIDTH, rows * _PLOT_INCHES + sum(below_inches))
    return Chart(name, title, caption, figure)


def wrapped(label: str, letters: int) -> str:
    return "\n".join(textwrap.wrap(printable(label, 3 * letters), letters, break_on_hyphens=False))


def _draw_legend(axes: Axes, legend: Legend) -> int:
    """Return the number of its lines."""
    axes.set_axis_off()
    labels = [wrapped(label, _LEGEND_LETTERS) for _, label in legend]
    box = axes.legend(
        [handle for handle, _ in legend],
        ["x"] * len(labels),  # Matplotlib would drop a label that starts with an underscore.
        loc="upper left",
        bbox_to_anchor=(-0.08, 1),
        borderaxespad=0,
        borderpad=0,
        labelspacing=0.4,
        handlelength=4,
    )
    box.set_in_layout(False)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)
    return sum(label.count("\n") + 1 for label in labels)
