"""The oracle on a bit matrix, by Boolean matrix–vector products (section 7.4.1).

Rows are read 64 columns at a time, and only the arcs inside structures are ever listed in full.
"""

from collections.abc import Callable

import numpy as np

from framework.boosting.forest import INNER, OUTER, Forest
from framework.models.induced import bit_rows
from framework.models.induced.bit_rows import packed, set_edge, words_for
from framework.models.induced.oracle import InducedOracle, Query, back_from_cover, listed
from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel
from mpcsim.errors import InputError

MOST_VERTICES = 1 << 16
"""The matrix then takes 512 MiB."""

_BLOCK_WORDS = 64


class BitMatrix(InducedOracle):
    """Bit v % 64 of `bits[u, v // 64]` says whether u and v are adjacent, and so u⁺ and v⁻ in B.

    `degree` counts the ones in each row. The rows may be longer than the graph needs.
    """

    def __init__(self, bits: Array, degree: Array) -> None:
        self._bits, self._degree = bits, degree
        self.n = len(degree)
        self.products = 0

    @classmethod
    def of(cls, edges: Array, n: int) -> "BitMatrix":
        if n > MOST_VERTICES:
            raise InputError(
                f"The matrix oracle takes at most {MOST_VERTICES:,} vertices, and the graph has {n:,}. "
                "Use --oracle greedy."
            )
        bits, degree = np.zeros((n, words_for(n)), np.uint64), np.zeros(n, np.int32)
        _set_edges(bits, degree, edges)
        return cls(bits, degree)

    def match(self, query: Query) -> Array:
        """A maximal matching of B, one block of columns after the other; for G, Lemma 7.8 follows.

        A product tells which unmatched outer vertices have a neighbour in the block. Only those look for it.
        """
        vector = self._packed(query.heads(self.n))
        rows, pairs, count = query.outer, np.empty((len(query.outer), 2), np.int32), 0
        for first in range(0, len(vector), _BLOCK_WORDS):
            block = vector[first : first + _BLOCK_WORDS]
            if len(rows) and block.any():
                hits = np.empty(len(rows), bool)
                self.steps += bit_rows.multiply(self._bits, rows, first, block, hits)
                self.products += 1
                count += self._read(bit_rows.take_partners, rows, hits, first, block, pairs[count:])
                rows = rows[~hits]
        return back_from_cover(pairs[:count], self.n) if query.inner is None else pairs[:count]

    def has_edge(self) -> Array:
        return self._degree > 0

    def arcs_inside(self, tails: Array, forest: Forest) -> Array:
        sizes = forest.structures["size"][forest.links["structure"][tails]]
        arcs = np.empty((np.minimum(sizes, self._degree[tails]).sum(), 2), np.int32)
        members = np.empty(words_for(self.n), np.uint64)
        return arcs[: self._read(bit_rows.list_inside, forest, tails, members, arcs)]

    def arcs_for_certificate(self, forest: Forest) -> Array:
        """One arc for each blossom: to a neighbour that is not inner, or else to one of the highest label."""
        is_inner = forest.kind == INNER
        labels = np.unique(forest.label[is_inner])
        rank = 1 + np.where(is_inner, np.searchsorted(labels, forest.label), len(labels))
        above = np.array([self._packed(rank > lower) for lower in range(len(labels) + 1)])
        bases = listed((forest.kind == OUTER) & (forest.links["base"] == np.arange(self.n)))
        others, arcs = np.full(words_for(self.n), ~np.uint64(0)), np.empty((len(bases), 2), np.int32)
        return arcs[: self._read(bit_rows.list_highest, forest, bases, rank, above, others, arcs)]

    def spanning_forest(self, without: Array) -> Array:
        """Edges that join up each component of the graph without these vertices."""
        remains, arcs = np.ones(self.n, bool), np.empty((self.n, 2), np.int32)
        remains[without] = False
        starts, unseen = listed(remains), self._packed(remains)
        return arcs[: self._read(bit_rows.list_spanning_forest, starts, unseen, arcs)]

    def _packed(self, mask: Array) -> Array:
        self.steps += len(mask)
        return packed(mask)

    def _read(self, reader: Callable[..., tuple[int, int]], *arguments: object) -> int:
        """Run a kernel on the matrix, count the words that it read, and return how many arcs it listed."""
        count, read = reader(self._bits, *arguments)
        self.steps += read
        return count


@kernel
def _set_edges(bits: Array, degree: Array, edges: Array) -> None:
    for row in range(len(edges)):
        set_edge(bits, degree, edges[row, 0], edges[row, 1], True)
