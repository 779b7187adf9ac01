import random
from fractions import Fraction
from functools import cache

import networkx as nx
import numpy as np
import pytest

from framework import match, verify
from framework.rivals import auction
from mpcsim import InputError, load_graph
from mpcsim.graphs.graph import Graph

EPSILONS = [Fraction(1, k) for k in (1, 2, 3, 5, 50)] + [Fraction(2, 5)]


def one_edge(n, edges):
    return [len(edges) // 2]


@cache
def bipartite_case(seed):
    """A graph with long paths and shuffled sides, a matching that strands the leaves, and the maximum."""
    rng = random.Random(seed)
    n = rng.randint(2, 40)
    names = rng.sample(range(n), n)
    pairs = [(v, v + 1) for v in range(n - 1) if rng.random() < 0.9]
    pairs += [(rng.randrange(0, n, 2), rng.randrange(1, n, 2)) for _ in range(rng.choice([1, n // 4, n]))]
    network = nx.Graph((names[u], names[v]) for u, v in pairs)
    covered, initial = set(), []
    for edge in sorted(network.edges, key=lambda edge: -min(network.degree[v] for v in edge)):
        if seed % 3 and covered.isdisjoint(edge):
            covered.update(edge)
            initial.append(edge)
    maximum = len(nx.max_weight_matching(network, maxcardinality=True))
    return Graph(np.array(network.edges), n), initial or None, maximum


@pytest.mark.slow
@pytest.mark.parametrize("stop", ["certificate", "schedule", "reached"])
@pytest.mark.parametrize("oracle", ["greedy", "throttled:c=8", one_edge])
def test_any_oracle_leads_to_the_ratio_and_its_proof(stop, oracle):
    for seed in range(120):
        graph, initial, maximum = bipartite_case(seed)
        epsilon = EPSILONS[seed // 3 % len(EPSILONS)]
        result = match(graph, epsilon, framework="auction", stop=stop, oracle=oracle, initial=initial)
        assert result.size <= maximum <= result.upper_bound <= (1 + epsilon) * result.size, seed
        verdict = verify(graph, result.edges, result.certificate, epsilon)
        assert verdict and verdict.upper_bound <= result.upper_bound and result.warnings == (), seed
        assert result.oracle_calls <= result.ledger.top_price * maximum


def test_the_invariants_hold_after_every_sale(monkeypatch):
    sell, checked = auction._Auction._sell, []

    def checked_sell(self, sales, waiting):
        waiting = sell(self, sales, waiting)
        (mate, price, _), (first, head) = self._market, self._contest.adjacency
        assert ((price[self._items] == 0) == (mate[self._items] == -1)).all()
        assert sorted(waiting) == [bidder for bidder in self._bidders if mate[bidder] == -1]
        for bidder in set(self._bidders) - set(waiting):
            assert price[mate[bidder]] <= price[head[first[bidder] : first[bidder + 1]]].min() + 1
        checked.append(len(sales))
        return waiting

    monkeypatch.setattr(auction._Auction, "_sell", checked_sell)
    result = match("layers:n=600,longest=8,width=4", "1/16", framework="auction", stop="schedule")
    assert len(checked) == result.oracle_calls > 10 and sum(checked) == result.ledger.sales


def test_a_path_takes_one_call_per_unmatched_edge():
    #  0 - 1 = 2 - 3 = 4 - 5 = 6 - 7. The prices keep an outbid bidder from turning back.
    result = match("path:n=8", "1/4", framework="auction", initial=[(1, 2), (3, 4), (5, 6)])
    assert result.edges == [(0, 1), (2, 3), (4, 5), (6, 7)]
    assert (result.oracle_calls, result.ledger.sales, result.ledger.highest_price) == (4, 4, 2)


def test_a_bidder_gives_up_at_the_top_price():
    #  The bidders a and b want the one item x. The bidder c links them to three more items.
    graph = [("a", "x"), ("b", "x"), ("c", "x"), ("c", "y"), ("c", "z"), ("c", "w")]
    result = match(graph, "1/3", framework="auction", stop="schedule", initial=[("a", "x"), ("c", "y")])
    assert (result.oracle_calls, result.ledger.highest_price, result.ledger.top_price) == (2, 3, 3)
    assert (result.size, result.upper_bound, sorted(result.certificate)) == (2, 2, ["c", "x"])


def test_the_smaller_side_of_each_component_bids():
    stars = Graph(np.array([(0, 1), (0, 2), (3, 5), (4, 5)]), 7)
    assert auction.choose_bidders(stars).nonzero()[0].tolist() == [0, 5]


def test_an_odd_cycle_is_named_before_the_oracle_is_called():
    graph = load_graph([("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")])
    complaint = "auction needs a bipartite graph: 'a' – 'b' – 'c' – 'a' is a cycle of odd length 3"
    with pytest.raises(InputError, match=complaint):
        match(graph, framework="auction", oracle=lambda n, edges: 1 / 0)
