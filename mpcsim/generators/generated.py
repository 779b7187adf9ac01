"""A graph whose edges are made when they are needed."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

from mpcsim.arrays import Array
from mpcsim.generators.family import CounterBased, Family
from mpcsim.graphs.graph import Graph


class Generated(Graph):
    """What `generate` returns. It knows `n` and `m` at once, and makes `edges` on first use."""

    description: str
    """The text that makes this graph again, with every parameter spelled out."""
    maximum: int | None
    """The size of a maximum matching, for the families whose construction tells it."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self.n = family.n
        self.description = family.describe()
        self.maximum = family.maximum()

    @property
    def m(self) -> int:
        """The number of edges."""
        return self._family.edge_count

    @cached_property
    def edges(self) -> Array:
        """Every edge once, as an (m, 2) array of 32-bit vertex numbers with the smaller end first."""
        edges = self._family.all_edges()
        edges.flags.writeable = False
        return edges

    @cached_property
    def initial(self) -> Array | None:
        """The starting matching that a hard family brings, as a (k, 2) array of vertex numbers."""
        return self._family.initial()

    def part(self, start: int, stop: int) -> Callable[[], Array]:
        """A loader of `edges[start:stop]`. For a counter-based family it holds the parameters only."""
        if not isinstance(self._family, CounterBased):
            return super().part(start, stop)
        start, stop, _ = slice(start, stop).indices(self.m)
        return partial(_load, replace(self._family), start, max(start, stop))


def _load(family: CounterBased, start: int, stop: int) -> Array:
    """Work on a copy, so that the tables a family caches do not stay with the loader."""
    return replace(family).edges(start, stop)
