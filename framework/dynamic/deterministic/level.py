"""The w-structures of one level i ≥ 2, and FIX-STRUCTURES (section 10.2)."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from framework.dynamic.deterministic.capacities import NEVER, Capacities
from framework.dynamic.deterministic.edges import Edge


class Handed(NamedTuple):
    """What the higher levels tell a level about one of its nodes."""

    above: int = 0
    """The sum of its discretized weights there."""
    small_index: int = NEVER
    neighbors: Collection[int] = ()
    """Its neighbours in H_{i+1}, which holds all of E_i (Lemma 9.26)."""


@dataclass(slots=True)
class Node:
    above: int
    small_index: int
    capacity: int
    discretized: int = 1
    neighbors: set[int] = field(default_factory=set)
    """In E_i."""
    support: set[int] = field(default_factory=set)
    """Its neighbours in H_i."""

    @property
    def tight(self) -> bool:
        return self.discretized == self.capacity


class Level:
    """Each edge of the support H_i weighs 1/`degree`, which is at most one step. After `fix_structures`:

    - a node's discretized weight is at most its capacity, and from 0 to under 2 steps above its true weight
      (Invariant 9.10);
    - every edge between two non-tight nodes is in the support (Invariant 9.12).
    """

    def __init__(self, index: int, degree: int, capacities: Capacities) -> None:
        self.index = index
        self.degree = degree
        self.nodes: dict[int, Node] = {}
        """Z_i, without the vertices that have never had an edge."""
        self.support_size = self.work = self.changes = self.turned_off = 0
        self._capacities = capacities
        self._changed: set[int] = set()
        """L_i."""

    def fix_structures(self, news: dict[int, Handed | None], edge: Edge, inserted: bool) -> set[int]:
        """Follow the `news` of the nodes that changed above, and the update. Returns all that changed so far.

        A node's news is None if it is not in Z_i.
        """
        self._changed = set(news)
        for v, handed in news.items():
            self._follow(v, handed)
        u, v = edge
        self.work += 1
        if u in self.nodes and v in self.nodes:
            if inserted:
                self._join(u, v)
                self._fix(u, [v])
            else:
                self._part(u, v)
        for v in list(self._changed):
            if v in self.nodes:
                self._fix(v, self.nodes[v].neighbors)
        return self._changed

    def hand_down(self, v: int) -> Handed | None:
        """The news of v for level i − 1, which gets the non-tight nodes (Definition 9.6)."""
        node = self.nodes.get(v)
        if node is None or node.tight:
            return None
        small_index = self.index if self._is_small(node) else node.small_index
        return Handed(node.above + node.discretized, small_index, node.support)

    def residual_role(self, v: int) -> int:
        """Definition 9.13, with a small node's capacity negated."""
        node = self.nodes.get(v)
        if node is None:
            return 0
        if node.tight:
            return self._capacities.tight(node.small_index)
        return -self._capacities.small(self.index) if self._is_small(node) else 0

    def _is_small(self, node: Node) -> bool:
        return node.above + node.discretized <= self._capacities.small(self.index)

    def _follow(self, v: int, handed: Handed | None) -> None:
        """Figure 8: v leaves Z_i, enters it, or has its edges turned off under a new capacity."""
        self.work += 1
        node = self.nodes.get(v)
        if handed is None:
            if node is not None:
                for u in list(node.neighbors):
                    self._part(u, v)
                del self.nodes[v]
            return
        capacity = self._capacities.normal(handed.above, handed.small_index)
        if node is None:
            self.nodes[v] = Node(handed.above, handed.small_index, capacity)
            for u in handed.neighbors:
                self.work += 1
                if u in self.nodes:
                    self._join(u, v)
        else:
            node.above, node.small_index, node.capacity = handed.above, handed.small_index, capacity
            for u in list(node.support):
                self.turned_off += 1
                self._switch(u, v, on=False)

    def _fix(self, v: int, neighbors: Iterable[int]) -> None:
        """Figure 11."""
        node = self.nodes[v]
        for u in neighbors:
            self.work += 1
            if node.tight:
                return
            if u not in node.support and not self.nodes[u].tight:
                self._switch(u, v, on=True)

    def _join(self, u: int, v: int) -> None:
        self.nodes[u].neighbors.add(v)
        self.nodes[v].neighbors.add(u)

    def _part(self, u: int, v: int) -> None:
        self.work += 1
        self.nodes[u].neighbors.discard(v)
        self.nodes[v].neighbors.discard(u)
        if u in self.nodes[v].support:
            self._switch(u, v, on=False)

    def _switch(self, u: int, v: int, on: bool) -> None:
        """Put an edge into H_i or take it out, and UPDATE both ends (Figure 7)."""
        self.work += 1
        self.changes += 1
        self.support_size += 1 if on else -1
        for end, other in (u, v), (v, u):
            node = self.nodes[end]
            (node.support.add if on else node.support.remove)(other)
            excess = node.discretized * self.degree - len(node.support) * self._capacities.steps
            if not 0 <= excess < 2 * self.degree:
                node.discretized += 1 if excess < 0 else -1
                self._changed.add(end)
