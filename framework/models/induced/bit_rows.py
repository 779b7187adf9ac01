"""Kernels on the rows of a bit matrix. Bit v % 64 of word v // 64 of a row, or of a vector, stands for v.

A kernel that reads rows returns the number of words that it read, as its last result.
"""

import numpy as np

from framework.boosting.forest import Forest
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel


def words_for(n: int) -> int:
    return -(-n // 64)


def packed(mask: Array) -> Array:
    """A mask over the vertices, as a vector."""
    padded = np.zeros(64 * words_for(len(mask)), bool)
    padded[: len(mask)] = mask
    return np.packbits(padded, bitorder="little").view("<u8")


@kernel
def bit_of(vertex: int) -> np.uint64:
    return np.uint64(1) << np.uint64(vertex & 63)


@kernel
def lowest_bit(word: np.uint64) -> int:
    """The place of the lowest bit of a word that is not 0."""
    place = 0
    for width in (32, 16, 8, 4, 2, 1):
        if not (word >> np.uint64(place)) & (bit_of(width) - np.uint64(1)):
            place += width
    return place


@kernel
def set_edge(bits: Array, degree: Array, u: int, v: int, present: bool) -> None:
    """The Update of Definition 7.6, for the entries (u⁺, v⁻) and (v⁺, u⁻)."""
    if (bits[u, v >> 6] & bit_of(v) != 0) != present:
        bits[u, v >> 6] ^= bit_of(v)
        bits[v, u >> 6] ^= bit_of(u)
        degree[u] += 1 if present else -1
        degree[v] += 1 if present else -1


@kernel
def multiply(bits: Array, rows: Array, first: int, block: Array, hits: Array) -> int:
    """The Query of Definition 7.6, at these rows, for a vector that is 0 but for `block` at word `first`."""
    read = 0
    for index, u in enumerate(rows):
        row, common = bits[u, first:], np.uint64(0)
        for word in range(len(block)):
            common |= row[word] & block[word]
            read += 1
        hits[index] = common != 0
    return read


@kernel
def take_partners(
    bits: Array, rows: Array, hits: Array, first: int, block: Array, pairs: Array
) -> tuple[int, int]:
    """Match each row that was hit to a column still in `block`, and return how many were matched.

    Matched columns leave `block`, and only matched rows stay in `hits`.
    """
    count = read = 0
    for index, u in enumerate(rows):
        if hits[index]:
            hits[index] = False
            for word in range(len(block)):
                common = bits[u, first + word] & block[word]
                read += 1
                if common != 0:
                    v = 64 * (first + word) + lowest_bit(common)
                    block[word] ^= bit_of(v)
                    pairs[count, 0], pairs[count, 1], hits[index] = u, v, True
                    count += 1
                    break
    return count, read


@kernel
def list_inside(bits: Array, forest: Forest, tails: Array, members: Array, arcs: Array) -> tuple[int, int]:
    """List the arcs from each tail into its own structure, whose vector is made in `members`."""
    count, read, marked = 0, 0, NONE
    for u in tails:
        if forest.links[u].structure != marked:
            marked = forest.links[u].structure
            _mark_structure(forest, marked, members)
        for word in range(len(members)):
            read += 1
            if members[word]:
                count = _list_word(bits[u, word] & members[word], u, word, arcs, count)
    return count, read


@kernel
def list_highest(
    bits: Array, forest: Forest, bases: Array, rank: Array, above: Array, others: Array, arcs: Array
) -> tuple[int, int]:
    """For each of these blossoms, list one arc to a neighbour of the highest rank, if it has a neighbour.

    Ranks start at 1, and `above[r]` is the vector of the vertices of rank over r. `others` is all ones.
    """
    count = read = 0
    for base in bases:
        _flip_blossom(forest, base, others)
        best, u = 0, base
        while best < len(above):
            word = 0
            while word < len(others) and best < len(above):
                higher = bits[u, word] & others[word] & above[best, word]
                read += 1
                if higher:
                    v = 64 * word + lowest_bit(higher)
                    arcs[count, 0], arcs[count, 1], best = u, v, rank[v]
                else:
                    word += 1
            u = forest.links[u].ring
            if u == base:
                break
        count += best > 0
        _flip_blossom(forest, base, others)
    return count, read


@kernel
def list_spanning_forest(bits: Array, starts: Array, unseen: Array, arcs: Array) -> tuple[int, int]:
    """Search breadth first among the vertices in `unseen`. The arcs that were listed serve as the queue."""
    count = read = done = 0
    for start in starts:
        if unseen[start >> 6] & bit_of(start):
            unseen[start >> 6] ^= bit_of(start)
            u = start
            while True:
                for word in range(len(unseen)):
                    read += 1
                    found = bits[u, word] & unseen[word]
                    if found:
                        unseen[word] ^= found
                        count = _list_word(found, u, word, arcs, count)
                if done == count:
                    break
                u, done = arcs[done, 1], done + 1
    return count, read


@kernel
def _list_word(heads: np.uint64, tail: int, word: int, arcs: Array, count: int) -> int:
    while heads:
        arcs[count, 0], arcs[count, 1] = tail, 64 * word + lowest_bit(heads)
        heads &= heads - np.uint64(1)
        count += 1
    return count


@kernel
def _mark_structure(forest: Forest, index: int, members: Array) -> None:
    members[:] = 0
    vertex = forest.structures[index].root
    while vertex != NONE:
        members[vertex >> 6] |= bit_of(vertex)
        vertex = forest.links[vertex].next
        forest.steps[0] += 1


@kernel
def _flip_blossom(forest: Forest, base: int, vector: Array) -> None:
    vertex = base
    while True:
        vector[vertex >> 6] ^= bit_of(vertex)
        vertex = forest.links[vertex].ring
        forest.steps[0] += 1
        if vertex == base:
            return
