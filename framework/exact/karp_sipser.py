"""The greedy start: match a leaf while there is one, and otherwise any vertex (Karp and Sipser)."""

from typing import NamedTuple

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.graphs.adjacency import Adjacency


class _Remainder(NamedTuple):
    """The graph that the free vertices induce."""

    mate: Array
    degree: Array
    """Of a free vertex, its free neighbours. Of a matched one, 0 or less."""
    leaves: Array
    """A queue of the vertices whose degree has fallen to 1, with one spare place."""


def complete_greedily(graph: Adjacency, mate: Array) -> None:
    """Extend the matching in `mate` to a maximal one, in linear time."""
    degree = np.diff(graph.first).view(np.int32)
    _complete(graph, _Remainder(mate, degree, np.empty(len(mate) + 1, np.uint32)))


@kernel
def _complete(graph: Adjacency, rest: _Remainder) -> None:
    n = len(rest.mate)
    found = 0
    for v in range(n):
        rest.leaves[found] = v
        found += rest.degree[v] == 1
    for v in range(n):
        if rest.mate[v] != NONE:
            found = _remove(graph, rest, v, found)
    taken = unseen = 0
    while taken < found or unseen < n:
        if taken < found:
            v = rest.leaves[taken]
            taken += 1
        else:
            v = unseen
            unseen += 1
        if rest.degree[v] > 0:
            w = _neighbor_of_least_degree(graph, rest, v)
            rest.mate[v], rest.mate[w] = w, v
            rest.degree[w] = 0
            if rest.degree[v] > 1:
                found = _remove(graph, rest, v, found)
            rest.degree[v] = 0
            found = _remove(graph, rest, w, found)


@kernel
def _neighbor_of_least_degree(graph: Adjacency, rest: _Remainder, v: int) -> int:
    best, least = NONE, 2**31
    for arc in range(graph.first[v], graph.first[v + 1]):
        w = graph.head[arc]
        if 0 < rest.degree[w] < least:
            best, least = w, rest.degree[w]
    return best


@kernel
def _remove(graph: Adjacency, rest: _Remainder, v: int, found: int) -> int:
    """Take a matched vertex out. Returns the new end of the queue, which grows without a branch."""
    rest.degree[v] = 0
    for arc in range(graph.first[v], graph.first[v + 1]):
        w = graph.head[arc]
        rest.degree[w] -= 1
        rest.leaves[found] = w
        found += rest.degree[w] == 1
    return found
