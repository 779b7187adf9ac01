"""The sequential model's passes over arcs. A list of arcs is a (k, 2) array and a count of rows in use."""

from framework.boosting.forest import INNER, OUTER, UNVISITED, Forest, blossom_label, may_extend
from framework.boosting.overtake import overtake
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.graphs.adjacency import Adjacency


@kernel
def scan_for_overtakes(
    forest: Forest,
    graph: Adjacency,
    structures: Array,
    scanned: Array,
    arcs: Array,
    stages: Array,
    count: int,
) -> int:
    """List the arcs on which these structures can overtake. `scanned` has the working vertex last listed."""
    for index in structures:
        working = forest.structures[index].working
        if not may_extend(forest, index) or scanned[index] == working:
            continue
        scanned[index] = tail = working
        stage = blossom_label(forest, working)
        while True:
            for head in graph.head[graph.first[tail] : graph.first[tail + 1]]:
                arcs[count, 0], arcs[count, 1], stages[count] = tail, head, stage
                count += forest.label[head] > stage + 1
            forest.steps[0] += graph.first[tail + 1] - graph.first[tail]
            tail = forest.links[tail].ring
            if tail == working:
                break
    return count


@kernel
def keep_overtakes(forest: Forest, arcs: Array, stages: Array) -> int:
    """Keep the arcs on which an overtake is still possible."""
    count = 0
    forest.steps[0] += len(stages)
    for row, stage in enumerate(stages):
        tail, head = arcs[row, 0], arcs[row, 1]
        if forest.label[head] > stage + 1:
            link = forest.links[tail]
            if may_extend(forest, link.structure) and forest.structures[link.structure].working == link.base:
                arcs[count, 0], arcs[count, 1], stages[count] = tail, head, stage
                count += 1
    return count


@kernel
def name_overtake_nodes(forest: Forest, arcs: Array, nodes: Array) -> None:
    for row in range(len(arcs)):
        tail, head = arcs[row, 0], arcs[row, 1]
        nodes[row, 0] = forest.links[tail].base
        nodes[row, 1] = min(head, forest.mate[head]) if forest.kind[head] == UNVISITED else head


@kernel
def overtake_all(forest: Forest, arcs: Array, label: int, victims: Array) -> tuple[int, int]:
    """Return the number of victims listed, and the size of the largest overtaker afterwards."""
    count = largest = 0
    for row in range(len(arcs)):
        if forest.kind[arcs[row, 1]] == INNER:
            victims[count] = forest.links[arcs[row, 1]].structure
            count += 1
        overtake(forest, arcs[row, 0], arcs[row, 1], label)
    for tail in arcs[:, 0]:
        largest = max(largest, forest.structures[forest.links[tail].structure].size)
    return count, largest


@kernel
def survey_working(
    forest: Forest, graph: Adjacency, structures: Array, surveyed: Array, arcs: Array, count: int
) -> int:
    """List the arcs from new outer vertices, which are all in working blossoms, to earlier ones."""
    for index in structures:
        structure = forest.structures[index]
        if structure.working != NONE and structure.extended:
            tail = structure.working
            while True:
                if not surveyed[tail]:
                    surveyed[tail] = True
                    for head in graph.head[graph.first[tail] : graph.first[tail + 1]]:
                        arcs[count, 0], arcs[count, 1] = tail, head
                        count += surveyed[head]
                    forest.steps[0] += graph.first[tail + 1] - graph.first[tail]
                tail = forest.links[tail].ring
                if tail == structure.working:
                    break
    return count


@kernel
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
