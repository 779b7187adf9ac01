"""The measured exponents of a sweep, beside those that the papers prove."""

from typing import Any, NamedTuple

from framework.experiments.series import (
    BANDWIDTH,
    EPSILON,
    MEMORY,
    VERTICES,
    Axis,
    Series,
    cell,
    describe,
    differing,
    series_of,
)
from framework.experiments.table import Row
from framework.static.model_table import entry_for
from framework.static.model_table.entry import Proven

_HEADER = ("series", "model", "quantity", "against", "exponent", "95% interval", "proven")


class Growth(NamedTuple):
    """How one column grows along one axis."""

    quantity: str
    axis: Axis
    series: list[Series]

    def proven(self, series: Series) -> Proven | None:
        entry = entry_for(series.settings["model"], series.settings["framework"])
        return entry.proven.get(self.quantity) if self.axis is EPSILON else None


def growths(rows: list[Row]) -> list[Growth]:
    """All that these rows can show. A logarithmic axis has no place for a count of zero."""
    questions = [(quantity, EPSILON) for quantity in ("oracle_calls", "rounds", "passes")]
    questions += [("rounds", axis) for axis in (VERTICES, MEMORY, BANDWIDTH)]
    found = []
    for quantity, axis in questions:
        series = series_of(rows, axis, cell(quantity), least=2)
        if series := [one for one in series if any(min(ys) > 0 for ys in one.samples.values())]:
            found.append(Growth(quantity, axis, series))
    return found


def exponents(rows: list[Row]) -> list[dict[str, Any]]:
    """One entry a series. Its exponent and interval are None if it has too few points."""
    entries = []
    for growth in growths(rows):
        keys = [key for key in differing([series.settings for series in growth.series]) if key != "model"]
        for series in growth.series:
            fit, model = series.fit, series.settings["model"]
            proven = growth.proven(series)
            entries.append(
                {
                    "quantity": growth.quantity,
                    "against": "1/epsilon" if growth.axis is EPSILON else growth.axis.name,
                    "model": model,
                    "series": describe(series.settings, keys),
                    **{name: getattr(fit, name, None) for name in ("exponent", "low", "high", "points")},
                    "proven": proven and proven.bound,
                }
            )
    return entries


def exponent_table(entries: list[dict[str, Any]]) -> list[tuple[str, ...]]:
    """The entries as text, under a header."""
    lines: list[tuple[str, ...]] = [_HEADER]
    for entry in entries:
        fit = ("no fit", "too few points")
        if entry["exponent"] is not None:
            exponent, low, high = (round(entry[name], 2) + 0.0 for name in ("exponent", "low", "high"))
            fit = (f"{exponent:.2f}", f"{low:.2f} to {high:.2f}")
        what = (entry["quantity"].replace("_", " "), entry["against"].replace("epsilon", "ε"))
        lines.append((entry["series"], entry["model"], *what, *fit, str(entry["proven"] or "")))
    return lines
