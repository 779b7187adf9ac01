"""The exponent of a power law, from measurements."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import stats

LEAST_POINTS = 3
CONFIDENCE = 0.95


class Fit(NamedTuple):
    """y ≈ factor · x^exponent. The exponent's confidence interval is from `low` to `high`."""

    exponent: float
    low: float
    high: float
    factor: float
    points: int

    def __str__(self) -> str:
        exponent, low, high = (round(value, 2) + 0.0 for value in self[:3])
        return f"{exponent:.2f} [{low:.2f}, {high:.2f}]"


def fit_power(samples: Mapping[float, Sequence[float]]) -> Fit | None:
    """Least squares on log-log axes, with Student's interval. None if there are too few points.

    The repeats at one x make one point, their geometric mean. They share whatever keeps the truth from
    being a power law there, so counting each of them would give an interval that is too narrow. An x with
    a zero among its repeats has no logarithm, and is left out.

    >>> print(fit_power({4: [48], 8: [192], 16: [768]}))
    2.00 [2.00, 2.00]
    """
    points = [(np.log(x), np.log(ys).mean()) for x, ys in samples.items() if len(ys) and min(x, *ys) > 0]
    if len(points) < LEAST_POINTS:
        return None
    x, y = np.array(points).T
    line = stats.linregress(x, y)
    error = line.stderr if np.ptp(y) else 0.0  # For a constant, scipy divides 0 by 0.
    margin = stats.t.ppf((1 + CONFIDENCE) / 2, len(points) - 2) * error
    figures = line.slope, line.slope - margin, line.slope + margin, np.exp(line.intercept)
    exponent, low, high, factor = map(float, figures)
    return Fit(exponent, low, high, factor, len(points))
