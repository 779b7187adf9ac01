"""Paid checks: a convergecast and a broadcast on the leader's breadth-first tree."""

from typing import NamedTuple

import numpy as np

from congest.election import SpanningTree
from congest.hops import hop, rounds_per_hop
from congest.wires import Wires
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.operations import combined_by_key, concatenate, ranges, take
from mpcsim.columns.ordering import stable_order
from mpcsim.engine.block import Block
from mpcsim.engine.program import Program, Sleep

ELECTION_STEP, CHECKS_STEP = "election", "checks"


class Entries(NamedTuple):
    """In a check of a vector, `nodes[i]` gives `values[i]` for the place `places[i]`."""

    nodes: Array
    places: Array
    values: Array


class PaidChecks:
    """Combines the nodes' values, and tells all of them the result.

    In a tree of height h, that takes 2h hops. A vector that is wider than B goes in parts, one behind the
    other, and each further part adds two hops. All nodes know h and their own depth, so the hop in which a
    message comes tells which part it holds, and silence stands for zeros.
    """

    def __init__(self, block: Block, wires: Wires, tree: SpanningTree) -> None:
        self._block, self._wires, self._tree = block, wires, tree
        self._leaders = (tree.up == NONE).nonzero()[0].astype(np.int32)
        """The leader, if it is on this shard."""

    @property
    def rounds(self) -> int:
        """Those of a check that fits one message."""
        return 2 * self._tree.height

    def any(self, purpose: str, nodes: Array) -> Program[bool]:
        """Whether any shard names a node."""
        ones = Entries(nodes, np.zeros(len(nodes), np.int32), np.ones(len(nodes), np.int8))
        found = yield from self.combine(purpose, np.maximum, ones, length=1, bits=1)
        return bool(found[0])

    def combine(
        self, purpose: str, combine: np.ufunc, entries: Entries, length: int, bits: int
    ) -> Program[Array]:
        """The sum or the maximum at each place of a vector. Values and results lie from 0 to 2**bits − 1."""
        self._block.tally.add_check(purpose, length)
        values = entries.values.astype(np.uint64)
        if self._tree.height == 0 or length == 0:
            result = np.zeros(length, np.uint64)
            combine.at(result, entries.places, values)
            return result

        per_part = min(length, max(1, self._wires.bandwidth // bits))
        widths = {f"value {column}": bits for column in range(per_part)}
        parts = -(-length // per_part)
        part, column = np.divmod(entries.places, per_part)
        rows = {name: np.where(column == index, values, np.uint64(0)) for index, name in enumerate(widths)}
        nodes = entries.nodes - np.int32(self._block.first)
        with self._block.step(CHECKS_STEP):
            at_leader = yield from self._convergecast(nodes, part, rows, combine, widths, parts)
            result = yield from self._broadcast(at_leader, widths)
        return result.ravel()[:length]

    def _convergecast(
        self, nodes: Array, part: Array, rows: Columns, combine: np.ufunc, widths: dict[str, int], parts: int
    ) -> Program[Array]:
        """A node at depth k sends part j after h − k + j hops, just after its children sent theirs."""
        tree = self._tree
        due = tree.height - tree.depth[nodes] + part
        order = stable_order(due)
        due, own = due[order], take({"node": nodes, **rows}, order)
        nothing = take(own, order[:0])
        result = np.zeros((parts, len(widths)), np.uint64)
        now, end, arrived = 0, tree.height + parts - 1, nothing
        while True:
            start, stop = np.searchsorted(due, [now, now + 1])
            rows = concatenate([arrived, {name: column[start:stop] for name, column in own.items()}])
            nodes, rows = combined_by_key(rows.pop("node"), rows, combine)
            up = tree.up[nodes]
            for row in (up == NONE).nonzero()[0]:
                result[now - tree.height] = [column[row] for column in rows.values()]
            if now == end:
                return result
            next_due = min(end, int(due[stop])) if stop < len(due) else end
            hops, arrived = yield from self._hop(
                up[up != NONE], take(rows, up != NONE), widths, next_due - now
            )
            now += hops

    def _broadcast(self, at_leader: Array, widths: dict[str, int]) -> Program[Array]:
        """The leader sends part j after j hops. Return the parts as this shard's first node heard them."""
        tree, parts = self._tree, len(at_leader)
        result = np.zeros_like(at_leader)
        holding = {"node": self._leaders[:0], **{name: np.empty(0, np.uint64) for name in widths}}
        now, end = 0, tree.height + parts - 1
        while True:
            if now < parts and at_leader[now].any():
                part = {name: at_leader[now, column : column + 1] for column, name in enumerate(widths)}
                holding = concatenate([holding, {"node": self._leaders, **part}])
            nodes = holding.pop("node")
            for row in (nodes == 0).nonzero()[0]:
                result[now - tree.depth[0]] = [column[row] for column in holding.values()]
            if now == end:
                return result
            children = tree.first_down[nodes + 1] - tree.first_down[nodes]
            arcs = tree.down[ranges(tree.first_down, nodes)]
            rows = {name: column.repeat(children) for name, column in holding.items()}
            silent_for = 1 if at_leader[now + 1 :].any() else end - now
            hops, holding = yield from self._hop(arcs, rows, widths, silent_for)
            now += hops

    def _hop(
        self, arcs: Array, rows: Columns, widths: dict[str, int], silent_for: int
    ) -> Program[tuple[int, Columns]]:
        """Send the rows. Without any, this shard sends nothing for `silent_for` hops, unless mail comes.

        Return the hops that have passed, and the rows that came, with the column "node".
        """
        rounds = rounds_per_hop(self._wires, widths)
        if slept := (yield Sleep(rounds, 0 if len(arcs) else silent_for)):
            return slept, {"node": arcs, **rows}
        arrived = yield from hop(self._wires, arcs, rows, widths)
        return 1, {"node": self._wires.tail[arrived.pop("arc")] - np.int32(self._block.first), **arrived}
