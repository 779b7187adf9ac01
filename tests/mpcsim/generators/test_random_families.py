from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.stats import binom, chisquare

from mpcsim.generators import generate
from mpcsim.graphs.graph import Graph


def degrees(graph):
    return np.bincount(graph.edges.ravel(), minlength=graph.n)


def triangles(graph):
    upper = coo_array((np.ones(graph.m), graph.edges.T), shape=(graph.n, graph.n)).tocsr()
    return int((upper @ upper).multiply(upper).sum())


@pytest.mark.parametrize("n", [2**16, 100_000])
def test_gnm_has_binomial_degrees(n):
    graph = generate(f"gnm:n={n},m={2 * n}")
    law = binom(n - 1, 4 / (n - 1))
    expected = n * np.r_[law.pmf(range(12)), law.sf(11)]
    assert chisquare(np.bincount(np.minimum(degrees(graph), 12)), expected).pvalue > 0.001


@pytest.mark.parametrize(
    ("text", "mean"),
    [("gnm:n=4096,m=40960", 20**3 / 6), ("regular:n=4096,degree=20", 19**3 / 6)],
)
def test_triangles_are_as_frequent_as_in_the_uniform_model(text, mean):
    total = sum(triangles(generate(f"{text},seed={seed}")) for seed in range(5))
    assert abs(total - 5 * mean) < 4 * np.sqrt(5 * mean)


def test_all_small_gnm_graphs_are_equally_likely():
    graphs = (generate(f"gnm:n=5,m=3,seed={seed}") for seed in range(3000))
    counts = Counter(frozenset(map(tuple, graph.edges.tolist())) for graph in graphs)
    assert len(counts) == 120
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_bipartite_edges_cross_the_sides():
    edges = generate("bipartite:n=300,left=100,m=5000").edges
    assert set(edges[:, 0]) == set(range(100)) and set(edges[:, 1]) == set(range(100, 300))


@pytest.mark.parametrize("n", [*range(1, 14), 40])
def test_regular_graphs_exist_for_every_possible_degree(n):
    for degree in range(0, n, 1 + n % 2):
        for seed in range(3):
            graph = generate(f"regular:n={n},degree={degree},seed={seed}")
            assert (degrees(Graph(graph.edges, n)) == degree).all()


@pytest.mark.parametrize("exponent", [2.2, 2.5, 3.0])
def test_power_law_degrees_have_the_stated_exponent(exponent):
    by_rank = np.sort(degrees(generate(f"power-law:n=1e5,m=4e5,exponent={exponent}")))[::-1]
    ranks = np.geomspace(30, 2000, 30).astype(int)
    slope = np.polyfit(np.log(ranks), np.log(by_rank[ranks]), 1)[0]
    assert 1 - 1 / slope == pytest.approx(exponent, abs=0.1)


@pytest.mark.parametrize("diagonals", [0, 1])
@pytest.mark.parametrize(("n", "width"), [(1, 1), (5, 1), (5, 5), (12, 4), (13, 4), (14, 4), (15, 4)])
def test_a_grid_without_holes_is_the_lattice(n, width, diagonals):
    lattice = nx.grid_2d_graph(n, width)
    if diagonals:
        lattice.add_edges_from(((r, c), (r + 1, c + 1)) for r in range(n) for c in range(width - 1))
    lattice = nx.relabel_nodes(lattice, lambda cell: cell[0] * width + cell[1]).subgraph(range(n))
    graph = generate(f"grid:n={n},width={width},diagonals={diagonals}")
    assert sorted(graph.edges.tolist()) == sorted(map(sorted, lattice.edges))


def test_holes_remove_their_share_of_each_direction():
    full, holed = (generate(f"grid:n=1e4,diagonals=1,holes={holes}") for holes in (0, 0.4))
    assert holed.m == round(0.6 * full.m)
    assert Graph(np.r_[full.edges, holed.edges], full.n).m == full.m
    counts = np.bincount(np.diff(holed.edges).ravel())[[1, 100, 101]]
    assert counts == pytest.approx([holed.m / 3] * 3, rel=0.03)
