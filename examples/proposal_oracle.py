"""A per-node program as the oracle, with its rounds on H in `oracle_ledger`:

mpcsim match gnm:n=1000,m=1500 --oracle examples/proposal_oracle.py:proposals --oracle-model congest
"""


def proposals(node):
    """A coin makes each node propose or accept. The matching is maximal, so c = 2."""
    free = set(node.neighbors)
    while free:
        asked = node.random.choice(sorted(free)) if node.random(1) else None
        suitors = yield {} if asked is None else {asked: "propose"}
        mate = min(suitors) if suitors and asked is None else None
        answers = yield {} if mate is None else {mate: "accept"}
        if asked in answers:
            mate = asked
        if mate is not None:
            yield dict.fromkeys(free - {mate}, "taken")
            return mate
        taken = yield {}
        free.difference_update(taken)
    return None
