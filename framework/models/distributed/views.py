"""What each vertex knows of its own place in the forest, and what it learns from its neighbours."""

import numpy as np

from framework.boosting.forest import INNER, OUTER, REMOVED, UNVISITED
from framework.models.distributed.network import Network
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.operations import ranges
from mpcsim.engine.program import Program
from mpcsim.engine.table import Table

WORKING, SEARCHING = OUTER + 1, OUTER + 2
"""A status is a kind, or one of these for a vertex of a working blossom: SEARCHING if it may overtake."""


class Views:
    """Every copy of a vertex has its mate, status, root, base and label, as its leader last published them.

    A searching vertex's label is its stage. The base of an unvisited vertex is the lesser end of its edge.

    Labels only fall, and outer vertices stay outer. So an arc that is of no use stays so until its tail
    begins to search, or becomes outer. Only then does a vertex try all of its arcs; after that, it tries
    those that were of use the last time.
    """

    def __init__(self, network: Network, unvisited_label: int) -> None:
        self._network = network
        self._unvisited_label = unvisited_label
        self._copy = network.arcs["copy"]
        none = np.int32(NONE)
        self.table = network.block.keep(
            network.copies.owner,
            mate=none,
            status=np.int8(0),
            root=none,
            base=none,
            label=none,
            barrier=False,
        )
        self.mate, self.status, self.root, self.base, self.label, self.barrier = self.table.columns.values()

    def ports(self, arcs: Array, **columns: Array) -> Table:
        return self._network.block.keep(self._network.arcs.owner.take(arcs), arc=arcs, **columns)

    def at(self, column: Array, arcs: Array) -> Array:
        """A column's values at the tails of these arcs."""
        return column.take(self._copy.take(arcs))

    def reset(self, between_free: Array) -> None:
        """Begin a phase. No arc but those in `between_free` can join two roots."""
        names, is_free = self._network.copies["name"], self.mate == NONE
        self.status[:] = np.where(is_free, np.int8(OUTER), np.int8(UNVISITED))
        self.root[:] = names
        self.base[:] = np.where(is_free, names, np.minimum(names, self.mate))
        self.label[:] = self._unvisited_label
        self.outer = self.ports(between_free)

    def forget_arcs(self) -> None:
        self.tails = self.outer = self.ports(np.empty(0, np.int32))

    def update(self, rows: Columns) -> None:
        """Take in what the leaders published."""
        copies, status = rows.pop("copy"), rows["status"]
        before = self.status.take(copies)
        for name, column in rows.items():
            self.table[name][copies] = column
        still = self.tails["arc"].compress(self.at(self.status, self.tails["arc"]) == SEARCHING)
        self.tails = self._with_arcs_of(still, copies.compress((status == SEARCHING) & (before != SEARCHING)))
        self.outer = self._with_arcs_of(
            self.outer["arc"], copies.compress((status >= OUTER) & (before < OUTER))
        )

    def remove(self, rows: Columns) -> None:
        """Take in the new mates after an augmentation."""
        self.mate[rows["copy"]] = rows["mate"]
        self.update({"copy": rows["copy"], "status": np.full(len(rows["copy"]), REMOVED, np.int8)})

    def probe_for_overtakes(self) -> Program[Table]:
        """Narrow `tails` to the arcs on which an overtake is possible. Return the ports at their heads."""
        rows = yield from self._network.across(
            self.tails["arc"], label=self.at(self.label, self.tails["arc"])
        )
        heads = self._overtakable(rows)
        del rows
        self.tails = self.ports((yield from self._network.across(heads["arc"]))["arc"])
        return heads

    def probe_for_outer_arcs(self) -> Program[None]:
        """Narrow `outer` to the arcs between blossoms, at both ends. "flag" marks those in one structure."""
        asked = self._network.arcs["flag"]
        self.outer = self.outer.select(self.at(self.status, self.outer["arc"]) >= OUTER)
        asked[self.outer["arc"]] = True
        found = self._between_blossoms((yield from self._tell_places(self.outer["arc"])))
        unaware = found.select(~asked.take(found["arc"]))
        asked[self.outer["arc"]] = False
        self.outer = found
        rows = yield from self._network.across(unaware["arc"], flag=unaware["flag"])
        self.outer = self.ports(
            np.append(found["arc"], rows["arc"]), flag=np.append(found["flag"], rows["flag"])
        )

    def _tell_places(self, arcs: Array) -> Program[Columns]:
        return self._network.across(arcs, root=self.at(self.root, arcs), base=self.at(self.base, arcs))

    def _overtakable(self, rows: Columns) -> Table:
        copies = self._copy.take(rows["arc"])
        valid = (
            (self.status.take(copies) <= INNER) & (self.label.take(copies) > rows["label"] + 1)
        ).nonzero()[0]
        return self.ports(rows["arc"].take(valid), stage=rows["label"].take(valid))

    def _between_blossoms(self, rows: Columns) -> Table:
        outer = (self.at(self.status, rows["arc"]) >= OUTER).nonzero()[0]
        valid = outer.compress(self.at(self.base, rows["arc"][outer]) != rows["base"][outer])
        arcs = rows["arc"][valid]
        return self.ports(arcs, flag=self.at(self.root, arcs) == rows["root"][valid])

    def _with_arcs_of(self, arcs: Array, copies: Array) -> Table:
        return self.ports(np.append(arcs, ranges(self._network.first_arc, copies)))
