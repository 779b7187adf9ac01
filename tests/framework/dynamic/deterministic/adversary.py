"""Update sequences that look at the algorithm, and the exact maximum to hold it against."""

from collections import Counter
from itertools import chain, combinations, product
from random import Random

import numpy as np

from framework.exact import maximum_matching


def clique(n):
    return list(combinations(range(n), 2))


def biclique(left, right):
    return list(product(left, right))


def attack(pairs, targets, seed, waves):
    """Yield (edge, inserted, the edges now present).

    Each wave is a number of updates and the share of them that insert. Most deletions take one of
    `targets()`: the edges that the algorithm relies on.
    """
    random, present = Random(seed), set()
    for updates, inserting in waves:
        for _ in range(updates):
            inserted = len(present) < len(pairs) and (not present or random.random() < inserting)
            if inserted:
                while (edge := random.choice(pairs)) in present:
                    pass
            else:
                edge = random.choice(sorted((random.random() < 0.8 and targets()) or present))
            present ^= {edge}
            yield edge, inserted, present


def play(algorithm, pairs, seed, waves, targets=None):
    """Attack a `DynamicMatching`. Yield the edges present after each update."""
    for edge, inserted, present in attack(pairs, targets or (lambda: matched(algorithm)), seed, waves):
        (algorithm.insert if inserted else algorithm.delete)(*edge)
        yield present


def matched(algorithm):
    return {(u, v) for u, v in algorithm.matching().tolist()}


def degrees(edges):
    return Counter(chain.from_iterable(edges))


def edges_in(neighbors):
    arcs = {(u, v) for u, around in neighbors.items() for v in around}
    assert all((v, u) in arcs for u, v in arcs)
    return {(u, v) for u, v in arcs if u < v}


def maximum(edges, n):
    ends = np.fromiter(chain.from_iterable(edges), np.int32).reshape(-1, 2)
    return np.count_nonzero(maximum_matching(ends, n).mate >= 0) // 2


def check_matching(algorithm, edges):
    pairs = matched(algorithm)
    assert pairs <= edges
    assert len(degrees(pairs)) == 2 * len(pairs) == 2 * algorithm.size
    return pairs
