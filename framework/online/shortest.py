"""Each arrival takes a shortest augmenting path (Leniowski, chapter 2)."""

from framework.online.state import DEAD, SCANS, VISITS, State, augment, remove_dead
from mpcsim.arrays import NONE
from mpcsim.columns.jit import kernel


@kernel
def _nearest_seed(state: State, arrival: int) -> int:
    """Search breadth first, with `path` as the queue. Returns `NONE` if no seed can be reached."""
    black, tail = arrival, NONE
    taken = queued = 0
    while True:
        for arc in range(state.start[black], state.start[black + 1]):
            white = state.heads[arc]
            state.counts[SCANS] += 1
            if state.reached_by[white] == arrival or state.rank[white] >= DEAD:
                continue
            state.counts[VISITS] += 1
            state.reached_by[white] = arrival
            state.previous[white] = tail
            if state.owner[white] == NONE:
                return int(white)
            state.path[queued] = white
            queued += 1
        if taken == queued:
            return NONE
        tail = state.path[taken]
        black = state.owner[tail]
        taken += 1


@kernel
def _trace_path(state: State, seed: int) -> int:
    """Write the way to `seed` into `path`, and return its number of white vertices."""
    whites = 0
    white = seed
    while white != NONE:
        whites += 1
        white = state.previous[white]
    white = seed
    for place in range(whites - 1, -1, -1):
        state.path[place] = white
        white = state.previous[white]
    return whites


@kernel
def match_shortest(state: State, first: int, stop: int, prune: bool) -> None:
    for black in range(first, stop):
        seed = _nearest_seed(state, black)
        if seed != NONE:
            augment(state, black, _trace_path(state, seed))
        elif prune:
            remove_dead(state, black)
