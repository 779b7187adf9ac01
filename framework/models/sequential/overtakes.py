"""Finds and makes the sequential model's overtakes.

A pass-bundle lists the arcs of all working blossoms once, by stage. A stage then looks only at its own.
"""

from typing import NamedTuple

import numpy as np

from framework.boosting.forest import INNER, UNVISITED, Forest, blossom_label, may_extend
from framework.boosting.overtake import overtake
from framework.models.sequential.scans import prefetch_scans
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel, kernel_of_one_type
from mpcsim.columns.prefetch import LEAD, prefetch
from mpcsim.graphs.adjacency import Adjacency

_ARC = np.dtype([(name, np.int32) for name in ("tail", "head", "structure", "working", "next")])
_USED = np.dtype([(name, np.int64) for name in ("rows", "stages_from", "stages_below")])


class Agenda(NamedTuple):
    """The arcs on which an overtake was possible when they were listed, in one linked list per stage."""

    arcs: Array
    used: Array
    """One record: the rows of `arcs` in use, and a range that holds all stages with a list."""
    first: Array
    """For each stage, the row with which its list begins."""
    listed: Array
    """For each structure, the working vertex whose arcs were last listed."""


def agenda_for(n: int, m: int, stages: int) -> Agenda:
    """An edge is listed at most once in a pass-bundle. Only the rows in use take up memory."""
    arcs, first = np.empty(m + 1, _ARC), np.full(stages, NONE, np.int32)
    return Agenda(arcs, np.zeros(1, _USED), first, np.empty(n, np.int32))


@kernel_of_one_type
def clear(agenda: Agenda, searching: Array) -> None:
    used = agenda.used[0]
    for stage in range(used.stages_from, used.stages_below):
        agenda.first[stage] = NONE
    used.rows, used.stages_from, used.stages_below = 0, len(agenda.first), 0
    for index in searching:
        agenda.listed[index] = NONE


@kernel_of_one_type
def find(
    forest: Forest, graph: Adjacency, agenda: Agenda, unlisted: Array, least: int, ends: Array, nodes: Array
) -> tuple[int, int]:
    """List the arcs of these structures, and write the H of the first stage from `least` on that has one.

    Return that stage, and the number of arcs in its H. That is 0 if there is no such stage.
    """
    for place, index in enumerate(unlisted):
        prefetch_scans(forest, graph, unlisted, place, forest.label)
        if may_extend(forest, index) and agenda.listed[index] != forest.structures[index].working:
            _list_arcs(forest, graph, agenda, index)
    for stage in range(max(least, agenda.used[0].stages_from), agenda.used[0].stages_below):
        forest.steps[0] += 1
        if agenda.first[stage] != NONE:
            count = _write_h(forest, agenda, stage, ends, nodes)
            if count:
                return stage, count
    return least, 0


@kernel
def _list_arcs(forest: Forest, graph: Adjacency, agenda: Agenda, index: int) -> None:
    agenda.listed[index] = tail = working = forest.structures[index].working
    stage, used = blossom_label(forest, working), agenda.used[0]
    count = used.rows
    while True:
        for place in range(graph.first[tail], graph.first[tail + 1]):
            arc, head = agenda.arcs[count], graph.head[place]
            arc.tail, arc.head = tail, head
            count += forest.label[head] > stage + 1
        forest.steps[0] += graph.first[tail + 1] - graph.first[tail]
        tail = forest.links[tail].ring
        if tail == working:
            break
    for row in range(used.rows, count):
        arc = agenda.arcs[row]
        arc.structure, arc.working = index, working
        arc.next, agenda.first[stage] = agenda.first[stage], row
        used.stages_from, used.stages_below = min(used.stages_from, stage), max(used.stages_below, stage + 1)
    used.rows = count


@kernel
def _write_h(forest: Forest, agenda: Agenda, stage: int, ends: Array, nodes: Array) -> int:
    """Keep the stage's arcs on which an overtake is still possible, and count them."""
    count, row, kept = 0, agenda.first[stage], NONE
    ahead = row
    for _ in range(LEAD):
        ahead = _prefetch_arc(forest, agenda, ahead)
    while row != NONE:
        ahead = _prefetch_arc(forest, agenda, ahead)
        arc = agenda.arcs[row]
        following, head = arc.next, arc.head
        is_working = (
            may_extend(forest, arc.structure) and forest.structures[arc.structure].working == arc.working
        )
        if is_working and forest.label[head] > stage + 1:
            ends[count, 0], ends[count, 1] = arc.tail, head
            nodes[count, 0] = arc.working
            nodes[count, 1] = min(head, forest.mate[head]) if forest.kind[head] == UNVISITED else head
            arc.next, kept, count = kept, row, count + 1
        forest.steps[0] += 1
        row = following
    agenda.first[stage] = kept
    return count


@kernel
def _prefetch_arc(forest: Forest, agenda: Agenda, row: int) -> int:
    """Return the next row of its list."""
    if row == NONE:
        return NONE
    arc = agenda.arcs[row]
    prefetch(forest.structures, arc.structure)
    prefetch(forest.label, arc.head)
    prefetch(forest.kind, arc.head)
    prefetch(forest.mate, arc.head)
    following: int = arc.next
    return following


@kernel_of_one_type
def overtake_all(forest: Forest, arcs: Array, label: int, victims: Array) -> tuple[int, int]:
    """Return the number of victims listed, and the size of the largest overtaker afterwards."""
    count = largest = 0
    for row in range(-3 * LEAD, len(arcs)):
        _prefetch_overtakes(forest, arcs, row)
        if row >= 0:
            if forest.kind[arcs[row, 1]] == INNER:
                victims[count] = forest.links[arcs[row, 1]].structure
                count += 1
            overtake(forest, arcs[row, 0], arcs[row, 1], label)
    for row in range(len(arcs)):
        largest = max(largest, forest.structures[forest.links[arcs[row, 0]].structure].size)
    return count, largest


@kernel
def _prefetch_overtakes(forest: Forest, arcs: Array, row: int) -> None:
    """Start loading what later rows will need. Each step reads what the step before it has loaded."""
    if row + 3 * LEAD < len(arcs):
        tail, head = arcs[row + 3 * LEAD, 0], arcs[row + 3 * LEAD, 1]
        prefetch(forest.links, tail)
        prefetch(forest.links, head)
        prefetch(forest.mate, head)
    if 0 <= row + 2 * LEAD < len(arcs):
        tail, head = arcs[row + 2 * LEAD, 0], arcs[row + 2 * LEAD, 1]
        prefetch(forest.links, forest.structures[forest.links[tail].structure].last)
        prefetch(forest.links, forest.mate[head])
        if forest.kind[head] == INNER:
            prefetch(forest.links, forest.links[head].parent)
            prefetch(forest.structures, forest.links[head].structure)
    if 0 <= row + LEAD < len(arcs) and forest.kind[arcs[row + LEAD, 1]] == INNER:
        head = arcs[row + LEAD, 1]
        prefetch(forest.links, forest.links[forest.links[head].parent].next)
        prefetch(forest.links, forest.links[forest.mate[head]].next)
