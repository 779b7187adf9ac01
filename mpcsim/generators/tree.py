"""Uniformly random labelled trees."""

from dataclasses import dataclass

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.family import CounterBased


@dataclass(kw_only=True)
class Tree(CounterBased):
    """Each of the n^(n−2) trees on n numbered vertices is equally likely, by Aldous's construction.

    Vertex i + 1 draws one of all n vertices, and hangs below the lesser of that one and vertex i. Then the
    vertices are shuffled. Unlike in a Prüfer sequence, no edge depends on another.
    """

    name = "tree"

    @property
    def edge_count(self) -> int:
        return max(self.n - 1, 0)

    def ends(self, rows: Array) -> tuple[Array, Array]:
        drawn = self.random_words(rows, "parents") % self.n
        parents = np.minimum(drawn, rows)
        return self.shuffled(parents, self.n), self.shuffled(rows + 1, self.n)
