"""Adds up loads by processor or by edge, touching only those that a round concerns."""

from functools import lru_cache
from typing import TypeAlias

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel

_PAGE = 256

Load: TypeAlias = tuple[int, int, int]
"""The heaviest load, the first place whose load is over the limit or else `NONE`, and that place's load."""

OUT_OF_RANGE = -2
"""Stands in a `Load` for the place over the limit, if a row names a place that the meter does not have."""


class TrafficMeter:
    """Weighs one round's traffic at the places `first` … `stop` − 1."""

    def __init__(self, first: int, stop: int, limit: int) -> None:
        self._loads = np.zeros(stop - first, np.int64)
        self._first = first
        self._limit = min(limit, 2**62)

    def weigh(self, places: Array, costs: Array | int) -> Load:
        costs = _one_cost(costs) if type(costs) is int else _as_costs(costs)
        return _weigh(self._loads, self._first, places, costs, self._limit)


class MemoryMeter:
    """What each of the places `first` … `stop` − 1 holds. A page of places knows its greatest amount."""

    def __init__(self, first: int, stop: int, limit: int) -> None:
        self.amounts = np.zeros(stop - first, np.int64)
        self._pages = np.zeros(-(-len(self.amounts) // _PAGE), np.int64)
        self._first = first
        self._limit = min(limit, 2**62)
        self._peak: int | None = 0
        """None after a change."""

    def add(self, places: Array, costs: Array | int) -> None:
        """Places that are `NONE` are passed over."""
        costs = _one_cost(costs) if type(costs) is int else _as_costs(costs)
        self._peak = None
        if not _add(self.amounts, self._pages, self._first, places, costs):
            raise IndexError("memory was charged to a processor of another shard")

    def load(self) -> Load:
        if self._peak is None:
            self._peak = _greatest(self.amounts, self._pages)
        if self._peak <= self._limit:
            return self._peak, NONE, 0
        over = int((self.amounts > self._limit).argmax())
        return self._peak, self._first + over, int(self.amounts[over])


def _as_costs(costs: Array | int) -> Array:
    """One cost for all rows, or one for each."""
    return np.array(costs, np.int64, ndmin=1, copy=None)


_one_cost = lru_cache(maxsize=256)(_as_costs)


@kernel
def _weigh(loads: Array, first: int, places: Array, costs: Array, limit: int) -> Load:
    """`loads` is all zeros, before and after."""
    stride = int(len(costs) > 1)
    falls = repeats = strays = 0
    for row in range(len(places)):
        strays += int(np.uint64(places[row] - first) >= np.uint64(len(loads)))
    for row in range(len(places) - 1):
        falls += places[row + 1] < places[row]
        repeats += places[row + 1] == places[row]
    if strays:
        return 0, OUT_OF_RANGE, 0

    peak, load = 0, 0
    if not falls and len(places):  # The rows of a place are neighbours, so `loads` need not be fetched.
        if stride == 0 and repeats in (0, len(places) - 1):
            peak = costs[0] * (repeats + 1)
        else:
            for row in range(len(places)):
                load = (load if row and places[row] == places[row - 1] else 0) + costs[
                    np.uint64(row * stride)
                ]
                peak = max(peak, load)
        if peak <= limit:
            return peak, NONE, 0

    for row in range(len(places)):
        loads[np.uint64(places[row] - first)] += costs[np.uint64(row * stride)]
    over, amount = NONE, 0
    for place in places:
        load, loads[np.uint64(place - first)] = loads[np.uint64(place - first)], 0
        peak = max(peak, load)
        if load > limit and (over == NONE or place < over):
            over, amount = place, load
    return peak, over, amount


@kernel
def _add(amounts: Array, pages: Array, first: int, places: Array, costs: Array) -> bool:
    """Say whether all places are in range."""
    stride, amount = int(len(costs) > 1), 0
    for row in range(len(places)):
        amount += costs[np.uint64(row * stride)]
        if row + 1 < len(places) and places[row + 1] == places[row]:
            continue  # A table's rows mostly lie by processor, and a sum in a register is faster.
        index = np.uint64(places[row] - first)
        if index < np.uint64(len(amounts)):
            amounts[index] += amount
            pages[index // np.uint64(_PAGE)] = NONE
        elif places[row] != NONE:
            return False
        amount = 0
    return True


@kernel
def _greatest(amounts: Array, pages: Array) -> int:
    peak = 0
    for page in range(len(pages)):
        if pages[page] == NONE:
            greatest, own = 0, amounts[page * _PAGE : (page + 1) * _PAGE]
            for place in range(len(own)):
                greatest = max(greatest, own[place])
            pages[page] = greatest
        peak = max(peak, pages[page])
    return peak
