"""Breadth-first search in CONGEST. A node that node 0 cannot reach sleeps for ever, and its output is None.

mpcsim run examples/breadth_first.py:distance_from_zero gnm:n=1000,m=3000 --model congest
"""


def distance_from_zero(node):
    distance, node.output = 0, None
    if node.id != 0:
        inbox = yield from node.wait()
        distance = min(inbox.values()) + 1
    yield {v: distance for v in node.neighbors}
    return distance
