from fractions import Fraction

import networkx as nx
import pytest

from mpcsim import load_graph
from mpcsim.errors import InputError
from mpcsim.generators import follows_epsilon, generate, with_epsilon


def test_the_smallest_graph_has_the_counts_of_its_parts():
    # Clocks of 1 to 5 links, no starter, and 24 tickets with a lane of 7 links and a trap of 6.
    graph = generate("worst:epsilon=1/4")
    assert len(graph.initial) == 15 + 24 * (7 + 6)
    assert graph.maximum == len(graph.initial) + 24
    assert (graph.n, graph.m) == (883, 5518)
    assert graph.description == "worst:epsilon=1/4,reach=6,seed=0"


@pytest.mark.parametrize("settings", ["epsilon=1", "epsilon=0.1,reach=6", "epsilon=1/8,seed=3"])
def test_the_graph_is_bipartite_and_its_start_is_a_maximal_matching(settings):
    graph = generate(f"worst:{settings}")
    network = nx.Graph(graph.edges.tolist())
    assert (len(network), network.size()) == (graph.n, graph.m)
    assert nx.is_bipartite(network)
    assert nx.is_maximal_matching(network, set(map(tuple, graph.initial.tolist())))


@pytest.mark.parametrize("written", ["1/20", "0.05", "5e-2", " 2 / 40 "])
def test_epsilon_may_be_a_fraction_or_a_decimal(written):
    assert load_graph(f"worst:epsilon={written}").description == "worst:epsilon=1/20,reach=48,seed=0"


def test_only_a_text_that_leaves_epsilon_open_takes_that_of_the_run():
    texts = ["worst", " Worst:seed=1", "worst: epsilon = 1/4", "paths:n=100"]
    assert [follows_epsilon(text) for text in texts] == [True, True, False, False]
    assert with_epsilon("worst", Fraction(1, 8)) == "worst:epsilon=1/8"
    assert with_epsilon("worst", Fraction(0)) == "worst"
    assert with_epsilon("paths:n=100", Fraction(1, 8)) == "paths:n=100"


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("n=1000", "n follows from the other parameters"),
        ("epsilon=0", "epsilon must be from 1/256 to 1, not 0"),
        ("epsilon=1e-999999999", "epsilon must be from 1/256 to 1"),
        ("epsilon=1/257", "epsilon must be from 1/256 to 1, not 1/257"),
        ("epsilon=3/2", "epsilon must be from 1/256 to 1, not 3/2"),
        ("epsilon=1/0", "such as 0.05 or 1/16"),
        ("epsilon=1/2/3", "such as 0.05 or 1/16"),
        ("epsilon=small", "epsilon must be a number"),
        ("reach=3", "reach must be from 6"),
        ("reach=18", "reach must be 6, 12, 24, 48"),
        ("epsilon=1/4,reach=6144", "the reach of the last scale"),
        ("epsilon=1/4,reach=3072", "edges are over the limit"),
        ("seed=-1", "seed must be from 0"),
    ],
)
def test_a_bad_parameter_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        generate(f"worst:{settings}")
