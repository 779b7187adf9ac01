"""Messages per second when one node floods a network: per node, as a block program, and in PyDistSim."""

import numpy as np

import congest
import mpcsim
from benchmarks.speed.peers import ask
from benchmarks.speed.rows import Row, best_seconds, print_table

NETWORK = "regular:n=10000,degree=6"


def flood(node):
    senders = {} if node.id == 0 else (yield from node.wait())
    yield {v: "news" for v in node.neighbors if v not in senders}


def flood_block(block):
    informed, heard = block.ids == 0, np.zeros(len(block.tail), bool)
    frontier = block.ids[informed]
    while (yield from block.check("the flood has ended", np.add, len(frontier))):
        arcs = block.arcs_of(frontier)
        inbox = yield block.send(arcs.compress(~heard.take(arcs)))
        heard[inbox["arc"]] = True
        reached = inbox.to.compress(np.diff(inbox.to, prepend=np.int32(-1)) != 0)
        frontier = reached.compress(~informed.take(reached - block.first))
        informed[frontier - block.first] = True


def flooding(options):
    """Our times include setting up the nodes and their arcs; PyDistSim's does not."""
    graph = mpcsim.load_graph(NETWORK)
    graph = mpcsim.Graph(graph.edges, graph.n)
    seconds, messages = ask(options.peers, "pydistsim", graph)
    rates = {"PyDistSim": messages / seconds}
    for name, start in (
        ("per node", lambda: congest.run(flood, graph)),
        ("block", lambda: congest.run_block(flood_block, graph)),
    ):
        rates[name] = start().ledger.messages / best_seconds(start, 15)
    print_table(
        ["Messages per second", *rates], [[f"`{NETWORK}`", *(f"{rate:,.0f}" for rate in rates.values())]]
    )
    return [
        Row(f"flooding, {name}", rates[name] / rates["PyDistSim"], "× PyDistSim", at_least=limit)
        for name, limit in (("per node", 100), ("block", 1000))
    ]
