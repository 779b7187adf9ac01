"""Level 1's static step: Hopcroft and Karp's phases on the meta-graph of section 10.4, which stays implicit.

The copies of a node are alike, so a matching of copies is a whole number on each edge, and a phase is a
blocking flow. Edge e has the arc 2e from its left end to its right, and 2e + 1 back against its flow.
"""

from typing import NamedTuple

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel


class _Network(NamedTuple):
    tail: Array
    next: Array
    flow: Array
    spare: Array
    left: Array
    first: Array
    cursor: Array
    depth: Array
    queue: Array
    """Vertices during the breadth-first search, and then the arcs of the current path."""
    steps: Array


def augment_short_paths(ends: Array, flow: Array, spare: Array, most_matched: int) -> tuple[bool, int]:
    """Raise `flow` in place, until every augmenting path has at least `most_matched` matched edges.

    `ends` has the left end first, and `spare` is each node's unused capacity. Returns whether no augmenting
    path at all is left, and the nodes and arcs that were looked at.
    """
    tail, n = ends.ravel(), len(spare)
    first, cursor, depth, queue = np.full((4, n), NONE, np.int32)
    left, steps = np.zeros(n, np.bool_), np.zeros(1, np.int64)
    network = _Network(tail, np.empty_like(tail), flow, spare, left, first, cursor, depth, queue, steps)
    _link_arcs(network)
    while (length := _measure_depths(network)) != NONE and length // 2 < most_matched:
        _block(network, length)
    return length == NONE, int(steps[0])


@kernel
def _link_arcs(network: _Network) -> None:
    for arc in range(len(network.tail)):
        v = network.tail[arc]
        network.next[arc], network.first[v], network.left[v] = network.first[v], arc, arc % 2 == 0


@kernel
def _is_open(network: _Network, arc: int) -> bool:
    network.steps[0] += 1
    return bool(arc % 2 == 0 or network.flow[arc >> 1] > 0)


@kernel
def _measure_depths(network: _Network) -> int:
    """Returns the length of the shortest augmenting path, or NONE."""
    queued = taken = 0
    for v in range(len(network.spare)):
        network.steps[0] += 1
        network.cursor[v], network.depth[v] = network.first[v], NONE
        if network.left[v] and network.spare[v] > 0:
            network.depth[v], network.queue[queued] = 0, v
            queued += 1
    while taken < queued:
        v = network.queue[taken]
        taken += 1
        if not network.left[v] and network.spare[v] > 0:
            return int(network.depth[v])
        arc = network.first[v]
        while arc != NONE:
            head = network.tail[arc ^ 1]
            if _is_open(network, arc) and network.depth[head] == NONE:
                network.depth[head], network.queue[queued] = network.depth[v] + 1, head
                queued += 1
            arc = network.next[arc]
    return NONE


@kernel
def _block(network: _Network, length: int) -> None:
    for source in range(len(network.spare)):
        while (
            network.depth[source] == 0 and network.spare[source] > 0 and _find_path(network, source, length)
        ):
            _push(network, length)


@kernel
def _find_path(network: _Network, source: int, length: int) -> bool:
    """Go down the depths to a node with room. A node that leads nowhere loses its depth."""
    v, taken = source, 0
    while taken < length or network.spare[v] == 0:
        arc = network.cursor[v] if taken < length else NONE
        if arc == NONE:
            network.depth[v] = NONE
            if taken == 0:
                return False
            taken -= 1
            v = network.tail[network.queue[taken]]
        elif _is_open(network, arc) and network.depth[network.tail[arc ^ 1]] == taken + 1:
            network.queue[taken] = arc
            v, taken = network.tail[arc ^ 1], taken + 1
        else:
            network.cursor[v] = network.next[arc]
    return True


@kernel
def _push(network: _Network, length: int) -> None:
    path = network.queue[:length]
    source, sink = network.tail[path[0]], network.tail[path[length - 1] ^ 1]
    amount = min(network.spare[source], network.spare[sink])
    for arc in path[1::2]:
        amount = min(amount, network.flow[arc >> 1])
    for arc in path:
        network.flow[arc >> 1] += -amount if arc % 2 else amount
    network.spare[source] -= amount
    network.spare[sink] -= amount
