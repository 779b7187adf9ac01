from fractions import Fraction
from itertools import combinations

import networkx
import pytest

from framework.answers.verification import verify
from framework.epsilon import exact_epsilon
from mpcsim.errors import InputError

PATH = [("a", "b"), ("b", "c"), ("c", "d")]


@pytest.mark.parametrize("seed", range(8))
def test_the_best_certificate_proves_exactly_the_maximum(seed):
    graph = networkx.gnm_random_graph(7, 4 + seed, seed=seed)
    matching = networkx.max_weight_matching(graph, maxcardinality=True)
    subsets = [subset for size in range(4) for subset in combinations(graph, size)]
    verdicts = [verify(graph, matching, subset) for subset in subsets]
    assert all(verdicts)
    assert min(verdict.upper_bound for verdict in verdicts) == len(matching)


@pytest.mark.parametrize(
    ("matching", "certificate", "fault"),
    [
        ([("a", "c")], [], "not joined"),
        ([("a", "a")], [], "not joined"),
        ([("a", "b"), ("c", "b")], [], "'b' is matched twice"),
        ([("a", "b"), ("b", "a")], [], "matched twice"),
        ([("a", "z")], [], "no vertex 'z'"),
        ([("a", "b")], ["z"], "no vertex 'z'"),
    ],
)
def test_a_fault_is_named(matching, certificate, fault):
    verdict = verify(PATH, matching, certificate)
    assert not verdict and fault in verdict.faults[0]


def test_the_ratio_is_compared_exactly():
    edges = [(2 * i, 2 * i + 1) for i in range(115)]
    assert (1 + 0.15) * 100 < 115
    assert verify(edges, edges[:100], epsilon=0.15)
    assert "not proven" in verify(edges, edges[:100], epsilon="0.149999999999999999").faults[0]


def test_a_repeated_name_in_the_certificate_counts_once():
    assert verify(PATH, [], ["b", "b"]).upper_bound == 2


def test_epsilon_may_be_a_fraction():
    assert exact_epsilon("1/16") == exact_epsilon(0.0625) == Fraction(1, 16)


@pytest.mark.parametrize("epsilon", ["-1", "nan", "inf", "1/0", "5%", "1e999999999"])
def test_a_senseless_epsilon_is_refused(epsilon):
    with pytest.raises(InputError, match="--epsilon"):
        exact_epsilon(epsilon)
