"""The procedure expand (Grandoni et al., Figure 3), one function for each of its cases.

A new copy goes on a stack, which takes the place of the recursion. Nothing is added while no row is spare.
"""

from framework.dynamic.edge_set import EdgeSet
from framework.dynamic.incremental.cover import joins_cover
from framework.dynamic.incremental.forest import IDLE, Forest
from mpcsim.arrays import NONE
from mpcsim.columns.jit import kernel


@kernel
def offer_edge(forest: Forest, tail: int, head: int, depth: int) -> None:
    """Lines 3 to 11: try the new edge below each copy of `tail` at this depth."""
    copy = forest.slots[tail, depth].first
    while copy != NONE and forest.status[0].end == NONE:
        _follow(forest, copy, head)
        copy = forest.covers.following[copy]


@kernel
def attach(forest: Forest, graph: EdgeSet, vertex: int, depth: int) -> None:
    """Lines 12 to 15: hang the matched edge that ends in `vertex` wherever it fits. At depth 0, plant it."""
    status = forest.status[0]
    if depth == 0 and (forest.mate[vertex] != NONE or forest.slots[vertex, 0].first != NONE):
        return
    if _is_worn_out(forest, vertex, depth):
        return
    if depth == 0:
        _add_copy(forest, forest.mate[vertex], vertex, depth)  # A root has neither mate nor parent.
        return
    arc = graph.first[forest.mate[vertex]]
    while arc != NONE and not (status.bipartite and forest.slots[vertex, depth].first != NONE):
        status.work += 1
        parent = forest.slots[graph.head[arc], depth - 1].first
        while parent != NONE:
            _try_child(forest, parent, vertex)
            parent = forest.covers.following[parent]
        arc = graph.next[arc]


@kernel
def grow(forest: Forest, graph: EdgeSet) -> None:
    """Lines 16 to 24: scan the top copy's neighbours, until it gains a child, closes a path or is done."""
    status = forest.status[0]
    copy = status.top
    row = forest.copies[copy]
    if row.arc == IDLE:
        row.arc = graph.first[row.vertex]
    while row.arc != NONE:
        head = graph.head[row.arc]
        row.arc = graph.next[row.arc]
        _follow(forest, copy, head)
        if status.top != copy or status.end != NONE:
            return
    status.top = row.below


@kernel
def _follow(forest: Forest, copy: int, head: int) -> None:
    status, row = forest.status[0], forest.copies[copy]
    status.work += 1
    if forest.mate[head] == NONE:
        if head != forest.copies[row.root].vertex:  # An odd cycle can lead back to the root.
            status.end, status.free = copy, head
    elif row.depth < status.length:
        _try_child(forest, copy, forest.mate[head])


@kernel
def _try_child(forest: Forest, parent: int, vertex: int) -> None:
    """Add the matched edge that ends in `vertex` below `parent`, if the Tree Invariant allows it."""
    status, depth = forest.status[0], forest.copies[parent].depth + 1
    if status.bipartite and forest.slots[vertex, depth].first != NONE:
        return
    if status.spare == NONE or _is_on_path(forest, parent, vertex) or _is_worn_out(forest, vertex, depth):
        return
    if forest.copies[parent].children >= status.degree:
        status.degree_stops += 1
    elif status.bipartite or _is_needed(forest, parent, vertex, depth):
        _add_copy(forest, parent, vertex, depth)


@kernel
def _is_worn_out(forest: Forest, vertex: int, depth: int) -> bool:
    removals = forest.slots[vertex, depth].removals
    if depth:
        removals = max(removals, forest.slots[forest.mate[vertex], depth].removals_above)
    is_worn_out = bool(removals >= forest.status[0].counter)
    forest.status[0].counter_stops += is_worn_out
    return is_worn_out


@kernel
def _is_on_path(forest: Forest, copy: int, vertex: int) -> bool:
    mate = forest.mate[vertex]
    while copy != NONE:
        forest.status[0].work += 1
        row = forest.copies[copy]
        if row.vertex == vertex or row.vertex == mate:
            return True
        copy = row.parent
    return False


@kernel
def _is_needed(forest: Forest, parent: int, vertex: int, depth: int) -> bool:
    """Whether GreedyCover takes the new path. A matched edge is one node, named by its smaller end.

    What may follow the path is ℓ − depth matched edges and a free vertex.
    """
    status, paths = forest.status[0], forest.covers.paths
    for place in range(depth - 1):
        paths[status.spare, place] = paths[parent, place]
    last = forest.copies[parent].vertex
    paths[status.spare, depth - 1] = last if depth == 1 else min(last, forest.mate[last])
    suffix, most_steps = status.length - depth + 1, status.allowed - status.work
    joins, steps = joins_cover(
        forest.covers, forest.slots[vertex, depth].first, status.spare, depth, suffix, most_steps
    )
    status.work += steps
    return joins


@kernel
def _add_copy(forest: Forest, parent: int, vertex: int, depth: int) -> None:
    status = forest.status[0]
    copy = status.spare
    row = forest.copies[copy]
    status.spare = row.next_in_tree
    row.vertex, row.depth, row.parent, row.children = vertex, depth, parent, 0
    if parent == NONE:
        row.root, row.next_in_tree = copy, NONE
    else:
        forest.copies[parent].children += 1
        row.root = forest.copies[parent].root
        row.next_in_tree = forest.copies[row.root].next_in_tree
        forest.copies[row.root].next_in_tree = copy
    forest.covers.following[copy] = forest.slots[vertex, depth].first
    forest.slots[vertex, depth].first = copy
    row.arc, row.below = IDLE, status.top
    status.top = copy
    status.copies += 1
    status.work += 1
