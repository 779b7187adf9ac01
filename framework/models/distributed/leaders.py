"""The structures of a phase, each held whole by its leader, who runs the operations on it."""

from typing import NamedTuple

import numpy as np

from framework.boosting import forest as structures
from framework.boosting.contract import contract_in_order
from framework.boosting.forest import LINKS, STRUCTURE, UNVISITED, Forest
from framework.models.distributed import leader_kernels as kernels
from framework.models.distributed.network import Network
from framework.models.distributed.views import WORKING
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.operations import stable_order, take
from mpcsim.engine.program import Program

_ROW = {"kind": np.int8, "label": np.int32, "mate": np.int32, "links": LINKS, "vertex": np.int32}
_POINTERS = ("mate", "parent", "base", "bridge_tail", "bridge_head")


class Shapes(NamedTuple):
    """The roots of some structures, with the depth of each one's tree of real edges, and its vertices."""

    roots: Array
    depths: Array
    sizes: Array


class Leaders:
    """The forest of the structures that this shard leads. Its rows lie on the leaders' processors.

    Each method takes the rows that came in, with the column "to_root". `publish` then tells the vertices of
    the structures concerned whatever has changed for them.
    """

    def __init__(self, network: Network, roots: Array, vertices: Array) -> None:
        """Plant a structure for each name in `roots`, at its free vertex. Both names rise together."""
        self._network = network
        roots, vertices = np.sort(roots), np.sort(vertices)
        keep, owners = network.block.keep, network.leaders(roots)
        self.table = network.block.pool(root=np.int32, header=STRUCTURE, largest=np.int32)
        """A row for each structure, in order of its root's name."""
        self.table.take(owners)
        self.table["root"][:], self.table["header"][:], self.table["largest"][:] = roots, 0, 1
        self._rows = network.block.pool(**_ROW, shown=kernels.SHOWN)
        """A row for each vertex of a structure: the forest's columns, its name, and what it was last told."""
        self.active = keep(owners, index=np.arange(len(roots), dtype=np.int32))
        self._touched = self.active.select(np.arange(0))
        rows = self._new_rows(self.active["index"], vertices)
        self.forest.mate[rows] = NONE
        structures.plant(self.forest, rows)

    @property
    def forest(self) -> Forest:
        rows, steps = self._rows, np.zeros(1, np.int64)  # This model counts rounds, and drops the steps.
        return Forest(rows["kind"], rows["label"], rows["mate"], rows["links"], self.table["header"], steps)

    def begin_bundle(self, size_limit: int) -> Array:
        """Return the leaders of the structures that search. One on hold has nothing new to tell."""
        before = self.active["index"].copy()
        active = self.active["index"][
            : structures.begin_bundle(self.forest, self.active["index"], size_limit)
        ]
        self.active = self._network.block.keep(self.table.owner[active], index=active.copy())
        on_hold = self.table["header"]["on_hold"]
        self._touch(before[~on_hold[before]])
        return self.active.owner.compress(~on_hold[active])

    def any_below(self, size_limit: int) -> bool:
        """Whether a structure that was active in the last pass-bundle is too small to be put on hold."""
        return bool((self.table["header"]["size"][self.active["index"]] < size_limit).any())

    def shapes(self) -> Shapes:
        """Of the structures that are more than a root, and have not been removed."""
        header = self.table["header"]
        indices = ((header["root"] != NONE) & (header["size"] > 1)).nonzero()[0]
        depths = np.empty(len(indices), np.int32)
        kernels.measure_depths(self.forest, indices, depths)
        return Shapes(self.table["root"][indices], depths, header["size"][indices])

    def backtrack_stuck(self) -> None:
        structures.backtrack_stuck(self.forest, self.active["index"])

    def claim(self, requests: Columns, label: int) -> None:
        """Overtake unvisited edges: hang each "head" and its "mate" below its "tail"."""
        indices = self._touch(self._indices(requests))
        heads, mates = self._new_rows(indices, requests["head"]), self._new_rows(indices, requests["mate"])
        kernels.claim_all(self.forest, self._find(indices, requests["tail"]), heads, mates, label)

    def surrender(self, requests: Columns) -> Program[Columns]:
        """Cut overtaken subtrees loose, the deepest first, and ship them to the overtakers' leaders."""
        indices = self._touch(self._indices(requests))
        heads = self._find(indices, requests["head"])
        order = stable_order(-self.forest.label[heads])
        rows, pieces, working = (np.empty(self._size(indices), kind) for kind in (np.int32, np.int32, bool))
        count = kernels.detach_all(self.forest, heads[order], rows, pieces, working)
        rows = rows[:count]
        requests = take(requests, order[pieces[:count]])  # Now one for each row of a subtree.
        cargo = self._cargo(rows, working[:count])
        # A subtree's first row is its head. It names its new parent, which only the overtaker can look up.
        cargo["parent"] = np.where(cargo["vertex"] == requests["head"], requests["tail"], cargo["parent"])
        self._rows.give_back(rows)
        return self._network.ship(requests["to_root"], requests["head"], requests["overtaker"], **cargo)

    def adopt(self, cargo: Columns, label: int) -> None:
        """Attach the subtrees that were shipped here. The first row of each has its tail for a parent.

        A structure gets at most one, since its working blossom is a single node of H.
        """
        cargo = take(cargo, stable_order(cargo["to_root"]))
        indices = self._indices(cargo)
        starts = np.diff(indices, prepend=NONE, append=NONE).nonzero()[0]
        tails = self._find(self._touch(indices[starts[:-1]]), cargo["parent"][starts[:-1]])
        rows = self._new_rows(indices, cargo["vertex"])
        lines = np.stack([cargo[name] for name in ("status", "label", *_POINTERS)], axis=1, dtype=np.int32)
        kernels.attach_all(self.forest, rows, starts, tails, lines, label)
        touched, largest = self._touched["index"], self.table["largest"]
        largest[touched] = np.maximum(largest[touched], self.table["header"]["size"][touched])

    def contract(self, offers: Columns) -> None:
        offers = take(offers, stable_order(offers["tail"]))
        indices = self._touch(self._indices(offers))
        contract_in_order(
            self.forest, self._find(indices, offers["tail"]), self._find(indices, offers["head"])
        )

    def augment(self, ends: Columns) -> Program[Columns]:
        """Flip the paths, tell all vertices of their structures their mates, and forget those structures."""
        indices = self._indices(ends)
        rows, halves = np.empty((2, self._size(indices)), np.int32)
        kernels.augment_all(self.forest, self._find(indices, ends["tail"]), rows, halves)
        mates, vertex = self.forest.mate[rows], self._rows["vertex"]
        mates = np.where(mates == NONE, ends["head"][halves], vertex[mates])
        self._rows.give_back(rows)
        self.table["header"]["root"][indices] = NONE
        return self._network.publish(ends["to_root"][halves], vertex=vertex[rows], mate=mates)

    def publish(self) -> Program[Columns]:
        """Send each vertex of a touched structure its new view, if that differs from the one last sent."""
        touched, self._touched = self._touched["index"], self._touched.select(np.arange(0))
        rows = np.empty(min(self._size(touched), len(self._rows)), np.int32)
        rows = rows[: kernels.list_changes(self.forest, self._rows["shown"], touched, rows)]
        shown, vertex = self._rows["shown"].take(rows), self._rows["vertex"]
        roots = self.table["root"].take(self._rows["links"]["structure"][rows])
        view = {
            "root": roots,
            "base": vertex.take(shown["base"]),
            "label": shown["label"],
            "status": shown["status"],
        }
        return self._network.publish(roots, vertex=vertex.take(rows), **view)

    def _cargo(self, rows: Array, working: Array) -> Columns:
        """The columns in which a subtree travels.

        "vertex" is a name, and "label" is the forest's. "status" is the kind, but WORKING at the one vertex
        from which the overtaker goes on. The pointers count rows from the subtree's first. A vertex
        without a bridge has "bridge_tail" equal to "bridge_head".
        """
        forest = self.forest
        links = forest.links.take(rows)
        targets = {name: forest.mate[rows] if name == "mate" else links[name] for name in _POINTERS}
        places = {
            name: forest.links["scratch"][np.where(to == NONE, rows, to)] for name, to in targets.items()
        }
        status = np.where(working, np.int8(WORKING), forest.kind[rows])
        return {"vertex": self._rows["vertex"][rows], "status": status, "label": forest.label[rows], **places}

    def _indices(self, rows: Columns) -> Array:
        """The row of `table` that each of these rows is addressed to."""
        return np.searchsorted(self.table["root"], rows["to_root"]).astype(np.int32)

    def _touch(self, indices: Array) -> Array:
        """Note that these structures may have news for the next `publish`, and return them."""
        touched = np.append(self._touched["index"], indices)
        self._touched = self._network.block.keep(self.table.owner.take(touched), index=touched)
        return indices

    def _size(self, indices: Array) -> int:
        return int(self.table["header"]["size"][indices].sum())

    def _find(self, indices: Array, names: Array) -> Array:
        """The forest's row for each named vertex of these structures."""
        rows = np.empty(len(names), np.int32)
        kernels.find_rows(self.forest, self._rows["vertex"], indices, names, rows)
        return rows

    def _new_rows(self, indices: Array, names: Array) -> Array:
        """No vertex of a structure is unvisited, so each new row gets published, with its new root."""
        rows = self._rows.take(self.table.owner.take(indices))
        self._rows["vertex"][rows], self._rows["shown"]["status"][rows] = names, UNVISITED
        return rows
