"""The sequential model's passes over arcs. A list of arcs is a (k, 2) array and a count of rows in use."""

from framework.boosting.forest import INNER, OUTER, Forest
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel, kernel_of_one_type
from mpcsim.columns.prefetch import LEAD, prefetch
from mpcsim.graphs.adjacency import Adjacency


@kernel
def prefetch_scans(forest: Forest, graph: Adjacency, structures: Array, place: int, column: Array) -> None:
    """Start loading the arcs of later structures' working vertices, and `column` at both their ends.

    Each step reads what the step before it has loaded.
    """
    if place + 4 * LEAD >= len(structures):
        return
    prefetch(forest.structures, structures[place + 4 * LEAD])
    working = forest.structures[structures[place + 3 * LEAD]].working
    prefetch(forest.links, working)
    prefetch(graph.first, working)
    prefetch(column, working)
    working = forest.structures[structures[place + 2 * LEAD]].working
    if working != NONE:
        prefetch(graph.head, graph.first[working])
        prefetch(graph.head, graph.first[working + 1])
        prefetch(forest.label, forest.links[working].parent)
    working = forest.structures[structures[place + LEAD]].working
    if working != NONE:
        for arc in range(graph.first[working], graph.first[working + 1]):
            prefetch(column, graph.head[arc])


@kernel_of_one_type
def survey_working(
    forest: Forest, graph: Adjacency, structures: Array, surveyed: Array, arcs: Array, count: int
) -> int:
    """List the arcs from new outer vertices to earlier ones.

    The new ones all lie in the working blossoms of extended structures, so `structures` is thinned to those.
    """
    extended = 0
    for index in structures:
        structures[extended] = index
        extended += forest.structures[index].extended & (forest.structures[index].working != NONE)
    structures = structures[:extended]
    for place, index in enumerate(structures):
        prefetch_scans(forest, graph, structures, place, surveyed)
        tail = working = forest.structures[index].working
        while True:
            if not surveyed[tail]:
                surveyed[tail] = True
                for arc in range(graph.first[tail], graph.first[tail + 1]):
                    arcs[count, 0], arcs[count, 1] = tail, graph.head[arc]
                    count += surveyed[graph.head[arc]]
                forest.steps[0] += graph.first[tail + 1] - graph.first[tail]
            tail = forest.links[tail].ring
            if tail == working:
                break
    return count


@kernel_of_one_type
def keep_outer_arcs(forest: Forest, arcs: Array, offers: Array) -> tuple[int, int, int]:
    """Keep the arcs between different blossoms, and list those that a working blossom can contract.

    Return how many are kept, how many are offers, and how many join two structures.
    """
    count = offered = between = 0
    forest.steps[0] += len(arcs)
    for row in range(len(arcs)):
        u, v = int(arcs[row, 0]), int(arcs[row, 1])
        one, other = forest.links[u], forest.links[v]
        if forest.kind[u] != OUTER or forest.kind[v] != OUTER or one.base == other.base:
            continue
        arcs[count, 0], arcs[count, 1] = u, v
        count += 1
        working = forest.structures[one.structure].working
        if one.structure != other.structure:
            between += 1
        elif working == one.base or working == other.base:
            offers[offered] = u << 32 | v if working == one.base else v << 32 | u
            offered += 1
    return count, offered, between


@kernel
def count_closures(forest: Forest, graph: Adjacency, closures: Array) -> None:
    forest.steps[0] += len(forest.kind)
    for vertex, kind in enumerate(forest.kind):
        if kind == INNER:
            closures[forest.label[vertex]] -= 1
        elif kind == OUTER and forest.links[vertex].base == vertex:
            level = _closing_level(forest, graph, vertex)
            if level != NONE:
                closures[level] += 1


@kernel
def _closing_level(forest: Forest, graph: Adjacency, base: int) -> int:
    level, tail = 0, base
    while True:
        for head in graph.head[graph.first[tail] : graph.first[tail + 1]]:
            forest.steps[0] += 1
            if forest.kind[head] == INNER:
                level = max(level, forest.label[head])
            elif forest.kind[head] != OUTER or forest.links[head].base != base:
                return NONE
        tail = forest.links[tail].ring
        if tail == base:
            return level
