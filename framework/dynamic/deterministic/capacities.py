"""The capacities of section 9, in whole steps of the paper's ε, and the ratio that they prove."""

from dataclasses import dataclass
from fractions import Fraction

from framework.dynamic.deterministic.partition import alpha_beta
from mpcsim.errors import InputError

NEVER = 0
"""The small-index of a node that is small at no higher level: the paper's ∞."""


@dataclass(frozen=True)
class Capacities:
    """With `growth` = 10 the factors are the paper's 8, 5, 4 and 10.

    Any even growth from 4 keeps what the proofs use: a small node's residual capacity is at least twice a
    tight node's, and what a node holds back covers its residual capacities at this and all higher levels.
    """

    levels: int
    """K."""
    steps: int
    """N = 1/ε: the steps in a weight of 1."""
    reserve: int
    """δ, in steps."""
    growth: int

    def __post_init__(self) -> None:
        needed = self._spent(2) + self.small(2)
        if self.steps <= needed:
            raise InputError(
                f"steps must be above {needed:,} with these levels, reserve and growth, or a capacity may "
                f"vanish. It is {self.steps:,}."
            )

    def small(self, level: int) -> int:
        """The most that a small node weighs (equation 175), which is also its residual capacity."""
        return (self.growth - 2) * self._unit(level)

    def tight(self, small_index: int) -> int:
        """The residual capacity of a tight node (Definition 9.13)."""
        return self.reserve if small_index == NEVER else self.small(small_index - 1) // 2

    def normal(self, above: int, small_index: int) -> int:
        """b_i (Definition 9.7), for a node whose discretized weights at the higher levels sum to `above`."""
        return self.last(above, small_index) - self.tight(small_index)

    def last(self, above: int, small_index: int) -> int:
        """b₁* (Definition 9.20)."""
        return self.steps - self._spent(small_index) - above

    def guarantee(self, epsilon: Fraction) -> float | None:
        """Section 9.8 at these constants: the least weight that any kind of edge finds at its two ends.

        Level 1 is within 1+ε of its maximum, and each residual matching is αβ-maximal.
        """
        weights: list[Fraction | int] = []
        for index in (NEVER, *range(3, self.levels + 1)):
            full, residual = self.normal(0, index), self.tight(index)
            weights.append((full + 2 * residual) / (1 + epsilon))  # Lemma 9.35, cases 1 and 2.
            weights.append(full + self.small(self.levels if index == NEVER else index - 1))  # Lemma 9.36.
            weights.append(full + 4 * residual / (3 * alpha_beta(epsilon)))  # Lemma 9.37.
        weights.append((self.small(2) + 2 * self.last(self.small(2), 2)) / (1 + epsilon))  # 9.35, case 3.
        least = min(weights) - 4 * (self.levels - 1)  # Claim 9.33: two steps for each end and level.
        return float(2 * self.steps / least) if least > 0 else None

    def _unit(self, level: int) -> int:
        return int(self.growth ** (self.levels - level)) * self.reserve

    def _spent(self, small_index: int) -> int:
        """At least the sum of a node's residual capacities at the higher levels (Lemma 9.29)."""
        return 0 if small_index == NEVER else self.growth * self._unit(small_index)
