"""Lays series out in panels, a model to each, with the legends below them and never over the data."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple, TypeAlias

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from framework.experiments.figures.canvas import COLORS, WIDTH, printable
from framework.experiments.series import Series, describe, differing

Legend: TypeAlias = list[tuple[Artist, str]]

MOST_PANELS = 12
_MARKERS = "os^Dv<PX"
_LEGEND_LETTERS = 50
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

    @property
    def color(self) -> str:
        return COLORS[self.look]

    def draw(self, axes: Axes, logarithmic: bool = True, joined: bool = True) -> Line2D:
        """A marker at the mean of each x's repeats, and a bar from the least to the greatest."""
        samples = {x: ys for x, ys in self.series.samples.items() if not logarithmic or min(ys) > 0}
        means = [(geometric_mean if logarithmic else fmean)(ys) for ys in samples.values()]
        spans = [min(ys) for ys in samples.values()], [max(ys) for ys in samples.values()]
        axes.vlines(list(samples), *spans, color=self.color, linewidth=0.9)
        face = "white" if self.look % 2 else self.color
        style: dict[str, Any] = {"color": self.color, "marker": _MARKERS[self.look], "markerfacecolor": face}
        axes.plot(list(samples), means, linestyle="-" if joined else "", zorder=3, **style)
        return Line2D([], [], **style)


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
    """A model with more series than there are markers gets several panels."""
    panels, looks = [], dict[str, int]()
    for model in dict.fromkeys(series.settings["model"] for series in all_series):
        own = [series for series in all_series if series.settings["model"] == model]
        keys = differing([series.settings for series in own])
        shared = [key for key in ("model", "n", "epsilon") if key not in keys]
        for start in range(0, len(own), len(_MARKERS)):
            curves: list[Curve] = []
            for series in own[start : start + len(_MARKERS)]:
                label = describe(series.settings, keys)
                free = [look for look in range(len(_MARKERS)) if all(c.look != look for c in curves)]
                looks[label] = looks[label] if looks.get(label) in free else free[0]
                curves.append(Curve(series, label, looks[label]))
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
    figure = Figure(layout="constrained")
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
        bbox_to_anchor=(-0.13, 1),
        borderaxespad=0,
        borderpad=0,
        labelspacing=0.4,
        handlelength=2.6,
    )
    box.set_in_layout(False)
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)
    return sum(label.count("\n") + 1 for label in labels)
