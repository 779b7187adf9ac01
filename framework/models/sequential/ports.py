"""H for an oracle in the sequential model, where all of it is at hand."""

import numpy as np

from framework.oracles.ports import Ports, Solver, solve_ports
from mpcsim.arrays import Array
from mpcsim.columns.operations import INFINITY, lower
from mpcsim.engine.program import Program, at_once
from mpcsim.engine.table import Table


class LocalPorts(Ports):
    """Ports 2i and 2i + 1 are the ends of edge i. `least` has an entry for every node, all `INFINITY`."""

    def __init__(self, ends: Array, nodes: Array, least: Array, id_bits: int) -> None:
        self.id_bits = id_bits
        self._ends, self._nodes, self._least = ends.ravel(), nodes.ravel(), least
        self.live, self.chosen = _table(np.arange(ends.size)), _table(np.arange(0))

    @property
    def chosen_rows(self) -> Array:
        return np.unique(self.chosen["port"] // 2)

    def ends(self, ports: Table) -> tuple[Array, Array]:
        return self._ends[ports["port"]], self._ends[ports["port"] ^ 1]

    def least(self, values: Array, bits: int) -> Program[Array]:
        nodes = self._nodes[self.live["port"]]
        touched = lower(self._least, nodes, values.astype(np.int64))
        least = self._least[nodes]
        self._least[touched] = INFINITY
        return at_once(least)

    def tell(self, mask: Array) -> Program[Array]:
        return at_once(mask.reshape(-1, 2)[:, ::-1].ravel())  # Both ends of an edge leave play together.

    def any_live(self) -> Program[bool]:
        return at_once(len(self.live) > 0)

    def count(self, ports: Table, mask: Array | None = None) -> Program[int]:
        return at_once(len(ports) if mask is None else int(mask.sum()))

    def solve_in_one_place(self, mask: Array, solver: Solver, metered: bool) -> Program[Array]:
        matched, ports = np.zeros(len(mask), bool), self.live.select(mask)
        matched[mask] = solve_ports(self.edge_ids(ports), self._nodes[ports["port"]], solver)
        return at_once(matched)

    def choose(self, mask: Array) -> None:
        self.chosen = _table(np.append(self.chosen["port"], self.live["port"][mask]))


def _table(ports: Array) -> Table:
    return Table(lambda owners, size: None, np.zeros(len(ports), np.int8), {"port": ports})
