from collections import defaultdict
from itertools import pairwise
from math import exp
from random import Random

import pytest

from framework.dynamic import SkeletonMatching
from framework.dynamic.deterministic.partition import ONE
from framework.dynamic.deterministic.skeleton import Shape, Skeleton
from tests.framework.dynamic.deterministic.adversary import (
    attack,
    biclique,
    check_matching,
    clique,
    degrees,
    edges_in,
    maximum,
    play,
)


def check_structures(skeleton, edges, d, rounding):
    """Sections 7.2 and 7.4.4. With `rounding`, a clean degree may also be whatever SPLIT gives."""
    depth, big, gamma, delta = skeleton.shape
    active, c_dirty, layers, degree = skeleton.active, skeleton.c_dirty, skeleton.layers, degrees(edges)
    assert edges_in(skeleton.neighbors) == edges
    assert all(degree[v] > big for v in active - c_dirty)  # Definition 7.2
    passive = degree.keys() - active - c_dirty
    assert all(degree[v] < 3 * big for v in passive)
    assert len(c_dirty) <= delta / (depth + 1) * len(active)
    assert layers[0].edges == {(u, v) for u, v in edges if u in active or v in active}
    assert layers[0].dirty == active & c_dirty  # Invariant 7.6
    counted, slack = [degrees(layer.edges) for layer in layers], 1 + gamma / depth
    for j, (outer, inner) in enumerate(pairwise(layers), 1):
        assert inner.edges <= outer.edges  # Invariant 7.5
        assert outer.dirty <= inner.dirty <= active  # Invariant 7.6
        for v in active - inner.dirty:  # Invariant 7.7
            half, kept = counted[j - 1][v] / 2, counted[j][v]
            assert half / slack <= kept <= half * slack or (rounding and -0.5 <= kept - half <= 1)
        assert len(inner.dirty) <= (j + 1) * delta / (depth + 1) * len(active) + 1e-9  # Invariant 7.10
        assert all(kept <= d / 2**j + 2 for kept in counted[j].values())  # Lemma 7.23
        assert all(counted[j][v] <= 3 * big / 2**j + 2 for v in passive)
    spurious = c_dirty | layers[-1].dirty
    assert len(spurious) <= 4 * delta * len(active - spurious)  # Definition 5.6, condition 4
    return degree, counted[-1]


@pytest.mark.slow
def test_skeleton_meets_the_papers_invariants_to_the_letter_where_degrees_are_high():
    """With over 20 edges at an active node, one edge is within the factor 1 + γ/L_d (Claim 7.17)."""
    x = set()
    skeleton, pairs = (
        Skeleton(Shape(depth=2, big=20, gamma=0.6, delta=0.45), x),
        biclique(range(8), range(8, 88)),
    )
    for edge, inserted, present in attack(pairs, lambda: x, 1, [(600, 1), (300, 0.5), (480, 0)]):
        (skeleton.add if inserted else skeleton.remove)(edge)
        skeleton.settle()
        degree, kept = check_structures(skeleton, present, 80, rounding=False)
        assert x == skeleton.layers[-1].edges
        for v in skeleton.active - skeleton.layers[-1].dirty:  # Definition 5.6, condition 5
            assert exp(-0.6) <= 4 * kept[v] / degree[v] <= exp(0.6)
    assert skeleton.rebuilds > 0 and skeleton.revamps > 8 and not skeleton.active


def test_rebuilding_a_deep_layer_leaves_the_outer_ones_alone():
    x, firsts = set(), set()
    skeleton = Skeleton(Shape(depth=3, big=2, gamma=0.3, delta=0.45), x)
    for edge, inserted, _ in attack(clique(40), lambda: x, 2, [(750, 1), (200, 0.1)]):
        before, revamps = list(skeleton.layers), skeleton.revamps
        (skeleton.add if inserted else skeleton.remove)(edge)
        skeleton.settle()
        rebuilt = [j for j in range(4) if skeleton.layers[j] is not before[j]]
        if rebuilt and skeleton.revamps == revamps:
            firsts.add(rebuilt[0])
            assert rebuilt == list(range(rebuilt[0], 4))
    assert 1 in firsts and max(firsts) > 1


def check_all_levels(algorithm, present, epsilon):
    """Returns X ∪ Y."""
    partition, by_level, subgraph = algorithm._partition, defaultdict(set), set()
    for edge in present:
        by_level[partition.level_of(edge)].add(edge)
    for level in by_level.keys() | {i for i, at in algorithm._skeletons.items() if at.neighbors or at.active}:
        d, edges = ONE / partition.edge_weight(level), by_level[level]
        assert max(degrees(edges).values(), default=0) <= d  # Corollary 5.3
        if d >= 2 * algorithm._degree:
            _, kept = check_structures(algorithm._skeletons[level], edges, d, rounding=True)
            assert max(kept.values(), default=0) <= algorithm._degree + 2
            edges = algorithm._skeletons[level].layers[-1].edges
        subgraph |= edges
    assert subgraph == algorithm._matcher.edges.keys()
    check_matching(algorithm, subgraph)
    assert maximum(subgraph, algorithm.n) <= (1 + epsilon) * algorithm.size
    cover = set(algorithm.certificate().tolist())
    assert len(cover) == algorithm.upper_bound and all(u in cover or v in cover for u, v in present)
    return subgraph


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "pairs", "parameters"),
    [(32, clique(32), {}), (70, clique(10) + biclique(range(8), range(10, 70)), {"degree": 4})],
    ids=["clique", "hubs"],
)
def test_skeleton_matching_keeps_every_invariant_against_the_adversary(n, pairs, parameters):
    algorithm, thinnest = SkeletonMatching(n, 0.1, **parameters), 1
    for present in play(algorithm, pairs, 4, [(450, 0.95), (200, 0.5), (400, 0.05)]):
        subgraph = check_all_levels(algorithm, present, 0.1)
        assert maximum(present, n) <= 2.1 * algorithm.size
        thinnest = min(thinnest, (len(subgraph) + 1) / (len(present) + 1))
    details = algorithm.details()
    assert min(details["splits"], details["rebuilds"], details["revamps"]) > 0 and thinnest < 0.4


@pytest.mark.slow
def test_the_invariants_alone_prove_no_ratio_at_coarse_constants():
    algorithm, worst = SkeletonMatching(28, 0.25, degree=4, big=0.15, gamma=0.3), 1
    for present in play(algorithm, clique(28), 4, [(450, 0.95), (200, 0.5), (400, 0.05)]):
        check_all_levels(algorithm, present, 0.25)
        worst = max(worst, maximum(present, 28) / max(1, algorithm.size))
    assert worst == 3.5 and algorithm.guarantee is None


def test_guarantee_is_given_exactly_while_no_vertex_can_reach_a_skeleton():
    seen = set()
    for n in range(12, 22):
        star = SkeletonMatching(n)
        star.update([(0, leaf) for leaf in range(1, n)])
        assert star.guarantee == (None if star.details()["splits"] else 1.1)
        seen.add(star.guarantee)
    assert seen == {None, 1.1}


def test_deleting_every_edge_leaves_nothing():
    edges, algorithm = clique(24), SkeletonMatching(24, degree=2)
    algorithm.update(edges)
    algorithm.update(Random(0).sample(edges, len(edges)), inserts=False)
    details = algorithm.details()
    assert algorithm.size == algorithm.upper_bound == 0
    assert details["fractional_value"] == details["subgraph_edges"] == details["skeletons"] == 0
