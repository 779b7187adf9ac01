"""ℓ, Δ and C: what they prove (Lemma 3.4), what they cost (Lemma 3.5), and the cheapest for a given ε."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple


class Parameters(NamedTuple):
    length: int
    """ℓ: the most matched edges on a path of a tree."""
    degree: int
    """Δ: the most children of a copy."""
    counter: int
    """C: how often a vertex may be removed from one level."""
    bipartite: bool

    @property
    def ratio(self) -> Fraction:
        """Lemma 3.4, with the number of copies in the place of ℓ where its proof counts them."""
        copies = most_copies(self.length, self.bipartite)
        destroyed = 16 * self.length * copies * self.degree**self.length
        losses = Fraction(2 * copies, self.degree) + Fraction(destroyed, self.counter)
        return Fraction(self.length + 1, self.length) * (1 + losses)

    @property
    def cost(self) -> int:
        """Lemma 3.5's time per insertion, without its constant. For general graphs it only ranks choices."""
        return int(self.length**2 * self.counter + self.length**3 * self.degree**self.length)


def most_copies(length: int, bipartite: bool) -> int:
    """How often the trees may hold one directed matched edge: once a level, or a cover's size (Lemma 4.2)."""
    return length if bipartite else sum((k + 1) ** (length - k + 1) for k in range(1, length + 1))


@lru_cache
def cheapest(epsilon: Fraction, bipartite: bool) -> Parameters:
    """The parameters of least cost among all that prove 1+ε.

    >>> cheapest(Fraction(1, 2), bipartite=True)
    Parameters(length=3, degree=64, counter=1207959552, bipartite=True)
    """
    length = math.floor(1 / epsilon) + 1
    best = cheapest_of_length(epsilon, length, bipartite)
    while True:
        length += 1
        least_degree = 2 * most_copies(length, bipartite) / epsilon
        if least_degree**length > best.cost:  # And so it is for every greater length.
            return best
        best = min(best, cheapest_of_length(epsilon, length, bipartite), key=lambda choice: choice.cost)


def cheapest_of_length(
    epsilon: Fraction, length: int, bipartite: bool, degree: int | None = None
) -> Parameters:
    """For ℓ > 1/ε, and with this Δ if it can prove 1+ε. The cost first falls with Δ and then rises."""
    copies = most_copies(length, bipartite)
    slack = (1 + epsilon) * length / (length + 1) - 1

    def with_degree(degree: int) -> Parameters:
        counter = math.ceil(16 * length * copies * degree**length / (slack - Fraction(2 * copies, degree)))
        return Parameters(length, degree, counter, bipartite)

    low = math.floor(2 * copies / slack) + 1
    if degree is not None and degree >= low:
        return with_degree(degree)
    high = 2 * low
    while low < high:
        middle = (low + high) // 2
        if with_degree(middle + 1).cost < with_degree(middle).cost:
            low = middle + 1
        else:
            high = middle
    return with_degree(low)
