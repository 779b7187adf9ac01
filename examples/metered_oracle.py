"""An oracle that runs inside the model, so that its rounds are in the run's ledger:

mpcsim match gnm:n=1000,m=1500 --oracle examples/metered_oracle.py:FreshLots
"""

from itertools import count

from framework import Oracle, match


class FreshLots(Oracle):
    """Luby's algorithm on edges: each draws a new lot, and is matched if that is the least at both ends."""

    maximal = True  # So c = 2, the default `ratio`.

    def run(self, h, key, call):
        for draw in count():
            h.live["lot"] = h.lots(key, draw)  # What outlives a round belongs in `h.live`.
            least = yield from h.least(h.live["lot"], bits=2 * h.id_bits)
            yield from h.match_mutual(h.live["lot"] == least)
            if not (yield from h.any_live()):
                return


if __name__ == "__main__":
    for model in ("mpc", "congest"):
        result = match("gnm:n=1000,m=1500", model=model, oracle=FreshLots)
        print(f"{model}: {result.size} edges, {result.rounds.oracle} rounds in {result.oracle_calls} calls")
