"""Tells the two sides of a bipartite graph apart, or finds an odd cycle."""

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph
from mpcsim.wording import shown

_MOST_SHOWN = 12


def depths_if_bipartite(graph: Graph, complaint: str = "The graph is not bipartite") -> Array:
    """Each vertex's distance from the first of its component, or `NONE` if it has no edge.

    An odd cycle is an `InputError`, which begins with `complaint` and names the cycle.
    """
    tails, heads = graph.edges.reshape(-1), graph.edges[:, ::-1].reshape(-1)
    depth, parent, queue = np.full((3, graph.n), NONE, np.int32)
    start = np.concatenate(([0], np.cumsum(np.bincount(tails, minlength=graph.n))))
    _search(start, heads[np.argsort(tails, kind="stable")], depth, parent, queue)
    u, v = graph.edges.T
    level = graph.edges[depth[u] == depth[v]]
    if len(level):
        cycle = _odd_cycle(parent, *level[depth[level[:, 0]].argmin()].tolist())
        names = [shown(name) for name in graph.names_of(cycle[:_MOST_SHOWN])]
        route = " – ".join([*names, *["…"] * (len(cycle) > _MOST_SHOWN), names[0]])
        raise InputError(
            f"{complaint}: {route} is a cycle of odd length {len(cycle):,}. "
            "If its two columns name different things, give --bipartite."
        )
    return depth


def _odd_cycle(parent: Array, u: int, v: int) -> list[int]:
    """The cycle that an edge between two vertices of one depth closes."""
    left, right = [u], [v]
    while left[-1] != right[-1]:
        left.append(int(parent[left[-1]]))
        right.append(int(parent[right[-1]]))
    return left[::-1] + right[:-1]


@kernel
def _search(start: Array, heads: Array, depth: Array, parent: Array, queue: Array) -> None:
    taken = queued = 0
    for root in range(len(depth)):
        if depth[root] == NONE and start[root] < start[root + 1]:
            depth[root] = 0
            queue[queued] = root
            queued += 1
        while taken < queued:
            tail = queue[taken]
            taken += 1
            for arc in range(start[tail], start[tail + 1]):
                head = heads[arc]
                if depth[head] == NONE:
                    depth[head], parent[head] = depth[tail] + 1, tail
                    queue[queued] = head
                    queued += 1
