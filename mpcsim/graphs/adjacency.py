"""Each vertex's neighbours, side by side in one array."""

from typing import NamedTuple

import numpy as np

from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel


class Adjacency(NamedTuple):
    """The arcs of v are `first[v]` … `first[v + 1]` − 1, and lead to their `head`."""

    first: Array
    head: Array


def adjacency_of(edges: Array, n: int) -> Adjacency:
    """Both arcs of each edge, by a counting sort. Columns are unsigned, which makes them faster indices."""
    graph = Adjacency(np.zeros(n + 1, np.uint32), np.empty(edges.size, np.uint32))
    _sort_arcs(edges.view(np.uint32), graph)
    return graph


@kernel
def _sort_arcs(edges: Array, graph: Adjacency) -> None:
    first, head = graph
    for row in range(len(edges)):
        first[edges[row, 0]] += 1
        first[edges[row, 1]] += 1
    for v in range(1, len(first)):
        first[v] += first[v - 1]
    for row in range(len(edges)):
        u, v = edges[row, 0], edges[row, 1]
        first[u] -= 1
        head[first[u]] = v
        first[v] -= 1
        head[first[v]] = u
