from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from framework.answers.verification import verify
from framework.exact import maximum_matching
from mpcsim.generators import generate
from mpcsim.generators.gadgets import Gadget
from mpcsim.generators.hard import Blossoms, Layers, Paths

TEXTS = [
    "paths:n=5001",
    "paths:n=500,shortest=40,longest=40",
    "layers:n=5000",
    "layers:n=5000,width=3,dead=7,shortest=3,longest=20",
    "layers:n=900,width=1",
    "blossoms:n=5000",
    "blossoms:n=5000,depth=1,longest=7",
    "blossoms:n=5000,width=2,depth=1000,longest=301",
]
FAMILIES = [
    Paths(n=1000),
    *(Blossoms(n=1000, width=width, depth=depth) for width, depth in ((3, 1), (2, 2), (1, 3), (2, 4))),
    *(Layers(n=1000, width=width, dead=dead) for width, dead in ((1, 1), (3, 1), (2, 3))),
]


def shortest_augmenting_length(gadget):
    """In matched edges, by trying every alternating path."""
    graph = nx.Graph(gadget.unmatched.tolist())
    mate = dict(np.r_[gadget.matched, gadget.matched[:, ::-1]].tolist())
    paths = [[v] for v in graph if v not in mate]
    while not any(w not in mate and w not in path for path in paths for w in graph.adj.get(path[-1], ())):
        paths = [[*path, w, mate[w]] for path in paths for w in graph.adj.get(path[-1], ()) if w not in path]
    return len(paths[0]) // 2


@pytest.mark.parametrize("text", TEXTS)
def test_the_start_is_a_maximal_matching_below_the_stated_maximum(text):
    graph = generate(text)
    assert verify(graph, graph.initial).size < graph.maximum
    assert verify(graph, graph.initial).valid
    assert np.isin(graph.edges, graph.initial).any(axis=1).all()


@pytest.mark.parametrize("text", TEXTS)
def test_the_stated_maximum_is_the_maximum(text):
    graph = generate(text)
    for initial in (None, graph.initial):
        assert (
            np.count_nonzero(maximum_matching(graph.edges, graph.n, initial).mate >= 0) == 2 * graph.maximum
        )


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.describe())
def test_a_gadget_has_its_stated_shape_and_no_shortcut(family):
    for length in range(1, 9):
        gadget = family.gadget(length)
        graph = nx.Graph(np.concatenate(gadget).tolist())
        assert family.shape(length) == (len(graph), graph.number_of_edges())
        assert shortest_augmenting_length(gadget) == length


@pytest.mark.slow
@pytest.mark.parametrize("family", [Paths, Layers, Blossoms])
@pytest.mark.parametrize("n", [5000, 10_000, 20_000])
def test_each_halving_of_epsilon_needs_longer_paths(family, n):
    graph = generate(f"{family.name}:n={n}")
    matched = set(graph.initial.ravel().tolist())
    gadgets = list(nx.connected_components(nx.Graph(graph.edges.tolist())))
    for length in (1, 2, 4, 8, 16):
        size = family(n=n).shape(length).vertices
        missing = sum(len(gadget - matched) // 2 for gadget in gadgets if len(gadget) >= size)
        assert Fraction(graph.maximum, graph.maximum - missing) > 1 + Fraction(1, 4 * length)


def test_blossoms_nest_to_their_depth():
    chords = Blossoms(n=1000, width=1, depth=3).gadget(12).unmatched[13:]
    assert chords.tolist() == [[2, 12], [4, 10], [6, 8], [13, 23], [15, 21], [17, 19]]


@pytest.mark.parametrize("family", [Layers, Blossoms])
def test_a_change_of_lanes_leaves_only_a_longer_path(family):
    gadget = family(n=1000, width=2).gadget(1)
    crossing = [[0, 5], [6, 7]]
    assert all(edge in gadget.unmatched.tolist() for edge in crossing)
    matched = np.array([[1, 2], *crossing])
    unmatched = [edge for edge in np.concatenate(gadget).tolist() if edge not in matched.tolist()]
    assert shortest_augmenting_length(Gadget(matched, np.array(unmatched))) == 2


def test_layers_are_bipartite_and_every_dead_lane_is_entered():
    gadget = Layers(n=1000, width=2, dead=5).gadget(4)
    graph = nx.Graph(np.concatenate(gadget).tolist())
    assert nx.is_bipartite(graph)
    assert len(nx.node_boundary(graph, range(2 * 10))) == 5 * 3


def test_random_families_bring_no_start_and_no_maximum():
    graph = generate("gnm:n=10,m=10")
    assert graph.initial is None and graph.maximum is None
