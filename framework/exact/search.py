"""Grows all trees at once, in phases, until no augmenting path is left.

A phase augments wherever two trees meet, and ends when no tree can grow. Only the spent trees are then
felled. The others keep their vertices and blossoms, so a tree that has failed is never searched again.
"""

from typing import NamedTuple

import numpy as np

from framework.exact.forest import (
    INNER,
    SCANNED,
    UNVISITED,
    Forest,
    augment,
    bare_forest,
    contract,
    grow,
    is_spent,
    plant,
)
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.columns.prefetch import prefetch
from mpcsim.graphs.adjacency import Adjacency

_LEAD = 4
"""Places in the queue between two steps of prefetching."""

_SPREAD = 2_654_435_761
"""A large prime, which scatters vertex numbers."""


class _Phase(NamedTuple):
    spent: Array
    """The roots that this phase has matched."""
    wanted: Array
    """Whether a scan may have passed over a vertex because a tree held it."""
    released: Array
    """The wanted vertices of the trees just felled."""


def search(graph: Adjacency, mate: Array) -> Array:
    """Make the matching in `mate` maximum. Returns the inner vertices of the last forest."""
    n = len(mate)
    forest = bare_forest(mate)
    phase = _Phase(np.empty(n, np.int32), np.zeros(n, np.bool_), np.empty(n, np.int32))
    _plant_all(forest)
    while spent := _run_phase(graph, forest, phase):
        _graft(graph, forest, phase, _fell(forest, phase, spent))
    return np.flatnonzero(forest.kind == INNER).astype(np.int32)


@kernel
def _plant_all(forest: Forest) -> None:
    for v in range(len(forest.mate)):
        if forest.mate[v] == NONE:
            plant(forest, v)


@kernel
def _run_phase(graph: Adjacency, forest: Forest, phase: _Phase) -> int:
    """Search breadth first until no tree can grow. Returns the number of trees spent."""
    spent = taken = 0
    while taken < forest.queued[0]:
        _look_ahead(graph, forest, taken)
        tail = forest.queue[taken]
        taken += 1
        if is_spent(forest, tail):
            continue
        head = _scan(graph, forest, phase, tail)
        if head != NONE:
            augment(forest, tail, head)
            augment(forest, head, tail)
            phase.spent[spent], phase.spent[spent + 1] = forest.root[tail], forest.root[head]
            spent += 2
    return spent


@kernel
def _look_ahead(graph: Adjacency, forest: Forest, taken: int) -> None:
    """On a large graph the search mostly waits for memory, so ask early for what the next scans will read.

    Each step needs what the one before it fetched: a vertex's row, then its arcs, then their heads' rows.
    """
    if taken + 3 * _LEAD >= forest.queued[0]:
        return
    last = forest.queue[taken + 3 * _LEAD]
    prefetch(forest.root, last)
    prefetch(forest.blossom, last)
    prefetch(forest.depth, last)
    prefetch(graph.first, last)
    prefetch(graph.head, graph.first[forest.queue[taken + 2 * _LEAD]])
    soon = forest.queue[taken + _LEAD]
    for head in graph.head[graph.first[soon] : graph.first[soon + 1]]:
        prefetch(forest.kind, head)
        prefetch(forest.mate, head)
        prefetch(forest.root, head)
        prefetch(forest.blossom, head)


@kernel
def _scan(graph: Adjacency, forest: Forest, phase: _Phase, tail: int) -> int:
    """Follow the arcs of an outer vertex. Returns a head that completes an augmenting path, or NONE."""
    for arc in range(graph.first[tail], graph.first[tail + 1]):
        head = graph.head[arc]
        phase.wanted[head] = True
        if forest.kind[head] == UNVISITED:
            grow(forest, tail, head)
        elif forest.kind[head] == INNER:
            continue
        elif forest.root[head] == forest.root[tail]:
            contract(forest, tail, head)
        elif not is_spent(forest, head):
            return int(head)
    forest.kind[tail] = SCANNED
    return NONE


@kernel
def _fell(forest: Forest, phase: _Phase, spent: int) -> int:
    """Take the spent trees out of the forest. Returns the number of vertices released."""
    released = 0
    for v in phase.spent[:spent]:
        while v != NONE:
            forest.kind[v] = UNVISITED
            phase.released[released] = v
            released += phase.wanted[v]
            v = forest.next_in_tree[v]
    return released


@kernel
def _graft(graph: Adjacency, forest: Forest, phase: _Phase, released: int) -> None:
    """Begin the next phase's queue: hang each released vertex below a scanned neighbour, if it has one."""
    forest.queued[0] = 0
    for head in phase.released[:released]:
        if forest.kind[head] == UNVISITED:
            tail = _some_scanned_neighbor(graph, forest, head)
            if tail == NONE:
                phase.wanted[head] = False
            else:
                grow(forest, tail, head)


@kernel
def _some_scanned_neighbor(graph: Adjacency, forest: Forest, v: int) -> int:
    """Each vertex begins at an arc of its own, or one tree would take a whole dense part in every phase."""
    heads = graph.head[graph.first[v] : graph.first[v + 1]]
    start = v * _SPREAD % len(heads)
    for place in range(start - len(heads), start):
        if forest.kind[heads[place]] == SCANNED:
            return int(heads[place])
    return NONE
