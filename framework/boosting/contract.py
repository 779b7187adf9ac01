"""Contract (section 4.5.2): an arc between two outer vertices of one structure closes a blossom."""

from framework.boosting.forest import OUTER, Forest, blossom_above, blossom_label
from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel


@kernel
def contract_in_order(forest: Forest, tails: Array, heads: Array) -> None:
    """Contract a wave of arcs out of working blossoms. An earlier one may have swallowed a later one."""
    for row, tail in enumerate(tails):
        if forest.links[tail].base != forest.links[heads[row]].base:
            contract(forest, tail, heads[row])


@kernel
def contract(forest: Forest, tail: int, head: int) -> None:
    """Merge the cycle that the arc closes into one blossom, which becomes the working vertex."""
    base = _common_ancestor(forest, forest.links[tail].base, forest.links[head].base)
    _absorb_path(forest, tail, head, base)
    _absorb_path(forest, head, tail, base)
    structure = forest.structures[forest.links[base].structure]
    structure.working = base
    structure.modified = structure.extended = True


@kernel
def _common_ancestor(forest: Forest, one: int, other: int) -> int:
    """Labels rise along every path, so the blossom with the greater label is no ancestor of the other."""
    while one != other:
        if blossom_label(forest, one) >= blossom_label(forest, other):
            one = blossom_above(forest, one)
        else:
            other = blossom_above(forest, other)
    return one


@kernel
def _absorb_path(forest: Forest, near: int, far: int, base: int) -> None:
    """Take in all from the bridge's end `near` up to the blossom of `base`."""
    blossom = forest.links[near].base
    while blossom != base:
        inner, above = forest.links[blossom].parent, blossom_above(forest, blossom)
        forest.kind[inner], forest.label[inner] = OUTER, 0
        forest.links[inner].bridge_tail, forest.links[inner].bridge_head = near, far
        _absorb(forest, blossom, base)
        _absorb(forest, inner, base)
        blossom = above


@kernel
def _absorb(forest: Forest, blossom: int, base: int) -> None:
    links, vertex = forest.links, blossom
    while links[vertex].base != base:
        links[vertex].base = base
        vertex = links[vertex].ring
        forest.steps[0] += 1
    links[base].ring, links[blossom].ring = links[blossom].ring, links[base].ring
