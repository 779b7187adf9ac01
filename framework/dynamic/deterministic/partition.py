"""The (α, β)-partition of Theorem 5.4, with its fractional matching and vertex cover.

It is from Bhattacharya, Henzinger and Italiano: Deterministic fully dynamic data structures for vertex cover
and matching.
"""

from collections import defaultdict
from fractions import Fraction

from framework.dynamic.deterministic.edges import Edge, edge_of

ONE = 1 << 60
"""Weights are whole multiples of 1/ONE, so that their sums never drift."""


class Partition:
    """Every vertex has a level. An edge has the higher level i of its ends, and the weight 1/d_i.

    After `settle`, no vertex weighs more than 1, and each one above level 0 weighs at least 1/(αβ)
    (Invariant 5.2). The vertices of that weight are the `cover`; the others are the paper's level −1.

    A vertex may stand for several `copies` that move together, each joined to all copies of its neighbours.
    That is the meta-graph of section 10.5. Its weight is then that of one copy.

    >>> star = Partition(Fraction(1, 4))
    >>> for leaf in range(1, 10):
    ...     star.add(0, leaf)
    >>> star.settle()
    >>> star.cover, star.level[0], round(star.value, 2)
    ({0}, 7, 0.86)
    """

    def __init__(self, epsilon: Fraction, watch_from: int | None = None) -> None:
        self.level: defaultdict[int, int] = defaultdict(int)
        self.weight: defaultdict[int, int] = defaultdict(int)
        self.copies: defaultdict[int, int] = defaultdict(lambda: 1)
        self.cover: set[int] = set()
        self.former_level: dict[Edge, int] = {}
        """Where each edge was that has moved to or from a level ≥ `watch_from`. The reader clears it."""
        self.work = self.rises = self.falls = 0
        self._beta = 1 + epsilon
        self._edge_weight = [int(ONE / alpha_beta(epsilon))]
        self._watch_from = ONE if watch_from is None else watch_from
        self._total = 0
        self._below: defaultdict[int, set[int]] = defaultdict(set)
        """The neighbours at the vertex's own level or lower."""
        self._above: dict[tuple[int, int], set[int]] = {}
        """The other neighbours, by the vertex and their level."""
        self._unchecked: set[int] = set()

    @property
    def value(self) -> float:
        """The sum of the edges' weights."""
        return self._total / ONE

    def edge_weight(self, level: int) -> int:
        """1/d_i, for d_i = αβ·β^i."""
        while level >= len(self._edge_weight):
            self._edge_weight.append(self._edge_weight[-1] * self._beta.denominator // self._beta.numerator)
        return self._edge_weight[level]

    def level_of(self, edge: Edge) -> int:
        return max(self.level[edge[0]], self.level[edge[1]])

    def set_copies(self, v: int, copies: int) -> None:
        """Only while v has no edge."""
        self.copies[v] = copies

    def add(self, u: int, v: int) -> None:
        self._file(u, v)
        self._file(v, u)
        self._reweigh(u, v, self.edge_weight(self.level_of((u, v))))

    def remove(self, u: int, v: int) -> None:
        self._unfile(u, v)
        self._unfile(v, u)
        self._reweigh(u, v, -self.edge_weight(self.level_of((u, v))))

    def settle(self) -> None:
        """Move heavy vertices up and light ones down, a level at a time."""
        least = self._edge_weight[0]
        while self._unchecked:
            v = self._unchecked.pop()
            self.work += 1
            if self.weight[v] > ONE:
                self._rise(v)
            elif self.weight[v] >= least:
                self.cover.add(v)
            elif self.level[v] > 0:
                self._fall(v)
            else:
                self.cover.discard(v)

    def _rise(self, v: int) -> None:
        self.rises += 1
        level = self.level[v]
        self._move(v, level + 1)
        joined = self._above.pop((v, level + 1), set())
        self._below[v] |= joined
        self.work += len(joined)

    def _fall(self, v: int) -> None:
        self.falls += 1
        level = self.level[v]
        staying = {u for u in self._below[v] if self.level[u] == level}
        self.work += len(self._below[v])
        if staying:
            self._below[v] -= staying
            self._above[v, level] = staying
        self._move(v, level - 1)

    def _move(self, v: int, level: int) -> None:
        """Take v to the next level up or down, with all its edges to `_below`."""
        old, neighbors = self.level[v], self._below[v]
        change = self.edge_weight(level) - self.edge_weight(old)
        for u in neighbors:
            self._unfile(u, v)
        self.level[v] = level
        for u in neighbors:
            self._file(u, v)
            self._reweigh(u, v, change)
        if max(old, level) >= self._watch_from:
            for u in neighbors:
                self.former_level.setdefault(edge_of(u, v), old)
        self._unchecked.add(v)

    def _reweigh(self, u: int, v: int, change: int) -> None:
        self.weight[u] += change * self.copies[v]
        self.weight[v] += change * self.copies[u]
        self._total += change * self.copies[u] * self.copies[v]
        self._unchecked.update((u, v))
        self.work += 1

    def _file(self, owner: int, neighbor: int) -> None:
        level = self.level[neighbor]
        if level <= self.level[owner]:
            self._below[owner].add(neighbor)
        else:
            self._above.setdefault((owner, level), set()).add(neighbor)

    def _unfile(self, owner: int, neighbor: int) -> None:
        level = self.level[neighbor]
        if level <= self.level[owner]:
            self._below[owner].remove(neighbor)
        elif len(self._above[owner, level]) == 1:
            del self._above[owner, level]
        else:
            self._above[owner, level].remove(neighbor)


def alpha_beta(epsilon: Fraction) -> Fraction:
    """α = 1 + 3ε times β = 1 + ε. The fractional matching is within twice this of the maximum."""
    return (1 + 3 * epsilon) * (1 + epsilon)
