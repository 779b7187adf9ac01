"""The adjacency matrix of a changing graph, kept up with each update (Mitrović and Sheu, section 7.4.1).

A vertex gets a row and a column with its first edge, and gives them back some time after its last. So the
matrix grows with the vertices that have an edge, and not with n.
"""

from typing import NamedTuple

import numpy as np

from framework.dynamic.interface import WORK
from framework.models.induced import matrix
from framework.models.induced.bit_rows import lowest_bit, set_edge, words_for
from framework.models.induced.matrix import BitMatrix
from mpcsim.arrays import NONE, Array
from mpcsim.columns.jit import kernel


class _Rows(NamedTuple):
    """The first `used[0]` rows belong to vertices. All later rows and columns are 0."""

    used: Array
    bits: Array
    degree: Array
    vertex: Array
    """The owner of each row."""
    row: Array
    """The row of each vertex, or `NONE`."""


class LiveMatrix:
    """Each update, and each word that is moved, adds to `counts[WORK]`."""

    def __init__(self, n: int, counts: Array) -> None:
        none, rows = np.empty(0, np.int32), np.full(n, NONE, np.int32)
        self._rows = _Rows(np.zeros(1, np.int64), np.empty((0, 0), np.uint64), none, none, rows)
        self._counts = counts

    def follow(self, ends: Array, inserts: Array) -> bool:
        """Apply updates. Give up, and return False, at one that needs more rows than a matrix may have."""
        done = 0
        while (done := done + _follow(self._rows, ends[done:], inserts[done:], self._counts)) < len(ends):
            _close_gaps(self._rows, self._counts)
            used, room = int(self._rows.used[0]), len(self._rows.vertex)
            if used + np.count_nonzero(self._rows.row[ends[done]] == NONE) > matrix.MOST_VERTICES:
                return False
            if 4 * used >= 3 * room and room < matrix.MOST_VERTICES:
                self._grow(min(max(64, 2 * room), matrix.MOST_VERTICES))
        return True

    def present(self) -> tuple[Array, BitMatrix]:
        """The vertices that have an edge, and the graph over places in that list. Nothing is copied."""
        _close_gaps(self._rows, self._counts)
        used = self._rows.used[0]
        return self._rows.vertex[:used], BitMatrix(self._rows.bits[:used], self._rows.degree[:used])

    def _grow(self, room: int) -> None:
        old = self._rows
        bits, more = np.zeros((room, words_for(room)), np.uint64), np.zeros(room - len(old.vertex), np.int32)
        bits[: len(old.bits), : old.bits.shape[1]] = old.bits
        self._counts[WORK] += old.bits.size
        self._rows = old._replace(
            bits=bits, degree=np.append(old.degree, more), vertex=np.append(old.vertex, more)
        )


@kernel
def _follow(rows: _Rows, ends: Array, inserts: Array, counts: Array) -> int:
    """Apply updates until the rows run out. Return how many were applied."""
    for index in range(len(ends)):
        u, v = ends[index, 0], ends[index, 1]
        missing = int(rows.row[u] == NONE) + int(rows.row[v] == NONE)
        if missing and not inserts[index]:
            continue
        if rows.used[0] + missing > len(rows.vertex):
            return index
        set_edge(rows.bits, rows.degree, _row_for(rows, u), _row_for(rows, v), inserts[index])
        counts[WORK] += 1
    return len(ends)


@kernel
def _row_for(rows: _Rows, vertex: int) -> int:
    if rows.row[vertex] == NONE:
        rows.row[vertex], rows.vertex[rows.used[0]] = rows.used[0], vertex
        rows.used[0] += 1
    return int(rows.row[vertex])


@kernel
def _close_gaps(rows: _Rows, counts: Array) -> None:
    """Take the rows of the vertices without an edge, and move the last rows into their places."""
    for gap in range(rows.used[0] - 1, -1, -1):
        counts[WORK] += 1
        if rows.degree[gap] == 0:
            rows.row[rows.vertex[gap]] = NONE
            rows.used[0] -= 1
            if gap < rows.used[0]:
                _move(rows, rows.used[0], gap, counts)


@kernel
def _move(rows: _Rows, last: int, gap: int, counts: Array) -> None:
    word = 0
    while rows.degree[last]:
        counts[WORK] += 1
        if rows.bits[last, word]:
            neighbor = 64 * word + lowest_bit(rows.bits[last, word])
            set_edge(rows.bits, rows.degree, last, neighbor, False)
            set_edge(rows.bits, rows.degree, gap, neighbor, True)
        else:
            word += 1
    rows.vertex[gap] = rows.vertex[last]
    rows.row[rows.vertex[gap]] = gap
