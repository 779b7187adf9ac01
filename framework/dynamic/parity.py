"""Notices the edge that closes a graph's first odd cycle."""

from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel


@kernel
def join_while_bipartite(leaders: Array, ends: Array) -> int:
    """How many of these edges leave the graph bipartite.

    `leaders` is a union-find over the double cover, in which an edge uv joins 2u to 2v + 1 and 2u + 1 to 2v.
    A leader holds its class's size, negated.
    """
    for row in range(len(ends)):
        u, v = 2 * ends[row, 0], 2 * ends[row, 1]
        if _leader(leaders, u) == _leader(leaders, v):
            return row
        for side in range(2):
            one, other = _leader(leaders, u + side), _leader(leaders, v + 1 - side)
            if one != other:
                large, small = (one, other) if leaders[one] < leaders[other] else (other, one)
                leaders[large] += leaders[small]
                leaders[small] = large
    return len(ends)


@kernel
def _leader(leaders: Array, member: int) -> int:
    while leaders[member] >= 0:
        above = leaders[member]
        if leaders[above] >= 0:
            leaders[member] = leaders[above]
        member = leaders[member]
    return member
