"""Seeded small graphs that are rich in odd cycles, with bad starting matchings and their exact maximum."""

import random
from functools import cache
from itertools import combinations, pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from mpcsim.graphs.graph import Graph


class Case(NamedTuple):
    graph: Graph
    initial: np.ndarray
    """A (k, 2) array: a matching that is maximal, partial or empty."""
    maximum: int


@cache
def small_case(seed, most=40):
    rng = random.Random(seed)
    n = rng.randint(4, most)
    pairs = rng.choice([_sparse, _glued_odd_cycles, _triangles_on_a_tree, _nested_ears])(rng, n)
    names = rng.sample(range(n), n)
    graph = Graph(np.array([(names[u], names[v]) for u, v in pairs]).reshape(-1, 2), n)
    maximum = len(nx.max_weight_matching(nx.Graph(graph.edges.tolist()), maxcardinality=True))
    return Case(graph, _bad_matching(rng, graph), maximum)


def _sparse(rng, n):
    return rng.sample(list(combinations(range(n), 2)), min(n * (n - 1) // 2, rng.randint(n // 2, 2 * n)))


def _glued_odd_cycles(rng, n):
    pairs = []
    while len(pairs) < 1.2 * n:
        cycle = rng.sample(range(n), rng.choice([length for length in (3, 3, 5, 7) if length <= n]))
        pairs += zip(cycle, cycle[1:] + cycle[:1], strict=True)
    return pairs


def _triangles_on_a_tree(rng, n):
    parent = [0] + [rng.randrange(max(0, v - 3), v) for v in range(1, n)]
    return [(v, parent[v]) for v in range(n)] + [
        (v, parent[parent[v]]) for v in range(n) if rng.random() < 0.4
    ]


def _nested_ears(rng, n):
    """Ears of odd length make blossoms within blossoms, and pendant vertices lead out of them."""
    pairs, used = [], 1
    while used < n:
        inside = list(range(used, min(n, used + rng.choice([1, 2, 2, 4]))))
        path = [rng.randrange(used), *inside] + [rng.randrange(used)] * (len(inside) > 1)
        pairs += pairwise(path)
        used += len(inside)
    return pairs


def _bad_matching(rng, graph):
    """Greedy from the highest degrees, which strands the leaves."""
    degree = np.bincount(graph.edges.ravel(), minlength=graph.n).tolist()
    edges = sorted(
        graph.edges.tolist(), key=lambda edge: rng.random() - min(degree[edge[0]], degree[edge[1]])
    )
    covered, pairs = set(), []
    for edge in edges[: rng.choice([0, len(edges) // 2, len(edges), len(edges), len(edges)])]:
        if covered.isdisjoint(edge):
            covered.update(edge)
            pairs.append(edge)
    return np.array(pairs, np.int32).reshape(-1, 2)
