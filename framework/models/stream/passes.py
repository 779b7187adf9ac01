"""What each pass does with a block of the stream. An edge stands for both of its arcs, as written first."""

from framework.boosting.contract import contract
from framework.boosting.forest import INNER, OUTER, Forest, blossom_label
from framework.boosting.overtake import overtake
from framework.models.local_forest import augment_on
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel


@kernel
def match_greedily(edges: Array, mate: Array, has_edge: Array) -> None:
    for row in range(len(edges)):
        u, v = edges[row, 0], edges[row, 1]
        if u != v:
            has_edge[u] = has_edge[v] = True
            if mate[u] == NONE and mate[v] == NONE:
                mate[u], mate[v] = v, u


@kernel
def extend_active_paths(forest: Forest, edges: Array) -> int:
    """Algorithm 3. Return the size of the largest overtaker."""
    largest = 0
    for row in range(len(edges)):
        for side in range(2):
            if forest.kind[edges[row, side]] == OUTER:
                largest = max(largest, _extend(forest, edges[row, side], edges[row, 1 - side]))
    return largest


@kernel
def _extend(forest: Forest, u: int, v: int) -> int:
    """Lines 2 to 17. The label test also passes over a removed head, and the matched arc into a base."""
    link = forest.links[u]
    structure = forest.structures[link.structure]
    if link.base != structure.working or structure.modified or structure.on_hold:
        return 0
    if forest.kind[v] == OUTER:
        if forest.links[v].structure != link.structure:
            augment_on(forest, u, v)
        elif forest.links[v].base != link.base:
            contract(forest, u, v)
        return 0
    label = blossom_label(forest, link.base) + 1
    if label < forest.label[v]:
        overtake(forest, u, v, label)
    return int(structure.size)


@kernel
def collect_inside(forest: Forest, edges: Array, keys: Array, count: int) -> tuple[int, int, bool]:
    """Add the edges between two blossoms of an extended structure to `keys`, until it is full.

    Return the rows done, the new count, and whether an edge joins outer vertices of two structures.
    """
    joins = False
    for row in range(len(edges)):
        u, v = int(edges[row, 0]), int(edges[row, 1])
        if forest.kind[u] not in (INNER, OUTER) or forest.kind[v] not in (INNER, OUTER):
            continue
        one, other = forest.links[u], forest.links[v]
        if one.structure != other.structure:
            joins |= forest.kind[u] == OUTER and forest.kind[v] == OUTER
        elif one.base != other.base and forest.structures[one.structure].extended:
            if count == len(keys):
                return row, count, joins
            keys[count] = min(u, v) << 32 | max(u, v)
            count += 1
    return len(edges), count, joins


@kernel
def contract_collected(forest: Forest, keys: Array) -> int:
    """Contract each edge from a working blossom to another outer one. Return how many there were."""
    count = 0
    for key in keys:
        u, v = key >> 32, key & 0xFFFFFFFF
        one, other = forest.links[u], forest.links[v]
        if forest.kind[u] == OUTER and forest.kind[v] == OUTER and one.base != other.base:
            working = forest.structures[one.structure].working
            if working in (one.base, other.base):
                contract(forest, u, v)
                count += 1
    return count
