"""Luby's maximal independent set in CONGEST, in O(log n) rounds with high probability.

mpcsim run examples/independent_set.py:in_the_set gnm:n=1000,m=3000 --model congest --seed 1
"""


def in_the_set(node):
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
