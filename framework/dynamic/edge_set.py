"""A changing set of edges for kernels: add, remove and find in expected constant time, with adjacency lists.

An edge keeps its number while it is present, so other columns may be indexed by it. Edge e has the arcs 2e
and 2e + 1, and `arc ^ 1` is an arc's reverse. To visit a vertex's neighbours:

    arc = graph.first[vertex]
    while arc != NONE:
        neighbor, edge = graph.head[arc], arc >> 1
        arc = graph.next[arc]
"""

from typing import NamedTuple

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.errors import InputError

MOST_EDGES = 2**30


class EdgeSet(NamedTuple):
    """Kernels cannot allocate, so call `with_room` before each batch."""

    count: Array  # type: ignore[assignment]
    """One number: m, the edges present."""
    degree: Array
    first: Array
    """Each vertex's newest arc, or `NONE`."""
    head: Array
    next: Array
    previous: Array
    order: Array
    """All edge numbers, the m that are present first."""
    place: Array
    """Each edge's place in `order`."""
    table: Array
    """Edge numbers by the hash of their ends, with linear probing. It is at most half full."""


def empty_edge_set(n: int) -> EdgeSet:
    none = np.empty(0, np.int32)
    vertices = np.zeros(n, np.int32), np.full(n, NONE, np.int32)
    return with_room(EdgeSet(np.zeros(1, np.int64), *vertices, none, none, none, none, none, none), 8)


def with_room(graph: EdgeSet, more: int) -> EdgeSet:
    """`graph`, or its successor with room for `more` further edges. Edge numbers stay below `len(order)`."""
    needed, old = int(graph.count[0]) + more, len(graph.order)
    if needed <= old:
        return graph
    if needed > MOST_EDGES:
        raise InputError(f"A dynamic graph may have at most {MOST_EDGES:,} edges at a time.")
    room = 1 << (needed - 1).bit_length()
    numbers, arcs = np.arange(old, room, dtype=np.int32), np.full(2 * (room - old), NONE, np.int32)
    grown = graph._replace(
        head=np.append(graph.head, arcs),
        next=np.append(graph.next, arcs),
        previous=np.append(graph.previous, arcs),
        order=np.append(graph.order, numbers),
        place=np.append(graph.place, numbers),
        table=np.full(2 * room, NONE, np.int32),
    )
    _fill_table(grown)
    return grown


def present_edges(graph: EdgeSet) -> Array:
    """A new (m, 2) array, with the smaller end first."""
    return graph.head.reshape(-1, 2).take(graph.order[: graph.count[0]], axis=0)


@kernel
def find_edge(graph: EdgeSet, u: int, v: int) -> int:
    """The edge's number, or `NONE`."""
    return int(graph.table[_slot(graph, min(u, v), max(u, v))])


@kernel
def add_edge(graph: EdgeSet, u: int, v: int) -> int:
    """The new edge's number, or `NONE` if it was there already. Arc 2e leads to the smaller end."""
    low, high = min(u, v), max(u, v)
    slot = _slot(graph, low, high)
    if graph.table[slot] != NONE:
        return NONE
    edge = int(graph.order[graph.count[0]])
    graph.table[slot] = edge
    graph.count[0] += 1
    _link(graph, 2 * edge, high, low)
    _link(graph, 2 * edge + 1, low, high)
    return edge


@kernel
def remove_edge(graph: EdgeSet, u: int, v: int) -> int:
    """The number that the edge had, or `NONE` if it was absent."""
    slot = _slot(graph, min(u, v), max(u, v))
    edge = int(graph.table[slot])
    if edge == NONE:
        return NONE
    _vacate(graph, slot)
    _unlink(graph, 2 * edge)
    _unlink(graph, 2 * edge + 1)
    graph.count[0] -= 1
    last, place = graph.order[graph.count[0]], graph.place[edge]
    graph.order[place], graph.place[last] = last, place
    graph.order[graph.count[0]], graph.place[edge] = edge, graph.count[0]
    return edge


@kernel
def _home(graph: EdgeSet, low: int, high: int) -> int:
    mixed = (np.uint64(low) << np.uint64(32) | np.uint64(high)) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xD1342543DE82EF95)
    return np.int64(mixed >> np.uint64(32)) & (len(graph.table) - 1)  # type: ignore[return-value]


@kernel
def _slot(graph: EdgeSet, low: int, high: int) -> int:
    """Where the edge is in the table, or else where it would go."""
    slot = _home(graph, low, high)
    while True:
        edge = graph.table[slot]
        if edge == NONE or (graph.head[2 * edge] == low and graph.head[2 * edge + 1] == high):
            return slot
        slot = (slot + 1) & (len(graph.table) - 1)


@kernel
def _vacate(graph: EdgeSet, gap: int) -> None:
    """Move later edges of the run back, so that no gap lies between an edge and its home."""
    mask = len(graph.table) - 1
    slot = (gap + 1) & mask
    while graph.table[slot] != NONE:
        edge = graph.table[slot]
        if (slot - _home(graph, graph.head[2 * edge], graph.head[2 * edge + 1])) & mask >= (
            slot - gap
        ) & mask:
            graph.table[gap], gap = edge, slot
        slot = (slot + 1) & mask
    graph.table[gap] = NONE


@kernel
def _link(graph: EdgeSet, arc: int, tail: int, head: int) -> None:
    following = graph.first[tail]
    graph.head[arc], graph.next[arc], graph.previous[arc] = head, following, NONE
    if following != NONE:
        graph.previous[following] = arc
    graph.first[tail] = arc
    graph.degree[tail] += 1


@kernel
def _unlink(graph: EdgeSet, arc: int) -> None:
    tail, before, after = graph.head[arc ^ 1], graph.previous[arc], graph.next[arc]
    if before == NONE:
        graph.first[tail] = after
    else:
        graph.next[before] = after
    if after != NONE:
        graph.previous[after] = before
    graph.degree[tail] -= 1


@kernel
def _fill_table(graph: EdgeSet) -> None:
    for edge in graph.order[: graph.count[0]]:
        graph.table[_slot(graph, graph.head[2 * edge], graph.head[2 * edge + 1])] = edge
