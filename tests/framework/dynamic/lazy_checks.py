"""An adversary, and what must hold after each of its moves."""

from fractions import Fraction

import numpy as np

from framework.exact import maximum_matching


def tutte_berge(edges, barrier):
    part = {}
    for edge in edges:
        if not barrier.intersection(edge):
            joined = part.get(edge[0], {edge[0]}) | part.get(edge[1], {edge[1]})
            part.update(dict.fromkeys(joined, joined))
    return len(barrier) + sum(len(each) // 2 for vertex, each in part.items() if vertex == min(each))


def check(matching, edges, epsilon):
    """`edges` is the present graph, as a set of sorted pairs."""
    pairs = list(map(tuple, matching.matching().tolist()))
    assert set(pairs) <= edges
    assert len({end for pair in pairs for end in pair}) == 2 * matching.size
    assert all(matching.mate(v) == u for u, v in pairs)
    mate, _ = maximum_matching(np.array(list(edges), np.int32).reshape(-1, 2), matching.n)
    proven = tutte_berge(edges, set(matching.certificate().tolist()))
    assert (mate >= 0).sum() // 2 <= proven <= matching.upper_bound <= (1 + Fraction(epsilon)) * matching.size


def adversary(matching, edges, steps, seed):
    """Yield (edge, inserts), and keep `edges` in step. It fills the graph and then tears its matching out."""
    random, n = np.random.default_rng(seed), matching.n
    for step in range(steps):
        inserts = random.random() < (0.9 if 5 * step // steps % 3 != 2 else 0.15)
        u = int(random.integers(n))
        v = (u + int(random.integers(1, 4))) % n if random.random() < 0.7 else int(random.integers(n // 8))
        if not inserts and matching.size and random.random() < 0.85:
            u, v = matching.matching()[random.integers(matching.size)].tolist()
        if u != v:
            (edges.add if inserts else edges.discard)((min(u, v), max(u, v)))
        yield (u, v), inserts
