"""Broadcast, convergecast, upcast and downcast, in all trees of a forest at once."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from congest.block import CongestBlock
from congest.hops import Widths, hop, pipeline
from congest.routes import Routes
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.operations import first_of_key
from mpcsim.engine.program import Program
from mpcsim.errors import ProgramError


class Trees:
    """A forest of real edges, given by each node's parent, which is `NONE` at a root.

    In a tree of depth d, broadcast and convergecast take d rounds. So does the first row of an upcast or
    downcast, and each further row over the same edge takes at most one more. The nodes do not know d, so a
    global check after each round finds the end. Values are integers from 0 to 2**bits − 1.
    """

    def __init__(self, block: CongestBlock, parents: Any) -> None:
        self.block = block
        parents = np.asarray(parents)
        if parents.shape != block.ids.shape:
            raise ProgramError(f"There are {parents.size:,} parents for {len(block.ids):,} nodes.")
        self.up = np.full(len(parents), NONE, np.int32)
        """Each node's arc to its parent."""
        self.up[parents != NONE] = block.arcs_between(block.ids[parents != NONE], parents[parents != NONE])
        self.routes = Routes()
        self._down: Array | None = None

    def broadcast(self, values: Array, bits: int) -> Program[Array]:
        """Give each node the value of its root. The first call takes a round more, to meet the children."""
        if self._down is None:
            self._down = np.sort((yield self.block.send(self.up[self.up != NONE]))["arc"])
        values = np.array(values)
        roots = self.block.ids[self.up == NONE]
        nodes, arrived = yield from self.spread(roots, values[self.up == NONE], bits, self._down)
        values[nodes - self.block.first] = arrived
        return values

    def convergecast(self, values: Array, bits: int, combine: np.ufunc = np.add) -> Program[Array]:
        """Combine the values of each tree at its root. The other nodes keep their own."""
        values = np.array(values)
        roots, combined, _ = yield from self.collect(self.block.ids, values, bits, combine)
        values[roots - self.block.first] = combined
        return values

    def upcast(
        self, nodes: Array, columns: Columns, widths: Widths, remember: Sequence[str] = ()
    ) -> Program[tuple[Array, Columns]]:
        """Bring rows from `nodes` to their roots. Return the roots and the rows.

        The columns in `remember` name nodes, to which `downcast` can then find the way that the row came.
        """

        def learn(arcs: Array, rows: Columns) -> None:
            for name in remember:
                self.routes.learn(self.block.tail[arcs], rows[name], arcs)

        def upward(at: Array, rows: Columns) -> Array:
            return self.up.take(at - self.block.first)

        return pipeline(self.block, nodes, columns, widths, upward, learn)

    def downcast(
        self, roots: Array, columns: Columns, widths: Widths, target: str
    ) -> Program[tuple[Array, Columns]]:
        """Bring rows from `roots` to the nodes in the column `target`, which an upcast has remembered."""

        def downward(at: Array, rows: Columns) -> Array:
            arcs, under_way = self.routes.arcs(at, rows[target]), at != rows[target]
            for row in (under_way & (arcs == NONE)).nonzero()[0][:1]:
                raise ProgramError(
                    f"Node {at[row]} knows no way to node {rows[target][row]}: upcast it first."
                )
            return np.where(under_way, arcs, np.int32(NONE))

        return pipeline(self.block, roots, columns, widths, downward)

    def collect(
        self, nodes: Array, values: Array, bits: int, combine: np.ufunc, top: Array | None = None
    ) -> Program[tuple[Array, Array, Array]]:
        """Convergecast from some nodes, as far as the first node whose entry in `top` is itself.

        Nobody waits for children: each node combines what arrives in a round, and passes it on.
        Return the nodes where values end, the values, and the arcs on which any arrived, in rising order.
        """
        block = self.block
        tops, results, heard = [], [], [np.empty(0, np.int32)]
        while True:
            nodes, values = _combine_by_node(nodes, values, combine)
            arcs = self.up[nodes - block.first]
            rising = arcs != NONE if top is None else top[nodes - block.first] != nodes
            tops.append(nodes[~rising])
            results.append(values[~rising])
            if not (yield from block.check("a trip has ended", np.maximum, rising.any())):
                nodes, values = _combine_by_node(np.concatenate(tops), np.concatenate(results), combine)
                return nodes, values, _distinct(np.concatenate(heard))
            rows = yield from hop(block, arcs[rising], {"value": values[rising]}, {"value": bits})
            heard.append(rows["arc"])
            nodes, values = block.tail[rows["arc"]], rows["value"]

    def spread(self, nodes: Array, values: Array, bits: int, down: Array) -> Program[tuple[Array, Array]]:
        """Broadcast from `nodes` over the arcs `down`, in rising order. Return who has which value."""
        block = self.block
        reached, results = [nodes], [values]
        parents = block.tail[down]
        while True:
            starts = np.searchsorted(parents, nodes)
            counts = np.searchsorted(parents, nodes, "right") - starts
            if not (yield from block.check("a trip has ended", np.maximum, counts.any())):
                return np.concatenate(reached), np.concatenate(results)
            arcs = down[np.arange(counts.sum()) + np.repeat(starts - counts.cumsum() + counts, counts)]
            rows = yield from hop(block, arcs, {"value": np.repeat(values, counts)}, {"value": bits})
            nodes, values = block.tail[rows["arc"]], rows["value"]
            reached.append(nodes)
            results.append(values)


def _combine_by_node(nodes: Array, values: Array, combine: np.ufunc) -> tuple[Array, Array]:
    first = first_of_key(nodes)
    later = first != np.arange(len(nodes))
    values = values.copy()
    combine.at(values, first[later], values[later])
    return nodes[~later], values[~later]


def _distinct(values: Array) -> Array:
    values.sort()
    return values.compress(np.diff(values, prepend=NONE) != 0)
