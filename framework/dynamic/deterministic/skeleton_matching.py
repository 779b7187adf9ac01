"""Theorem 1.1: a matching on the low levels of the partition and the skeletons of the high ones."""

from fractions import Fraction
from math import ceil, log, log2
from typing import Any

import numpy as np

from framework.dynamic.deterministic.edges import Edge
from framework.dynamic.deterministic.lazy_matcher import LazyMatcher
from framework.dynamic.deterministic.one_by_one import OneByOne
from framework.dynamic.deterministic.parameters import accuracy, share
from framework.dynamic.deterministic.partition import ONE, Partition, alpha_beta
from framework.dynamic.deterministic.skeleton import Shape, Skeleton
from framework.epsilon import Epsilon
from mpcsim.arrays import Array
from mpcsim.graphs.numbering import MOST_VERTICES
from mpcsim.option_checks import whole_number


class SkeletonMatching(OneByOne):
    """A matching of a general graph, kept deterministically on a subgraph of small degree.

    `degree` stands for the paper's L⁴: a level whose degrees may reach twice this is halved until they are
    at most this + 2. `big` stands for ε/L²: the share of a level's largest degree from which a node is big.
    `gamma` is how far a halving may drift, and `delta` the share of the active nodes that may be dirty.

    >>> matching = SkeletonMatching(40)
    >>> matching.update([(u, v) for u in range(40) for v in range(u)])
    >>> matching.size >= 19, matching.details()["subgraph_edges"] < 780 / 2
    (True, True)

    Bhattacharya, Henzinger and Nanongkai: New deterministic approximation algorithms for fully dynamic
    matching, sections 5 to 7.
    """

    def __init__(
        self,
        n: int,
        epsilon: Epsilon = 0.1,
        degree: int = 8,
        big: float = 0.05,
        gamma: float = 0.1,
        delta: float = 0.4,
    ) -> None:
        super().__init__(n)
        self._epsilon = accuracy(epsilon)
        self._degree = whole_number("degree", degree, 2, MOST_VERTICES)
        self._big = float(share("big", big, Fraction(1, 3)))
        self._gamma = float(share("gamma", gamma, Fraction(1)))
        self._delta = float(share("delta", delta, Fraction(1, 2)))
        self._first_split = max(0, ceil(log(2 * self._degree / alpha_beta(self._epsilon), 1 + self._epsilon)))
        """L′."""
        self._partition = Partition(self._epsilon, watch_from=self._first_split)
        self._skeletons: dict[int, Skeleton] = {}
        self._matcher = LazyMatcher(self.n, self._epsilon)

    @property
    def size(self) -> int:
        return self._matcher.size

    @property
    def guarantee(self) -> float | None:
        """1+ε if n is too small for any vertex to climb to a skeleton. Theorem 5.8 needs n > 10⁹."""
        if self._first_split and (self.n - 1) * self._partition.edge_weight(self._first_split - 1) <= ONE:
            return float(1 + self._epsilon)
        return None

    @property
    def upper_bound(self) -> int:
        return len(self._partition.cover)

    def certificate(self) -> Array:
        """The partition's vertex cover."""
        return np.array(sorted(self._partition.cover), np.int32)

    def details(self) -> dict[str, Any]:
        skeletons = self._skeletons.values()
        return {
            "degree": self._degree,
            "big": self._big,
            "gamma": self._gamma,
            "delta": self._delta,
            "fractional_value": self._partition.value,
            "level_moves": self._partition.rises + self._partition.falls,
            "skeletons": sum(bool(skeleton.active) for skeleton in skeletons),
            "splits": sum(skeleton.splits for skeleton in skeletons),
            "rebuilds": sum(skeleton.rebuilds for skeleton in skeletons),
            "revamps": sum(skeleton.revamps for skeleton in skeletons),
            "subgraph_edges": len(self._matcher.edges),
            "matcher_rebuilds": self._matcher.rebuilds,
            "work_by_part": self._work_by_part(),
        }

    def _handle(self, edge: Edge, inserted: bool) -> None:
        partition = self._partition
        level = partition.level_of(edge)
        if inserted:
            partition.add(*edge)
            self._home(level).add(edge)
        else:
            partition.remove(*edge)
            self._home(level).remove(edge)
        partition.settle()
        touched = {level}
        for moved, old in partition.former_level.items():
            new = partition.level_of(moved)
            if new != old:
                self._home(old).remove(moved)
                self._home(new).add(moved)
                touched.update((old, new))
        partition.former_level.clear()
        for level in touched:
            if level >= self._first_split:
                self._skeletons[level].settle()
        self._matcher.settle()

    def _home(self, level: int) -> LazyMatcher | Skeleton:
        """The edges below L′ are Y, which the matcher gets whole."""
        if level < self._first_split:
            return self._matcher
        if level not in self._skeletons:
            d = ONE / self._partition.edge_weight(level)
            shape = Shape(ceil(log2(d / self._degree)), self._big * d, self._gamma, self._delta)
            self._skeletons[level] = Skeleton(shape, self._matcher)
        return self._skeletons[level]

    def _work_by_part(self) -> dict[str, int]:
        skeletons = sum(skeleton.work for skeleton in self._skeletons.values())
        return {"partition": self._partition.work, "skeletons": skeletons, "matcher": self._matcher.work}

    def _changes_so_far(self) -> int:
        return self._matcher.changes

    def _mates(self) -> Array:
        return self._matcher.mate
