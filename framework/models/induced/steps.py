"""The search's work on its own structures. A kernel that lists vertices returns how many it listed."""

import numpy as np

from framework.boosting.contract import contract
from framework.boosting.forest import INNER, OUTER, UNVISITED, Forest, blossom_label, may_extend
from framework.boosting.overtake import overtake
from mpcsim.arrays import NONE, Array
from mpcsim.columns.hashing import permute
from mpcsim.columns.jit import kernel


@kernel
def next_stage(forest: Forest, searching: Array, first: int, never: int) -> int:
    """The first stage from `first` on in which a structure may extend, or `never`."""
    found = never
    forest.steps[0] += len(searching)
    for index in searching:
        if may_extend(forest, index):
            stage = blossom_label(forest, forest.structures[index].working)
            if first <= stage < found:
                found = stage
    return found


@kernel
def _working_in(forest: Forest, index: int, stage: int) -> bool:
    return may_extend(forest, index) and blossom_label(forest, forest.structures[index].working) == stage


@kernel
def _list_blossom(forest: Forest, base: int, vertices: Array, count: int) -> int:
    vertex = base
    while True:
        vertices[count] = vertex
        vertex, count = forest.links[vertex].ring, count + 1
        forest.steps[0] += 1
        if vertex == base:
            return count


@kernel
def list_working(forest: Forest, searching: Array, stage: int, vertices: Array) -> int:
    """The vertices of the working blossoms that may extend in this stage."""
    count = 0
    forest.steps[0] += len(searching)
    for index in searching:
        if _working_in(forest, index, stage):
            count = _list_blossom(forest, forest.structures[index].working, vertices, count)
    return count


@kernel
def list_unexamined(forest: Forest, searching: Array, stage: int, examined: Array, vertices: Array) -> int:
    """Those of `list_working` whose blossom is not yet its structure's entry in `examined`."""
    count = 0
    forest.steps[0] += len(searching)
    for index in searching:
        structure = forest.structures[index]
        if structure.size > 1 and examined[index] != structure.working and _working_in(forest, index, stage):
            examined[index] = structure.working
            count = _list_blossom(forest, structure.working, vertices, count)
    return count


@kernel
def list_new_outer(forest: Forest, searching: Array, known: Array, vertices: Array) -> int:
    """The outer vertices not yet `known`. All lie in working blossoms (Lemma 5.3 of the streaming paper)."""
    count = 0
    forest.steps[0] += len(searching)
    for index in searching:
        structure = forest.structures[index]
        if structure.extended and structure.working != NONE:
            for vertex in vertices[count : _list_blossom(forest, structure.working, vertices, count)]:
                vertices[count] = vertex
                count += not known[vertex]
                known[vertex] = True
    return count


@kernel
def sample_for_overtakes(forest: Forest, stage: int, key: int, outer: Array, inner: Array) -> int:
    """Section 6.6: draw one vertex of each structure. List the eligible outer ones, and mark the inner."""
    for vertex in range(len(inner)):
        inner[vertex] = forest.kind[vertex] == UNVISITED
    count = 0
    forest.steps[0] += len(inner) + len(forest.structures)
    for index, structure in enumerate(forest.structures):
        vertex = structure.root
        if structure.size > 1 and forest.kind[vertex] == OUTER:
            for _ in range(permute(index, key, 63) % structure.size):
                vertex = forest.links[vertex].next
                forest.steps[0] += 1
        if forest.kind[vertex] == INNER:
            inner[vertex] = forest.label[vertex] > stage + 1
        elif forest.links[vertex].base == structure.working and _working_in(forest, index, stage):
            outer[count] = vertex
            count += 1
    return count


@kernel
def sample_outer(forest: Forest, key: int, vertices: Array) -> int:
    """Section 6.5: draw one outer vertex of each structure that is not removed."""
    count = 0
    forest.steps[0] += len(forest.structures)
    for index, structure in enumerate(forest.structures):
        if forest.kind[structure.root] == OUTER:
            vertex, end = structure.root, count
            while vertex != NONE:
                vertices[end] = vertex
                vertex, end = forest.links[vertex].next, end + (forest.kind[vertex] == OUTER)
                forest.steps[0] += 1
            vertices[count] = vertices[count + permute(index, key, 63) % np.int64(end - count)]
            count += 1
    return count


@kernel
def overtake_along(forest: Forest, arcs: Array, stage: int) -> int:
    """Overtake on each arc that is still feasible, which thins them to a matching of H.

    Return the size of the largest overtaker.
    """
    largest = 0
    for row in range(len(arcs)):
        tail, head = arcs[row, 0], arcs[row, 1]
        index = forest.links[tail].structure
        if forest.label[head] > stage + 1 and may_extend(forest, index):
            overtake(forest, tail, head, stage + 1)
            largest = max(largest, forest.structures[index].size)
    return largest


@kernel
def contract_along(forest: Forest, arcs: Array) -> None:
    """Contract those of these arcs, all out of working blossoms, that lead to another outer blossom."""
    for row in range(len(arcs)):
        tail, head = arcs[row, 0], arcs[row, 1]
        if forest.kind[head] == OUTER and forest.links[tail].base != forest.links[head].base:
            contract(forest, tail, head)
