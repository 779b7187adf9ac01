"""Elects a leader and builds its breadth-first tree, among nodes that do not know the diameter.

1. Every node starts a *wave*. A node joins the best wave that reaches it, and passes it on to all neighbours
   but the one it came from, who becomes its parent. Nothing delays the best wave, so it arrives by shortest
   paths.
2. A node that has heard its wave over every arc sends an *echo* to its parent, with the height of its
   subtree. Only the best wave is joined by all, so only its source hears from all of its neighbours. That is
   the leader.
3. The leader sends the tree's height h down the tree. A node at depth k waits h − k hops more, so that all
   end in the same round.

That takes about 3h hops. The best wave is that of the greatest degree, which tends to make h small. Ties go
by a hash of the id, so that a node changes waves O(log n) times in expectation, however the nodes are
numbered.
"""

from typing import NamedTuple

import numpy as np

from congest.hops import hop
from congest.wires import Wires
from mpcsim.arrays import NONE, Array, Columns
from mpcsim.columns.hashing import derive_key, permute_all
from mpcsim.columns.operations import concatenate, ranges, take
from mpcsim.columns.ordering import stable_order
from mpcsim.engine.block import Block
from mpcsim.engine.program import Program

_WAVE, _ECHO, _END = range(3)
_TIES_KEY = derive_key("election")


class SpanningTree(NamedTuple):
    """What the nodes of one shard know of the tree. Arrays have an entry per node, but for `down`."""

    height: int
    depth: Array
    up: Array
    """The arc to the parent, and `NONE` at the leader."""
    down: Array
    """The arcs to the children. Node i has those from `first_down[i]` up to `first_down[i + 1]`."""
    first_down: Array


def elect(block: Block, wires: Wires) -> Program[SpanningTree]:
    """`wires` must make the network connected."""
    return _Election(block, wires).run()


class _Election:
    """A message has a "kind", a "wave", and a "number".

    That is the sender's depth in a wave, its subtree's height in an echo, and the tree's height at the end.
    """

    def __init__(self, block: Block, wires: Wires) -> None:
        self._block, self._wires = block, wires
        id_bits = max(2, (block.count - 1).bit_length())
        self._widths = {"kind": 2, "wave": 2 * id_bits, "number": id_bits}

        nodes = len(block.ids)
        self._node_of_arc = wires.tail - np.int32(block.first)
        self._degree = np.bincount(self._node_of_arc, minlength=nodes)
        self._arcs = stable_order(self._node_of_arc).astype(np.int32)
        self._first_arc = np.append(0, self._degree.cumsum())

        self._wave = (block.count - 1 - self._degree) << id_bits | permute_all(block.ids, _TIES_KEY, id_bits)
        """The wave that each node is in. The least is the best."""
        self._up = np.full(nodes, NONE, np.int32)
        self._depth, self._height, self._heard = np.zeros((3, nodes), np.int64)
        self._echoed = np.full(len(wires.tail), NONE, np.int64)
        """For each arc, the last wave whose echo came over it."""
        self._tree_height = 0
        self._hops_left: int | None = 0 if block.count <= 1 else None
        """Known once a node of this shard has heard the tree's height."""

    def run(self) -> Program[SpanningTree]:
        outbox = self._messages(_WAVE, self._arcs, self._depth)
        while self._hops_left != 0:
            inbox = yield from hop(self._wires, outbox.pop("arc"), outbox, self._widths)
            if self._hops_left is not None:
                self._hops_left -= 1
            inbox["node"] = self._node_of_arc[inbox["arc"]]
            is_end = inbox["kind"] == _END
            waves = self._join_better_waves(take(inbox, inbox["kind"] == _WAVE))
            echoes, leaders = self._echo_where_all_are_heard(take(inbox, ~is_end))
            told = np.append(inbox["node"][is_end], leaders)
            ends = self._pass_on_the_end(told, np.append(inbox["number"][is_end], self._height[leaders]))
            outbox = concatenate([waves, echoes, ends])
        down = self._to_children(self._arcs)
        children = np.bincount(self._node_of_arc[down], minlength=len(self._up))
        return SpanningTree(self._tree_height, self._depth, self._up, down, np.append(0, children.cumsum()))

    def _join_better_waves(self, waves: Columns) -> Columns:
        waves = take(waves, waves["wave"] < self._wave[waves["node"]])
        np.minimum.at(self._wave, waves["node"], waves["wave"])
        waves = take(waves, waves["wave"] == self._wave[waves["node"]])
        waves = take(waves, _first_of_each(waves["node"]))
        nodes = waves["node"]
        self._up[nodes], self._depth[nodes] = waves["arc"], waves["number"] + 1
        self._heard[nodes] = self._height[nodes] = 0
        arcs = self._arcs_of(nodes)
        return self._messages(_WAVE, arcs[arcs != self._up[self._node_of_arc[arcs]]], self._depth)

    def _echo_where_all_are_heard(self, messages: Columns) -> tuple[Columns, Array]:
        """Return the echoes, and the node that has just learnt that it is the leader, if there is one."""
        messages = take(messages, messages["wave"] == self._wave[messages["node"]])
        np.add.at(self._heard, messages["node"], 1)
        echoes = take(messages, messages["kind"] == _ECHO)
        self._echoed[echoes["arc"]] = echoes["wave"]
        np.maximum.at(self._height, echoes["node"], echoes["number"] + 1)
        nodes = messages["node"][_first_of_each(messages["node"])]
        done = nodes[self._heard[nodes] == self._degree[nodes]]
        up = self._up[done]
        return self._messages(_ECHO, up[up != NONE], self._height), done[up == NONE]

    def _pass_on_the_end(self, nodes: Array, tree_heights: Array) -> Columns:
        if len(nodes):
            self._tree_height = int(tree_heights[0])
            self._hops_left = self._tree_height - int(self._depth[nodes[0]])
        self._height[nodes] = tree_heights
        return self._messages(_END, self._to_children(self._arcs_of(nodes)), self._height)

    def _messages(self, kind: int, arcs: Array, numbers: Array) -> Columns:
        senders = self._node_of_arc[arcs]
        kinds = np.full(len(arcs), kind, np.int8)
        return {"arc": arcs, "kind": kinds, "wave": self._wave[senders], "number": numbers[senders]}

    def _arcs_of(self, nodes: Array) -> Array:
        return self._arcs.take(ranges(self._first_arc, nodes))

    def _to_children(self, arcs: Array) -> Array:
        return arcs.compress(self._echoed[arcs] == self._wave[self._node_of_arc[arcs]])


def _first_of_each(receivers: Array) -> Array:
    """An inbox is in order of receiver, then sender, so this marks each receiver's least sender."""
    return np.asarray(np.diff(receivers, prepend=NONE) != 0)
