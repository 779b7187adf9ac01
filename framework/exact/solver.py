"""`maximum_matching`: checks its input, starts greedily and searches."""

from typing import NamedTuple

import numpy as np

from framework.exact.karp_sipser import complete_greedily
from framework.exact.search import search
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.errors import InputError
from mpcsim.graphs.adjacency import Adjacency, adjacency_of
from mpcsim.graphs.numbering import MOST_VERTICES


class Exact(NamedTuple):
    """A maximum matching and its proof."""

    mate: Array
    """Each vertex's partner, or −1 if it is free."""
    barrier: Array
    """A sorted vertex set A for which |A| + Σ ⌊|C|/2⌋, over the components C of G − A, is the size."""


def maximum_matching(edges: Array, n: int, initial: Array | None = None) -> Exact:
    """A maximum matching of the graph with these (m, 2) edges on the vertices 0 … n−1.

    `initial` is a (k, 2) array of disjoint edges to start from, unless a fresh greedy matching is larger than
    its greedy completion. Loops are refused, and repeated edges do no harm. The search is Edmonds' blossom
    algorithm. A phase takes O(m log n) time. There can be n/2 phases, but each one augments along many
    paths, and random graphs need a few. The barrier is the set A of the Gallai–Edmonds decomposition.

    >>> mate, barrier = maximum_matching(np.array([[0, 1], [0, 2], [0, 3], [3, 4]]), 5)
    >>> mate.tolist(), barrier.tolist()
    ([1, 0, -1, 4, 3], [0])
    """
    if not 0 <= n <= MOST_VERTICES:
        raise InputError(f"The number of vertices must be from 0 to {MOST_VERTICES:,}, not {n:,}.")
    graph = adjacency_of(_checked_pairs(edges, n, "The edges"), n)
    mate = np.full(n, NONE, np.int32)
    complete_greedily(graph, mate)
    if initial is not None:
        given = _mates(_checked_pairs(initial, n, "The starting matching"), graph, n)
        complete_greedily(graph, given)
        if np.count_nonzero(given == NONE) <= np.count_nonzero(mate == NONE):
            mate = given
    return Exact(mate, search(graph, mate))


def _checked_pairs(pairs: Array, n: int, label: str) -> Array:
    """Kernels check no index, so nothing reaches them unchecked."""
    pairs = np.asarray(pairs)
    if pairs.size == 0:
        return np.empty((0, 2), np.int32)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu" or len(pairs) >= 2**31:
        raise InputError(
            f"{label} must be fewer than 2³¹ pairs of integers, not {pairs.dtype} {pairs.shape}."
        )
    if pairs.min() < 0 or pairs.max() >= n:
        raise InputError(f"{label} must keep to the vertices 0 to {n - 1}.")
    if (pairs[:, 0] == pairs[:, 1]).any():
        raise InputError(f"{label} must not join a vertex to itself.")
    return np.ascontiguousarray(pairs, np.int32)


def _mates(pairs: Array, graph: Adjacency, n: int) -> Array:
    mate = np.full(n, NONE, np.int32)
    mate[pairs] = pairs[:, ::-1]
    if np.count_nonzero(mate != NONE) != pairs.size:
        raise InputError(f"The starting matching holds vertex {np.bincount(pairs.ravel()).argmax()} twice.")
    v = _first_without_edge_to_mate(graph, mate)
    if v != NONE:
        raise InputError(f"The starting matching pairs {v} and {mate[v]}, which are not joined by an edge.")
    return mate


@kernel
def _first_without_edge_to_mate(graph: Adjacency, mate: Array) -> int:
    for v in range(len(mate)):
        if mate[v] > v and mate[v] not in graph.head[graph.first[v] : graph.first[v + 1]]:
            return v
    return NONE
