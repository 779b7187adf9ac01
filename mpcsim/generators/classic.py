"""The path, the cycle, the star and the complete graph."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from mpcsim.arrays import Array
from mpcsim.generators.family import CounterBased
from mpcsim.generators.uniform import pair_at, pair_count


@dataclass(kw_only=True)
class Classic(CounterBased):
    """One graph for each n. Seed 0 numbers its vertices in order, and any other seed shuffles them."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.limit_edges()

    @abstractmethod
    def ends_in_order(self, rows: Array) -> tuple[Array, Array]:
        """The two ends of the edges in these rows, before any shuffle."""

    def ends(self, rows: Array) -> tuple[Array, Array]:
        u, v = self.ends_in_order(rows)
        if self.seed == 0:
            return u, v
        return self.shuffled(u, self.n), self.shuffled(v, self.n)

    def maximum(self) -> int:
        return self.n // 2


@dataclass(kw_only=True)
class Path(Classic):
    """Each vertex is joined to the next."""

    name = "path"

    @property
    def edge_count(self) -> int:
        return max(self.n - 1, 0)

    def ends_in_order(self, rows: Array) -> tuple[Array, Array]:
        return rows, rows + 1


@dataclass(kw_only=True)
class Cycle(Classic):
    """The path, closed by one more edge. Below 3 vertices that would be a loop or a repeat, and is absent."""

    name = "cycle"

    @property
    def edge_count(self) -> int:
        return self.n if self.n >= 3 else max(self.n - 1, 0)

    def ends_in_order(self, rows: Array) -> tuple[Array, Array]:
        return rows, (rows + 1) % self.n


@dataclass(kw_only=True)
class Star(Classic):
    """The first vertex is joined to the n − 1 others."""

    name = "star"

    @property
    def edge_count(self) -> int:
        return max(self.n - 1, 0)

    def ends_in_order(self, rows: Array) -> tuple[Array, Array]:
        return np.zeros_like(rows), rows + 1

    def maximum(self) -> int:
        return min(self.edge_count, 1)


@dataclass(kw_only=True)
class Complete(Classic):
    """Every pair is an edge, so the seed changes only their order."""

    name = "complete"

    @property
    def edge_count(self) -> int:
        return pair_count(self.n)

    def ends_in_order(self, rows: Array) -> tuple[Array, Array]:
        return pair_at(rows, self.n)
