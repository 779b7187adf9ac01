"""Connected components in the Congested Clique, in at most log₂ n + 1 rounds, whatever the diameter.

In a round, each node tells all others one neighbour in another fragment. So all nodes know every fragment,
and their number halves. Each node returns the least id of its component.

mpcsim run examples/clique_components.py:component path:n=200,seed=1 --model clique
"""


def component(node):
    label = list(range(node.n))
    while True:
        outside = next((v for v in node.neighbors if label[v] != label[node.id]), None)
        news = {} if outside is None else {v: outside for v in range(node.n) if v != node.id}
        links = yield news
        if outside is not None:
            links[node.id] = outside
        if not links:
            return label[node.id]
        for u, v in links.items():
            low, high = sorted((least(label, u), least(label, v)))
            label[high] = low
        label = [least(label, v) for v in range(node.n)]


def least(label, v):
    while label[v] != v:
        v = label[v]
    return v
