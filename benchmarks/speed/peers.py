"""The Python peers. PyDistSim pins other versions of our dependencies, so they get their own Python."""

import json
import subprocess
import sys
import time


def ask(python, peer, graph):
    """The seconds that a peer takes, without building its graph, and its matching's size or its messages."""
    question = json.dumps([peer, graph.n, graph.edges.tolist()])
    done = subprocess.run([python, "-I", __file__], input=question, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{peer} did not run in {python}; see --peers.\n{done.stderr.strip().splitlines()[-1]}")
    return json.loads(done.stdout)


def networkx(n, edges):
    import networkx as nx

    graph = nx.Graph(edges)
    return lambda: len(nx.max_weight_matching(graph, maxcardinality=True))


def rustworkx(n, edges):
    import rustworkx as rx

    graph = rx.PyGraph()
    graph.extend_from_edge_list(list(map(tuple, edges)))
    return lambda: len(rx.max_weight_matching(graph, max_cardinality=True))


def pydistsim(n, edges):
    """Its own flooding, in which every node but the first skips one neighbour. Its own checks are off."""
    from pydistsim.demo_algorithms.broadcast import Flood
    from pydistsim.network import BidirectionalNetwork
    from pydistsim.simulation import Simulation

    network = BidirectionalNetwork()
    nodes = [network.add_node(pos=(1, 1)) for _ in range(n)]
    network.add_edges_from((nodes[u], nodes[v]) for u, v in edges)
    simulation = Simulation(network, (Flood,), check_restrictions=False)

    def run():
        simulation.run()
        assert all("information" in node.memory for node in nodes)
        return 2 * len(edges) - (n - 1)

    return run


if __name__ == "__main__":
    peer, n, edges = json.load(sys.stdin)
    action = {"networkx": networkx, "rustworkx": rustworkx, "pydistsim": pydistsim}[peer](n, edges)
    start = time.perf_counter()
    count = action()
    print(json.dumps([time.perf_counter() - start, count]))
