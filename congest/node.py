"""What a per-node program is handed: one node, with its neighbours and its primitives."""

import math
from collections.abc import Mapping
from typing import Any

from congest import wide
from congest.block import UNLIMITED, CongestBlock
from congest.node_tree import NodeTree, bfs_tree
from mpcsim.errors import ProgramError
from mpcsim.programs.in_step import Subroutine
from mpcsim.programs.processor import Processor


class Node(Processor):
    """What a node's program knows: `id`, `n`, `neighbors` in rising order, `input` and `round`.

    `bandwidth` is B, which is infinite in LOCAL. On a graph with weights, `weights[v]` is that of the edge to
    the neighbour v.
    """

    __slots__ = ("bandwidth", "n", "neighbors", "weights")

    weights: dict[int, Any]

    def __init__(self, block: CongestBlock, id: int, seed: int, neighbors: list[int]) -> None:
        Processor.__init__(self, block, id, seed)  # Faster than `super()`, and there are many nodes.
        self.n = block.count
        self.bandwidth = math.inf if block.bandwidth == UNLIMITED else block.bandwidth
        self.neighbors = neighbors

    def bfs_tree(self, root: int = 0) -> Subroutine[NodeTree]:
        """Build a breadth-first tree from `root`. Each other component elects a root of its own.

        All nodes must call it in the same round. Those of a tree of height h leave it in the same round,
        after at most 3h + 1.
        """
        return bfs_tree(self, root)

    def exchange(self, outbox: Mapping[int, Any], bits: int) -> Subroutine[dict[int, Any]]:
        """Like `yield outbox`, for messages of up to `bits` bits, which may be more than B.

        Senders and receivers must call it in the same round, with the same `bits`. Wide messages travel in
        slices, each with a header of 2 bytes (more from B = 2,064), so it takes about bits/(B − 16) rounds.
        """
        if not isinstance(bits, int) or bits < 1:
            raise ProgramError(f"`bits` must be a whole number from 1, not {bits!r}.")
        return wide.exchange(self, outbox, bits)
