"""Shortest paths by Bellman–Ford in CONGEST, in at most n rounds. Weights must not be negative.

Each node gives its distance from `source`, which is infinite in another component.

mpcsim run examples/bellman_ford.py:distances gnm:n=100,m=300 --model congest --weights auto --param source=7
"""

import math


def distances(node, source=0):
    has_news = node.id == source
    node.output = 0 if has_news else math.inf
    while True:
        inbox = (yield dict.fromkeys(node.neighbors, node.output)) if has_news else (yield from node.wait())
        best = min((distance + node.weights[v] for v, distance in inbox.items()), default=math.inf)
        has_news = best < node.output
        node.output = min(best, node.output)
