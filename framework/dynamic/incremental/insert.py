"""The procedure insert (Grandoni et al., Figure 1). It can pause for more rows, and go on where it was."""

from framework.dynamic.edge_set import EdgeSet, add_edge
from framework.dynamic.incremental.augment import augment
from framework.dynamic.incremental.expand import attach, grow, offer_edge
from framework.dynamic.incremental.forest import IDLE, NEVER, Forest, enqueue
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel


@kernel
def insert_all(forest: Forest, graph: EdgeSet, ends: Array) -> tuple[int, bool]:
    """Returns how many edges it has taken, and whether it is done. It stops if rows or work run out.

    Each turn does the most urgent thing, and of what waits, the lowest level comes first.
    """
    status = forest.status[0]
    taken = 0
    while status.spare != NONE and status.work <= status.allowed:
        if status.end != NONE:
            augment(forest)
        elif status.top != NONE:
            grow(forest, graph)
        elif status.lowest <= min(status.offer // 2, status.length):
            depth = status.lowest
            vertex = _dequeue(forest)
            if vertex != NONE:
                attach(forest, graph, vertex, depth)
            if status.spare == NONE:  # It may have been cut short.
                enqueue(forest, vertex, depth)
        elif status.offer // 2 <= status.length:
            arc = 2 * status.edge + status.offer % 2
            offer_edge(forest, graph.head[arc ^ 1], graph.head[arc], status.offer // 2)
            status.offer += status.spare != NONE  # Likewise.
        elif taken < len(ends):
            _begin_insertion(forest, graph, ends[taken, 0], ends[taken, 1])
            taken += 1
        else:
            return taken, True
        status.work += 1
    return taken, False


@kernel
def _begin_insertion(forest: Forest, graph: EdgeSet, u: int, v: int) -> None:
    status = forest.status[0]
    status.allowed = min(status.allowed + status.allowance, NEVER)
    status.edge = add_edge(graph, u, v)
    if status.edge == NONE:
        status.repeated += 1
        return
    status.offer = 0
    for vertex in (u, v):
        if graph.degree[vertex] == 1:  # A vertex's tree is planted with its first edge.
            enqueue(forest, vertex, 0)


@kernel
def _dequeue(forest: Forest) -> int:
    """A vertex from the lowest list, or `NONE` on finding that list empty."""
    depth = forest.status[0].lowest
    front = forest.slots[-1, depth]
    vertex: int = front.waiting
    if vertex == NONE:
        forest.status[0].lowest += 1
    else:
        front.waiting, forest.slots[vertex, depth].waiting = forest.slots[vertex, depth].waiting, IDLE
    return vertex
