"""Stacks of combs, on which ranks grow by augmentations alone (Leniowski, section 5.2).

The thesis gives the two instances in outline and by figures. These follow the outline, with the fewest teeth.

A comb is a path: row 0, column 0, row 1, column 1, and so on. Each row but the first has a *tooth*, an edge
to the comb below. Comb 0 is only columns, the seeds. The combs' rows arrive first, and each takes the column
with its own number, which so gets rank 1. Every later row starts a *pass*: an augmenting path that runs along
whole combs, turns them round, and raises their rank by 1. Comb j is finished at rank j. Its teeth then
continue *lanes*, disjoint paths that lead down through all lower combs to a seed. Each pass ends in a lane.
"""

from abc import abstractmethod
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.arrivals import Arrivals


@dataclass(kw_only=True)
class Combs(Arrivals):
    """r combs. Higher combs have smaller column numbers, so a tie keeps a search from going down."""

    @staticmethod
    @abstractmethod
    def teeth_at(depth: int) -> int:
        """The teeth of the comb that has this many others above it."""

    @staticmethod
    @abstractmethod
    def row_count(r: int) -> int:
        """The rows of the instance with r combs. It has as many columns."""

    @cached_property
    def r(self) -> int:
        return bisect_right(range(1, self.n), self.n // 2, key=self.row_count)

    @property
    def sides(self) -> tuple[int, int]:
        return self.row_count(self.r), self.row_count(self.r)

    @cached_property
    def teeth(self) -> list[int]:
        """By comb. Comb 0 has a seed for each tooth of comb 1."""
        return [self.teeth_at(self.r - max(comb, 1)) for comb in range(self.r + 1)]

    @cached_property
    def first_row(self) -> Array:
        """By comb, and last the row that starts the first pass."""
        return np.cumsum([0, 0, *(teeth + 1 for teeth in self.teeth[1:])])

    @cached_property
    def first_column(self) -> Array:
        """By comb."""
        return np.asarray(self.first_row[-1] - self.first_row[1:])

    def last_column(self, comb: int) -> Array:
        return np.asarray(self.first_column[comb] + self.teeth[comb])

    def lane(self, comb: int | Array, tooth: int | Array) -> Array:
        """The column that the row with this tooth, counted from 1, holds once its comb is finished."""
        return np.asarray(self.first_column[comb] + tooth - (comb % 2 == 0))

    def stack(self) -> list[tuple[Array, Array]]:
        """The edges along each comb, and its teeth."""
        groups = []
        for comb in range(1, self.r + 1):
            places = np.arange(self.teeth[comb] + 1)
            rows, columns = self.first_row[comb] + places, self.first_column[comb] + places
            groups += [(rows, columns), (rows[1:], columns[:-1]), (rows[1:], self.lane(comb - 1, places[1:]))]
        return groups

    @property
    def edges_of_stack(self) -> int:
        return 3 * sum(self.teeth[1:]) + self.r


@dataclass(kw_only=True)
class StackedCombs(Combs):
    """Section 5.2.2: Θ(r³) vertices, ranks up to r, and augmenting paths of total length Θ(r⁴).

    Comb j has j − 1 passes of its own, which start at its two ends in turn. Pass k leaves the comb by the row
    that started the pass before, or by row 0, into a lane of comb k.
    """

    name = "stacked-combs"

    @staticmethod
    def teeth_at(depth: int) -> int:
        return depth * (depth + 1) // 2

    @staticmethod
    def row_count(r: int) -> int:
        return (r**3 - r) // 6 + r * (r + 1) // 2

    @property
    def edge_count(self) -> int:
        return self.edges_of_stack + self.r * (self.r - 1)

    def pairs(self) -> list[tuple[Array, Array]]:
        groups, teeth = self.stack(), np.array(self.teeth)
        for comb in range(2, self.r + 1):
            k = np.arange(1, comb)
            starts = self.first_row[-1] + (comb - 1) * (comb - 2) // 2 + k - 1
            exits = np.r_[self.first_row[comb], starts[:-1]]
            groups.append((starts, np.where(k % 2, self.last_column(comb), self.first_column[comb])))
            # The first lanes of comb k continue the teeth of comb k + 1. Then comes one for each higher comb.
            groups.append((exits, self.lane(k, teeth[k + 1] + comb - k)))
        return groups


@dataclass(kw_only=True)
class CompressedCombs(Combs):
    """Section 5.2.3: Θ(r²) vertices, ranks up to r, and augmenting paths of total length Θ(r³).

    Row 0 of each comb links it to the end of the comb below, so one pass serves all combs from j to r, and
    finishes comb j. For an even j it runs downwards, and leaves by that link. For an odd j it runs upwards,
    and leaves by the row that started the pass before.
    """

    name = "compressed-combs"

    @staticmethod
    def teeth_at(depth: int) -> int:
        return depth

    @staticmethod
    def row_count(r: int) -> int:
        return r * (r + 1) // 2 + r - 1

    @property
    def edge_count(self) -> int:
        return self.edges_of_stack + 2 * (self.r - 1) + (self.r - 1) // 2

    def pairs(self) -> list[tuple[Array, Array]]:
        groups = self.stack()
        for comb in range(2, self.r + 1):
            start = self.first_row[-1] + comb - 2
            groups.append((self.first_row[comb], self.last_column(comb - 1)))
            if comb % 2 == 0:
                groups.append((start, self.last_column(self.r)))
            else:
                groups.append((start, self.first_column[comb]))
                groups.append((start - 1, self.lane(comb - 1, self.teeth[comb - 1])))
        return groups
