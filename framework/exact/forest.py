"""Edmonds' alternating forest, and its operations: plant, grow, contract and augment."""

from typing import NamedTuple

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel

UNVISITED, INNER, OUTER, SCANNED = range(4)
"""A vertex's kind. An outer vertex becomes SCANNED once the search has looked at all its arcs."""


class Forest(NamedTuple):
    """One tree for each free vertex, in columns with a row a vertex.

    - A vertex outside the forest is matched, and so is its mate outside.
    - A tree is *spent* once its root is matched. It takes no further part until it is felled.
    - In any other tree, an outer vertex v has an even alternating path to the root. If v has no bridge,
      the path goes on to v's mate and that mate's parent. If it has, the path runs down to the bridge's
      near end, crosses it, and follows the far end's path (Gabow's labels).
    """

    mate: Array
    kind: Array
    root: Array
    parent: Array
    """Of a vertex that entered as inner: the outer vertex it was reached from."""
    depth: Array
    """Of a vertex that entered as outer. It is larger than that of any base above it."""
    blossom: Array
    """Of an outer vertex: a union-find pointer towards the base of its outermost blossom."""
    near: Array
    far: Array
    """Of a vertex that contraction made outer: the ends of the bridge that closed the blossom."""
    next_in_tree: Array
    """Chains a tree's vertices, beginning with the root."""
    queue: Array
    """The outer vertices in the order they arose in this phase."""
    queued: Array
    """One number: the length of the queue."""
    stack: Array
    """Room for `augment`."""


def bare_forest(mate: Array) -> Forest:
    """A forest without trees. It shares `mate`."""
    n = len(mate)
    columns = {name: np.empty(n, np.int32) for name in Forest._fields}
    return Forest(**columns | {"mate": mate, "kind": np.zeros(n, np.uint8), "queued": np.zeros(1, np.int64)})


@kernel
def plant(forest: Forest, root: int) -> None:
    """Start a tree at a free vertex."""
    forest.next_in_tree[root] = NONE
    _enter_as_outer(forest, root, root, 0)


@kernel
def is_spent(forest: Forest, v: int) -> bool:
    """Whether the tree of v has been augmented."""
    return forest.mate[forest.root[v]] != NONE  # type: ignore[no-any-return]


@kernel
def grow(forest: Forest, tail: int, head: int) -> None:
    """Hang the unvisited `head` and its mate below the outer vertex `tail`."""
    root, below = forest.root[tail], forest.mate[head]
    forest.kind[head] = INNER
    forest.parent[head] = tail
    _enter_as_outer(forest, below, root, forest.depth[_base(forest, tail)] + 1)
    forest.next_in_tree[below] = forest.next_in_tree[root]
    forest.next_in_tree[head] = below
    forest.next_in_tree[root] = head


@kernel
def contract(forest: Forest, near: int, far: int) -> None:
    """Shrink the odd cycle that an edge between two outer vertices of one tree closes.

    The deeper side climbs, one blossom at a time, until the two sides meet.
    """
    lower, upper = _base(forest, near), _base(forest, far)
    while lower != upper:
        if forest.depth[lower] < forest.depth[upper]:
            lower, upper, near, far = upper, lower, far, near
        inner = forest.mate[lower]
        above = _base(forest, forest.parent[inner])
        forest.blossom[lower] = forest.blossom[inner] = above
        forest.near[inner], forest.far[inner] = near, far
        forest.root[inner] = forest.root[above]
        _enqueue(forest, inner)
        lower = above


@kernel
def augment(forest: Forest, v: int, partner: int) -> None:
    """Match the outer vertex v to `partner`, and flip the path from v to its root.

    This is Gabow's rematching. At a bridge, the stretch before it is flipped first, from the near end back
    to a vertex already rematched, while the stack remembers to go on from the far end.
    """
    pending = 0
    while True:
        left = forest.mate[v]
        forest.mate[v] = partner
        if left == NONE or forest.mate[left] != v:
            if pending == 0:
                return
            pending -= 1
            bridged = forest.stack[pending]
            v, partner = forest.far[bridged], forest.near[bridged]
        elif forest.near[v] == NONE:
            forest.mate[left] = forest.parent[left]
            v, partner = forest.parent[left], left
        else:
            forest.stack[pending] = v
            pending += 1
            v, partner = forest.near[v], forest.far[v]


@kernel
def _enter_as_outer(forest: Forest, v: int, root: int, depth: int) -> None:
    forest.root[v] = root
    forest.depth[v] = depth
    forest.blossom[v] = v
    forest.near[v] = NONE
    _enqueue(forest, v)


@kernel
def _enqueue(forest: Forest, v: int) -> None:
    forest.kind[v] = OUTER
    forest.queue[forest.queued[0]] = v
    forest.queued[0] += 1


@kernel
def _base(forest: Forest, v: int) -> int:
    while forest.blossom[v] != v:
        forest.blossom[v] = forest.blossom[forest.blossom[v]]
        v = forest.blossom[v]
    return v
