"""Israeli and Itai, "A fast and simple randomized parallel algorithm for maximal matching"."""

from itertools import count

import numpy as np

from framework.oracles.oracle import Oracle
from framework.oracles.ports import Ports
from mpcsim.arrays import Array
from mpcsim.columns.hashing import derive_key, permute_all
from mpcsim.engine.program import Program


class IsraeliItai(Oracle):
    """Each node proposes along a random edge, and accepts one random proposal.

    The accepted edges form paths and cycles. Each node picks one of its two at most, and an edge that both
    ends pick is matched. That is repeated until no edge is left, O(log n) times in expectation.
    """

    name = "israeli-itai"
    maximal = True

    def run(self, h: Ports, key: int, call: int) -> Program[None]:
        for iteration in count():
            propose, accept, pick = (derive_key(key, iteration, draw) for draw in range(3))
            proposals = yield from _one_per_node(h, np.ones(len(h.live), bool), propose)
            h.live["proposed"] = yield from h.tell(proposals)
            h.live["accepted"] = yield from _one_per_node(h, h.live["proposed"], accept)
            h.live.pop("proposed")
            accepted_at_other_end = yield from h.tell(h.live["accepted"])
            h.live["accepted"] = h.live["accepted"] | accepted_at_other_end
            picked = yield from _one_per_node(h, h.live["accepted"], pick)
            h.live.pop("accepted")
            yield from h.match_mutual(picked)
            if not (yield from h.any_live()):
                return


def _one_per_node(h: Ports, among: Array, key: int) -> Program[Array]:
    """Each node draws one of its ports in `among`, if it has any."""
    bits = 2 * h.id_bits
    h.live["lot"] = np.where(among, _lots(h, key), 1 << bits)
    least = yield from h.least(h.live["lot"], bits + 1)
    return np.asarray((least == h.live.pop("lot")) & (least < 1 << bits))


def _lots(h: Ports, key: int) -> Array:
    """A different random number at every port."""
    own, other = h.ends(h.live)
    return permute_all(own.astype(np.int64) << h.id_bits | other, key, 2 * h.id_bits)
