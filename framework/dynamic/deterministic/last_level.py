"""Level 1 (Invariant 9.21, section 10.4): Theorem 5.5's lazy matcher, for nodes with capacities."""

from collections.abc import Iterable
from fractions import Fraction
from math import ceil

import numpy as np

from framework.dynamic.deterministic.blocking_flows import augment_short_paths
from framework.dynamic.deterministic.edges import Edge, renumbered
from mpcsim.arrays import Array


class LastLevel:
    """After `settle`, `flow` is a b-matching within 1+ε of the largest. All amounts are whole steps."""

    def __init__(self, sides: Array, epsilon: Fraction) -> None:
        self.capacity: dict[int, int] = {}
        """Of the nodes in Z₁."""
        self.flow: dict[Edge, int] = {}
        """On every edge of E₁, with its left end first."""
        self.size = self.work = self.changes = self.rebuilds = 0
        self.bound = 0
        """No b-matching is larger: the bound at the last rebuild, plus what may have been gained since."""
        self._sides = sides
        self._ratio = 1 + epsilon
        self._most_matched = ceil(2 / epsilon)
        self._neighbors: dict[int, set[int]] = {}
        self._spare = np.zeros(len(sides), np.int64)
        self._number = np.zeros(len(sides), np.int32)

    def set_capacity(self, v: int, capacity: int, neighbors: Iterable[int]) -> None:
        """With capacity 0 the node leaves Z₁. If it enters, it is joined to those `neighbors` that are in."""
        self.work += 1
        old = self.capacity.get(v, 0)
        self._spare[v] += capacity - old
        if capacity and old:
            self.capacity[v] = capacity
            self.bound += max(0, capacity - old)
            self._shed(v)
        elif capacity:
            self.capacity[v], self._neighbors[v] = capacity, set()
            bound = self.bound
            for u in neighbors:
                self.offer(u, v)
            self.bound = min(self.bound, bound + capacity)
        elif old:
            for u in list(self._neighbors[v]):
                self.remove(u, v)
            del self.capacity[v], self._neighbors[v]

    def offer(self, u: int, v: int) -> None:
        """Take in an edge of the whole graph, if both ends are in Z₁ and it is new."""
        self.work += 1
        if u in self.capacity and v in self.capacity and u not in self._neighbors[v]:
            self._neighbors[u].add(v)
            self._neighbors[v].add(u)
            self.bound += min(self.capacity[u], self.capacity[v])
            self.flow[edge := self._left_first(u, v)] = 0
            self._add_flow(edge, max(0, int(min(self._spare[u], self._spare[v]))))

    def remove(self, u: int, v: int) -> None:
        """Let an edge go, if it is here."""
        self.work += 1
        if (edge := self._left_first(u, v)) in self.flow:
            self._neighbors[u].remove(v)
            self._neighbors[v].remove(u)
            self._add_flow(edge, -self.flow[edge])
            del self.flow[edge]

    def settle(self) -> None:
        if self.bound * self._ratio.denominator > self.size * self._ratio.numerator:
            self._rebuild()

    def _shed(self, v: int) -> None:
        for u in self._neighbors[v]:
            if self._spare[v] >= 0:
                return
            self.work += 1
            edge = self._left_first(u, v)
            self._add_flow(edge, max(int(self._spare[v]), -self.flow[edge]))

    def _rebuild(self) -> None:
        """To within 1 + ε/2: augmenting paths with k matched edges or more gain at most size/k."""
        self.rebuilds += 1
        ends, nodes = renumbered(self.flow, self._number)
        before = np.fromiter(self.flow.values(), np.int64, len(ends))
        after, spare = before.copy(), self._spare[nodes]
        is_largest, steps = augment_short_paths(ends, after, spare, self._most_matched)
        moved = np.flatnonzero(before != after)
        self.flow.update(zip(map(tuple, nodes[ends[moved]].tolist()), after[moved].tolist(), strict=True))
        self._spare[nodes] = spare
        self.work += len(ends) + steps
        self.changes += int(np.count_nonzero((before == 0) != (after == 0)))
        self.size = int(after.sum())
        self.bound = self.size + (0 if is_largest else self.size // self._most_matched)

    def _add_flow(self, edge: Edge, amount: int) -> None:
        if amount:
            old = self.flow[edge]
            self.flow[edge] = old + amount
            self.size += amount
            self.changes += 0 in (old, old + amount)
            self._spare[edge[0]] -= amount
            self._spare[edge[1]] -= amount

    def _left_first(self, u: int, v: int) -> Edge:
        return (v, u) if self._sides[u] else (u, v)
