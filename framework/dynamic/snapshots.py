"""Up to 64 graphs that differ in few edges, whose queries are answered together (Lemma 7.14).

Bit i of a word belongs to graph i, so an array of n words is a Boolean n × t matrix.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from framework.dynamic.interface import WORK
from framework.models.induced.oracle import ListingOracle, Query, back_from_cover
from mpcsim.arrays import Array
from mpcsim.columns.jit import kernel

MOST_GRAPHS = 64


class _Rows(NamedTuple):
    """A sparse adjacency matrix. Row u is `head[start[u]:start[u + 1]]`."""

    start: Array
    head: Array
    graphs: Array
    """For each arc, the graphs that have it."""


class _Sides(NamedTuple):
    """The queries' vertex sets as matrices, from which matched copies are cleared, and the answers so far."""

    outer: Array
    inner: Array
    pairs: Array
    sizes: Array


class Snapshots:
    """The graphs G_0 … G_(t−1) on 0 … n−1: the core of edges that all have, and the Γ edges that differ."""

    def __init__(self, n: int, edges: Array, graphs: Array, count: int, counts: Array) -> None:
        """Bit i of `graphs[e]` says whether G_i has `edges[e]`. Arcs read are added to `counts[WORK]`."""
        self.n = n
        self.products = 0
        in_all = graphs == np.uint64((1 << count) - 1)
        self._core = _as_rows(n, edges[in_all], graphs[in_all])
        self._differing = _as_rows(n, edges[~in_all], graphs[~in_all])
        self._with_edge = np.zeros(n, np.uint64)
        np.bitwise_or.at(self._with_edge, edges.ravel(), graphs.repeat(2))
        self._pairs, self._counts = np.empty((count, n, 2), np.int32), counts

    def match_together(self, queries: Mapping[int, Query]) -> dict[int, Array]:
        """Answer one query about each of these graphs.

        The edges that differ are matched directly. One product of the core with the matrix of inner sides
        then tells, for all queries at once, which outer vertices have a neighbour, and only those look for
        it. That leaves a maximal matching of each double cover, and Lemma 7.8 leads back to G.
        """
        outer, inner, hits = np.zeros((3, self.n), np.uint64)
        for index, query in queries.items():
            _enter(outer, inner, query.outer, query.heads(self.n), index)
            self._counts[WORK] += self.n
        sides = _Sides(outer, inner, self._pairs, np.zeros(len(self._pairs), np.int64))
        self._counts[WORK] += _take_partners(self._differing, outer, sides)
        self._counts[WORK] += _multiply(self._core, outer, inner, hits)
        self._counts[WORK] += _take_partners(self._core, hits, sides)
        self.products += 1
        found = {index: self._pairs[index, : sides.sizes[index]].copy() for index in queries}
        return {
            i: back_from_cover(arcs, self.n) if queries[i].inner is None else arcs
            for i, arcs in found.items()
        }

    def has_edge(self, index: int) -> Array:
        return np.asarray(self._with_edge & np.uint64(1 << index) != 0)

    def arcs_from(self, index: int, tails: Array) -> Array:
        parts = self._core, self._differing
        room = sum(int((rows.start[tails + 1] - rows.start[tails]).sum()) for rows in parts)
        arcs, count = np.empty((room + 1, 2), np.int32), 0
        for rows in parts:
            count = _list_arcs(rows, index, tails, arcs, count)
        self._counts[WORK] += room
        return arcs[:count]


class Snapshot(ListingOracle):
    """One of the graphs, as its search sees it."""

    def __init__(self, snapshots: Snapshots, index: int) -> None:
        self._snapshots, self._index = snapshots, index

    def match(self, query: Query) -> Array:
        return self._snapshots.match_together({self._index: query})[self._index]

    def has_edge(self) -> Array:
        return self._snapshots.has_edge(self._index)

    def arcs_from(self, tails: Array) -> Array:
        return self._snapshots.arcs_from(self._index, tails)


def _as_rows(n: int, edges: Array, graphs: Array) -> _Rows:
    tails = edges.ravel()
    order = np.argsort(tails, kind="stable")
    start = np.append(0, np.bincount(tails, minlength=n).cumsum())
    return _Rows(start, tails[order ^ 1], graphs[order >> 1])


@kernel
def _enter(outer: Array, inner: Array, tails: Array, heads: Array, index: int) -> None:
    for u in tails:
        outer[u] |= np.uint64(1) << np.uint64(index)
    for v in range(len(heads)):
        inner[v] |= np.uint64(heads[v]) << np.uint64(index)


@kernel
def _multiply(rows: _Rows, outer: Array, inner: Array, hits: Array) -> int:
    """The Boolean product of `rows` and `inner`, at the entries of `outer`. Return the arcs read."""
    read = 0
    for u in range(len(outer)):
        if outer[u]:
            word = np.uint64(0)
            for v in rows.head[rows.start[u] : rows.start[u + 1]]:
                word |= inner[v]
                read += 1
            hits[u] = word & outer[u]
    return read


@kernel
def _take_partners(rows: _Rows, wanted: Array, sides: _Sides) -> int:
    """Match u⁺ to its first open neighbour, in each graph of `wanted[u]`. Return the arcs read."""
    read = 0
    for u in range(len(wanted)):
        seeking, arc = wanted[u], rows.start[u]
        while seeking and arc < rows.start[u + 1]:
            v = rows.head[arc]
            found = seeking & rows.graphs[arc] & sides.inner[v]
            if found:
                seeking ^= found
                _record(sides, u, v, found)
            arc, read = arc + 1, read + 1
    return read


@kernel
def _record(sides: _Sides, u: int, v: int, graphs: np.uint64) -> None:
    sides.outer[u] ^= graphs
    sides.inner[v] ^= graphs
    for index in range(len(sides.sizes)):
        if graphs >> np.uint64(index) & np.uint64(1):
            sides.pairs[index, sides.sizes[index], 0], sides.pairs[index, sides.sizes[index], 1] = u, v
            sides.sizes[index] += 1


@kernel
def _list_arcs(rows: _Rows, index: int, tails: Array, arcs: Array, count: int) -> int:
    for u in tails:
        for arc in range(rows.start[u], rows.start[u + 1]):
            arcs[count, 0], arcs[count, 1] = u, rows.head[arc]
            count += rows.graphs[arc] >> np.uint64(index) & np.uint64(1) != 0
    return count
