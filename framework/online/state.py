"""What the online algorithms keep, and the two changes they share: augmenting, and removing the dead.

As in the thesis, white vertices (columns) are there from the start, and black ones (rows) arrive.
A seed is a free white vertex. A vertex is dead if no alternating path leads from it to a seed.
"""

from math import isqrt
from typing import NamedTuple

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel

DEAD = 1 << 30
"""Added to the rank of a vertex that is known to be dead, which puts it beyond every search."""

SIZE, VISITS, SCANS, HIGHEST_RANK, GAP = range(5)


class State(NamedTuple):
    """The graph so far and its matching. The columns may be longer than what is in use.

    Between two searches:
    1. Seeds have rank 0.
    2. No neighbour of `owner[w]` has a rank below `rank[w] − 1`. So a rank is a lower bound on the number
       of matched edges between its vertex and a seed.
    3. No neighbour of b has a rank below `floor[b]`, and those before `cursor[b]` have a higher one.
    """

    # By black vertex, whose neighbours are heads[start[b] : start[b + 1]].
    start: Array
    floor: Array
    cursor: Array
    heads: Array
    # By white vertex.
    owner: Array
    rank: Array
    reassignments: Array
    reached_by: Array
    """The last black vertex whose breadth-first search came here."""
    previous: Array
    """The white vertex from which it came."""
    # By augmentation.
    lengths: Array
    highest_ranks: Array
    # The rest.
    path: Array
    """The white vertices of the path that is being searched, or was last applied."""
    census: Array
    """How many white vertices have each rank, the removed ones aside."""
    counts: Array


def empty_state() -> State:
    wide = ("start", "cursor", "counts")
    state = State(*(np.zeros(0, np.int64 if name in wide else np.int32) for name in State._fields))
    return state._replace(start=np.zeros(1, np.int64), counts=np.zeros(5, np.int64))


def with_room(state: State, whites: int, blacks: int, edges: int) -> State:
    """`state`, or a copy whose columns are long enough."""
    if whites >= len(state.owner):
        for name in ("owner", "reached_by"):
            state = state._replace(**{name: lengthened(getattr(state, name), whites + 1, NONE)})
        for name in ("rank", "reassignments", "previous", "lengths", "highest_ranks", "path"):
            state = state._replace(**{name: lengthened(getattr(state, name), whites + 1)})
        state = state._replace(census=lengthened(state.census, isqrt(4 * len(state.owner)) + 3))
    if blacks >= len(state.cursor):
        for name in ("start", "floor", "cursor"):
            state = state._replace(**{name: lengthened(getattr(state, name), 2 * blacks + 1)})
    if edges > len(state.heads):
        state = state._replace(heads=lengthened(state.heads, edges))
    return state


def lengthened(column: Array, length: int, fill: int = 0) -> Array:
    """`column` with at least this length. It doubles, so that growing one by one takes linear time."""
    if length <= len(column):
        return column
    longer = np.full(max(length, 2 * len(column)), fill, column.dtype)
    longer[: len(column)] = column
    return longer


@kernel
def augment(state: State, black: int, whites: int) -> None:
    """Apply the path from `black` through `path[:whites]`: each white vertex goes to the black one before."""
    for place in range(whites):
        white = state.path[place]
        state.owner[white], black = black, state.owner[white]
        state.reassignments[white] += black != NONE
    size = state.counts[SIZE]
    state.lengths[size] = 2 * whites - 1
    state.highest_ranks[size] = state.counts[HIGHEST_RANK]
    state.counts[SIZE] = size + 1


@kernel
def remove_dead(state: State, black: int) -> None:
    """Remove all that a dead black vertex reaches. It stays dead for ever (Observation 1.12)."""
    waiting = 0
    while True:
        for arc in range(state.start[black], state.start[black + 1]):
            white = state.heads[arc]
            state.counts[SCANS] += 1
            if state.rank[white] < DEAD:
                state.census[state.rank[white]] -= 1
                state.rank[white] += DEAD
                state.path[waiting] = white
                waiting += 1
        if waiting == 0:
            return
        waiting -= 1
        black = state.owner[state.path[waiting]]
