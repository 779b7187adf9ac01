from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom, chisquare, kstest

from mpcsim.generators import generate


@pytest.mark.parametrize("n", [0, 1, 2, 30])
def test_the_extreme_chances_give_no_pair_and_every_pair(n):
    assert generate(f"gnp:n={n},p=0").m == 0
    assert generate(f"gnp:n={n},p=1").m == n * (n - 1) // 2


def test_a_degree_stands_for_its_share_of_the_other_vertices():
    assert np.array_equal(generate("gnp:n=101,degree=2.5").edges, generate("gnp:n=101,p=0.025").edges)


@pytest.mark.slow
def test_each_graph_on_four_vertices_has_the_chance_of_independent_edges():
    p, samples = 0.4, 4000
    graphs = (generate(f"gnp:n=4,p={p},seed={seed}") for seed in range(samples))
    counts = Counter(frozenset(map(tuple, graph.edges.tolist())) for graph in graphs)
    assert len(counts) == 64
    expected = [samples * p ** len(edges) * (1 - p) ** (6 - len(edges)) for edges in counts]
    assert chisquare(list(counts.values()), expected).pvalue > 0.001


@pytest.mark.slow
@pytest.mark.parametrize(("n", "p"), [(200, 0.5), (400, 0.97), (200_000_000, 2e-13)])
def test_the_number_of_edges_is_binomial(n, p):
    counts = [generate(f"gnp:n={n},p={p},seed={seed}").m for seed in range(400)]
    pairs = n * (n - 1) // 2
    assert kstest(counts, "norm", args=(pairs * p, np.sqrt(pairs * p * (1 - p)))).pvalue > 0.001


def test_degrees_are_binomial():
    n = 100_000
    degrees = np.bincount(generate(f"gnp:n={n},degree=4").edges.ravel(), minlength=n)
    law = binom(n - 1, 4 / (n - 1))
    expected = n * np.r_[law.pmf(range(12)), law.sf(11)]
    assert chisquare(np.bincount(np.minimum(degrees, 12)), expected).pvalue > 0.001
