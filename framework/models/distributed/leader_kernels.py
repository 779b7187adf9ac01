"""The leaders' loops. Messages name vertices; within a leader's forest, vertices are rows."""

from typing import Any, NamedTuple

import numpy as np

from framework.boosting.augment import augment
from framework.boosting.forest import INNER, OUTER, UNVISITED, Forest, blossom_label, enter, may_extend
from framework.boosting.overtake import Piece, attach, detach, overtake
from framework.models.distributed.views import SEARCHING, WORKING
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel
from mpcsim.columns.prefetch import prefetch

SHOWN = np.dtype([("base", np.int32), ("label", np.int32), ("status", np.int8)])
"""What a vertex was last told."""

LINE = ("status", "label", "mate", "parent", "base", "bridge_tail", "bridge_head")
"""What travels with each vertex of a subtree that is overtaken.

"status" is the kind, but WORKING at the one vertex from which the overtaker goes on. The last five are
pointers, which count rows from the subtree's first. A vertex without a bridge has "bridge_tail" equal to
"bridge_head".
"""

_WALKS_AT_ONCE = 64


class News(NamedTuple):
    """A row for each vertex whose view has changed. `vertex` and `base` are names."""

    structure: Array
    vertex: Array
    base: Array
    label: Array
    status: Array


@kernel
def total_size(headers: Array, structures: Array) -> int:
    size = 0
    for index in structures:
        size += headers[index].size
    return size


@kernel
def note_sizes(headers: Array, structures: Array, largest: Array) -> None:
    for index in structures:
        largest[index] = max(largest[index], headers[index].size)


@kernel
def find_rows(forest: Forest, vertex: Array, structures: Array, names: Array, rows: Array) -> None:
    for i, index in enumerate(structures):
        structure = forest.structures[index]
        rows[i] = structure.working  # Most often it is the one.
        if rows[i] == NONE or vertex[rows[i]] != names[i]:
            rows[i] = structure.root
            while vertex[rows[i]] != names[i]:
                rows[i] = forest.links[rows[i]].next


@kernel
def list_changes(forest: Forest, shown: Array, vertex: Array, walks: Array, news: News) -> int:
    """Bring `shown` up to date for the structures in `walks[0]`. List the changes in `news`, and count them.

    All structures are walked side by side, one row at a time, so that many rows are fetched at once.
    `walks[1]` is scratch space for each walk's next row.
    """
    structures, next_rows = walks[0], walks[1]
    for walk in range(len(structures)):
        next_rows[walk] = forest.structures[structures[walk]].root
    count = 0
    for first in range(0, len(structures), _WALKS_AT_ONCE):
        stop = min(first + _WALKS_AT_ONCE, len(structures))
        while stop > first:
            going_on = first
            for walk in range(first, stop):
                index, row = structures[walk], next_rows[walk]
                if row == NONE:
                    continue
                following = forest.links[row].next
                _prefetch_row(forest, shown, vertex, following)
                structures[going_on], next_rows[going_on] = index, following
                going_on += 1
                if _update_view(forest, index, row, shown[row]):
                    news.structure[count], news.vertex[count] = index, vertex[row]
                    news.base[count] = vertex[shown[row].base]
                    news.label[count], news.status[count] = shown[row].label, shown[row].status
                    count += 1
            stop = going_on
    return count


@kernel
def _update_view(forest: Forest, index: int, row: int, view: Any) -> bool:
    """Say whether it has changed."""
    status, base, label = int(forest.kind[row]), forest.links[row].base, forest.label[row]
    if base == forest.structures[index].working:
        status = SEARCHING if may_extend(forest, index) else WORKING
        label = blossom_label(forest, base) if status == SEARCHING else 0
    has_changed: bool = view.status != status or view.base != base or view.label != label
    view.status, view.base, view.label = status, base, label
    return has_changed


@kernel
def _prefetch_row(forest: Forest, shown: Array, vertex: Array, row: int) -> None:
    prefetch(forest.links, row)
    prefetch(forest.kind, row)
    prefetch(forest.label, row)
    prefetch(shown, row)
    prefetch(vertex, row)


@kernel
def claim_all(forest: Forest, tails: Array, heads: Array, mates: Array, label: int) -> None:
    """Overtake unvisited edges, for which `heads` and `mates` are new rows."""
    for i, head in enumerate(heads):
        forest.kind[head], forest.mate[head], forest.mate[mates[i]] = UNVISITED, mates[i], head
        overtake(forest, tails[i], head, label)


@kernel
def detach_all(forest: Forest, heads: Array, rows: Array, pieces: Array, lines: Array) -> int:
    """List each piece's rows, each with the piece's place in `heads` and with its `LINE`. Count them."""
    count, links = 0, forest.links
    for i, head in enumerate(heads):
        piece, row = detach(forest, head), head
        for place in range(piece.size):
            rows[count + place], pieces[count + place] = row, i
            links[row].scratch, row = place, links[row].next
        for row in rows[count : count + piece.size]:
            link, line = links[row], lines[count]
            line[0], line[1] = WORKING if row == piece.working else forest.kind[row], forest.label[row]
            pointers = forest.mate[row], link.parent, link.base, link.bridge_tail, link.bridge_head
            for place, to in enumerate(pointers):
                line[2 + place] = links[row if to == NONE else to].scratch
            count += 1
    return count


@kernel
def attach_all(forest: Forest, rows: Array, starts: Array, tails: Array, cargo: Array, label: int) -> None:
    """Rebuild pieces in new rows. `cargo` has a line per vertex, whose pointers are places in its piece."""
    for i, tail in enumerate(tails):
        own, working = rows[starts[i] : starts[i + 1] if i + 1 < len(starts) else len(rows)], NONE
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
