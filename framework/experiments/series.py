"""Sorts rows into series: those that differ only in one setting, and in their seeds."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from framework.experiments.fit import Fit, fit_power
from framework.experiments.table import Row
from framework.static.model_table import model_named

Measure: TypeAlias = Callable[[Row], float | None]

_SYMBOLS = {"epsilon": "ε", "memory": "S", "bandwidth": "B", "alpha": "α", "oracle_ratio": "c"}


class Axis(NamedTuple):
    """What a figure varies."""

    name: str
    label: str
    settings: tuple[str, ...]
    """The settings that move along it."""
    value: Measure


def cell(name: str) -> Measure:
    return lambda row: row.cells[name]


def _inverse_epsilon(row: Row) -> float | None:
    return float(1 / row.settings["epsilon"]) if row.settings["epsilon"] else None


EPSILON = Axis("epsilon", "1/ε", ("epsilon",), _inverse_epsilon)
VERTICES = Axis("n", "vertices n", ("n",), lambda row: row.settings["n"])
MEMORY = Axis("memory", "memory S (words per machine)", ("memory", "alpha"), cell("memory"))
BANDWIDTH = Axis("bandwidth", "bandwidth B (bits per edge and round)", ("bandwidth",), cell("bandwidth"))
WORKERS = Axis("workers", "workers", ("workers",), cell("workers"))


@dataclass(frozen=True)
class Series:
    settings: dict[str, Any]
    """What its rows have in common."""
    samples: dict[float, list[float]]
    """For each x in rising order, one y a finished run."""
    unfinished: frozenset[float]
    """Each x where some run did not finish. The others there are a biased sample."""

    @property
    def fit(self) -> Fit | None:
        return fit_power({x: ys for x, ys in self.samples.items() if x not in self.unfinished})


def grouped(rows: Iterable[Row], free: Collection[str] = ()) -> list[tuple[dict[str, Any], list[Row]]]:
    """The rows that agree in all settings but the `free` ones, with those settings."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(item for item in row.settings.items() if item[0] not in free)].append(row)
    return [(dict(settings), members) for settings, members in groups.items()]


def series_of(rows: Iterable[Row], axis: Axis, y: Measure, least: int = 1) -> list[Series]:
    """The series that have a y at `least` places on the axis."""
    found = []
    for settings, members in grouped(rows, axis.settings):
        samples, unfinished = defaultdict(list), set()
        for row in members:
            if (x := axis.value(row)) is None:
                continue
            if row.record.status != "ok":
                unfinished.add(x)
            elif (value := y(row)) is not None:
                samples[x].append(value)
        if len(samples) >= least:
            found.append(Series(settings, dict(sorted(samples.items())), frozenset(unfinished)))
    return found


def differing(all_settings: list[dict[str, Any]]) -> list[str]:
    """The keys that it takes to tell these settings apart, and the graph and any rival in any case."""
    always = ("graph",) if all_settings[0]["framework"] == "boosting" else ("graph", "framework")
    return [key for key in all_settings[0] if key in always or len({s[key] for s in all_settings}) > 1]


def describe(settings: dict[str, Any], keys: Iterable[str]) -> str:
    """
    >>> describe({"graph": "paths", "n": 2000, "epsilon": Fraction(1, 8)}, ["graph", "n", "epsilon"])
    'paths, n = 2,000, ε = 1/8'
    """
    return ", ".join(_phrase(key, settings[key]) for key in keys if settings.get(key) is not None)


def _phrase(key: str, value: Any) -> str:
    if key in ("graph", "oracle", "framework"):
        return str(value)
    if key == "model":
        return model_named(value).title
    if isinstance(value, Fraction):
        is_plain = value.numerator == 1 and value.denominator % 5
        value = str(value) if is_plain else f"{float(value):g}"
    return f"{_SYMBOLS.get(key, key)} = {f'{value:,}' if type(value) is int else value}"
