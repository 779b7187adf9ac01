"""How often flooding reaches all nodes, as more messages are lost: python examples/flooding.py

A node that sends the news `repeats` times gets it across an edge with probability 1 − loss**repeats.
"""

import congest
import mpcsim


def flood(node, repeats=1):
    node.output = False
    if node.id != 0:
        yield from node.wait()
    for _ in range(repeats):
        yield {v: "news" for v in node.neighbors}
    return True


def reach(graph, run):
    """A check for sweeps. `all_reached` is a number, so that a flood which falls short is no wrong answer."""
    return {"all_reached": int(all(run.outputs)), "share_reached": sum(run.outputs) / graph.n}


def how_often_all_are_reached(graph, loss, repeats, trials):
    runs = (congest.run(flood, graph, params={"repeats": repeats}, loss=loss, seed=s) for s in range(trials))
    return sum(all(run.outputs) for run in runs) / trials


if __name__ == "__main__":
    grid = mpcsim.load_graph("grid:n=64,width=8")
    print("Of 50 floods of a grid of 8 × 8, the share that reached all nodes")
    print("loss   sent once   sent 3 times")
    for loss in (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7):
        once, thrice = (how_often_all_are_reached(grid, loss, repeats, 50) for repeats in (1, 3))
        print(f"{loss:4.1f}   {once:9.2f}   {thrice:12.2f}")
