"""H for an oracle in a distributed model: an edge's ports lie with its two arcs."""

import numpy as np

from framework.models.distributed.network import Network
from framework.oracles.ports import Ports, Solver, solve_ports
from mpcsim.arrays import Array
from mpcsim.columns.operations import INFINITY, stable_order
from mpcsim.engine.mail import Mail
from mpcsim.engine.program import OffTheBooks, Program
from mpcsim.engine.table import Table


class NetworkPorts(Ports):
    """`node_of` names the node of H that each copy is part of. Without it, each vertex is a node."""

    def __init__(self, network: Network, arcs: Array, node_of: Array | None, id_bits: int) -> None:
        self.id_bits = id_bits
        self.memory = network.memory
        self._network = network
        self._node_of = node_of
        self.live, self.chosen = self._table(arcs), self._table(arcs[:0])

    def ends(self, ports: Table) -> tuple[Array, Array]:
        return self._network.copies["number"].take(ports["copy"]), self._network.head_numbers(ports["arc"])

    def least(self, values: Array, bits: int) -> Program[Array]:
        return self._network.least(self.live["copy"], values, bits, self._node_of)

    def tell(self, mask: Array) -> Program[Array]:
        arcs = (yield from self._network.across(self.live["arc"].compress(mask)))["arc"]
        marked = self._network.arcs["marked"]
        marked[arcs] = True
        told = marked.take(self.live["arc"])
        marked[arcs] = False
        return told

    def any_live(self) -> Program[bool]:
        owners = self.live.owner
        return (yield from self._network.minimum("the oracle has edges left", owners, owners)) != INFINITY

    def count(self, ports: Table, mask: Array | None = None) -> Program[int]:
        owners = ports.owner if mask is None else ports.owner[mask]
        totals = yield from self._network.totals(
            "the oracle's edges", owners, np.zeros(len(owners), np.int8), 1
        )
        return int(totals[0])

    def solve_in_one_place(self, mask: Array, solver: Solver, metered: bool) -> Program[Array]:
        """Processor 0 answers each row, so the answers come back in the order in which the rows left."""
        ports = self.live.select(mask)
        ports["row"] = mask.nonzero()[0].astype(np.int32)
        ports = ports.select(stable_order(ports.owner))
        nodes = (self._network.copies["name"] if self._node_of is None else self._node_of)[ports["copy"]]
        outbox = Mail(
            ports.owner, np.zeros(len(ports), np.int32), {"edge": self.edge_ids(ports), "node": nodes}
        )
        inbox = yield outbox if metered else OffTheBooks(outbox)
        outbox = Mail(inbox.to, inbox.source, {"matched": solve_ports(inbox["edge"], inbox["node"], solver)})
        inbox = yield outbox if metered else OffTheBooks(outbox)
        matched = np.zeros(len(mask), bool)
        matched[ports["row"]] = inbox["matched"]
        return matched

    def choose(self, mask: Array) -> None:
        self.chosen = self._table(np.append(self.chosen["arc"], self.live["arc"].compress(mask)))

    def _table(self, arcs: Array) -> Table:
        network = self._network
        return network.block.keep(
            network.arcs.owner.take(arcs), arc=arcs, copy=network.arcs["copy"].take(arcs)
        )
