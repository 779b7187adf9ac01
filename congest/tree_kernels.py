"""What all nodes of a shard do between two hops of a trip through their trees."""

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel


@kernel
def arcs_upward(up: Array, top: Array, first: int, nodes: Array, arcs: Array, order: Array) -> int:
    """List the arcs to the parents of those `nodes` that are not at the top, and count them.

    `order` gets the rows of those nodes, and from its far end the others. An empty `top` means the roots.
    """
    rising, staying = 0, len(nodes)
    for row, node in enumerate(nodes):
        is_at_top = top[node - first] == node if len(top) else up[node - first] == NONE
        if is_at_top:
            staying -= 1
            order[staying] = row
        else:
            arcs[rising], order[rising] = up[node - first], row
            rising += 1
    return rising


@kernel
def arcs_downward(down: Array, parents: Array, nodes: Array, arcs: Array, rows: Array) -> int:
    """List the arcs of `down` that leave `nodes`, each with its row in `nodes`, and count them.

    `parents` are the tails of `down`, and rise. No node may be given twice.
    """
    count = low = 0
    for row, node in enumerate(nodes):
        if row and node <= nodes[row - 1]:
            low = 0
        low = _first_not_below(parents, node, low)
        while low < len(parents) and parents[low] == node and count < len(arcs):
            arcs[count], rows[count] = down[low], row
            count, low = count + 1, low + 1
    return count


@kernel
def _first_not_below(values: Array, wanted: int, low: int) -> int:
    """Search from `low` in doubling steps, since the nodes mostly come in rising order."""
    step = 1
    while low + step <= len(values) and values[low + step - 1] < wanted:
        low, step = low + step, 2 * step
    high = min(low + step - 1, len(values))
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < wanted else (low, middle)
    return low


@kernel
def line_up(arcs: Array, rows_per_hop: int, taken: Array, order: Array) -> tuple[int, int]:
    """Order the rows: those that cross their arc now, those that wait, and those whose arc is `NONE`.

    Each group keeps its order. Return where the first two end. `taken` is 0 for all arcs, before and after.
    """
    leaving = under_way = 0
    for arc in arcs:
        if arc != NONE:
            leaving += taken[np.uint32(arc)] < rows_per_hop
            taken[np.uint32(arc)] += 1
            under_way += 1
    next_leaving, next_waiting, next_ended = leaving, under_way, len(arcs)
    for row in range(len(arcs) - 1, -1, -1):
        if arcs[row] == NONE:
            next_ended -= 1
            order[next_ended] = row
            continue
        taken[np.uint32(arcs[row])] -= 1
        if taken[np.uint32(arcs[row])] < rows_per_hop:
            next_leaving -= 1
            order[next_leaving] = row
        else:
            next_waiting -= 1
            order[next_waiting] = row
    return leaving, under_way
