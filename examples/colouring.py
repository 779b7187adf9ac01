"""A (Δ+1)-colouring by random trials in CONGEST, in O(log n) rounds with high probability.

A node with d neighbours gets a colour from 0 to d. It keeps a free colour that no neighbour tried too.

mpcsim run examples/colouring.py:colour gnm:n=1000,m=3000 --model congest
"""


def colour(node):
    free, undecided = set(range(len(node.neighbors) + 1)), set(node.neighbors)
    while True:
        tried = node.random.choice(sorted(free))
        rivals = yield dict.fromkeys(undecided, tried)
        if tried not in rivals.values():
            yield dict.fromkeys(undecided, tried)
            return tried
        taken = yield {}
        free -= set(taken.values())
        undecided -= set(taken)
