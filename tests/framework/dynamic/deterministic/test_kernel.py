from fractions import Fraction

import pytest

from framework.dynamic import KernelMatching
from tests.framework.dynamic.deterministic.adversary import (
    biclique,
    check_matching,
    degrees,
    edges_in,
    maximum,
    play,
)


def check_kernel(algorithm, present, d, slack, delta):
    kernel = algorithm._kernel
    kept, tight, big = edges_in(kernel.kept), kernel.tight, kernel.big
    degree, small = degrees(kept), set(range(algorithm.n)) - tight - big
    assert kept <= present and not tight & big
    assert max(degree.values(), default=0) <= d  # Definition 3.2
    assert min((degree[v] for v in tight), default=d) >= (1 - slack) * d
    assert all(u in tight or v in tight for u, v in present - kept)
    assert max((degree[v] for v in small), default=0) <= 2 * delta * d / (1 - delta)  # Section 3.2.1
    assert min((degree[v] for v in big), default=d) >= (2 * delta - slack) * d / (1 - delta)
    offered = {(u, v) for pair in present for u, v in (pair, pair[::-1]) if u in tight and v in small}
    chosen = {(u // 2, v // 2) for u, v in algorithm._residual_edges.mate.items() if u // 2 in tight}
    load = degrees(chosen)
    assert chosen <= offered and all(load[u] == 1 and load[v] <= 2 for u, v in chosen)
    assert all(load[u] == 1 or load[v] == 2 for u, v in offered - chosen)  # Corollary 3.9
    return kept, {tuple(sorted(pair)) for pair in chosen}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("d", "slack", "delta"), [(4, "1/100", "3/20"), (10, "1/5", "3/20"), (32, "1/32", "3/20")]
)
def test_kernel_matching_keeps_every_invariant_against_the_adversary(d, slack, delta):
    n, slack, delta = 90, Fraction(slack), Fraction(delta)
    pairs = biclique(range(8), range(30, 90)) + biclique(range(8, 30), range(30, 38))
    algorithm = KernelMatching(n, [v >= 30 for v in range(n)], degree=d, slack=slack, delta=delta, seed=d)
    beyond_kernel = big = 0
    for present in play(algorithm, pairs, d, [(500, 0.95), (200, 0.5), (450, 0.05)]):
        kept, residual = check_kernel(algorithm, present, d, slack, delta)
        assert kept | residual == algorithm._matcher.edges.keys()
        check_matching(algorithm, kept | residual)
        assert maximum(present, n) <= algorithm.guarantee * algorithm.size
        beyond_kernel, big = max(beyond_kernel, len(residual - kept)), max(big, algorithm.details()["big"])
    assert min(algorithm.details()["refills"], beyond_kernel, big) > 0


def test_residual_edges_beat_the_factor_two_of_a_kernel_alone():
    """A biclique makes its nodes tight, and then each gets a leaf. The kernel holds half the maximum."""
    d, leaves = 32, [(v, v + 64) for v in range(64)]
    algorithm = KernelMatching(128, [32 <= v < 96 for v in range(128)])
    algorithm.update(biclique(range(d), range(d, 2 * d)) + leaves)
    assert maximum(edges_in(algorithm._kernel.kept), 128) == d
    assert algorithm.size == 2 * d and algorithm.guarantee < 2


def test_guarantee_follows_the_constants():
    paper = KernelMatching(2, [0, 1], epsilon="1/2000", degree=2000, slack=1 / 2000, delta=1 / 20)
    assert 1.96 < paper.guarantee < 1.976  # Theorem 3.1
    assert KernelMatching(2, [0, 1], slack=0.25).guarantee > 2
    assert KernelMatching(2, [0, 1], slack=0.9999999999).guarantee > 2
    assert KernelMatching(2, [0, 1], epsilon=0.1).guarantee > 2
