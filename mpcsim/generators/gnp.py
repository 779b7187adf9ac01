"""Random graphs in which each pair is an edge independently of the others."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import fsum
from random import Random

from mpcsim.arrays import Array
from mpcsim.generators.family import CounterBased
from mpcsim.generators.uniform import pair_at, pair_count

_NEGLIGIBLE = 1e-18
"""A chance, relative to that of the likeliest outcome, which a random float is too coarse to select."""


@dataclass(kw_only=True)
class Gnp(CounterBased):
    """The Erdős–Rényi graph G(n, p), made as G(n, m) with a binomial m, which has the same distribution."""

    name = "gnp"
    p: float | None = None
    degree: float | None = None
    """The expected degree, in place of p."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_either("p", "degree")
        if self.p is not None:
            self.require("p", 0, 1)
            self._chance = self.p
        if self.degree is not None:
            self.require("degree", 0, max(self.n - 1, 0), "n − 1")
            self._chance = self.degree / max(self.n - 1, 1)
        self.limit_expected_edges(self._chance * pair_count(self.n))

    @property
    def edge_count(self) -> int:
        return self._drawn_count

    def ends(self, rows: Array) -> tuple[Array, Array]:
        return pair_at(self.shuffled(rows, pair_count(self.n)), self.n)

    @cached_property
    def _drawn_count(self) -> int:
        # Python keeps `random()` the same in all its versions. numpy does not promise that of `binomial`.
        uniform = Random(f"{self.name}/{self.seed}").random()
        return _binomial(pair_count(self.n), self._chance, uniform)


def _binomial(trials: int, chance: float, uniform: float) -> int:
    """The number of successes that `uniform`, from [0, 1), selects. The time follows the standard deviation.

    >>> [_binomial(2, 0.5, uniform) for uniform in (0.1, 0.4, 0.6, 0.9)]
    [1, 1, 2, 0]
    """
    if chance == 1:
        return trials
    remaining = uniform * fsum(weight for _, weight in _outcomes(trials, chance))
    for successes, weight in _outcomes(trials, chance):
        remaining -= weight
        if remaining < 0:
            return successes
    return round(trials * chance)  # Reached only through rounding errors.


def _outcomes(trials: int, chance: float) -> Iterator[tuple[int, float]]:
    """Each number of successes, with its chance relative to the likeliest: from that up, and then down."""
    odds = chance / (1 - chance)
    likeliest = min(int((trials + 1) * chance), trials)
    yield likeliest, 1.0

    successes, weight = likeliest, 1.0
    while successes < trials and weight > _NEGLIGIBLE:
        weight *= odds * (trials - successes) / (successes + 1)
        successes += 1
        yield successes, weight

    successes, weight = likeliest, 1.0
    while successes > 0 and weight > _NEGLIGIBLE:
        weight *= successes / (odds * (trials - successes + 1))
        successes -= 1
        yield successes, weight
