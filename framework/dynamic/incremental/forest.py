"""The alternating path trees, and the work that waits to be done on them.

A *copy* is a vertex at an even level of a tree. It stands for its mate at the level above too, so a copy of
depth k is the paper's matched edge at level 2k, and its path is the way from the root.
"""

from typing import NamedTuple

import numpy as np

from framework.dynamic.incremental.cover import Covers, empty_covers
from framework.dynamic.incremental.parameters import Parameters
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel

NEVER = 2**62
"""A limit that no count reaches."""
IDLE = -2
"""As `waiting`: not on the list. As `arc`: the scan has not begun."""

TOTALS = ("size", "work", "changes", "repeated", "destroyed", "degree_stops", "counter_stops")

_FIRST_ROOM = 64


def _record(*fields: str) -> np.dtype[np.void]:
    """One width for all, since a kernel is compiled again for each mix of integer types."""
    return np.dtype([(field, np.int64) for field in fields])


_SLOT = _record(
    "first",  # The paper's R: the vertex's first copy at this depth. The others follow in `covers`.
    "waiting",  # The next vertex on this depth's list. These are the even levels of the paper's V_exp.
    "removals",  # The vertex's counter at level 2·depth.
    "removals_above",  # Its counter at level 2·depth − 1.
)
_COPY = _record(
    *("vertex", "depth", "parent", "root", "children"),  # The vertex is NONE while the row is spare.
    "next_in_tree",  # A list that starts at the root, or the list of spare rows.
    "arc",  # The next one that expand will look at.
    "below",  # On the stack of expand.
)
_STATUS = _record(
    *("length", "degree", "counter", "bipartite"),
    *("allowed", "allowance"),  # The most work so far, and what each insertion adds to that.
    *("spare", "top"),  # The first spare row, and the copy that is being expanded.
    "lowest",  # No list of a smaller depth holds anything.
    *("edge", "offer"),  # The new edge, and 2·depth + direction of its next turn.
    *("end", "free"),  # The augmenting path that was found: a copy, and its free neighbour.
    *TOTALS,
    "copies",
)


class Forest(NamedTuple):
    """The Tree Invariant, which holds between two insertions:

    1. Each free vertex with an edge is the root of a tree, unless its counter has reached C.
    2. A copy's path is simple and alternating, and has depth at most ℓ. A copy has at most Δ children.
    3. No copy has a free neighbour, other than its root.
    4. In a bipartite graph, a vertex has at most one copy at each depth. In a general graph, its copies
       at depth k are their own greedy (ℓ − k + 1)-cover, where a matched edge is one node.
    5. The trees are maximal: a further child would break 2 or 4, or has a counter that has reached C.
    """

    mate: Array
    slots: Array
    """By vertex and depth. A last row heads the lists of those that wait."""
    copies: Array
    covers: Covers
    path: Array
    status: Array
    """One record."""


def empty_forest(mate: Array, parameters: Parameters, allowance: int) -> Forest:
    n, length = len(mate), parameters.length
    status = np.zeros(1, _STATUS)
    status["length"], status["bipartite"], status["allowance"] = length, parameters.bipartite, allowance
    status["degree"], status["counter"] = min(parameters.degree, NEVER), min(parameters.counter, NEVER)
    status["spare"] = status["top"] = status["end"] = NONE
    status["offer"] = 2 * length + 2
    slots = np.full((n + 1, length + 1), np.array((NONE, IDLE, 0, 0), _SLOT))
    slots["waiting"][-1] = NONE
    forest = Forest(
        mate=mate,
        slots=slots,
        copies=np.zeros(0, _COPY),
        covers=empty_covers(0, 0 if parameters.bipartite else length, length, n),
        path=np.zeros(2 * length + 2, np.int64),
        status=status,
    )
    return with_spare_rows(forest)


def with_spare_rows(forest: Forest) -> Forest:
    """The successor of a forest that has no spare row left, with twice as many rows."""
    old, covers = len(forest.copies), forest.covers
    more = max(old, _FIRST_ROOM)
    spare = np.zeros(more, _COPY)
    spare["vertex"] = NONE
    spare["next_in_tree"] = np.r_[old + 1 : old + more, NONE]
    forest.status["spare"] = old
    paths, following = np.pad(covers.paths, ((0, more), (0, 0))), np.pad(covers.following, (0, more))
    return forest._replace(
        copies=np.concatenate((forest.copies, spare)),
        covers=covers._replace(paths=paths, following=following),
    )


def enqueue_roots(forest: Forest, roots: Array) -> None:
    """Have a new forest grow from these free vertices."""
    forest.slots["waiting"][np.r_[-1, roots], 0] = np.r_[roots, NONE]
    forest.status["work"] += len(roots)


@kernel
def enqueue(forest: Forest, vertex: int, depth: int) -> None:
    """Remember that `vertex` may lack a copy at this depth."""
    slot, front = forest.slots[vertex, depth], forest.slots[-1, depth]
    if slot.waiting == IDLE:
        slot.waiting, front.waiting = front.waiting, vertex
        forest.status[0].lowest = min(forest.status[0].lowest, depth)
