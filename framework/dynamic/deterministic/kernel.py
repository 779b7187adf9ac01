"""The (ε, d)-kernel of Definition 3.2 and Lemma 3.5, with the big and small nodes of section 3.2.1."""

from collections import defaultdict
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from framework.dynamic.deterministic.edges import Edge, Subgraph, edge_of


class Thresholds(NamedTuple):
    """Degrees in the kernel."""

    most: int
    least_tight: int
    most_small: int
    least_big: int


def thresholds_for(d: int, slack: Fraction, delta: Fraction) -> Thresholds:
    """`slack` is the ε of section 3."""
    per_weight = d / (1 - delta)
    least_big = max(1, ceil((2 * delta - slack) * per_weight))
    return Thresholds(d, ceil((1 - slack) * d), floor(2 * delta * per_weight), least_big)


class Kernel:
    """No node has more than d kernel edges, a tight node has nearly d, and every edge between two non-tight
    nodes is a kernel edge. A node that is neither tight nor big is small."""

    def __init__(self, thresholds: Thresholds, subgraph: Subgraph) -> None:
        self.thresholds = thresholds
        self.neighbors: defaultdict[int, set[int]] = defaultdict(set)
        self.kept: defaultdict[int, set[int]] = defaultdict(set)
        """The neighbours along kernel edges."""
        self.tight: set[int] = set()
        self.big: set[int] = set()
        self.touched: set[int] = set()
        """The nodes that may have changed their kind. The reader clears it."""
        self.work = self.refills = 0
        self._subgraph = subgraph

    def insert(self, edge: Edge) -> None:
        u, v = edge
        self.work += 1
        self.neighbors[u].add(v)
        self.neighbors[v].add(u)
        self.touched.update(edge)
        if u not in self.tight and v not in self.tight:
            self._keep(u, v)

    def delete(self, edge: Edge) -> None:
        u, v = edge
        self.work += 1
        self.neighbors[u].remove(v)
        self.neighbors[v].remove(u)
        if v not in self.kept[u]:
            return
        self.kept[u].remove(v)
        self.kept[v].remove(u)
        self._subgraph.remove(edge)
        for end in edge:
            if end in self.tight and len(self.kept[end]) < self.thresholds.least_tight:
                self._refill(end)
            self._classify(end)

    def _refill(self, v: int) -> None:
        """Take edges to non-tight nodes until v is tight again, or none is left."""
        self.refills += 1
        self.tight.remove(v)
        for u in self.neighbors[v]:
            self.work += 1
            if u not in self.tight and u not in self.kept[v]:
                self._keep(u, v)
                if v in self.tight:
                    return

    def _keep(self, u: int, v: int) -> None:
        self.kept[u].add(v)
        self.kept[v].add(u)
        self._subgraph.add(edge_of(u, v))
        self._classify(u)
        self._classify(v)

    def _classify(self, v: int) -> None:
        """Between `least_big` and `most_small`, a node stays what it was."""
        degree = len(self.kept[v])
        self.touched.add(v)
        if degree == self.thresholds.most:
            self.tight.add(v)
        if v in self.tight or degree < self.thresholds.least_big:
            self.big.discard(v)
        elif degree > self.thresholds.most_small:
            self.big.add(v)
