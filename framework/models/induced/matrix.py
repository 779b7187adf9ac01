"""The oracle on a bit matrix, by Boolean matrix–vector products (section 7.4)."""

import numpy as np

from framework.models.induced.oracle import InducedOracle, Query, back_from_cover
from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel
from mpcsim.errors import InputError

MOST_VERTICES = 1 << 16
"""The matrix then takes 512 MiB."""

_BLOCK_WORDS = 64


class BitMatrix(InducedOracle):
    """Bit v % 64 of `bits[u, v // 64]` says whether u and v are adjacent, and so u⁺ and v⁻ in B."""

    def __init__(self, n: int) -> None:
        if n > MOST_VERTICES:
            raise InputError(
                f"The matrix oracle takes at most {MOST_VERTICES:,} vertices, and the graph has {n:,}. "
                "Use --oracle greedy."
            )
        self.bits = np.zeros((n, -(-n // 64)), np.uint64)
        self.products = 0

    @classmethod
    def of(cls, edges: Array, n: int) -> "BitMatrix":
        matrix = cls(n)
        matrix.update(edges, True)
        return matrix

    def update(self, edges: Array, present: bool) -> None:
        """The Update of Definition 7.6, for both arcs of each edge."""
        _set_entries(self.bits, edges, present)

    def match(self, query: Query) -> Array:
        """A maximal matching of B, one block of columns after the other; for G, Lemma 7.8 follows.

        A product tells which unmatched outer vertices have a neighbour in the block. Only those look for it.
        """
        n, words = self.bits.shape
        vector = packed(query.heads(n))
        rows, pairs, count = query.outer, np.empty((len(query.outer), 2), np.int32), 0
        for first in range(0, words, _BLOCK_WORDS):
            block = vector[first : first + _BLOCK_WORDS]
            if len(rows) and block.any():
                hits = self._product(rows, first, block)
                count = take_partners(self.bits, rows, hits, first, block, pairs, count)
                rows = rows[~hits]
        return back_from_cover(pairs[:count], n) if query.inner is None else pairs[:count]

    def has_edge(self) -> Array:
        return np.asarray(self.bits.any(axis=1))

    def arcs_from(self, tails: Array) -> Array:
        arcs = np.empty((_count_entries(self.bits, tails), 2), np.int32)
        _list_entries(self.bits, tails, arcs)
        return arcs

    def _product(self, rows: Array, first: int, block: Array) -> Array:
        self.products += 1
        hits = np.empty(len(rows), bool)
        _multiply(self.bits, rows, first, block, hits)
        return hits


def packed(mask: Array) -> Array:
    """A mask over the vertices, as a row of the matrix."""
    padded = np.zeros(-(-len(mask) // 64) * 64, bool)
    padded[: len(mask)] = mask
    return np.packbits(padded, bitorder="little").view("<u8")


@kernel
def take_partners(
    bits: Array, rows: Array, hits: Array, first: int, block: Array, pairs: Array, count: int
) -> int:
    """Match each row that was hit to a column still in `block`, which begins at word `first`.

    Matched columns leave `block`, and only matched rows stay in `hits`. Return the new count of pairs.
    """
    for index, u in enumerate(rows):
        if hits[index]:
            hits[index] = False
            for word in range(len(block)):
                common = bits[u, first + word] & block[word]
                if common != 0:
                    bit = _lowest_bit(common)
                    block[word] ^= np.uint64(1) << np.uint64(bit)
                    pairs[count, 0], pairs[count, 1], hits[index] = u, 64 * (first + word) + bit, True
                    count += 1
                    break
    return count


@kernel
def _multiply(bits: Array, rows: Array, first: int, block: Array, hits: Array) -> None:
    for index, u in enumerate(rows):
        row, common = bits[u, first:], np.uint64(0)
        for word in range(len(block)):
            common |= row[word] & block[word]
        hits[index] = common != 0


@kernel
def _set_entries(bits: Array, edges: Array, present: bool) -> None:
    for row in range(len(edges)):
        for side in range(2):
            u, v = edges[row, side], edges[row, 1 - side]
            bit = np.uint64(1) << np.uint64(v % 64)
            bits[u, v // 64] = bits[u, v // 64] | bit if present else bits[u, v // 64] & ~bit


@kernel
def _lowest_bit(word: np.uint64) -> int:
    bit = 0
    while not word >> np.uint64(bit) & np.uint64(1):
        bit += 1
    return bit


@kernel
def _count_entries(bits: Array, rows: Array) -> int:
    count = 0
    for u in rows:
        for word in bits[u]:
            while word:
                word &= word - np.uint64(1)
                count += 1
    return count


@kernel
def _list_entries(bits: Array, rows: Array, arcs: Array) -> None:
    count = 0
    for u in rows:
        for index, word in enumerate(bits[u]):
            while word:
                arcs[count, 0], arcs[count, 1] = u, 64 * index + _lowest_bit(word)
                word &= word - np.uint64(1)
                count += 1
