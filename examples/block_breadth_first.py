"""Breadth-first search as a block program, which moves all nodes of a shard at once.

python examples/block_breadth_first.py
"""

import numpy as np

import congest


def distances_from_zero(block):
    distance = np.where(block.ids == 0, 0, -1)
    frontier = block.ids[distance == 0]
    hops = 0  # Not `block.round`, which also counts the rounds of paid checks.
    while (yield from block.check("the frontier is empty", np.add, len(frontier))):
        inbox = yield block.send(block.arcs_of(frontier))  # One bit: a node can count the hops itself.
        hops += 1
        frontier = np.unique(inbox.to[distance[inbox.to - block.first] == -1])
        distance[frontier - block.first] = hops
    return distance


if __name__ == "__main__":
    run = congest.run_block(distances_from_zero, "gnm:n=100000,m=300000")
    print(f"depth {run.outputs.max()}, {run.ledger.rounds} rounds, {run.ledger.messages:,} messages")
