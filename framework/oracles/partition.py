"""An oracle for MPC by round compression, in the manner of Behnezhad, Hajiaghayi and Harris.

It has the mechanism of their "Exponentially faster massively parallel maximal matching". It has neither their
parameters nor their analysis, and claims no bound on rounds.
"""

import math
from functools import partial
from itertools import count

import numpy as np

from framework.oracles.filtering import edges_per_machine
from framework.oracles.greedy import greedy_on_gathered
from framework.oracles.oracle import MPC_MACHINES, Oracle
from framework.oracles.ports import Ports
from mpcsim.arrays import NONE, Array
from mpcsim.columns.hashing import derive_key, permute_all
from mpcsim.engine.program import Program


class Partition(Oracle):
    """Deal the nodes to machines at random, and let each match a sample of its part's edges greedily.

    That lowers the degrees. It is repeated until the edges that are left fit one machine, which matches them.

    The answer is a matching, because parts share no node and a matched node's edges leave play. No other edge
    leaves play before the last machine sees it, so the matching is maximal, and c = 2.
    """

    name = "partition"
    maximal = True
    is_local = False
    needs = MPC_MACHINES
    default_alpha = 1

    def run(self, h: Ports, key: int, call: int) -> Program[None]:
        assert h.memory is not None and h.machines is not None
        room = edges_per_machine(h.memory)
        for iteration in count():
            deal, sample, order = (derive_key(key, iteration, draw) for draw in range(3))
            greedy = partial(greedy_on_gathered, order, h.id_bits)
            edges = (yield from h.count(h.live)) // 2
            if edges <= room:
                break
            # Each of k parts has both ends of an edge with chance 1/k². So k ≈ √(edges/room) fills them.
            parts = min(h.machines, math.ceil(math.sqrt(edges / room)))
            yield from _deal_nodes(h, parts, deal)
            yield from _sample_edges(h, parts, room, sample)
            matched = yield from h.solve_parts(h.live["part"], greedy)
            h.live.pop("part")
            yield from h.match(matched)
        if edges:
            h.choose((yield from h.solve_parts(np.zeros(len(h.live), np.int8), greedy)))


def _deal_nodes(h: Ports, parts: int, key: int) -> Program[None]:
    """Set the column "part": that of both ends of the edge, or `NONE` for an edge between two parts."""
    other = _part_of((yield from h.other_nodes()), parts, key)
    own = _part_of(h.nodes(h.live), parts, key)
    h.live["part"] = np.where(own == other, own, np.int32(NONE))


def _part_of(nodes: Array, parts: int, key: int) -> Array:
    return (permute_all(nodes, key) % parts).astype(np.int32)


def _sample_edges(h: Ports, parts: int, room: int, key: int) -> Program[None]:
    """Thin out each part to about `room` edges.

    The parts are counted first, since one with a node of high degree can have many times its share.
    """
    edges = (yield from h.count_parts(h.live, h.live["part"], parts)) // 2
    chances = room / np.maximum(edges, room)
    sampled = permute_all(h.edge_ids(h.live), key) / 2**63 <= chances[h.live["part"]]
    h.live["part"] = np.where(sampled, h.live["part"], np.int32(NONE))
