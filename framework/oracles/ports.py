"""The graph H as an oracle sees it, in any model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from mpcsim.arrays import Array
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table

Solver: TypeAlias = Callable[[Array, Array], Array]
"""Gets edges as a (k, 2) array of node names, with their ids in rising order. Returns rows of a matching."""


class Ports(ABC):
    """The ends of H's edges that lie on this shard. An edge of H is one of G, so some may be parallel.

    `live` has a row for each port that is still in play, and `chosen` one for each port of the answer. An
    oracle keeps its own columns in them. Masks and values have one entry for each live port.
    """

    id_bits: int
    """The width of a vertex number."""
    memory: int | None = None
    """The words that one processor holds, if that is limited."""
    live: Table
    chosen: Table

    @abstractmethod
    def ends(self, ports: Table) -> tuple[Array, Array]:
        """The numbers in G of each port's own vertex, and of the vertex at the other end."""

    @abstractmethod
    def least(self, values: Array, bits: int) -> Program[Array]:
        """For each port, the least value at any port of its node."""

    @abstractmethod
    def tell(self, mask: Array) -> Program[Array]:
        """Signal from these ports to the other ends of their edges. Return which ports got a signal."""

    @abstractmethod
    def any_live(self) -> Program[bool]:
        """Whether any shard has a live port."""

    @abstractmethod
    def count(self, ports: Table, mask: Array | None = None) -> Program[int]:
        """How many of these ports there are on all shards."""

    @abstractmethod
    def solve_in_one_place(self, mask: Array, solver: Solver, metered: bool) -> Program[Array]:
        """Bring these ports' edges to one processor. Return which ports the solver matches."""

    @abstractmethod
    def choose(self, mask: Array) -> None:
        """Add these ports to the answer."""

    def edge_ids(self, ports: Table) -> Array:
        """A number of 2·`id_bits` bits for each port's edge, the same at both ends."""
        own, other = self.ends(ports)
        return edge_ids(own, other, self.id_bits)

    def any_at_node(self, mask: Array) -> Program[Array]:
        """For each port, whether any port of its node is in `mask`."""
        all_outside = yield from self.least(~mask, 1)
        return np.asarray(all_outside == 0)

    def match_mutual(self, wanted: Array) -> Program[None]:
        """Match the edges that are wanted at both ends, where a node wants at most one."""
        self.live["wanted"] = wanted
        wanted_at_other_end = yield from self.tell(wanted)
        yield from self.match(self.live.pop("wanted") & wanted_at_other_end)

    def match(self, mask: Array) -> Program[None]:
        """Add these ports to the answer, and take all edges of their nodes out of play."""
        self.choose(mask)
        self.live["covered"] = mask
        self.live["covered"] = yield from self.any_at_node(mask)
        covered_at_other_end = yield from self.tell(self.live["covered"])
        covered = self.live.pop("covered") | covered_at_other_end
        self.live = self.live.select(~covered)


def edge_ids(ends: Array, other_ends: Array, id_bits: int) -> Array:
    return np.asarray(np.minimum(ends, other_ends).astype(np.int64) << id_bits | np.maximum(ends, other_ends))


def solve_ports(edges: Array, nodes: Array, solver: Solver) -> Array:
    """Pair up ports by their edges' ids, and run a solver. Return which ports it matches."""
    matched = np.zeros(len(edges), bool)
    if len(edges):
        pairs = np.lexsort((nodes, edges)).reshape(-1, 2)
        matched[pairs[solver(nodes[pairs], edges[pairs[:, 0]])]] = True
    return matched
