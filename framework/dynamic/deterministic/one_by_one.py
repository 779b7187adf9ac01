"""What the three algorithms share: updates are taken one at a time, and the parts' counts are added up."""

from abc import abstractmethod

from framework.dynamic.deterministic.edges import Edge, edge_of
from framework.dynamic.interface import ABSENT, CHANGES, REPEATED, WORK, DynamicMatching
from mpcsim.arrays import Array


class OneByOne(DynamicMatching):
    def __init__(self, n: int) -> None:
        super().__init__(n)
        self._present: set[Edge] = set()

    def _apply(self, ends: Array, inserts: Array) -> None:
        for (u, v), inserted in zip(ends.tolist(), inserts.tolist(), strict=True):
            edge = edge_of(u, v)
            if (edge in self._present) == inserted:
                self._counts[REPEATED if inserted else ABSENT] += 1
            else:
                self._present ^= {edge}
                self._handle(edge, inserted)
        self._counts[WORK] = sum(self._work_by_part().values())
        self._counts[CHANGES] = self._changes_so_far()

    @abstractmethod
    def _handle(self, edge: Edge, inserted: bool) -> None:
        """Insert an absent edge or delete a present one, and restore every invariant."""

    @abstractmethod
    def _work_by_part(self) -> dict[str, int]: ...

    @abstractmethod
    def _changes_so_far(self) -> int: ...
