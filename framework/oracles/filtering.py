"""An oracle for MPC machines with at least linear memory.

Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering: a method for solving graph problems in MapReduce".
"""

from functools import partial
from itertools import count

import numpy as np

from framework.oracles.greedy import greedy_directly
from framework.oracles.oracle import MPC_MACHINES, Oracle
from framework.oracles.ports import Ports
from mpcsim.arrays import Array
from mpcsim.columns.hashing import derive_key, permute_all
from mpcsim.columns.operations import INFINITY
from mpcsim.engine.program import Program
from mpcsim.errors import InputError

_WORDS_PER_SAMPLED_EDGE = 10
"""An edge arrives as four words. The rest is room for a sample that is larger than expected."""


class Filtering(Oracle):
    """Sample as many edges as fit one machine, match them maximally there, and drop the edges they cover.

    With S = n^(1+δ) words, that is repeated O(1/δ) times, and with S = Θ(n) words O(log n) times.
    """

    name = "filtering"
    maximal = True
    is_local = False
    needs = MPC_MACHINES
    default_alpha = 1

    def check_memory(self, n: int, memory: int) -> None:
        if memory < n:
            raise InputError(
                f"The filtering oracle needs a word for each of the {n:,} vertices; S is {memory:,}. "
                "Raise --memory, or use --alpha 1."
            )

    def run(self, h: Ports, key: int, call: int) -> Program[None]:
        assert h.memory is not None
        for iteration in count():
            edges = (yield from h.count(h.live)) // 2
            if not edges:
                return
            draw = derive_key(key, iteration)
            chance = max(1, h.memory // _WORDS_PER_SAMPLED_EDGE) / edges
            h.live["sampled"] = permute_all(h.edge_ids(h.live), draw) / 2**63 <= chance
            solver = partial(_maximal_matching, draw, h.id_bits)
            matched = yield from h.solve_in_one_place(h.live["sampled"], solver, metered=True)
            h.live.pop("sampled")
            yield from h.match(matched)


def _maximal_matching(key: int, id_bits: int, nodes: Array, ids: Array) -> Array:
    names, numbers = np.unique(nodes, return_inverse=True)
    ends = np.stack(np.divmod(ids, 1 << id_bits), axis=1).astype(np.int32)
    return greedy_directly(ends, numbers.astype(np.int32), np.full(len(names), INFINITY), key, id_bits)
