"""Augment (section 4.5.1): an arc between outer vertices of two structures closes an augmenting path.

Each structure flips its own half of the path. Its vertices are then removed for the rest of the phase, so
flipping at once gives the same matching as flipping at the phase's end.
"""

from framework.boosting.forest import REMOVED, Forest
from mpcsim.arrays import NONE
from mpcsim.columns.jit import kernel


@kernel
def augment(forest: Forest, end: int) -> None:
    """Flip the path from the outer vertex `end` to its root, leaving `end` free. Remove the structure."""
    _rematch(forest, end)
    structure = forest.structures[forest.links[end].structure]
    structure.working = NONE
    forest.steps[0] += structure.size
    vertex = structure.root
    while vertex != NONE:
        forest.kind[vertex], forest.label[vertex] = REMOVED, 0
        vertex = forest.links[vertex].next


@kernel
def _rematch(forest: Forest, end: int) -> None:
    """Gabow's walk through nested blossoms, without recursion.

    At a vertex with a bridge, the path runs through the bridge, so it is flipped from both of its ends. The
    vertices whose second end is still to do form a stack, linked through `scratch`.
    """
    links, mate = forest.links, forest.mate
    vertex, partner, stack = end, NONE, NONE
    while True:
        former, mate[vertex] = mate[vertex], partner
        if former == NONE or mate[former] != vertex:
            if stack == NONE:
                return
            vertex, partner, stack = links[stack].bridge_head, links[stack].bridge_tail, links[stack].scratch
        elif links[vertex].bridge_tail == NONE:
            mate[former] = links[former].parent
            vertex, partner = links[former].parent, former
        else:
            links[vertex].scratch, stack = stack, vertex
            vertex, partner = links[vertex].bridge_tail, links[vertex].bridge_head
