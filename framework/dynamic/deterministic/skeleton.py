"""The skeleton of one level: the critical and laminar structures of section 7."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from framework.dynamic.deterministic.edges import Edge, Subgraph, edge_of
from framework.dynamic.deterministic.split import split


class Shape(NamedTuple):
    depth: int
    """L_d, the number of halvings."""
    big: float
    """εd/L². A clean active node has a higher degree, and a clean passive node less than three times it."""
    gamma: float
    delta: float


class Layer:
    def __init__(self, edges: set[Edge], dirty: set[int]) -> None:
        self.edges = edges
        """H_j."""
        self.degree = Counter(chain.from_iterable(edges))
        self.dirty = dirty
        """D_lj. The other active nodes are l-clean."""


class Skeleton:
    """Keeps X, the last layer, for a graph of maximum degree d. After `settle`:

    - H_0 holds the edges with an active end, and each layer holds the next (Definition 7.2, Invariant 7.5);
    - a node's degree fits its being active or passive, unless it is c-dirty;
    - an active node's degree halves from layer to layer, as far as it is l-clean (Invariants 7.6 and 7.7);
    - few nodes are c-dirty, and few are l-dirty at each layer (equation 103, Invariant 7.10).
    """

    def __init__(self, shape: Shape, subgraph: Subgraph) -> None:
        self.shape = shape
        self.neighbors: defaultdict[int, set[int]] = defaultdict(set)
        self.active: set[int] = set()
        self.c_dirty: set[int] = set()
        self.layers = [Layer(set(), set()) for _ in range(shape.depth + 1)]
        self.work = self.splits = self.rebuilds = self.revamps = 0
        self._subgraph = subgraph
        self._touched: set[int] = set()

    def add(self, edge: Edge) -> None:
        u, v = edge
        self.neighbors[u].add(v)
        self.neighbors[v].add(u)
        self._touched.update(edge)
        self.work += 1
        if u in self.active or v in self.active:
            self._enter_first_layer(edge)

    def remove(self, edge: Edge) -> None:
        u, v = edge
        self.neighbors[u].remove(v)
        self.neighbors[v].remove(u)
        self._touched.update(edge)
        self._leave_layers(edge)

    def settle(self) -> None:
        """Steps I to III of section 7.4.2, for the ends of the edges that came and went."""
        touched, self._touched = self._touched, set()
        for v in touched:
            self._check_degree(v)
        if len(self.c_dirty) > self._most_dirty(0):
            self._revamp()
            return
        for v in touched & self.active:
            self._cleanup(v)
        self._verify()

    def _check_degree(self, v: int) -> None:
        self.work += 1
        degree = len(self.neighbors[v])
        if not degree:
            del self.neighbors[v]
        if v not in self.active:
            if degree >= 3 * self.shape.big:
                self.c_dirty.add(v)
        elif degree <= self.shape.big:
            self.c_dirty.add(v)
            self._soil(v, self.layers)

    def _cleanup(self, v: int) -> None:
        """Figure 4. A degree that a fresh SPLIT might give is never dirty, however small it is."""
        slack = 1 + self.shape.gamma / self.shape.depth
        for j in range(1, len(self.layers)):
            self.work += 1
            if v in self.layers[j].dirty:
                return
            half, degree = self.layers[j - 1].degree[v] / 2, self.layers[j].degree[v]
            if not min(half / slack, half - 0.5) <= degree <= max(half * slack, half + 1):
                self._soil(v, self.layers[j:])
                return

    def _verify(self) -> None:
        """Figure 5."""
        for j in range(1, len(self.layers)):
            self.work += 1
            if len(self.layers[j].dirty) > self._most_dirty(j):
                self.rebuilds += 1
                self._rebuild(j)
                return

    def _rebuild(self, first: int) -> None:
        """Figure 3."""
        before = self.layers[-1].edges
        for j in range(first, len(self.layers)):
            half, toured = split(self.layers[j - 1].edges)
            self.layers[j] = Layer(half, set(self.layers[j - 1].dirty))
            self.splits += 1
            self.work += toured + len(self.layers[j].dirty)
        after = self.layers[-1].edges
        for edge in before - after:
            self._subgraph.remove(edge)
        for edge in after - before:
            self._subgraph.add(edge)

    def _revamp(self) -> None:
        """End the phase (section 7.4.3): c-dirty nodes change sides, and all layers are split anew."""
        self.revamps += 1
        for v in self.c_dirty:
            neighbors = self.neighbors.get(v, set())
            self.work += 1 + len(neighbors)
            unshared = [edge_of(u, v) for u in neighbors if u not in self.active]
            if v in self.active and len(neighbors) < 3 * self.shape.big:
                self.active.remove(v)
                for edge in unshared:
                    self._leave_layers(edge)
            elif v not in self.active and len(neighbors) > self.shape.big:
                self.active.add(v)
                for edge in unshared:
                    self._enter_first_layer(edge)
        self.c_dirty = set()
        self.layers[0].dirty = set()
        self._rebuild(1)

    def _most_dirty(self, j: int) -> float:
        return (j + 1) * self.shape.delta / len(self.layers) * len(self.active)

    def _soil(self, v: int, layers: Iterable[Layer]) -> None:
        for layer in layers:
            self.work += 1
            layer.dirty.add(v)

    def _enter_first_layer(self, edge: Edge) -> None:
        first = self.layers[0]
        first.edges.add(edge)
        first.degree[edge[0]] += 1
        first.degree[edge[1]] += 1

    def _leave_layers(self, edge: Edge) -> None:
        for layer in self.layers:
            self.work += 1
            if edge not in layer.edges:
                return
            layer.edges.remove(edge)
            layer.degree[edge[0]] -= 1
            layer.degree[edge[1]] -= 1
        self._subgraph.remove(edge)
