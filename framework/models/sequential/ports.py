"""H for an oracle in the sequential model, where all of it is at hand."""

import numpy as np

from framework.oracles.ports import SimulatedPorts, Solver, solve_ports
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.operations import INFINITY, lower
from mpcsim.engine.program import Program, at_once
from mpcsim.engine.table import Table


class LocalPorts(SimulatedPorts):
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

    def nodes(self, ports: Table) -> Array:
        return self._nodes.take(ports["port"])

    def least(self, values: Array, bits: int) -> Program[Array]:
        nodes = self.nodes(self.live)
        touched = lower(self._least, nodes, values.astype(np.int64))
        least = self._least[nodes]
        self._least[touched] = INFINITY
        return at_once(least)

    def tell(self, mask: Array) -> Program[Array]:
        told = np.zeros(len(self._ends), bool)
        told[self.live["port"].compress(mask) ^ 1] = True
        return at_once(told.take(self.live["port"]))

    def other_nodes(self) -> Program[Array]:
        return at_once(self._nodes.take(self.live["port"] ^ 1))

    def any_live(self) -> Program[bool]:
        return at_once(len(self.live) > 0)

    def count_parts(self, ports: Table, part_of: Array, parts: int) -> Program[Array]:
        return at_once(np.bincount(part_of[part_of != NONE], minlength=parts))

    def solve_parts(self, part_of: Array, solver: Solver) -> Program[Array]:
        in_a_part = part_of != NONE
        matched, ports = np.zeros(len(self.live), bool), self.live.select(in_a_part)
        matched[in_a_part] = solve_ports(self.edge_ids(ports), self.nodes(ports), part_of[in_a_part], solver)
        return at_once(matched)

    def solve_off_the_books(self, solver: Solver) -> Program[Array]:
        return self.solve_parts(np.zeros(len(self.live), np.int8), solver)

    def show_observer(self, rows: Columns) -> Program[Columns]:
        return at_once(rows)

    def choose(self, mask: Array) -> None:
        self.chosen = _table(np.append(self.chosen["port"], self.live["port"].compress(mask)))


def _table(ports: Array) -> Table:
    return Table(lambda owners, size: None, np.zeros(len(ports), np.int8), {"port": ports})
