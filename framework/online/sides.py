"""Splits a bipartite graph into rows and columns, or finds the odd cycle that forbids it."""

from typing import NamedTuple

import numpy as np

from framework.online.batches import Rows
from mpcsim.arrays import NONE, Array
from mpcsim.columns.hashing import derive_key, permute_below
from mpcsim.columns.jit import kernel
from mpcsim.errors import InputError
from mpcsim.graphs.graph import Graph
from mpcsim.graphs.names import TwoSides
from mpcsim.wording import shown

_MOST_SHOWN = 12


class Sides(NamedTuple):
    rows: Array
    """The graph's vertex for each row, in order of arrival."""
    columns: Array
    """The same for each column, rising."""
    neighbors: Rows
    """Each row's columns, rising."""
    edges: Array
    """The place in `graph.edges` of each entry of `neighbors`."""


def split(graph: Graph, seed: int | None = None) -> Sides:
    """The input's own two sides if it has them. Otherwise each component's first vertex is a row.

    Rows come in order of their numbers, or shuffled by `seed`.
    """
    if isinstance(graph.names, TwoSides):
        is_row = np.arange(graph.n) < len(graph.names.rows)
        is_column = ~is_row
    else:
        depth = _depths(graph)
        is_row, is_column = (depth != NONE) & (depth % 2 == 0), (depth != NONE) & (depth % 2 == 1)
    rows, columns = np.flatnonzero(is_row), np.flatnonzero(is_column)
    if seed is not None:
        rows = rows[permute_below(np.arange(len(rows)), derive_key("arrivals", seed), len(rows))]
    place = np.zeros(graph.n, np.int64)
    place[rows], place[columns] = np.arange(len(rows)), np.arange(len(columns))
    u, v = graph.edges.T
    tails, heads = place[np.where(is_row[u], u, v)], place[np.where(is_row[u], v, u)]
    order = np.argsort(tails << 32 | heads)
    return Sides(rows, columns, Rows(_starts(tails, len(rows)), heads[order]), order)


def _starts(tails: Array, count: int) -> Array:
    return np.concatenate(([0], np.cumsum(np.bincount(tails, minlength=count))))


def _depths(graph: Graph) -> Array:
    """Each vertex's distance from the first of its component, or `NONE` if it has no edge."""
    tails, heads = graph.edges.reshape(-1), graph.edges[:, ::-1].reshape(-1)
    depth, parent, queue = np.full((3, graph.n), NONE, np.int32)
    _search(_starts(tails, graph.n), heads[np.argsort(tails, kind="stable")], depth, parent, queue)
    u, v = graph.edges.T
    level = graph.edges[depth[u] == depth[v]]
    if len(level):
        cycle = _odd_cycle(parent, *level[depth[level[:, 0]].argmin()].tolist())
        names = [shown(name) for name in graph.names_of(cycle[:_MOST_SHOWN])]
        route = " – ".join([*names, *["…"] * (len(cycle) > _MOST_SHOWN), names[0]])
        raise InputError(
            f"The graph is not bipartite: {route} is a cycle of odd length {len(cycle):,}. "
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
