"""The lazy matcher's static step: Edmonds' search on the exact solver's forest, with its steps counted."""

import numpy as np

from framework.exact.forest import (
    INNER,
    UNVISITED,
    Forest,
    augment,
    bare_forest,
    contract,
    grow,
    is_spent,
    plant,
)
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.graphs.adjacency import Adjacency, adjacency_of


def make_maximum(edges: Array, mate: Array) -> int:
    """Augment `mate` in place, so that no matched vertex is freed. Returns the vertices and arcs looked at.

    >>> mate = np.array([-1, 2, 1, -1], np.int32)
    >>> _ = make_maximum(np.array([[0, 1], [1, 2], [2, 3]], np.int32), mate)
    >>> mate.tolist()
    [1, 0, 3, 2]
    """
    graph, forest, steps = adjacency_of(edges, len(mate)), bare_forest(mate), np.zeros(1, np.int64)
    while _augment_disjoint_paths(graph, forest, steps):
        pass
    return int(steps[0])


@kernel
def _augment_disjoint_paths(graph: Adjacency, forest: Forest, steps: Array) -> bool:
    """Grow a fresh forest from all free vertices. Returns whether any two trees met."""
    forest.queued[0] = 0
    for v in range(len(forest.mate)):
        steps[0] += 1
        forest.kind[v] = UNVISITED
        if forest.mate[v] == NONE:
            plant(forest, v)
    taken, met = 0, False
    while taken < forest.queued[0]:
        tail = forest.queue[taken]
        taken += 1
        if not is_spent(forest, tail):
            met |= _follow_arcs(graph, forest, tail, steps)
    return met


@kernel
def _follow_arcs(graph: Adjacency, forest: Forest, tail: int, steps: Array) -> bool:
    for head in graph.head[graph.first[tail] : graph.first[tail + 1]]:
        steps[0] += 1
        if forest.kind[head] == UNVISITED:
            grow(forest, tail, head)
        elif forest.kind[head] != INNER and not is_spent(forest, head):
            if forest.root[head] != forest.root[tail]:
                augment(forest, tail, head)
                augment(forest, head, tail)
                return True
            contract(forest, tail, head)
    return False
