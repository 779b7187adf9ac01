"""Graphs whose edges are a uniform sample of all possible pairs."""

from dataclasses import dataclass

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.family import CounterBased


def pair_count(n: int) -> int:
    """The number of unordered pairs of n vertices."""
    return n * (n - 1) // 2


def pair_at(ranks: Array, n: int) -> tuple[Array, Array]:
    """The pairs with these ranks, when pairs are listed by their distance around a ring of n vertices.

    >>> np.transpose(pair_at(np.arange(6), 4)).tolist()
    [[0, 1], [1, 2], [2, 3], [3, 0], [0, 2], [1, 3]]
    """
    gap, first = np.divmod(ranks, n)
    return first, (first + gap + 1) % n


@dataclass(kw_only=True)
class Gnm(CounterBased):
    """The Erdős–Rényi graph G(n, m): the first m vertex pairs in a keyed order."""

    name = "gnm"
    m: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("m", 0, pair_count(self.n), f"the pairs of {self.n:,} vertices")
        self.limit_edges()

    @property
    def edge_count(self) -> int:
        return self.m

    def ends(self, rows: Array) -> tuple[Array, Array]:
        return pair_at(self.shuffled(rows, pair_count(self.n)), self.n)


@dataclass(kw_only=True)
class Bipartite(CounterBased):
    """m random edges between the first `left` vertices and the others."""

    name = "bipartite"
    m: int
    left: int | None = None
    """Half of the vertices, unless given."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.left = self._left = self.n // 2 if self.left is None else self.left
        self._right = self.n - self.left
        self.require("left", 0, self.n, "n")
        self.require("m", 0, self._left * self._right, "the pairs across the two sides")
        self.limit_edges()

    @property
    def edge_count(self) -> int:
        return self.m

    def ends(self, rows: Array) -> tuple[Array, Array]:
        u, v = np.divmod(self.shuffled(rows, self._left * self._right), self._right)
        return u, self._left + v
