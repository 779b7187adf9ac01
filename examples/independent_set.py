"""Luby's maximal independent set in CONGEST, in O(log n) rounds with high probability.

Beside it is the greedy algorithm by id, which can take Θ(n) rounds, and a check for sweeps.

mpcsim run examples/independent_set.py:luby gnm:n=1000,m=3000 --model congest --seed 1
mpcsim sweep examples/sweeps/independent_set.toml --out independent-set
"""

import numpy as np


def luby(node):
    rivals = node.neighbors
    while True:
        priority = node.random(32)
        rivals = yield {v: priority for v in rivals}  # Neighbours that have returned stay silent.
        if all((priority, node.id) < (theirs, v) for v, theirs in rivals.items()):
            yield {v: "joined" for v in rivals}
            return True
        joined = yield {}
        if joined:
            return False


in_the_set = luby


def by_id(node):
    """Join once all neighbours with smaller ids have stayed out, and stay out once one has joined."""
    undecided, joins = {v for v in node.neighbors if v < node.id}, True
    while undecided and joins:
        decisions = yield from node.wait()
        undecided -= decisions.keys()
        joins = not any(decisions.values())
    yield {v: joins for v in node.neighbors if v > node.id}
    return joins


def is_maximal(graph, run):
    chosen = np.array(run.outputs, bool)
    u, v = graph.edges.T
    covered = chosen.copy()
    covered[u[chosen[v]]] = covered[v[chosen[u]]] = True
    return {"independent": not (chosen[u] & chosen[v]).any(), "maximal": covered.all(), "size": chosen.sum()}
