"""The residual graph: the edges between tight and small nodes (section 3.2.1, Invariant 9.14)."""

from collections import defaultdict
from collections.abc import Collection
from typing import Protocol


class BMatching(Protocol):
    """Keeps a maximal b-matching, whole or fractional. The tight end of an edge is given first."""

    def set_copies(self, v: int, copies: int) -> None: ...

    def add(self, u: int, v: int) -> None: ...

    def remove(self, u: int, v: int) -> None: ...


class ResidualGraph:
    """A node's *role* is its residual capacity if it is tight, minus that if it is small, and otherwise 0."""

    def __init__(self, matching: BMatching) -> None:
        self.neighbors: defaultdict[int, set[int]] = defaultdict(set)
        self.role: defaultdict[int, int] = defaultdict(int)
        self.work = self.changes = 0
        self._matching = matching

    def set_role(self, v: int, role: int, neighbors: Collection[int]) -> None:
        """`neighbors` are those of v in the whole graph, and are looked at only if the role is new."""
        self.work += 1
        if role == self.role[v]:
            return
        for u in list(self.neighbors[v]):
            self.remove(u, v)
        self.role[v] = role
        if role:
            self._matching.set_copies(v, abs(role))
            for u in neighbors:
                self.offer(u, v)

    def offer(self, u: int, v: int) -> None:
        """Take in an edge of the whole graph, if it is residual and new."""
        self.work += 1
        if self.role[u] * self.role[v] < 0 and u not in self.neighbors[v]:
            self.neighbors[u].add(v)
            self.neighbors[v].add(u)
            self.changes += 1
            self._matching.add(*self._tight_first(u, v))

    def remove(self, u: int, v: int) -> None:
        """Let an edge go, if it is here."""
        self.work += 1
        if u in self.neighbors[v]:
            self.neighbors[u].remove(v)
            self.neighbors[v].remove(u)
            self.changes += 1
            self._matching.remove(*self._tight_first(u, v))

    def _tight_first(self, u: int, v: int) -> tuple[int, int]:
        return (u, v) if self.role[u] > 0 else (v, u)
