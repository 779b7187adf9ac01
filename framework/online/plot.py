"""The figure of `mpcsim online --plot`: path lengths and ranks as the matching grows."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from framework.figures.axes import log_x, log_y
from framework.figures.canvas import COLORS, WIDTH, save, styled
from framework.online.matching import OnlineMatching
from mpcsim.arrays import Array
from mpcsim.errors import InputError
from mpcsim.output import PathLike

_POINTS = 400
_DASHES = ("--", ":")


def check_format(path: PathLike) -> None:
    if Path(path).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"Cannot draw {path}: its name must end in .png, .pdf or .svg.")


def plot_growth(matching: OnlineMatching, path: PathLike) -> None:
    check_format(path)
    lengths = matching.path_lengths
    if not len(lengths):
        raise InputError("There is nothing to plot: no row was matched.")
    # Late arrivals cost the most, and a logarithmic axis gives them little room, so sample both ways.
    spreads = np.geomspace(1, len(lengths), _POINTS), np.linspace(1, len(lengths), _POINTS)
    sizes = np.unique(np.round(np.concatenate(spreads)).astype(np.int64))
    n = 2.0 * sizes
    with styled():
        figure = Figure(figsize=(WIDTH, 2.9), layout="constrained")
        left, right = figure.subplots(1, 2)
        orders = {"n^1.5, with n = 2·|M|": n**1.5, "n·log₂²n": n * np.log2(n) ** 2}
        _panel(left, "total path length", sizes, np.cumsum(lengths), matching.algorithm, orders)
        if matching.algorithm == "ranks":
            highest = matching._state.highest_ranks
            _panel(right, "largest rank", sizes, highest, "ranks", {"2·√|M|": 2 * np.sqrt(sizes)})
        else:
            _panel(right, "longest path", sizes, np.maximum.accumulate(lengths), "shortest", {})
        save(figure, path)


def _panel(
    axes: Axes, label: str, sizes: Array, measured: Array, name: str, orders: dict[str, Array]
) -> None:
    values = measured[sizes - 1]
    for (order, curve), dashes in zip(orders.items(), _DASHES, strict=False):
        axes.plot(sizes, curve, dashes, color=COLORS[-1], label=order)
    axes.plot(sizes, values, color=COLORS[0], marker="o", markevery=[-1], label=name)
    decades = [10**power for power in range(len(str(sizes[-1])))]
    log_x(axes, "matching size |M|", [*decades, int(sizes[-1])])
    log_y(axes, label, np.concatenate([values, *orders.values()]).tolist())
    axes.legend(loc="upper left")
