from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binom, chisquare

from mpcsim.generators import generate


@pytest.mark.parametrize("n", [1, 2, 3, 10, 5000])
def test_it_is_a_tree_on_all_vertices(n):
    graph = nx.empty_graph(n)
    graph.add_edges_from(generate(f"tree:n={n}").edges.tolist())
    assert len(graph) == n and nx.is_tree(graph)


@pytest.mark.slow
def test_all_125_trees_on_five_vertices_are_equally_likely():
    trees = (generate(f"tree:n=5,seed={seed}") for seed in range(3000))
    counts = Counter(frozenset(map(tuple, tree.edges.tolist())) for tree in trees)
    assert len(counts) == 125
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_degrees_are_those_of_a_random_pruefer_sequence():
    n = 100_000
    occurrences = np.bincount(generate(f"tree:n={n}").edges.ravel()) - 1
    law = binom(n - 2, 1 / n)
    expected = n * np.r_[law.pmf(range(6)), law.sf(5)]
    assert chisquare(np.bincount(np.minimum(occurrences, 6)), expected).pvalue > 0.001


def test_two_vertices_are_as_far_apart_as_in_a_uniform_tree():
    n, samples = 200, 400
    trees = (nx.Graph(generate(f"tree:n={n},seed={seed}").edges.tolist()) for seed in range(samples))
    distances = [nx.shortest_path_length(tree, 0, 1) for tree in trees]
    at_least = np.cumprod([1, *(1 - np.arange(2, n) / n)])  # The chances of a distance of at least 1, 2, …
    assert abs(np.mean(distances) - at_least.sum()) < 4 * np.std(distances) / np.sqrt(samples)
