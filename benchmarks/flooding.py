"""Messages a second when one node floods a network, as a per-node program and as a block program.

python benchmarks/flooding.py [GRAPH]
"""

import statistics
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import congest
import mpcsim

REPEATS = 7


def flood(node: congest.Node) -> Any:
    senders = {} if node.id == 0 else (yield from node.wait())
    yield {v: "news" for v in node.neighbors if v not in senders}


def flood_block(block: congest.CongestBlock) -> Any:
    informed, heard = block.ids == 0, np.zeros(len(block.tail), bool)
    frontier = block.ids[informed]
    while (yield from block.check("the flood has ended", np.add, len(frontier))):
        arcs = block.arcs_of(frontier)
        inbox = yield block.send(arcs[~heard[arcs]])
        heard[inbox["arc"]] = True
        reached = inbox.to[np.diff(inbox.to, prepend=-1) != 0]
        frontier = reached[~informed[reached - block.first]]
        informed[frontier - block.first] = True


def report(label: str, start: Callable[[], mpcsim.Run[Any]]) -> None:
    ledger, seconds = start().ledger, []
    for _ in range(REPEATS):
        began = time.perf_counter()
        start()
        seconds.append(time.perf_counter() - began)
    rate = ledger.messages / statistics.median(seconds)
    print(f"{label:<10}{ledger.rounds:,} rounds, {ledger.messages:,} messages, {rate:,.0f} messages a second")


if __name__ == "__main__":
    graph = mpcsim.load_graph(sys.argv[1] if len(sys.argv) > 1 else "gnm:n=10000,m=30000")
    graph = mpcsim.Graph(graph.edges, graph.n)  # A generator's edges are made before the clock starts.
    report("per node", lambda: congest.run(flood, graph))
    report("block", lambda: congest.run_block(flood_block, graph))
