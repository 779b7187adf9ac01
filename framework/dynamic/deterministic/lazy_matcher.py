"""The lazy (1+ε) matcher of Theorem 5.5, after Gupta and Peng: Fully dynamic (1+ε)-approximate matchings."""

from fractions import Fraction

import numpy as np

from framework.dynamic.deterministic.augmenting import make_maximum
from framework.dynamic.deterministic.edges import Edge, renumbered
from mpcsim.arrays import NONE


class LazyMatcher:
    """A matching within 1+ε of the maximum of a graph whose degrees are small.

    An update moves the maximum or the matching by at most 1, so a rebuilt matching M lasts for ε|M|/(1+ε)
    updates. With degrees at most d there are at most 2d|M| edges to rebuild from.

    An edge may be added more than once, and is present until it has been removed as often.
    """

    def __init__(self, n: int, epsilon: Fraction) -> None:
        self.edges: dict[Edge, int] = {}
        self.mate = np.full(n, NONE, np.int32)
        self.size = self.work = self.changes = self.rebuilds = 0
        self.bound = 0
        """The maximum at the last rebuild, plus the insertions since."""
        self._ratio = 1 + epsilon
        self._was_present: dict[Edge, bool] = {}
        self._number = np.zeros(n, np.int32)

    def add(self, edge: Edge) -> None:
        count = self.edges.get(edge, 0)
        self.edges[edge] = count + 1
        self._was_present.setdefault(edge, count > 0)
        self.work += 1

    def remove(self, edge: Edge) -> None:
        self.edges[edge] -= 1
        if not self.edges[edge]:
            del self.edges[edge]
        self._was_present.setdefault(edge, True)
        self.work += 1

    def settle(self) -> None:
        """An edge that has left and come back since the last call has not changed."""
        touched, self._was_present = self._was_present, {}
        for (u, v), was_present in touched.items():
            if was_present and (u, v) not in self.edges and self.mate[u] == v:
                self.mate[u] = self.mate[v] = NONE
                self.size -= 1
                self.changes += 1
        for edge, was_present in touched.items():
            if not was_present and edge in self.edges:
                self._enter(*edge)
        if self.bound * self._ratio.denominator > self.size * self._ratio.numerator:
            self._rebuild()

    def _enter(self, u: int, v: int) -> None:
        self.bound += 1
        if self.mate[u] == NONE and self.mate[v] == NONE:
            self.mate[u], self.mate[v] = v, u
            self.size += 1
            self.changes += 1

    def _rebuild(self) -> None:
        self.rebuilds += 1
        ends, vertices = renumbered(self.edges, self._number)
        before = self.mate[vertices]
        mate = np.where(before == NONE, NONE, self._number[before]).astype(np.int32)
        self.work += len(ends) + make_maximum(ends, mate)
        after = np.where(mate == NONE, NONE, vertices[mate])
        self.mate[vertices] = after
        moved = before != after
        self.changes += int((moved & (before != NONE)).sum() + (moved & (after != NONE)).sum()) // 2
        self.size = self.bound = int(np.count_nonzero(after != NONE)) // 2
