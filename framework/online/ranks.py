"""Ranks and tiers: Search, MatchUntil, and the algorithms that call them (Leniowski, chapter 4)."""

import math

from framework.online.state import DEAD, GAP, HIGHEST_RANK, SCANS, SIZE, VISITS, State, augment, remove_dead
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel


@kernel
def exact_threshold(size: int) -> int:
    """The rank from which a neighbour is dead. Theorem 3.36 speaks of the matching after the arrival."""
    return math.ceil(2 * math.sqrt(size + 1))


@kernel
def smallest_neighbor(state: State, black: int) -> int:
    """The first neighbour of least rank.

    The thesis keeps these on a list, and strikes one off when its rank grows. Ranks never fall, so a cursor
    that passes over them does the same. The mate may be returned: Search never finds its rank small enough.
    """
    end = state.start[black + 1]
    for arc in range(state.cursor[black], end):
        state.counts[SCANS] += 1
        if state.rank[state.heads[arc]] == state.floor[black]:
            state.cursor[black] = arc
            return int(state.heads[arc])
    least = state.start[black]
    for arc in range(state.start[black], end):
        state.counts[SCANS] += 1
        if state.rank[state.heads[arc]] < state.rank[state.heads[least]]:
            least = arc
    state.cursor[black] = least
    state.floor[black] = state.rank[state.heads[least]]
    return int(state.heads[least])


@kernel
def _raise_rank(state: State, white: int) -> int:
    """Returns the old rank if no vertex is left with it, and otherwise `DEAD`."""
    rank = state.rank[white]
    state.rank[white] = rank + 1
    state.census[rank] -= 1
    state.census[rank + 1] += 1
    state.counts[VISITS] += 1
    state.counts[HIGHEST_RANK] = max(state.counts[HIGHEST_RANK], rank + 1)
    return DEAD if state.census[rank] else int(rank)


@kernel
def search(state: State, white: int) -> tuple[int, int]:
    """Algorithm 1, with `path` as its stack.

    Returns the number of white vertices on the path found, or 0, and the least rank that fell out of use.
    """
    depth = 0
    state.path[0] = white
    emptied = _raise_rank(state, white)
    while depth >= 0:
        white = state.path[depth]
        if state.owner[white] == NONE:
            break
        onward = smallest_neighbor(state, state.owner[white])
        if state.rank[onward] < state.rank[white]:
            depth += 1
            state.path[depth] = onward
            emptied = min(emptied, _raise_rank(state, onward))
        else:
            depth -= 1
    return depth + 1, emptied


@kernel
def _gap(state: State) -> int:
    """A rank that no vertex has, or `DEAD` if none is known.

    Ranks fall by at most 1 a step on the way to a seed, so all vertices above a gap are dead.
    """
    return DEAD if state.census[state.counts[GAP]] else int(state.counts[GAP])


@kernel
def match_until(state: State, black: int, threshold: int, prune: bool) -> bool:
    """Algorithm 2. Returns whether `black` is settled: matched, or known to be dead.

    `prune` stops at a gap and removes the dead, where the thesis would raise them all to the threshold.
    """
    if state.start[black] == state.start[black + 1]:
        return True
    dead_from = exact_threshold(state.counts[SIZE])
    while True:
        white = smallest_neighbor(state, black)
        if state.rank[white] >= dead_from or (prune and state.rank[white] > _gap(state)):
            if prune:
                remove_dead(state, black)
            return True
        if state.rank[white] >= threshold:
            return False
        whites, emptied = search(state, white)
        if whites:
            augment(state, black, whites)
            return True
        if emptied < _gap(state) and state.census[emptied] == 0:
            state.counts[GAP] = emptied


@kernel
def match_in_order(state: State, first: int, stop: int, threshold: int, prune: bool) -> None:
    """Algorithms 3 and 4 for each of these arrivals, which makes Algorithms 6 and 7."""
    for black in range(first, stop):
        match_until(state, black, threshold, prune)


@kernel
def match_in_passes(state: State, queue: Array, threshold: int, prune: bool) -> None:
    """Algorithm 5: pass r tries every black vertex that still waits, up to rank r."""
    waiting = len(queue)
    rank = 0
    while waiting and rank < threshold:
        rank += 1
        left = 0
        for place in range(waiting):
            if not match_until(state, queue[place], rank, prune):
                queue[left] = queue[place]
                left += 1
        waiting = left
