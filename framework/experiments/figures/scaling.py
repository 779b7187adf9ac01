"""Time against workers: strong and weak scaling, and what the workers spend their time on."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial
from statistics import fmean, geometric_mean

import numpy as np
from matplotlib.axes import Axes

from framework.experiments.figures.panels import Chart, Legend, Panel, chart, panels_of, wrapped
from framework.experiments.series import WORKERS, Series, cell, describe, differing, grouped, series_of
from framework.experiments.table import Row
from framework.figures.axes import log_x, log_y

_SECONDS = cell("seconds_solve")
_SEEDS = " A marker is the geometric mean over the seeds, and its bar shows their range."
_STRONG = "One graph on more and more workers. Ideally, twice the workers take half the time." + _SEEDS
_WEAK = "Runs with the same number of vertices per worker. Ideally, the time stays constant."
_SPLIT = "The time that workers spent computing, exchanging mail and waiting, as means over the seeds."
_PARTS = {"computing": ("#0072b2", ""), "exchanging": ("#f0b27a", "////"), "waiting": ("white", "....")}


def scaling_charts(rows: list[Row]) -> Iterator[Chart]:
    timed = [row for row in rows if row.cells.get("workers")]
    if strong := series_of(timed, WORKERS, _SECONDS, least=2):
        yield chart("strong-scaling", "Strong scaling", _STRONG, _time_plots(strong, -1))
    if weak := _weak_series(timed):
        yield chart("weak-scaling", "Weak scaling", _WEAK + _SEEDS, _time_plots(weak, 0))
    with_parts = grouped((row for row in timed if row.field("seconds.computing") is not None), ["workers"])
    if groups := [(settings, members) for settings, members in with_parts if len(grouped(members)) > 1]:
        keys = differing([settings for settings, _ in groups])
        plots = [partial(_plot_split, describe(settings, keys), members) for settings, members in groups]
        yield chart("time-split", "Computing, exchanging and waiting", _SPLIT, plots)


def _weak_series(rows: list[Row]) -> list[Series]:
    by_share = defaultdict(list)
    for row in rows:
        if row.settings["n"] is not None:
            by_share[Fraction(row.settings["n"], row.cells["workers"])].append(row)
    return [
        replace(series, settings=series.settings | {"n per worker": round(share)})
        for share, members in sorted(by_share.items())
        for series in series_of(members, WORKERS._replace(settings=("workers", "n")), _SECONDS, least=2)
    ]


def _time_plots(series: list[Series], ideal_slope: int) -> list[partial[Legend]]:
    return [partial(_plot_time, panel, ideal_slope) for panel in panels_of(series)]


def _plot_time(panel: Panel, ideal_slope: int, axes: Axes) -> Legend:
    axes.set_title(panel.title)
    log_x(axes, WORKERS.label, panel.xs)
    axes.set_autoscaley_on(False)
    legend: Legend = []
    values = []
    for curve in panel.curves:
        samples = curve.series.samples
        first = min(samples)
        ideal = [geometric_mean(samples[first]) * (x / first) ** ideal_slope for x in samples]
        (line,) = axes.plot(list(samples), ideal, ":", color="0.5")
        legend.append((curve.draw(axes), curve.label))
        values += [*ideal, *(y for ys in samples.values() for y in ys)]
    log_y(axes, "time to solve (s)", values)
    return [*legend, (line, "ideal")]


def _plot_split(title: str, rows: list[Row], axes: Axes) -> Legend:
    workers = sorted({row.cells["workers"] for row in rows})
    axes.set(title=wrapped(title, 40), xlabel=WORKERS.label, ylabel="time (s)")
    axes.set_xticks(range(len(workers)), [f"{count:,}" for count in workers])
    axes.set_xlim(-0.8, len(workers) - 0.2)
    bottom = np.zeros(len(workers))
    legend: Legend = []
    for part, (color, hatch) in _PARTS.items():
        seconds = [
            fmean(r.cells[f"seconds_{part}"] for r in rows if r.cells["workers"] == k) for k in workers
        ]
        style = {"color": color, "hatch": hatch, "edgecolor": "black", "linewidth": 0.6}
        legend.insert(0, (axes.bar(range(len(workers)), seconds, 0.6, bottom, **style)[0], part))  # type: ignore[arg-type]
        bottom = bottom + seconds
    axes.set_ylim(0, 1.05 * bottom.max())
    return legend
