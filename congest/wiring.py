"""From a list of edges to the arcs of a block's nodes. The model grants these, so it takes no round."""

from typing import NamedTuple

import numpy as np

from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import OffTheBooks, Program


class Arcs(NamedTuple):
    """In order of tail, then head."""

    first: Array
    """Where each node's arcs begin, and where the last node's end."""
    tail: Array
    head: Array
    twin: Array
    """The opposite arc's number in the block that hosts the head."""


def wire_by_mail(edges: Array, hosted: range, first_number: int = 0) -> Program[Arcs]:
    """For a shard that has some of the edges, and some of the nodes. Its arcs count from `first_number`."""
    ends = edges[:, 0], edges[:, 1]
    inbox = yield OffTheBooks(Mail(np.concatenate(ends), np.concatenate(ends[::-1]), {}))
    tail, head, first = inbox.to, inbox.source, np.zeros(len(hosted) + 1, np.int32)
    np.bincount(tail - hosted.start, minlength=len(hosted)).cumsum(out=first[1:])
    numbers = np.arange(first_number, first_number + len(tail), dtype=np.int32)
    inbox = yield OffTheBooks(Mail(tail, head, {"arc": numbers}))
    return Arcs(first, tail, head, inbox["arc"])


def weights_by_mail(edges: Array, weights: Array) -> Program[Array]:
    """The weight of each arc of a shard's nodes, in the order of `Arcs`."""
    ends = edges[:, 0], edges[:, 1]
    inbox = yield OffTheBooks(
        Mail(np.concatenate(ends), np.concatenate(ends[::-1]), {"weight": np.tile(weights, 2)})
    )
    return inbox["weight"]  # type: ignore[no-any-return]


def wire_directly(edges: Array, n: int) -> Arcs:
    """The same arcs, for a shard that has everything."""
    arcs = Arcs(np.zeros(n + 1, np.int32), *(np.empty(edges.size, np.int32) for _ in range(3)))
    _transpose(
        np.ascontiguousarray(edges, np.int32).reshape(-1).view(np.uint32), arcs, np.empty(n, np.uint32)
    )
    return arcs


@kernel
def _transpose(ends: Array, arcs: Arcs, cursor: Array) -> None:
    """Going through the nodes in order, and entering each at its neighbours, sorts every node's heads."""
    first, unsorted = arcs.first, arcs.twin
    for end in ends:
        first[end + 1] += 1
    for node in range(len(cursor)):
        first[node + 1] += first[node]
    _rewind(cursor, first)
    for place, end in enumerate(ends):
        unsorted[cursor[end]] = ends[place ^ 1]
        arcs.tail[cursor[end]] = end
        cursor[end] += 1
    _rewind(cursor, first)
    for arc, neighbor in enumerate(unsorted):
        arcs.head[cursor[np.uint32(neighbor)]] = arcs.tail[arc]
        cursor[np.uint32(neighbor)] += 1
    _rewind(cursor, first)
    for arc, head in enumerate(arcs.head):
        arcs.twin[arc] = cursor[np.uint32(head)]
        cursor[np.uint32(head)] += 1


@kernel
def _rewind(cursor: Array, first: Array) -> None:
    for node in range(len(cursor)):
        cursor[node] = first[node]
