"""Adds up loads by processor or by edge, touching only those that a round concerns."""

from typing import NamedTuple

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel

_PAGE = 512


class Load(NamedTuple):
    """The heaviest load, and the first place whose load is over the limit, with that load."""

    peak: int
    over: int = NONE
    amount: int = 0


class TrafficMeter:
    """Weighs one round's traffic at the places `first` … `stop` − 1."""

    def __init__(self, first: int, stop: int, limit: int) -> None:
        self._loads = np.zeros(stop - first, np.int64)
        self._first = first
        self._limit = min(limit, 2**62)

    def weigh(self, places: Array, costs: Array | int) -> Load:
        return Load(*_weigh(self._loads, self._first, places, _as_costs(costs), self._limit))


class MemoryMeter:
    """What each of the places `first` … `stop` − 1 holds. A page of places knows its greatest amount."""

    def __init__(self, first: int, stop: int, limit: int) -> None:
        self.amounts = np.zeros(stop - first, np.int64)
        self._pages = np.zeros(-(-len(self.amounts) // _PAGE), np.int64)
        self._first = first
        self._limit = min(limit, 2**62)

    def add(self, places: Array, costs: Array | int) -> None:
        """Places that are `NONE` are passed over."""
        _add(self.amounts, self._pages, self._first, places, _as_costs(costs))

    def load(self) -> Load:
        peak = _greatest(self.amounts, self._pages)
        if peak <= self._limit:
            return Load(peak)
        over = int((self.amounts > self._limit).argmax())
        return Load(peak, self._first + over, int(self.amounts[over]))


def _as_costs(costs: Array | int) -> Array:
    """One cost for all rows, or one for each."""
    return np.array(costs, np.int64, ndmin=1, copy=None)


@kernel
def _weigh(loads: Array, first: int, places: Array, costs: Array, limit: int) -> tuple[int, int, int]:
    stride = int(len(costs) > 1)
    for row, place in enumerate(places):
        loads[place - first] += costs[row * stride]
    peak, over, amount = 0, NONE, 0
    for place in places:
        load, loads[place - first] = loads[place - first], 0
        peak = max(peak, load)
        if load > limit and (over == NONE or place < over):
            over, amount = place, load
    return peak, over, amount


@kernel
def _add(amounts: Array, pages: Array, first: int, places: Array, costs: Array) -> None:
    stride = int(len(costs) > 1)
    for row, place in enumerate(places):
        if place != NONE:
            amounts[place - first] += costs[row * stride]
            pages[(place - first) // _PAGE] = NONE


@kernel
def _greatest(amounts: Array, pages: Array) -> int:
    peak = 0
    for page in range(len(pages)):
        if pages[page] == NONE:
            greatest = 0
            for place in range(page * _PAGE, min((page + 1) * _PAGE, len(amounts))):
                greatest = max(greatest, amounts[place])
            pages[page] = greatest
        peak = max(peak, pages[page])
    return peak
