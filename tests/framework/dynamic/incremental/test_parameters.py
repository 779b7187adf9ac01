import math
from fractions import Fraction

import pytest

from framework.dynamic.incremental.parameters import Parameters, cheapest


def lemma_3_4(length, degree, counter):
    losses = Fraction(2 * length, degree) + Fraction(16 * length**2 * degree**length, counter)
    return Fraction(length + 1, length) * (1 + losses)


@pytest.mark.parametrize("epsilon", [Fraction(1), Fraction(7, 10), Fraction(1, 2), Fraction(3, 10)], ids=str)
def test_no_cheaper_parameters_satisfy_lemma_3_4(epsilon):
    chosen = cheapest(epsilon, bipartite=True)
    assert chosen.ratio == lemma_3_4(*chosen[:3]) <= 1 + epsilon
    for length in range(1, 8):
        for degree in range(2, 400):
            room = (1 + epsilon) * length / (length + 1) - 1 - Fraction(2 * length, degree)
            if room > 0:
                counter = math.ceil(16 * length**2 * degree**length / room)
                assert Parameters(length, degree, counter, True).cost >= chosen.cost


@pytest.mark.parametrize("bipartite", [True, False])
@pytest.mark.parametrize("inverse", [1, 2, 3, 10, 20, 50])
def test_the_counter_is_the_least_that_proves_the_ratio(inverse, bipartite):
    chosen = cheapest(Fraction(1, inverse), bipartite)
    assert chosen.ratio <= 1 + Fraction(1, inverse) < chosen._replace(counter=chosen.counter - 1).ratio
