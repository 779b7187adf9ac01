"""A minimum spanning forest by Borůvka's algorithm in CONGEST, in O(n log n) rounds.

Each node returns its neighbours in the forest. In a phase, every fragment takes its lightest edge out, so the
number of fragments halves. Ties go by the ends' ids. A fragment is less than n deep, so n rounds are enough
for a flood. Nodes sleep through most of them.

mpcsim run examples/spanning_tree.py:forest gnm:n=200,m=600 --model congest --weights auto
"""


def forest(node):
    fragment, branches = node.id, set()
    while True:
        with node.step("find"):
            around = yield dict.fromkeys(node.neighbors, fragment)
            leaving = [(node.weights[v], *sorted((node.id, v))) for v in around if around[v] != fragment]
            lightest = yield from least_in_fragment(node, branches, min(leaving, default=None))
        if lightest is None:
            return sorted(branches)
        with node.step("merge"):
            _, *ends = lightest
            chosen = {v for v in ends if v != node.id} if node.id in ends else set()
            branches |= chosen | set((yield dict.fromkeys(chosen)))
            fragment = yield from least_in_fragment(node, branches, fragment)


def least_in_fragment(node, branches, value):
    """Flood the least value that is not None, in n rounds."""
    end, has_news = node.round + node.n, value is not None
    while node.round < end:
        inbox = (yield dict.fromkeys(branches, value)) if has_news else (yield from node.wait(until=end))
        has_news = bool(inbox) and (value is None or min(inbox.values()) < value)
        if has_news:
            value = min(inbox.values())
    return value
