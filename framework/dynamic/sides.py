"""The two sides of a bipartite update sequence, for the algorithms that need them."""

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.errors import InputError
from mpcsim.graphs.names import TwoSides
from mpcsim.inputs.updates.sequence import Updates


def sides_of(updates: Updates, algorithm: str) -> Array:
    """A bool for each vertex: true for columns, or else by a colouring of all edges ever inserted."""
    if isinstance(updates.names, TwoSides):
        return np.arange(updates.n) >= len(updates.names.rows)
    rows = np.flatnonzero(updates.inserts & (updates.edges[:, 0] != updates.edges[:, 1]))
    parent, sides = np.arange(updates.n, dtype=np.int32), np.zeros(updates.n, bool)
    odd = _colour(updates.edges[rows], parent, sides)
    if odd != NONE:
        raise InputError(
            f"{updates.where(rows[odd])}: this edge closes an odd cycle with earlier ones, but {algorithm} "
            "needs a bipartite graph. If the two columns name different things, give --bipartite."
        )
    return sides


@kernel
def _colour(edges: Array, parent: Array, differs: Array) -> int:
    """Union-find, with whether each vertex differs from its parent. Return the first edge that fails."""
    for row in range(len(edges)):
        one, side = _root(parent, differs, edges[row, 0])
        other, other_side = _root(parent, differs, edges[row, 1])
        if one != other:
            parent[max(one, other)], differs[max(one, other)] = min(one, other), side == other_side
        elif side == other_side:
            return row
    for vertex in range(len(parent)):  # A parent is smaller than its child, so its side is final by now.
        differs[vertex] ^= differs[parent[vertex]]
    return NONE


@kernel
def _root(parent: Array, differs: Array, vertex: int) -> tuple[int, bool]:
    side = False
    while parent[vertex] != vertex:
        differs[vertex] ^= differs[parent[vertex]]
        parent[vertex] = parent[parent[vertex]]
        side ^= differs[vertex]
        vertex = parent[vertex]
    return vertex, side
