"""The graph H as an oracle sees it, in any model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from framework.oracles.ledger import OracleLedger
from mpcsim.arrays import Array, Columns
from mpcsim.columns.hashing import derive_key, permute_all
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table

Solver: TypeAlias = Callable[[Array, Array], Array]
"""Gets edges as a (k, 2) array of node names, with their ids in rising order. Returns rows of a matching."""


class Ports(ABC):
    """The graph H, as an `Oracle` sees it: the ends of H's edges that lie on this shard.

    A node of H is a set of vertices of G, and an edge of H is one of G, so some edges may be parallel. Each
    edge has two *ports*, one at each end. Masks and values are arrays with one entry for each live port.

    A method that returns a `Program` sends real messages, and is called with `yield from`. Every shard must
    make the same calls in the same order, so loops may depend only on `any_live` and the counts.
    """

    id_bits: int
    """The width of a vertex number."""
    memory: int | None = None
    """In MPC, the words that one machine holds."""
    machines: int | None = None
    """In MPC, the number of machines."""
    live: Table
    """A row for each port that is still in play. An oracle keeps its own columns here, as metered memory."""
    chosen: Table
    """A row for each port of the answer."""

    # What a port knows, at no cost

    @abstractmethod
    def ends(self, ports: Table) -> tuple[Array, Array]:
        """The numbers in G of each port's own vertex, and of the vertex at the other end."""

    @abstractmethod
    def nodes(self, ports: Table) -> Array:
        """The name of each port's node. The models name nodes differently, but in the same order."""

    def edge_ids(self, ports: Table) -> Array:
        """A number of 2·`id_bits` bits for each port's edge, the same at both ends."""
        own, other = self.ends(ports)
        return edge_ids(own, other, self.id_bits)

    def lots(self, key: int, draw: int = 0) -> Array:
        """A random number of 2·`id_bits` bits for each live port's edge: the same at both ends, with no ties.

        It follows from the call's `key`, the number of the `draw` and the edge, so it takes no message.
        """
        return permute_all(self.edge_ids(self.live), derive_key(key, draw), 2 * self.id_bits)

    # Within a node, and across an edge

    @abstractmethod
    def least(self, values: Array, bits: int) -> Program[Array]:
        """For each port, the least value at any port of its node. Values are from 0 to 2^`bits` − 1."""

    def any_at_node(self, mask: Array) -> Program[Array]:
        """For each port, whether any port of its node is in `mask`."""
        all_outside = yield from self.least(~mask, 1)
        return np.asarray(all_outside == 0)

    @abstractmethod
    def tell(self, mask: Array) -> Program[Array]:
        """Signal from these ports to the other ends of their edges. Return which ports got a signal."""

    @abstractmethod
    def other_nodes(self) -> Program[Array]:
        """For each port, the name of the node at the other end of its edge."""

    # Questions to all processors

    @abstractmethod
    def any_live(self) -> Program[bool]:
        """Whether any shard has a live port."""

    @abstractmethod
    def count_parts(self, ports: Table, part_of: Array, parts: int) -> Program[Array]:
        """How many of these ports each of the parts 0 … `parts` − 1 has, on all shards. −1 is no part."""

    def count(self, ports: Table, mask: Array | None = None) -> Program[int]:
        """How many of these ports there are on all shards."""
        part_of = np.zeros(len(ports), np.int8) if mask is None else np.where(mask, np.int8(0), np.int8(-1))
        return int((yield from self.count_parts(ports, part_of, 1))[0])

    @abstractmethod
    def solve_parts(self, part_of: Array, solver: Solver) -> Program[Array]:
        """Bring the edges of part i to machine i, and return which ports `solver` matches. Not in CONGEST.

        Both ports of an edge must give the same part, or −1 for none. `solver(nodes, ids)` gets a part's
        edges as a (k, 2) array of node names, with their ids in rising order, and returns rows of a matching.
        """

    # The answer

    @abstractmethod
    def choose(self, mask: Array) -> None:
        """Add these ports to the answer, which must have both ports of an edge or neither."""

    def match(self, mask: Array) -> Program[None]:
        """Add these ports to the answer, and take all edges of their nodes out of play."""
        self.choose(mask)
        self.live["covered"] = mask
        self.live["covered"] = yield from self.any_at_node(mask)
        del mask
        covered_at_other_end = yield from self.tell(self.live["covered"])
        covered = self.live.pop("covered") | covered_at_other_end
        self.live = self.live.select(~covered)

    def match_mutual(self, wanted: Array) -> Program[None]:
        """Match the edges that are wanted at both ends, where a node wants at most one."""
        self.live["wanted"] = wanted
        mutual = (yield from self.tell(wanted)) & self.live.pop("wanted")
        del wanted
        yield from self.match(mutual)


class SimulatedPorts(Ports):
    """What the models provide: `Ports`, and the simulator's own means, which take no round."""

    oracle_ledger = OracleLedger()
    """What a program that ran on this H outside the model has cost. Only the first shard learns it."""

    @abstractmethod
    def solve_off_the_books(self, solver: Solver) -> Program[Array]:
        """Run `solver` on all of H, on the first shard. Return which ports it matches."""

    @abstractmethod
    def show_observer(self, rows: Columns) -> Program[Columns]:
        """Return the rows of all shards on the first, and none on the others."""


def edge_ids(ends: Array, other_ends: Array, id_bits: int) -> Array:
    ids: Array = np.minimum(ends, other_ends, dtype=np.int64)
    ids <<= id_bits
    ids |= np.maximum(ends, other_ends)
    return ids


def solve_ports(edges: Array, nodes: Array, part_of: Array, solver: Solver) -> Array:
    """Pair up ports by their edges' ids, and run a solver on each part. Return which ports it matches."""
    matched = np.zeros(len(edges), bool)
    if not len(edges):
        return matched
    order = np.lexsort((nodes, edges, part_of))
    for ports in np.split(order, np.diff(part_of[order]).nonzero()[0] + 1):
        if not np.array_equal(edges[ports[::2]], edges[ports[1::2]]):
            raise ValueError("the two ports of an edge were given different parts")
        pairs = ports.reshape(-1, 2)
        matched[pairs[solver(nodes[pairs], edges[pairs[:, 0]])]] = True
    return matched
