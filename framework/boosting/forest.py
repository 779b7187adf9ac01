"""The structures of a phase: alternating trees with contracted blossoms, one from each free vertex."""

from typing import NamedTuple

import numpy as np

from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel

UNVISITED, INNER, REMOVED, OUTER = range(4)
"""A vertex's kind. Every vertex of a blossom is outer, and an augmentation removes two whole structures."""

LINKS = np.dtype(
    [
        (name, np.int32)
        for name in ("structure", "next", "parent", "base", "ring", "bridge_tail", "bridge_head", "scratch")
    ]
)

STRUCTURE = np.dtype(
    [(name, np.int32) for name in ("root", "working", "last", "size")]
    + [(name, np.bool_) for name in ("on_hold", "modified", "extended")],
    align=True,
)


class Forest(NamedTuple):
    """One row per vertex, and one per structure. Vertices refer to each other by row.

    Invariants, which `invariants.check_forest` tests:

    1. `parent` makes each structure a tree of real edges. Contraction never changes it.
    2. `next` lists a structure's `size` vertices from `root` to `last`, each after its parent. The
       subtree of an inner vertex is one stretch of that list, and ends it if it holds the working vertex.
    3. An inner vertex hangs below an outer one by an unmatched edge, and its only child is its mate.
    4. A blossom is a subtree of outer vertices with `base` on top, joined in a `ring`. Its base is the root,
       or the mate of an inner vertex. Its other vertices are matched among themselves.
    5. An outer vertex that was once inner has a bridge: the edge whose contraction made it outer.
    6. `label` is that of the matched arc out of a vertex: 0 if it is outer or removed, and ℓmax + 1 if it is
       unvisited. The labels of inner vertices rise along every path from the root.
    7. `working` is the base of a blossom, or `NONE` in an inactive structure.
    """

    kind: Array
    label: Array
    mate: Array
    links: Array
    structures: Array
    steps: Array
    """One number: the arcs, vertices and structures visited so far. A dynamic matching reports it as work."""


@kernel
def enter(forest: Forest, vertex: int, kind: int, parent: int) -> None:
    """Make a vertex a blossom of its own, at the end of a list."""
    forest.kind[vertex], forest.label[vertex] = kind, 0
    link = forest.links[vertex]
    link.parent, link.base, link.ring = parent, vertex, vertex
    link.next = link.bridge_tail = link.bridge_head = NONE


@kernel
def plant(forest: Forest, roots: Array) -> None:
    """Start structure i at the free vertex `roots[i]`."""
    for index, root in enumerate(roots):
        enter(forest, root, OUTER, NONE)
        forest.links[root].structure = index
        structure = forest.structures[index]
        structure.root = structure.working = structure.last = root
        structure.size = 1


@kernel
def blossom_label(forest: Forest, base: int) -> int:
    """The label of the matched arc into a blossom, and 0 at the root. It is the blossom's stage."""
    inner = forest.links[base].parent
    return 0 if inner == NONE else forest.label[inner]


@kernel
def blossom_above(forest: Forest, base: int) -> int:
    """The base of a blossom's grandparent in the contracted tree, or `NONE` at the root."""
    inner = forest.links[base].parent
    return NONE if inner == NONE else forest.links[forest.links[inner].parent].base


@kernel
def may_extend(forest: Forest, index: int) -> bool:
    """Whether a structure may still overtake in this pass-bundle. Being overtaken does not stop it."""
    structure = forest.structures[index]
    return structure.working != NONE and not structure.on_hold and not structure.extended


@kernel
def begin_bundle(forest: Forest, active: Array, size_limit: int) -> int:
    """Set the marks (Algorithm 2, lines 9 to 12). Move those still active to the front, and count them."""
    count = 0
    forest.steps[0] += len(active)
    for index in active:
        structure = forest.structures[index]
        if structure.working != NONE:
            structure.on_hold = structure.size >= size_limit
            structure.modified = structure.extended = False
            active[count] = index
            count += 1
    return count


@kernel
def backtrack_stuck(forest: Forest, active: Array) -> None:
    """Step back from the working vertex of each structure that nothing has changed (section 4.8)."""
    forest.steps[0] += len(active)
    for index in active:
        structure = forest.structures[index]
        if structure.working != NONE and not structure.on_hold and not structure.modified:
            structure.working = blossom_above(forest, structure.working)
