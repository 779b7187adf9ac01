import networkx as nx
import pytest

from mpcsim.generators import generate

NAMES = ["path", "cycle", "star", "complete"]


def reference(name, n):
    """Given a list, networkx's star also has n vertices in all. Its cycle on one vertex is a loop."""
    graph = getattr(nx, f"{name}_graph")(range(n))
    graph.remove_edges_from(list(nx.selfloop_edges(graph)))
    return graph


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("n", [0, 1, 2, 3, 4, 9, 10])
def test_seed_0_gives_the_graph_of_networkx_and_its_maximum(name, n):
    graph, expected = generate(f"{name}:n={n}"), reference(name, n)
    assert graph.n == len(expected)
    assert sorted(graph.edges.tolist()) == sorted(map(sorted, expected.edges))
    assert graph.maximum == len(nx.max_weight_matching(expected))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("n", [2, 3, 20])
def test_another_seed_only_renumbers_the_vertices(name, n):
    graph = nx.Graph(generate(f"{name}:n={n},seed=5").edges.tolist())
    assert set(graph) == set(range(n))
    assert nx.is_isomorphic(graph, reference(name, n))
