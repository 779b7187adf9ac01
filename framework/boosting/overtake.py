"""Overtake (section 4.5.3): a working vertex takes a matched arc, and all that hangs below it.

It has two halves, which a distributed model runs on different processors: cutting a piece loose, and
attaching it. The overtakes of one oracle answer commute: their tails have stage s, their heads have labels
above s + 1, and labels rise downwards, so no tail lies below a head.
"""

from typing import NamedTuple

from framework.boosting.forest import INNER, OUTER, UNVISITED, Forest, enter
from mpcsim.arrays import NONE
from mpcsim.columns.jit import kernel


class Piece(NamedTuple):
    """A subtree in no structure, listed from its inner vertex `head` to `last`."""

    head: int
    last: int
    size: int
    working: int
    """Where the overtaker goes on."""


@kernel
def overtake(forest: Forest, tail: int, head: int, label: int) -> None:
    """Hang the matched arc at `head` below `tail`, with a smaller label."""
    piece = _claim_unvisited(forest, head) if forest.kind[head] == UNVISITED else detach(forest, head)
    attach(forest, tail, piece, label)


@kernel
def _claim_unvisited(forest: Forest, head: int) -> Piece:
    mate = forest.mate[head]
    enter(forest, head, INNER, NONE)
    enter(forest, mate, OUTER, head)
    forest.links[head].next = mate
    return Piece(int(head), int(mate), 2, int(mate))


@kernel
def detach(forest: Forest, head: int) -> Piece:
    """Cut the subtree of an inner vertex from its structure, the victim, which may be the overtaker's own."""
    links = forest.links
    victim = forest.structures[links[head].structure]
    before = links[head].parent
    while links[before].next != head:
        before = links[before].next
        forest.steps[0] += 1
    last, after, size = head, head, 0
    while after == head or (after != NONE and links[links[after].parent].structure == NONE):
        links[after].structure = NONE
        last, after, size = after, links[after].next, size + 1
    forest.steps[0] += size
    links[before].next, links[last].next = after, NONE
    if after == NONE:
        victim.last = before
    victim.size, victim.modified = victim.size - size, True

    working = forest.mate[head]
    if victim.working != NONE and links[victim.working].structure == NONE:
        working, victim.working = victim.working, links[links[head].parent].base
    return Piece(int(head), int(last), size, int(working))


@kernel
def attach(forest: Forest, tail: int, piece: Piece, label: int) -> None:
    links = forest.links
    index = links[tail].structure
    overtaker = forest.structures[index]
    links[piece.head].parent, forest.label[piece.head] = tail, label
    links[overtaker.last].next = vertex = piece.head
    while vertex != NONE:
        links[vertex].structure = index
        vertex = links[vertex].next
    forest.steps[0] += piece.size
    overtaker.last, overtaker.size, overtaker.working = piece.last, overtaker.size + piece.size, piece.working
    overtaker.modified = overtaker.extended = True
