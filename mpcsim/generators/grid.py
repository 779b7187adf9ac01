"""Square and triangulated grids with edges removed at random."""

from dataclasses import dataclass
from math import isqrt

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.family import CounterBased


@dataclass(kw_only=True)
class Grid(CounterBased):
    """Vertices numbered row by row, of which the last row may be short.

    The full grid's edges are ranked: those to the right, those downwards, then the diagonals.
    The edges that stay are the first in a keyed order.
    """

    name = "grid"
    width: int | None = None
    """⌈√n⌉, unless given."""
    diagonals: int = 0
    """1 triangulates the grid."""
    holes: float = 0.0
    """The share of the edges that is removed."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.width = self._width = isqrt(max(self.n - 1, 0)) + 1 if self.width is None else self.width
        self.require("width", 1, max(self.n, 1), "n")
        self.require("diagonals", 0, 1)
        self.require("holes", 0, 1)
        self._across = self._with_right_neighbor(self.n)
        self._down = max(self.n - self.width, 0)
        self._full = self._across + self._down + self.diagonals * self._with_right_neighbor(self._down)
        self.limit_edges()

    def _with_right_neighbor(self, count: int) -> int:
        """How many of the first `count` vertices have a right neighbour among them."""
        return count - (count + self._width - 1) // self._width

    @property
    def edge_count(self) -> int:
        return self._full - round(self.holes * self._full)

    def ends(self, rows: Array) -> tuple[Array, Array]:
        ranks = self.shuffled(rows, self._full)
        is_diagonal = ranks >= self._across + self._down
        is_down = (ranks >= self._across) & ~is_diagonal
        ranks -= is_down * self._across + is_diagonal * (self._across + self._down)
        # Edges that lead right skip the last vertex of each row.
        u = np.where(is_down, ranks, ranks + ranks // max(self._width - 1, 1))
        return u, u + (is_down | is_diagonal) * self._width + ~is_down
