"""The guarantee while the degree and the counter rule stop the trees.

Lemma 3.4 is far from tight, so each step of its proof is also checked by itself.
"""

import random
from collections import Counter
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

from framework.dynamic import IncrementalMatching
from framework.dynamic.incremental.parameters import most_copies
from tests.framework.dynamic.incremental.invariant import augmenting_paths, paths_of
from tests.seeds import seeds

on_both_kinds = pytest.mark.parametrize("bipartite", [True, False], ids=["bipartite", "general"])


def blocked_by_degree(degree):
    """The path 0 - 2 = 3 - 1 comes last, when 0 and 1 have all the children that they may have."""
    dummies = [(v, v + 1) for v in range(4, 4 + 4 * degree, 2)]
    spokes = [(place % 2, v) for place, (v, _) in enumerate(dummies)]
    return [(2, 3), *dummies, *spokes, (0, 2), (1, 3)]


def blocked_by_counter():
    """The tree 0 - 1 = 2 - 3 = 4 is destroyed by the path 5 - 3 = 4 - 6, and that of 7 likewise.

    With C = 1 neither is planted again, so nobody takes the edge from 0 to 7.
    """
    half = [(1, 2), (3, 4), (0, 1), (2, 3), (5, 3), (6, 4)]
    return [*half, *((u + 7, v + 7) for u, v in half), (0, 7)]


def after(edges, bipartite, **parameters):
    """The matching and the maximum. A general graph starts with a triangle apart."""
    n = int(np.max(edges)) + 1
    edges = edges if bipartite else [(n, n + 1), (n + 1, n + 2), (n, n + 2), *edges]
    matching = IncrementalMatching(n + 3, **parameters)
    matching.update(edges)
    assert matching.details()["bipartite"] == bipartite
    return matching, len(nx.max_weight_matching(nx.Graph(edges)))


@on_both_kinds
@pytest.mark.parametrize(
    ("rule", "limit", "edges"), [("degree", 2, blocked_by_degree(2)), ("counter", 1, blocked_by_counter())]
)
def test_the_guarantee_holds_and_would_be_false_without_the_term_of_the_rule(rule, limit, edges, bipartite):
    unlimited = {"length": 8, "degree": 10**12, "counter": 10**200}
    free, maximum = after(edges, bipartite, **unlimited)
    stopped, _ = after(edges, bipartite, **unlimited | {rule: limit})
    assert stopped.details()[f"{rule}_stops"] > 0 and stopped.size + 1 == free.size == maximum
    assert free.guarantee < maximum / stopped.size <= stopped.guarantee


@pytest.mark.parametrize(("bipartite", "degree"), [(True, 18), (False, 63)])
def test_the_degree_that_epsilon_chooses_costs_an_edge_within_the_guarantee(bipartite, degree):
    matching, maximum = after(blocked_by_degree(degree), bipartite, epsilon=1)
    assert matching._parameters.degree == degree and matching.details()["degree_stops"] > 0
    assert matching.size + 1 == maximum <= matching.guarantee * matching.size <= 2 * matching.size


@pytest.mark.slow
def test_the_counter_that_epsilon_chooses_costs_an_edge_within_the_guarantee():
    """One free vertex after another holds 0 = 1 in its tree, until it is matched to a new vertex.

    That wears out 1, so that the last free neighbour of 0 does not reach it. Then 1 gets the free neighbour
    2, whose tree is full.
    """
    _, degree, counter, _ = IncrementalMatching(0, epsilon=1)._parameters
    dummies = np.arange(3, 3 + 2 * degree).reshape(-1, 2)
    holders = dummies.max() + 1 + 2 * np.arange(counter + 1)
    arrivals = np.column_stack((holders, np.zeros_like(holders)))
    departures = np.column_stack((holders, holders + 1))
    matching = IncrementalMatching(holders[-1] + 1, epsilon=1)
    matching.update([(0, 1), *dummies.tolist(), *((2, v) for v in dummies[:, 0]), arrivals[0]])
    matching.update(np.hstack((arrivals[1:], departures[:-1])).reshape(-1, 2))
    matching.insert(1, 2)
    maximum = 2 + degree + counter  # Every vertex can be matched.
    assert matching.n == 2 * maximum and matching.details()["counter_stops"] > 0
    assert matching.size + 1 == maximum <= matching.guarantee * matching.size <= 2 * matching.size


def crowded(seed, bipartite):
    """Random edges at a matching and free vertices. Those first fill their trees with dead ends."""
    draw = random.Random(seed)
    core, free = range(6), range(6, 16)
    edges, n = [(v, v + 1) for v in core[::2]], free.stop
    for root in free:
        for _ in range(draw.choice([0, 1, 2, 2])):
            edges += [(n, n + 1), (root, n + 1 - root % 2)]
            n += 2
    pairs = [(u, v) for u in range(free.stop) for v in range(u) if (u + v) % 2 or not bipartite]
    drawn = draw.sample(pairs, 22)
    return n, edges + sorted(drawn, key=lambda pair: pair[1] in free)  # Edges between free vertices last.


def witnesses(matching):
    """The vertices that have a copy with Δ children, and those that have a counter of C or more."""
    _, degree, counter, _ = matching._parameters
    children = Counter(path[:-2] for kept in paths_of(matching).values() for path in kept if len(path) > 1)
    slots = matching._forest.slots
    is_worn_out = (np.maximum(slots["removals"], slots["removals_above"]) >= counter).any(axis=1)
    return {path[-1] for path, count in children.items() if count == degree}, set(is_worn_out.nonzero()[0])


def check_lemma_3_4(matching, graph):
    """Returns the number of short augmenting paths that the trees have missed."""
    length, degree, _, bipartite = matching._parameters
    copies, size, slots = most_copies(length, bipartite), matching.size, matching._forest.slots
    full, worn_out = witnesses(matching)
    missed = [set(path) for path in augmenting_paths(graph, matching.mate, length)]
    assert all(path & (full | worn_out) for path in missed)  # The Witness Lemma 3.3.
    assert len(full) * degree <= 2 * copies * size  # Equation 2.
    removals = int(slots["removals"].sum() + slots["removals_above"].sum())
    assert removals <= 16 * length * copies * degree**length * size  # Equation 3.
    maximum = len(nx.max_weight_matching(graph))
    on_missed_paths = (full | worn_out) & set().union(*missed)  # Disjoint paths have different witnesses.
    assert maximum <= Fraction(length + 1, length) * (size + len(on_missed_paths))  # Equation 1.
    assert maximum <= matching.guarantee * size
    return len(missed)


@on_both_kinds
@pytest.mark.parametrize("limits", [{"degree": 2}, {"counter": 1}, {"degree": 2, "counter": 2}], ids=str)
@pytest.mark.parametrize("batch", seeds(quick=1, slow=1, exhaustive=10))
def test_each_step_of_the_proof_holds_while_the_rules_make_the_trees_miss_paths(batch, limits, bipartite):
    missed, stops = 0, Counter()
    for seed in range(12 * batch, 12 * batch + 12):
        n, edges = crowded(seed, bipartite)
        matching = IncrementalMatching(n, length=2 + seed % 3, **limits)
        for count in range(len(edges) - 9, len(edges) + 1, 3):
            matching.update(edges[matching.updates : count])
            missed += check_lemma_3_4(matching, nx.Graph(edges[:count]))
        stops.update({rule: matching.details()[f"{rule}_stops"] for rule in limits})
        stops["odd cycles"] += not matching.details()["bipartite"]
    assert missed > 0 and all(stops[rule] > 0 for rule in limits) and (stops["odd cycles"] == 0) == bipartite
