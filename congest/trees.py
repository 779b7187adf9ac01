"""Broadcast, convergecast, upcast and downcast, in all trees of a forest at once."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from congest.block import CongestBlock, paid_checks
from congest.checks import Entries
from congest.hops import Widths, hop, rounds_per_hop
from congest.routes import Routes
from congest.trips import FreeChecks, KnownBounds, Pacing, Trip
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.operations import combined_by_key, concatenate, rank_within_key, take
from mpcsim.engine.program import Program
from mpcsim.errors import ProgramError
from mpcsim.programs.mistakes import require_block


class Trees:
    """A forest of real edges, given by each node's parent, which is `NONE` at a root.

    In a tree of depth d, broadcast and convergecast take d rounds. So does the first row of an upcast or
    downcast, and each further row over the same edge takes at most one more. Values are integers from 0 to
    2**bits − 1.

    The nodes do not know d. Under free control, a check before each hop finds the end. Under paid control
    they measure d on first use, and it is then the deadline of each broadcast and convergecast. An upcast or
    downcast ends by paid checks, with as many rounds between two checks as one takes.
    """

    def __init__(self, block: CongestBlock, parents: Any) -> None:
        require_block(block, "congest.Trees", "tree = yield from node.bfs_tree()")
        self.block = block
        parents = np.asarray(parents)
        if parents.shape != block.ids.shape:
            raise ProgramError(f"There are {parents.size:,} parents for {len(block.ids):,} nodes.")
        self.up = np.full(len(parents), NONE, np.int32)
        """Each node's arc to its parent."""
        self.up[parents != NONE] = block.arcs_between(block.ids[parents != NONE], parents[parents != NONE])
        self.routes = Routes()
        self._down: Array | None = None
        self._pacing: Pacing | None = None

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

        return self._pipeline(nodes, columns, widths, upward, learn)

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

        return self._pipeline(roots, columns, widths, downward)

    def collect(
        self, nodes: Array, values: Array, bits: int, combine: np.ufunc, top: Array | None = None
    ) -> Program[tuple[Array, Array, Array]]:
        """Convergecast from some nodes, as far as the first node whose entry in `top` is itself.

        Nobody waits for children: each node combines what arrives in a round, and passes it on.
        Return the nodes where values end, the values, and the arcs on which any arrived, in rising order.
        """
        block = self.block
        tops, results, heard = [], [], [np.empty(0, np.int32)]
        trip = yield from self._begin_trip({"value": bits})
        while True:
            nodes, values = _combine_by_node(nodes, values, combine)
            arcs = self.up[nodes - block.first]
            rising = arcs != NONE if top is None else top[nodes - block.first] != nodes
            tops.append(nodes[~rising])
            results.append(values[~rising])
            if not (yield from trip.goes_on(arcs[rising])):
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
        trip = yield from self._begin_trip({"value": bits})
        while True:
            starts = np.searchsorted(parents, nodes)
            counts = np.searchsorted(parents, nodes, "right") - starts
            arcs = down[np.arange(counts.sum()) + np.repeat(starts - counts.cumsum() + counts, counts)]
            if not (yield from trip.goes_on(arcs)):
                return np.concatenate(reached), np.concatenate(results)
            rows = yield from hop(block, arcs, {"value": np.repeat(values, counts)}, {"value": bits})
            nodes, values = block.tail[rows["arc"]], rows["value"]
            reached.append(nodes)
            results.append(values)

    def _pipeline(
        self,
        nodes: Array,
        columns: Columns,
        widths: Widths,
        next_arcs: Callable[[Array, Columns], Array],
        on_arrival: Callable[[Array, Columns], None] | None = None,
    ) -> Program[tuple[Array, Columns]]:
        """Forward rows from `nodes` over `next_arcs` until that is `NONE`. Return their ends, and them.

        An edge carries as many rows per round as fit, first come first served.
        """
        block, widths = self.block, {name: widths[name] for name in columns}
        rows_per_hop = max(1, block.bandwidth // max(1, sum(widths.values())))
        trip = yield from self._begin_trip(widths, rows_per_hop)
        done: list[Columns] = []
        waiting: list[Columns] = []
        while True:
            arcs = next_arcs(nodes, columns)
            done.append(take({"#node": nodes, **columns}, arcs == NONE))
            queue = concatenate([*waiting, take({"#arc": arcs, **columns}, arcs != NONE)])
            if not (yield from trip.goes_on(queue["#arc"])):
                columns = concatenate(done)
                return columns.pop("#node"), columns
            leaving = rank_within_key(queue["#arc"]) < rows_per_hop
            waiting, columns = (
                ([], queue) if leaving.all() else ([take(queue, ~leaving)], take(queue, leaving))
            )
            columns = yield from hop(block, columns.pop("#arc"), columns, widths)
            arcs = columns.pop("arc")
            nodes = block.tail[arcs]
            if on_arrival is not None:
                on_arrival(arcs, columns)

    def _begin_trip(self, widths: Widths, rows_per_hop: int | None = None) -> Program[Trip]:
        if self._pacing is None:
            checks = yield from paid_checks(self.block)
            if checks is None:
                self._pacing = FreeChecks(self.block)
            else:
                bounds = self._pacing = KnownBounds(self.block, checks)
                bounds.depth = yield from self._measure_depth(bounds)
        return self._pacing.trip(rounds_per_hop(self.block, widths), rows_per_hop)

    def _measure_depth(self, bounds: KnownBounds) -> Program[int]:
        """Every node sends a signal up. The last hop in which a root hears one is its tree's depth."""
        block, trip = self.block, bounds.trip(1, None)
        height, hops = np.zeros(len(self.up), np.int64), 0
        arcs = self.up[self.up != NONE]
        while (yield from trip.goes_on(arcs)):
            hops += 1
            heard = _distinct(block.tail[(yield from hop(block, arcs, {}, {}))["arc"]]) - block.first
            height[heard] = hops
            arcs = self.up[heard].compress(self.up[heard] != NONE)
        roots = (self.up == NONE).nonzero()[0]
        heights = Entries(block.ids[roots], np.zeros(len(roots), np.int32), height[roots])
        bits = max(1, block.count.bit_length())
        return int((yield from bounds.checks.combine("the trees' depth", np.maximum, heights, 1, bits))[0])


def paced_trees(block: CongestBlock, parents: Array, pacing: Pacing) -> Trees:
    """Trees whose caller knows how their trips end."""
    trees = Trees(block, parents)
    trees._pacing = pacing
    return trees


def _combine_by_node(nodes: Array, values: Array, combine: np.ufunc) -> tuple[Array, Array]:
    nodes, rows = combined_by_key(nodes, {"value": values}, combine)
    return nodes, rows["value"]


def _distinct(values: Array) -> Array:
    values.sort()
    return values.compress(np.diff(values, prepend=NONE) != 0)
