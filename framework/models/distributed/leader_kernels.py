"""The leaders' loops. Messages name vertices; within a leader's forest, vertices are rows."""

import numpy as np

from framework.boosting.augment import augment
from framework.boosting.forest import INNER, OUTER, UNVISITED, Forest, blossom_label, enter, may_extend
from framework.boosting.overtake import Piece, attach, detach, overtake
from framework.models.distributed.views import SEARCHING, WORKING
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel

SHOWN = np.dtype([("base", np.int32), ("label", np.int32), ("status", np.int8)])
"""What a vertex was last told."""


@kernel
def find_rows(forest: Forest, vertex: Array, structures: Array, names: Array, rows: Array) -> None:
    for i, index in enumerate(structures):
        rows[i] = forest.structures[index].root
        while vertex[rows[i]] != names[i]:
            rows[i] = forest.links[rows[i]].next


@kernel
def list_changes(forest: Forest, shown: Array, structures: Array, rows: Array) -> int:
    """Bring `shown` up to date for these structures, and list the rows where it was not."""
    count = 0
    for index in structures:
        row, working = forest.structures[index].root, forest.structures[index].working
        while row != NONE:
            status, base, label = int(forest.kind[row]), forest.links[row].base, forest.label[row]
            if base == working:
                status = SEARCHING if may_extend(forest, index) else WORKING
                label = blossom_label(forest, base) if status == SEARCHING else 0
            view = shown[row]
            if view.status != status or view.base != base or view.label != label:
                view.status, view.base, view.label = status, base, label
                rows[count] = row
                count += 1
            row = forest.links[row].next
    return count


@kernel
def claim_all(forest: Forest, tails: Array, heads: Array, mates: Array, label: int) -> None:
    """Overtake unvisited edges, for which `heads` and `mates` are new rows."""
    for i, head in enumerate(heads):
        forest.kind[head], forest.mate[head], forest.mate[mates[i]] = UNVISITED, mates[i], head
        overtake(forest, tails[i], head, label)


@kernel
def detach_all(forest: Forest, heads: Array, rows: Array, pieces: Array, working: Array) -> int:
    """List each piece's rows, with its place in `heads`. Leave in `scratch` each row's place in its piece."""
    count = 0
    for i, head in enumerate(heads):
        piece, row = detach(forest, head), head
        for place in range(piece.size):
            rows[count], pieces[count], working[count] = row, i, row == piece.working
            forest.links[row].scratch, row, count = place, forest.links[row].next, count + 1
    return count


@kernel
def attach_all(forest: Forest, rows: Array, starts: Array, tails: Array, cargo: Array, label: int) -> None:
    """Rebuild pieces in new rows. `cargo` has a line per vertex, whose pointers are places in its piece."""
    for i, tail in enumerate(tails):
        own, working = rows[starts[i] : starts[i + 1]], NONE
        for place, row in enumerate(own):
            status, own_label, mate, parent, base, bridge_tail, bridge_head = cargo[starts[i] + place]
            enter(forest, row, INNER if status == INNER else OUTER, own[parent] if place else NONE)
            link, top = forest.links[row], forest.links[own[base]]
            forest.label[row], forest.mate[row], link.base = own_label, own[mate], own[base]
            link.ring, top.ring = top.ring, link.ring
            if bridge_tail != bridge_head:
                link.bridge_tail, link.bridge_head = own[bridge_tail], own[bridge_head]
            link.next = own[place + 1] if place + 1 < len(own) else NONE
            working = row if status == WORKING else working
        attach(forest, tail, Piece(int(own[0]), int(own[-1]), len(own), int(working)), label)


@kernel
def augment_all(forest: Forest, ends: Array, rows: Array, halves: Array) -> None:
    """Flip each half of a path. List the rows of its structure, with its place in `ends`."""
    count = 0
    for i, end in enumerate(ends):
        augment(forest, end)
        row = forest.structures[forest.links[end].structure].root
        while row != NONE:
            rows[count], halves[count] = row, i
            row, count = forest.links[row].next, count + 1


@kernel
def measure_depths(forest: Forest, structures: Array, depths: Array) -> None:
    """A structure lists each vertex after its parent. `scratch` is left holding the vertices' depths."""
    links = forest.links
    for i, index in enumerate(structures):
        row, depths[i] = forest.structures[index].root, 0
        while row != NONE:
            links[row].scratch = 0 if links[row].parent == NONE else links[links[row].parent].scratch + 1
            depths[i] = max(depths[i], links[row].scratch)
            row = links[row].next
