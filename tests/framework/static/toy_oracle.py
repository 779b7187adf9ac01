"""An oracle in one file: greedy, with the edges in order of their ids."""

from framework.oracles.oracle import Oracle


class InOrder(Oracle):
    name = "in-order"
    maximal = True

    def run(self, h, key, call):
        while True:
            h.live["id"] = h.edge_ids(h.live)
            least = yield from h.least(h.live["id"], 2 * h.id_bits)
            yield from h.match_mutual(h.live["id"] == least)
            if not (yield from h.any_live()):
                return
