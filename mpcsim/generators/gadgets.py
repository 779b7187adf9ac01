"""Disjoint copies of small graphs, whose augmenting paths come in a mix of lengths."""

from abc import abstractmethod
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpcsim.arrays import Array
from mpcsim.errors import InputError
from mpcsim.generators.family import CounterBased, sections

_LARGEST_GADGET = 20_000_000
"""In edges. Every loader builds the gadgets it meets."""


class Gadget(NamedTuple):
    """A graph on 0 … size−1 with a perfect matching, and a smaller maximal matching to start from."""

    matched: Array
    unmatched: Array


class Shape(NamedTuple):
    """A gadget's counts, which are known without building it."""

    vertices: int
    edges: int


@dataclass(kw_only=True)
class Gadgets(CounterBased):
    """Gadgets of the lengths `shortest`, 2·`shortest`, 4·`shortest`, … and `longest`, on shuffled vertices.

    A gadget's length is the number of matched edges on its shortest augmenting path. The few vertices
    that do not fill another gadget stay isolated.
    """

    shortest: int = 1
    longest: int = 16

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require("longest", 1, _LARGEST_GADGET)
        self.require("shortest", 1, self.longest, "longest")
        doublings = ((self.longest - 1) // self.shortest).bit_length()
        self._lengths = [*(self.shortest << step for step in range(doublings)), self.longest]
        sizes, edges = zip(*map(self.shape, self._lengths), strict=True)
        if edges[-1] > _LARGEST_GADGET:
            raise InputError(
                f"{self.name}: the longest gadget has {edges[-1]:,} edges, "
                f"over the limit of {_LARGEST_GADGET:,}."
            )
        if sum(sizes) > self.n:
            raise InputError(
                f"{self.name}: n must be at least {sum(sizes):,} to hold every length up to "
                f"longest = {self.longest:,}, not {self.n:,}."
            )
        self._sizes, self._copies = sizes, _mix(self.n, sizes)
        self._first_vertex = np.r_[0, np.cumsum(self._copies * sizes)]
        self._first_row = np.r_[0, np.cumsum(self._copies * edges)]
        self.limit_edges()

    @abstractmethod
    def shape(self, length: int) -> Shape:
        """The counts of `gadget(length)`."""

    @abstractmethod
    def gadget(self, length: int) -> Gadget:
        """The gadget whose shortest augmenting path has this many matched edges."""

    @property
    def edge_count(self) -> int:
        return int(self._first_row[-1])

    def maximum(self) -> int:
        return int(self._first_vertex[-1]) // 2

    def initial(self) -> Array:
        pairs = []
        for level, length in enumerate(self._lengths):
            matched = self.gadget(length).matched
            pairs.append(self._placed(level, matched, np.arange(self._copies[level] * len(matched))))
        return np.sort(np.concatenate(pairs, dtype=np.int32), axis=1)

    def ends(self, rows: Array) -> tuple[Array, Array]:
        ends = np.empty((len(rows), 2), np.int64)
        for level, place, within in sections(rows, self._first_row):
            if level not in self._patterns:
                self._patterns[level] = np.concatenate(self.gadget(self._lengths[level]))
            ends[place] = self._placed(level, self._patterns[level], within)
        return ends[:, 0], ends[:, 1]

    @cached_property
    def _patterns(self) -> dict[int, Array]:
        return {}

    def _placed(self, level: int, pattern: Array, rows: Array) -> Array:
        """These rows of `pattern`, repeated for each of the level's gadgets in its own vertex numbers."""
        copy, row = np.divmod(rows, len(pattern))
        vertices = pattern[row] + (self._first_vertex[level] + copy * self._sizes[level])[:, None]
        return self.shuffled(vertices.ravel(), self.n).reshape(-1, 2)


def _mix(n: int, sizes: tuple[int, ...]) -> Array:
    """How many gadgets of each size, at least one, to fit into n vertices.

    A (1+ε)-approximation may miss a share ε/(1+ε) of the maximum: 1/5, 1/9, 1/17, … for ε = 1/4, 1/8, 1/16, …
    The gadgets from the first, second, third length on are made numerous in these proportions, so that
    each halving of ε calls for one length more. The shortest fill the room that is left.
    """

    def copies_at(scale: int) -> Array:
        copies = np.zeros(len(sizes), np.int64)
        for level in reversed(range(len(sizes))):
            copies[level] = max(scale // ((4 << level) + 1) + 1 - copies.sum(), 1)
        return copies

    copies = copies_at(bisect_right(range(5 * n), n, key=lambda scale: int(copies_at(scale) @ sizes)) - 1)
    copies[0] += (n - copies @ sizes) // sizes[0]
    return copies
