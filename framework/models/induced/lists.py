"""The oracle on adjacency lists."""

import numpy as np

from framework.models.induced.oracle import ListingOracle, Query
from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel


class AdjacencyLists(ListingOracle):
    """The neighbours of v are `head[start[v]:stop[v]]`, so a changing graph can leave room between lists.

    An answer is a maximal matching, found greedily in the time that the outer vertices' lists take to read.
    """

    def __init__(self, start: Array, stop: Array, head: Array) -> None:
        self._lists = start, stop, head

    @classmethod
    def of(cls, edges: Array, n: int) -> "AdjacencyLists":
        degree = np.bincount(edges.ravel(), minlength=n)
        start = degree.cumsum() - degree
        stop, head = start.copy(), np.empty(edges.size, np.int32)
        _append_edges(edges, stop, head)
        lists = cls(start, stop, head)
        lists.steps += len(head)
        return lists

    def match(self, query: Query) -> Array:
        is_open, pairs = query.heads(len(self._lists[0])), np.empty((len(query.outer), 2), np.int32)
        count, read = _match_greedily(*self._lists, query.outer, is_open, query.inner is None, pairs)
        self.steps += len(is_open) + read
        return pairs[:count]

    def has_edge(self) -> Array:
        start, stop, _ = self._lists
        return np.asarray(stop > start)

    def arcs_from(self, tails: Array) -> Array:
        start, stop, head = self._lists
        arcs = np.empty((int((stop[tails] - start[tails]).sum()), 2), np.int32)
        _list_arcs(start, stop, head, tails, arcs)
        self.steps += len(arcs)
        return arcs


@kernel
def _append_edges(edges: Array, stop: Array, head: Array) -> None:
    for row in range(len(edges)):
        for side in range(2):
            head[stop[edges[row, side]]] = edges[row, 1 - side]
            stop[edges[row, side]] += 1


@kernel
def _match_greedily(
    start: Array, stop: Array, head: Array, outer: Array, is_open: Array, in_g: bool, pairs: Array
) -> tuple[int, int]:
    """Return the numbers of pairs and of arcs read.

    In G a vertex has one copy, so a tail may have been taken as a head, and is no head once matched.
    """
    count = read = 0
    for u in outer:
        if in_g and not is_open[u]:
            continue
        for v in head[start[u] : stop[u]]:
            read += 1
            if is_open[v]:
                is_open[v] = False
                is_open[u] &= not in_g
                pairs[count, 0], pairs[count, 1] = u, v
                count += 1
                break
    return count, read


@kernel
def _list_arcs(start: Array, stop: Array, head: Array, tails: Array, arcs: Array) -> None:
    count = 0
    for u in tails:
        for v in head[start[u] : stop[u]]:
            arcs[count, 0], arcs[count, 1] = u, v
            count += 1
