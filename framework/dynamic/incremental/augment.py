"""The procedure augment (Grandoni et al., Figure 2)."""

from framework.dynamic.incremental.forest import Forest, enqueue
from mpcsim.arrays import NONE
from mpcsim.columns.jit import kernel


@kernel
def augment(forest: Forest) -> None:
    """Apply the path that was found, destroy each tree that meets it, and list what must be hung anew."""
    status, path = forest.status[0], forest.path
    vertices = _trace_path(forest)
    for place in range(vertices):
        for depth in range(status.length + 1):
            status.work += 1
            while forest.slots[path[place], depth].first != NONE:
                _destroy(forest, forest.copies[forest.slots[path[place], depth].first].root)
            enqueue(forest, path[place], depth)
    _drop_destroyed_from_stack(forest)
    for place in range(vertices):
        forest.mate[path[place]] = path[place ^ 1]
    status.changes += vertices - 1
    status.size += 1
    status.end = NONE


@kernel
def _trace_path(forest: Forest) -> int:
    """Write the path's vertices from its free end to its root, and return their number."""
    forest.path[0] = forest.status[0].free
    row = forest.copies[forest.status[0].end]
    vertices = 1
    while row.parent != NONE:
        forest.path[vertices], forest.path[vertices + 1] = row.vertex, forest.mate[row.vertex]
        vertices += 2
        row = forest.copies[row.parent]
    forest.path[vertices] = row.vertex
    return vertices + 1


@kernel
def _destroy(forest: Forest, copy: int) -> None:
    """Remove a root and its whole tree, while `mate` is still that of the trees."""
    status = forest.status[0]
    while copy != NONE:
        row = forest.copies[copy]
        forest.slots[row.vertex, row.depth].removals += 1
        if row.depth:
            forest.slots[forest.mate[row.vertex], row.depth].removals_above += 1
        _leave_cover(forest, copy)
        enqueue(forest, row.vertex, row.depth)
        following = row.next_in_tree
        row.vertex, row.next_in_tree = NONE, status.spare
        status.spare, copy = copy, following
        status.copies -= 1
        status.destroyed += 1


@kernel
def _leave_cover(forest: Forest, copy: int) -> None:
    row, following = forest.copies[copy], forest.covers.following
    other = forest.slots[row.vertex, row.depth].first
    forest.status[0].work += 1
    if other == copy:
        forest.slots[row.vertex, row.depth].first = following[copy]
        return
    while following[other] != copy:
        forest.status[0].work += 1
        other = following[other]
    following[other] = following[copy]


@kernel
def _drop_destroyed_from_stack(forest: Forest) -> None:
    """In a general graph, copies of trees that survive may be waiting there too."""
    status = forest.status[0]
    copy, above = status.top, NONE
    while copy != NONE:
        row = forest.copies[copy]
        status.work += 1
        if row.vertex != NONE:
            above = copy
        elif above == NONE:
            status.top = row.below
        else:
            forest.copies[above].below = row.below
        copy = row.below
