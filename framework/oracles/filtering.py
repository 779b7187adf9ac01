"""An oracle for MPC machines with at least linear memory.

Lattanzi, Moseley, Suri and Vassilvitskii, "Filtering: a method for solving graph problems in MapReduce".
"""

from functools import partial
from itertools import count

import numpy as np

from framework.oracles.greedy import greedy_on_gathered
from framework.oracles.oracle import MPC_MACHINES, Oracle
from framework.oracles.ports import Ports
from mpcsim.arrays import NONE
from mpcsim.columns.hashing import derive_key, permute_all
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
            chance = edges_per_machine(h.memory) / edges
            h.live["sampled"] = permute_all(h.edge_ids(h.live), draw) / 2**63 <= chance
            greedy = partial(greedy_on_gathered, draw, h.id_bits)
            matched = yield from h.solve_parts(np.where(h.live["sampled"], np.int8(0), np.int8(NONE)), greedy)
            h.live.pop("sampled")
            yield from h.match(matched)


def edges_per_machine(memory: int) -> int:
    """The size of a sample that one machine is to match."""
    return max(1, memory // _WORDS_PER_SAMPLED_EDGE)
