"""Edges as pairs, and the way from a set of them to the arrays that a kernel searches."""

from collections.abc import Collection
from itertools import chain
from typing import Protocol, TypeAlias

import numpy as np

from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel

Edge: TypeAlias = tuple[int, int]


class Subgraph(Protocol):
    """Is told of each edge that enters or leaves a skeleton or a kernel."""

    def add(self, edge: Edge) -> None: ...

    def remove(self, edge: Edge) -> None: ...


def edge_of(u: int, v: int) -> Edge:
    return (u, v) if u < v else (v, u)


def renumbered(edges: Collection[Edge], scratch: Array) -> tuple[Array, Array]:
    """The edges as an (m, 2) array over 0 … k−1, and the k vertices that these numbers stand for.

    `scratch` has a place for every vertex. It is left with the new numbers, and need not be cleared.

    >>> ends, vertices = renumbered([(7, 9), (3, 9)], np.zeros(10, np.int32))
    >>> ends.tolist(), vertices.tolist()
    ([[0, 1], [2, 1]], [7, 9, 3])
    """
    ends = np.fromiter(chain.from_iterable(edges), np.int32, 2 * len(edges))
    vertices = np.empty_like(ends)
    count = _renumber(ends, scratch, vertices)
    return ends.reshape(-1, 2), vertices[:count]


@kernel
def _renumber(ends: Array, number: Array, vertices: Array) -> int:
    count = 0
    for place in range(len(ends)):
        v = ends[place]
        if number[v] >= count or vertices[number[v]] != v:
            number[v], vertices[count] = count, v
            count += 1
        ends[place] = number[v]
    return count
