"""The simple undirected graph that every input becomes."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from mpcsim.arrays import Array


class Graph:
    """A simple undirected graph on the vertices 0 … n−1."""

    def __init__(self, edges: ArrayLike, n: int | None = None) -> None:
        pairs = np.sort(np.asarray(edges, np.int32).reshape(-1, 2), axis=1)
        self.n = int(pairs.max(initial=-1)) + 1 if n is None else n
        self._edges = np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)

    @property
    def m(self) -> int:
        """The number of edges."""
        return len(self._edges)

    @property
    def edges(self) -> Array:
        """Every edge once, as an (m, 2) array of 32-bit vertex numbers with the smaller end first."""
        return self._edges

    def part(self, start: int, stop: int) -> Callable[[], Array]:
        """A loader of `edges[start:stop]` that can be sent to a worker without the rest of the graph."""
        return partial(np.asarray, self._edges[start:stop])

    def names_of(self, vertices: Array) -> list[Hashable]:
        """The input's own names for these vertex numbers."""
        return list(vertices.tolist())
